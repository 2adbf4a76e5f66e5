"""`bscope reach` and `bscope check`."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import click

from bcore.animation.animator import require_predicate
from bcore.animation.problems import FAULTS_ONLY, Checklist
from bcore.model.machine import Settings
from symbolic.engine import Limits, Run
from symbolic.events import STRATEGIES
from tui.cli.checklist import checklist_options
from tui.cli.findings import save, save_trace
from tui.cli.options import (
    bundle,
    json_option,
    model_argument,
    output_option,
    parse_seconds,
    parse_size,
    settings_options,
    trace_option,
)
from tui.cli.output import Status, complain, say, say_json, warn
from tui.cli.questions import Questions, ask
from tui.cli.result import Result, follow
from tui.exports import levels_csv
from tui.hunt import Hunt, Request


class Method(NamedTuple):
    """How to search."""

    strategy: str
    no_split: bool
    workers: int | None
    timeout: float | None
    max_memory: int | None
    detach: bool

    def request(
        self, path: Path, settings: Settings, checklist: Checklist, exhaustive: bool
    ) -> Request:
        limits = Limits(self.workers, self.timeout, self.max_memory)
        split = not self.no_split
        return Request(path, settings, checklist, self.strategy, exhaustive, split, limits)


class Files(NamedTuple):
    """What to write when the search has ended."""

    trace: Path | None = None
    csv: Path | None = None
    junit: Path | None = None


_method_options = bundle(
    "method",
    Method,
    click.option(
        "--strategy",
        type=click.Choice(STRATEGIES),
        default="auto",
        help="auto by default. Under bfs, levels are distances and traces are shortest.",
    ),
    click.option("--no-split", is_flag=True, help="A slot per variable, a group per operation."),
    click.option(
        "--workers",
        type=click.IntRange(1, 1024),
        metavar="N",
        help="How many processes evaluate the model.",
    ),
    click.option("--timeout", type=parse_seconds, metavar="SECONDS", help="Stop after this time."),
    click.option(
        "--max-memory", type=parse_size, metavar="SIZE", help="Stop at this size, such as 2G."
    ),
    click.option(
        "--detach", is_flag=True, help="Search in the background, and print the run's id."
    ),
)
_csv_option = output_option("--csv", "Save the figures of each level as CSV.")


@click.command()
@model_argument
@settings_options
@_method_options
@bundle(
    "questions",
    Questions,
    click.option(
        "--count",
        "predicates",
        metavar="PRED",
        multiple=True,
        help="Say in how many states PRED holds, and show a way to one.",
    ),
    click.option(
        "--coverage",
        is_flag=True,
        help="Say how many states are deadlocked and enable each operation, and list values.",
    ),
    output_option("--dot", "Save the state graph of a small model as DOT."),
    output_option("--ldd", "Save the decision diagram of the states as DOT."),
)
@trace_option
@_csv_option
@json_option
def reach(
    path: Path,
    settings: Settings,
    method: Method,
    questions: Questions,
    trace: Path | None,
    csv: Path | None,
    as_json: bool,
) -> Status:
    """Count the reachable states of MODEL. Run-time faults met on the way are reported."""
    hunt = Hunt(method.request(path, settings, FAULTS_ONLY, exhaustive=True))
    for predicate in questions.predicates:
        require_predicate(hunt.animator.read(predicate))
    return _search(hunt, method.detach, questions, Files(trace, csv), as_json)


@click.command()
@model_argument
@click.option("--all", "exhaustive", is_flag=True, help="Go on, and report one of each kind.")
@checklist_options
@settings_options
@_method_options
@bundle(
    "files",
    Files,
    trace_option,
    _csv_option,
    output_option("--junit", "Save the result as JUnit XML."),
)
@json_option
def check(
    path: Path,
    exhaustive: bool,
    checklist: Checklist,
    settings: Settings,
    method: Method,
    files: Files,
    as_json: bool,
) -> Status:
    """Search MODEL for a deadlock, a false invariant or assertion, a well-definedness or other
    run-time error, or its GOAL. The first finding ends the search."""
    hunt = Hunt(method.request(path, settings, checklist, exhaustive))
    return _search(hunt, method.detach, Questions(), files, as_json)


def report_attached(run: Run, as_json: bool, trace: Path | None = None) -> Status:
    """Wait for the end of a detached run, and report it as `reach` or `check` would have."""
    hunt = Hunt(Request.of(run))
    return _report(hunt, follow(hunt, run, steer=False), Files(trace), as_json)


def _search(hunt: Hunt, detach: bool, questions: Questions, files: Files, as_json: bool) -> Status:
    if detach and any((*questions, *files)):
        raise click.UsageError("a detached search writes no files and answers no questions")
    with hunt.start() as run:
        if detach:
            return _detach(hunt, run, as_json)
        result = follow(hunt, run)
        ask(hunt, run, result, questions)
    return _report(hunt, result, files, as_json)


def _detach(hunt: Hunt, run: Run, as_json: bool) -> Status:
    if as_json:
        say_json(hunt.animator.machine.name, run=run.detach())
    else:
        say(run.detach())
    return Status.PASSED


def _report(hunt: Hunt, result: Result, files: Files, as_json: bool) -> Status:
    warn(result.warnings)
    if as_json:
        say_json(result.machine, **result.fields())
        if not (result.complete or result.findings):
            complain(f"not finished: {result.reason}")
    else:
        for finding in result.findings:
            say(*finding.lines(), "")
        say(*result.figures(), *_verdict(hunt, result))
    _write(hunt, result, files)
    return result.status


def _verdict(hunt: Hunt, result: Result) -> list[str]:
    found = ", ".join(finding.kind for finding in result.findings)
    lines = [f"Found: {found}."] if found else []
    if not result.complete and (hunt.request.exhaustive or not found):
        lines.append(f"Not finished: {result.reason}.")
    elif not found and hunt.request.checklist != FAULTS_ONLY:
        lines.append("Nothing found: every state was checked.")
    return lines


def _write(hunt: Hunt, result: Result, files: Files) -> None:
    traces = [(finding.trace, finding.headline) for finding in result.findings]
    traces += [
        (answer.trace, "A way to a state that was asked for")
        for answer in result.answers
        if answer.trace
    ]
    if files.trace and traces:
        save_trace(files.trace, result.machine, *traces[0])
    if files.csv:
        save(files.csv, levels_csv(result.levels))
    if files.junit:
        from tui.cli.junit import junit_xml

        save(files.junit, junit_xml(hunt.inspector, result))
