"""What all strategies have in common: sets of states, explored one batch at a time."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

from symbolic.events import Progress, TraceStep
from symbolic.pins import Vector
from symbolic.search.network import Groups
from symbolic.search.oracle import Oracle
from symbolic.search.reporter import History

States = TypeVar("States")
"""A set of states, false if it is empty."""


class Path(NamedTuple):
    start: Vector
    steps: list[tuple[int, Vector]]
    """Each group taken, with the state to which it led."""

    @property
    def end(self) -> Vector:
        return self.steps[-1][1] if self.steps else self.start

    @classmethod
    def backwards(cls, end: Vector, steps: Iterable[tuple[int, Vector]]) -> Path:
        """From the last step to the first, each with the state in which it was taken."""
        forward = []
        for group, source in steps:
            forward.append((group, end))
            end = source
        return cls(end, forward[::-1])


class Space(ABC, Generic[States]):
    """The states that one strategy has found.

    A round is `take`, `test`, `learn` and `advance`. One that is interrupted can start again.
    """

    strategy: str
    by_levels = False
    """Level n holds the states at distance n."""

    def __init__(self, oracle: Oracle) -> None:
        self.oracle = oracle
        self.network = oracle.network
        self.history = History()
        self.expanded = 0
        self.closed = False
        """All reachable states are found, though perhaps not yet checked."""
        self.done = False

    @property
    def found(self) -> int:
        return self.history.visited

    @abstractmethod
    def take(self) -> States:
        """The states to be checked and expanded next."""

    def take_back(self) -> bool:
        """Whether the batch spans levels. If so, they will now be taken one at a time."""
        return False

    @abstractmethod
    def test(self, batch: States) -> None:
        """Evaluate the labels."""

    @abstractmethod
    def learn(self, batch: States) -> None:
        """Evaluate the steps."""

    @abstractmethod
    def stuck(self, batch: States) -> States:
        """Those of the batch just learned that have no step."""

    @abstractmethod
    def advance(self, batch: States) -> None: ...

    @abstractmethod
    def visited(self) -> States: ...

    @abstractmethod
    def disabled(self, groups: Groups, states: States) -> States:
        """Those in which none of the groups has a step."""

    @abstractmethod
    def without(self, states: States, others: States) -> States: ...

    @abstractmethod
    def matching(self, slots: Sequence[int], shorts: Collection[Vector], states: States) -> States:
        """Those that have one of the short vectors in these slots."""

    @abstractmethod
    def projections(self, slots: Sequence[int], limit: int) -> tuple[int, list[Vector]]:
        """How many short vectors the visited states have in these slots, and some of them."""

    @abstractmethod
    def count(self, states: States) -> int: ...

    @abstractmethod
    def pick(self, states: States) -> Vector: ...

    @abstractmethod
    def level(self, number: int) -> States: ...

    @abstractmethod
    def path(self, states: States) -> Path:
        """To one of these states. It is a shortest one if the search is breadth-first."""

    def measure(self, progress: Progress) -> Progress:
        return progress._replace(states=self.found, expanded=self.expanded)

    def enabled(self, groups: Groups, states: States) -> States:
        return self.without(states, self.disabled(groups, states))

    def in_scope(self, states: States) -> States:
        return self.enabled(self.network.scope, states) if self.network.scope else states

    def asking(self, group: int, part: int, sources: Collection[Vector], states: States) -> States:
        """Those in which the group gets as far as the part, and gives it one of the sources."""
        states = self.matching(self.network.parts[part].reads, sources, states)
        return states and self.enabled((self.network.guard_before(group, part),), states)

    def deadlocked(self, stuck: States) -> States:
        """A state without a step is no deadlock if a step is undecided there."""
        if stuck and (undecided := self.oracle.undecided):
            for group in self.network.steps:
                for part in undecided.keys() & self.network.groups[group]:
                    stuck = self.without(stuck, self.asking(group, part, undecided[part], stuck))
        return stuck

    def trace(self, path: Path) -> list[TraceStep]:
        start, steps = path
        describe = self.oracle.model.describe
        trace = [TraceStep(None, describe(start))]
        for group, target in steps:
            self.oracle.reporter.pulse()
            arguments = self.network.signature.groups[group].arguments
            trace.append(TraceStep(self.network.operation(group), describe(target), arguments))
        return trace
