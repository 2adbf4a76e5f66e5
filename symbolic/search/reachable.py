"""Questions to the states that a search has found, answered without searching again."""

from __future__ import annotations

from typing import Any

from symbolic.events import TraceStep
from symbolic.pins import Vector
from symbolic.search.answers import DiagramNode, Matches, Values
from symbolic.search.diagrams import Diagrams
from symbolic.search.ordering import choose_order
from symbolic.search.space import Space
from symbolic.search.strategies import SymbolicSpace

LARGEST_CONVERSION = 200_000
"""Of states into a diagram, after an explicit search."""


class Reachable:
    """After a search that was not complete, the answers are about the states found so far.

    Each method raises ValueError, with a message for the user, if it has no answer.
    """

    def __init__(self, space: Space[Any] | None) -> None:
        self._found = space

    def satisfying(self, predicate: str) -> Matches:
        """The states in which a predicate, in the user's notation, holds."""
        space = self._space
        part = space.network.add_label(*space.oracle.model.add_question(predicate))
        states = space.enabled((space.network.guard((part,)),), space.visited())
        for alarm, faults in space.oracle.alarms.items():
            if alarm.part == part:
                fault = next(iter(faults.values()))
                raise ValueError(f"the predicate has no value in some states: {fault.message}")
        return self._matches(states)

    def deadlocks(self) -> int:
        """How many states are deadlocked."""
        return self._space.count(self._dead())

    def deadlocked(self) -> Matches:
        return self._matches(self._dead())

    def enabling(self) -> dict[str, int]:
        """For each operation, the number of states in which it is enabled."""
        space = self._space
        visited = space.visited()
        total = space.count(visited)
        return {
            operation: total - space.count(space.disabled(groups, visited))
            for operation, groups in space.network.steps_by_operation.items()
        }

    def values(self, limit: int = 20) -> list[Values]:
        """The values that each variable and constant takes, with at most `limit` examples."""
        space = self._space
        answer = []
        for variable, slots in space.network.slots_by_variable.items():
            distinct, shorts = space.projections(slots, max(limit, 0))
            examples = [self._text(variable, slots, short) for short in sorted(shorts)]
            answer.append(Values(variable, distinct, examples))
        return answer

    def sample(self, level: int) -> list[TraceStep]:
        """A trace to one of the states that were new in that level."""
        space = self._space
        if not (0 <= level < len(space.history.new) and space.history.new[level]):
            raise ValueError(f"there is no level {level}")
        return space.trace(space.path(space.level(level)))

    def diagram(self, limit: int = 2000) -> list[DiagramNode]:
        """The visited set as an LDD, root first, if it has at most `limit` nodes."""
        space = self._space
        if isinstance(space, SymbolicSpace):
            diagrams, visited = space.diagrams, space.visited()
        else:
            diagrams = Diagrams(
                space.oracle, choose_order(space.network, space.oracle.reporter.pulse)
            )
            visited = diagrams.from_states(self._states(LARGEST_CONVERSION))
        if (size := diagrams.size(visited)) > limit:
            raise ValueError(f"the diagram has {size} nodes, more than the limit of {limit}")
        slots = space.network.signature.slots
        nodes = [(node, diagrams.order[level], *rest) for node, level, *rest in visited.nodes()]
        texts = {key: self._slot_text(*key) for key in {node[1:3] for node in nodes}}
        return [
            DiagramNode(node, slots[slot].name, texts[slot, value], down, right)
            for node, slot, value, down, right in nodes
        ]

    @property
    def _space(self) -> Space[Any]:
        if self._found is None:
            raise ValueError("the search ended before it had any states")
        return self._found

    def _dead(self) -> object:
        space = self._space
        return space.deadlocked(space.disabled(space.network.steps, space.visited()))

    def _matches(self, states: object) -> Matches:
        space = self._space
        return Matches(space.count(states), space.trace(space.path(states)) if states else [])

    def _states(self, limit: int) -> list[Vector]:
        space = self._space
        if (count := space.count(space.visited())) > limit:
            raise ValueError(f"there are {count} states, more than the limit of {limit}")
        return space.projections(range(len(space.network.signature.slots)), limit)[1]

    def _text(self, variable: str, slots: list[int], short: Vector) -> str:
        """Only whole states can be described, so find one that has this value."""
        space = self._space
        space.oracle.reporter.pulse()
        state = space.pick(space.matching(slots, [short], space.visited()))
        return space.oracle.model.describe(state)[variable]

    def _slot_text(self, slot: int, value: int) -> str:
        network = self._space.network
        variable = network.signature.slots[slot].variable
        whole = network.slots_by_variable[variable] == [slot]
        return self._text(variable, [slot], (value,)) if whole else str(value)
