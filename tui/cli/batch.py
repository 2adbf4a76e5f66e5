"""`bscope check` on several models: one after another, or spread over a cluster."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from bcore.source import InputError, render
from tui.cli.findings import save
from tui.cli.junit import junit_xml
from tui.cli.output import Status, complain, counted, say, say_json, warn
from tui.cli.questions import Questions, ask
from tui.cli.result import Refused, Result, follow
from tui.hunt import Hosts, Request, prepare
from tui.remote import blaming


def check_each(requests: Sequence[Request], junit: Path | None, as_json: bool) -> Status:
    """The status is the highest of any model, so it is a pass only if all of them pass."""
    results = []
    for result in _results(requests):
        results.append(result)
        if isinstance(result, Refused):
            click.echo(result.error, err=True)
            continue
        warn(f"{result.request.path}: {warning}" for warning in result.warnings)
        if not as_json:
            say(f"== {result.request.path}", *result.lines(), "")
    if as_json:
        say_json(results=[{"path": str(r.request.path), **r.fields()} for r in results])
    else:
        passed = sum(result.status is Status.PASSED for result in results)
        say(f"{passed:,} of {len(requests):,} models passed.")
    if junit:
        save(junit, junit_xml(results))
    if len(results) < len(requests):
        complain(f"interrupted: {counted(len(requests) - len(results), 'model')} not checked")
        return Status.UNFINISHED
    return max(result.status for result in results)


def _results(requests: Sequence[Request]) -> Iterator[Result | Refused]:
    if address := requests[0].hosts.cluster:
        from symbolic.remote.cluster import spread

        local = [replace(r, path=r.path.absolute(), hosts=Hosts()) for r in requests]
        with blaming(address):
            yield from spread(partial(_check, in_thread=True), local, address)
        return
    for request in requests:
        yield (result := _check(request))
        if isinstance(result, Result) and result.interrupted:
            return


def _check(request: Request, in_thread: bool = False) -> Result | Refused:
    try:
        hunt = prepare(request)
        with hunt.start(fresh=in_thread) as run:
            result = follow(hunt, run, steer=not in_thread)
            ask(hunt, run, result, Questions())
    except InputError as error:
        return Refused(request, render(error.diagnostics))
    return result
