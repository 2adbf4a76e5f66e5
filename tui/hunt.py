"""From a request to a running search, and from its findings back to steps of the animator."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bcore.animation.animator import INITIALISATION, SETUP_CONSTANTS, Animator, State, Step
from bcore.animation.problems import ACTION, DEADLOCK, Checklist, Inspector, Problem
from bcore.animation.replay import Recorded, replay
from bcore.animation.walks import openings
from bcore.loading import load
from bcore.model.machine import Settings
from bcore.pins import Checks, open_model
from bcore.source import file_error
from symbolic import engine
from symbolic.engine import EngineError, Limits, Run
from symbolic.events import Finding, SearchOptions, TraceStep
from symbolic.pins import Model

_NOTE_FORMAT = 1


@dataclass(frozen=True, slots=True)
class Request:
    """All that makes a search, as plain data: a detached run keeps it as its note."""

    path: Path
    settings: Settings = field(default_factory=Settings)
    checklist: Checklist = field(default_factory=Checklist)
    strategy: str = "auto"
    exhaustive: bool = True
    split: bool = True
    limits: Limits = field(default_factory=Limits)
    origin: Sequence[Recorded] = ()
    """A trace to the state to search from, if not from the initial ones."""

    def note(self) -> str:
        fields = asdict(replace(self, path=self.path.absolute()))
        return json.dumps({"format": _NOTE_FORMAT, **fields}, default=str)

    @classmethod
    def of(cls, run: Run) -> Request:
        """The request behind an attached run."""
        try:
            fields = json.loads(run.note)
            if fields.pop("format") != _NOTE_FORMAT:
                raise ValueError(run.note)
            return replace(
                cls(**fields),
                path=Path(fields["path"]),
                settings=Settings(**fields["settings"]),
                checklist=Checklist(*fields["checklist"]),
                limits=Limits(*fields["limits"]),
                origin=[Recorded(*step) for step in fields["origin"]],
            )
        except (ValueError, KeyError, TypeError, AttributeError):
            raise EngineError(f"run {run.id} was started by another version") from None


class Counterexample(NamedTuple):
    problem: Problem
    """As the animator itself finds it in the last state."""
    steps: list[Step]


class UnconfirmedError(Exception):
    """The animator does not bear out what the engine says, so that must not be passed on."""


class Hunt:
    """A request with its machine. Raises InputError if either cannot be accepted."""

    def __init__(self, request: Request, animator: Animator | None = None) -> None:
        self.request = request
        self.animator = animator or Animator(load(request.path, request.settings))
        self.inspector = Inspector(self.animator, request.checklist)
        way = replay(self.animator, request.origin, verbatim=True)
        if way.difference:
            message = f"the state to search from cannot be reached any more: {way.difference}"
            raise file_error(str(request.path), message)
        # Before INITIALISATION there is no one state to search from.
        self._way_to_origin = way.steps if self.animator.end_of(way.steps).initialised else []

    def start(self, fresh: bool = False) -> Run:
        """A process with threads needs a `fresh` engine, which loads the machine again."""
        request, checklist = self.request, self.request.checklist
        options = SearchOptions(
            request.strategy, checklist.deadlock, checklist.action, request.exhaustive
        )
        opener = partial(_open, request) if fresh else self.open_model
        title = request.path.name
        return engine.start(
            opener, options, request.limits, fresh=fresh, title=title, note=request.note()
        )

    def open_model(self) -> Model:
        checklist, way = self.request.checklist, self._way_to_origin
        checks = Checks(checklist.invariant, checklist.assertions, self.inspector.goal)
        origin = self.animator.values(way[-1].target) if way else None
        return open_model(self.animator.machine, checks, self.request.split, origin)

    def retrace(self, trace: Sequence[TraceStep]) -> list[Step]:
        """The steps from the root along a trace of the engine. Raises UnconfirmedError."""
        recorded = recorded_steps(trace)
        if self._way_to_origin:
            recorded[:1] = self.request.origin
        elif recorded and self.animator.root.constants is None:
            recorded[:1] = self._split_opening(trace[0].state)
        replayed = replay(self.animator, recorded, verbatim=True)
        if replayed.difference:
            raise UnconfirmedError(f"step {replayed.replayed + 1}: {replayed.difference}")
        return replayed.steps

    def confirm(self, finding: Finding) -> Counterexample:
        """Replay a finding, and see it hold at the end. Raises UnconfirmedError."""
        traces = [self.retrace(finding.trace)] if finding.trace else self._before_any_state()
        for steps in traces:
            for problem in self._suspects(finding, self.animator.end_of(steps)):
                if problem.kind == finding.kind:
                    return Counterexample(problem, steps)
        raise UnconfirmedError("it does not hold where its trace ends")

    def _split_opening(self, initial: dict[str, str]) -> list[Recorded]:
        """The engine has no layer of constants: its initial states hold them."""
        machine = self.animator.machine
        return [
            Recorded(
                name, changed={symbol.name: initial.get(symbol.name, "") for symbol in symbols}
            )
            for name, symbols in (
                (SETUP_CONSTANTS, machine.constants),
                (INITIALISATION, machine.variables),
            )
        ]

    def _before_any_state(self) -> Iterator[list[Step]]:
        traces = openings(self.animator)
        return (steps for steps in traces if not self.animator.end_of(steps).initialised)

    def _suspects(self, finding: Finding, state: State) -> Iterator[Problem]:
        """Only what the finding is about: looking at the rest could take long."""
        inspector = self.inspector
        if finding.kind == DEADLOCK:
            yield from inspector.of_dead_end(state)
        elif finding.kind == ACTION:
            yield from inspector.of_action(state)
        elif not state.initialised:
            yield from inspector.of_steps(state, *self.animator.operations(state))
            yield from inspector.of_dead_end(state)
        elif operation := self.animator.operation(state, finding.operation or ""):
            yield from inspector.of_steps(state, operation)
        else:
            yield from inspector.of_conditions(state)


def recorded_steps(trace: Sequence[TraceStep]) -> list[Recorded]:
    """A trace of the engine, with each state reduced to what changes."""
    recorded = []
    before: dict[str, str] = {}
    for step in trace:
        changed = {name: text for name, text in step.state.items() if before.get(name) != text}
        unchanged = [name for name in before if name not in changed]
        name = step.operation or INITIALISATION
        recorded.append(Recorded(name, dict(step.arguments), {}, changed, unchanged))
        before = step.state
    return recorded


def _open(request: Request) -> Model:
    return Hunt(request).open_model()
