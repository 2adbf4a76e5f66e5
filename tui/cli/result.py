"""Follows a search to its end, and says what came of it."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import NamedTuple

from bcore.animation.problems import DEADLOCK
from bcore.animation.replay import Recorded
from symbolic.engine import Run
from symbolic.events import Event, Finding, Finished, Level, Levels, Progress, Started
from tui.cli.findings import Evidence
from tui.cli.output import Status, counted
from tui.cli.progress import ProgressLine
from tui.hunt import Hunt, UnconfirmedError

INTERRUPTED = "interrupted"


class Answer(NamedTuple):
    """To a question about the reachable set, as text and as JSON."""

    lines: list[str]
    fields: Mapping[str, object]
    trace: list[Recorded] | None = None


@dataclass(slots=True)
class Result:
    machine: str
    strategy: str
    setups: int = 0
    levels: list[Level] = field(default_factory=list)
    progress: Progress = field(default_factory=lambda: Progress(0.0, 0, 0, []))
    claims: list[Finding] = field(default_factory=list)
    """What the engine found. Only what the animator confirms of it gets into `findings`."""
    findings: list[Evidence] = field(default_factory=list)
    complete: bool = False
    reason: str = ""
    warnings: list[str] = field(default_factory=list)
    answers: list[Answer] = field(default_factory=list)
    all_answered: bool = True

    def take(self, event: Event) -> None:
        match event:
            case Started():
                self.machine, self.strategy = event.machine, event.strategy
                self.setups, self.levels = event.setups, []
            case Levels():
                self.levels += event.levels
            case Progress():
                self.progress = event
            case Finding():
                self.claims.append(event)
            case Finished():
                self.complete, self.reason, self.warnings = event

    def confirm(self, hunt: Hunt) -> None:
        try:
            for claim in self.claims:
                try:
                    self.findings.append(Evidence.of(hunt.animator, *hunt.confirm(claim)))
                except UnconfirmedError as error:
                    doubt = f"the search reported a finding ({claim.kind}) that does not replay"
                    self.complete, self.reason = False, f"{doubt}: {error}"
                    self.warnings.append(self.reason)
        except KeyboardInterrupt:
            self.complete, self.reason = False, f"{INTERRUPTED} while replaying a finding"

    def leave_open(self, reason: str) -> None:
        self.all_answered = False
        self.warnings.append(reason)

    @property
    def calls(self) -> int:
        return sum(operation.calls for operation in self.progress.operations)

    @property
    def deadlocks(self) -> bool:
        return any(finding.kind == DEADLOCK for finding in self.findings)

    @property
    def status(self) -> Status:
        if self.findings:
            return Status.FOUND
        return Status.PASSED if self.complete and self.all_answered else Status.UNFINISHED

    def fields(self) -> dict[str, object]:
        return {
            "complete": self.complete,
            "reason": self.reason,
            "setups": self.setups,
            "states": self.progress.states,
            "next_state_calls": self.calls,
            "strategy": self.strategy,
            "seconds": round(self.progress.seconds, 3),
            "levels": [
                {"new": level.new, "visited": level.visited, "nodes": level.nodes}
                for level in self.levels
            ],
            "findings": [finding.fields() for finding in self.findings],
            **{key: value for answer in self.answers for key, value in answer.fields.items()},
            "warnings": self.warnings,
        }

    def figures(self) -> list[str]:
        states = counted(self.progress.states, "state") + ("" if self.complete else " so far")
        setups = f", from {counted(self.setups, 'setup')} of the constants" if self.setups else ""
        work = f"{counted(len(self.levels), 'level')}, {counted(self.calls, 'next-state call')}"
        search = f"Search: {self.strategy}, {work}, {self.progress.seconds:.2f} s"
        answers = [line for answer in self.answers for line in answer.lines]
        return [f"{self.machine}: {states}{setups}", search, *answers]


def follow(hunt: Hunt, run: Run, steer: bool = True) -> Result:
    """Take a run's events up to its last, with progress on stderr, and confirm its findings."""
    result = Result(hunt.animator.machine.name, hunt.request.strategy)
    with _steering(run) if steer else nullcontext(), closing(ProgressLine()) as line:
        for event in run:
            result.take(event)
            if isinstance(event, Progress):
                line.show(event, len(result.levels), [claim.kind for claim in result.claims])
    result.confirm(hunt)
    return result


@contextmanager
def _steering(run: Run) -> Iterator[None]:
    """Ctrl-C ends the search with its figures so far. A hang-up leaves it running, detached."""

    def interrupt() -> None:
        run.cancel(INTERRUPTED)

    def hang_up() -> None:
        run.detach()
        raise SystemExit(Status.UNFINISHED)

    with _on(signal.SIGINT, interrupt), _on(signal.SIGTERM, interrupt), _on(signal.SIGHUP, hang_up):
        yield


@contextmanager
def _on(number: signal.Signals, action: Callable[[], None]) -> Iterator[None]:
    """A signal that is being ignored, as under nohup, stays so."""
    previous = signal.getsignal(number)
    if previous is not signal.SIG_IGN:
        signal.signal(number, lambda *_: action())
    try:
        yield
    finally:
        signal.signal(number, previous)
