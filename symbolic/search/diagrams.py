"""A network in the kernel. The order of the slots in its diagrams is known only here."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from operator import itemgetter

from symbolic.ldd import Census, Forest, Ldd, Schedule, System
from symbolic.pins import Vector
from symbolic.search.network import Groups
from symbolic.search.oracle import Oracle
from symbolic.search.ordering import Order, levels_of


class Diagrams:
    """The relations learned so far. Several strategies can share them."""

    def __init__(self, oracle: Oracle, order: Order) -> None:
        self.oracle = oracle
        self.network = oracle.network
        self.order = order
        self.forest = Forest(oracle.reporter.pulse)
        self.system = System(self.forest, len(self.order), oracle.ask)
        self._levels = levels_of(self.order)
        self.to_state = _permutation(self._levels)
        self.levels_by_variable = {
            variable: self._to_levels(slots)
            for variable, slots in self.network.slots_by_variable.items()
        }
        self._schedules: dict[Groups, Schedule] = {}
        self._parts = self._groups = 0

    def schedule(self, groups: Groups) -> Schedule:
        if groups not in self._schedules:
            self._catch_up()
            self._schedules[groups] = self.system.schedule(groups)
        return self._schedules[groups]

    def from_states(self, states: Iterable[Vector]) -> Ldd:
        return self.forest.from_vectors(len(self.order), map(_permutation(self.order), states))

    def size(self, states: Ldd) -> int:
        return Census(self.forest).update(states)

    def select(self, states: Ldd, slots: Sequence[int], shorts: Collection[Vector]) -> Ldd:
        levels, positions = self._sorted(slots)
        vectors = map(_permutation(positions), shorts)
        return states.select(levels, self.forest.from_vectors(len(levels), vectors))

    def project(self, states: Ldd, slots: Sequence[int], limit: int) -> tuple[int, list[Vector]]:
        levels, positions = self._sorted(slots)
        projection = states.project(levels)
        shorts = map(_permutation(levels_of(positions)), projection.vectors(limit))
        return projection.count(), list(shorts)

    def _sorted(self, slots: Sequence[int]) -> tuple[list[int], list[int]]:
        """Their levels in rising order, and the position in `slots` of each."""
        levels = self._to_levels(slots)
        return sorted(levels), sorted(range(len(levels)), key=levels.__getitem__)

    def _to_levels(self, slots: Sequence[int]) -> list[int]:
        return [self._levels[slot] for slot in slots]

    def _catch_up(self) -> None:
        """Hand the kernel the parts and groups that the network has gained."""
        for reads, writes in self.network.parts[self._parts :]:
            self._parts = 1 + self.system.add_part(self._to_levels(reads), self._to_levels(writes))
        for parts in self.network.groups[self._groups :]:
            self._groups = 1 + self.system.add_group(parts)


def _permutation(positions: list[int]) -> Callable[[Vector], Vector]:
    # Given fewer than two positions, itemgetter does not return a tuple.
    return itemgetter(*positions) if len(positions) > 1 else tuple
