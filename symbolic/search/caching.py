"""Transition caching: what each part does to a projection of packed states is asked only once."""

from __future__ import annotations

from typing import NamedTuple

from symbolic.search.network import Groups
from symbolic.search.oracle import Oracle
from symbolic.search.packing import Packing

CACHE_TRIAL = 1 << 14
"""How many projections a cache takes in before it has to show that it is of use."""


class PartCache:
    __slots__ = ("blocked", "limit", "lookups", "oracle", "part", "reads", "targets", "writes")

    def __init__(self, oracle: Oracle, packing: Packing, part: int) -> None:
        self.oracle = oracle
        self.part = part
        self.reads, self.writes = map(packing.view, oracle.network.parts[part])
        self.blocked: set[int] = set()
        self.targets: dict[int, tuple[int, ...]] = {}
        self.lookups = 0
        self.limit = CACHE_TRIAL

    def passing(self, group: int, states: list[int]) -> list[int]:
        self.lookups += len(states)
        if len(states) != 1:
            return self._passing_of_many(group, states)
        # One state is all that a deep, narrow model has, level after level.
        key = states[0] & self.reads.mask
        if key in self.targets:
            return states
        if key not in self.blocked:
            [answer] = self.oracle.ask(group, self.part, [self.reads.unpack(key)])
            if answer:
                self.targets[key] = tuple(map(self.writes.pack, answer))
                return states
            self.blocked.add(key)
        return []

    def _passing_of_many(self, group: int, states: list[int]) -> list[int]:
        mask, blocked, targets = self.reads.mask, self.blocked, self.targets
        states = [state for state in states if state & mask not in blocked]
        unknown = {key: None for state in states if (key := state & mask) not in targets}
        if not unknown:
            return states
        known_blocked = len(blocked)
        pack = self.writes.pack
        answers = self.oracle.ask(group, self.part, list(map(self.reads.unpack, unknown)))
        for key, answer in zip(unknown, answers, strict=True):
            if answer:
                targets[key] = tuple(map(pack, answer))
            else:
                blocked.add(key)
        if len(blocked) == known_blocked:
            return states
        return [state for state in states if state & mask in targets]

    def review(self) -> None:
        """Forget everything if less than half of the lookups were hits."""
        size = len(self.blocked) + len(self.targets)
        if size >= self.limit:
            if self.lookups >= 2 * size:
                self.limit = 2 * size
            else:
                self.blocked.clear()
                self.targets.clear()
                self.lookups = 0


class Tree(NamedTuple):
    """Groups that start with the same parts share a branch, and so the work on those parts."""

    ends: list[int]
    """The groups that have no more parts."""
    branches: dict[int, tuple[PartCache, int, Tree]]
    """By the next part: its cache, a group on whose behalf to ask it, and what follows."""


Enabled = list[tuple[int, list[int]]]
"""Groups, each with the states in which it has a step."""


class Caches:
    def __init__(self, oracle: Oracle, packing: Packing) -> None:
        self._oracle = oracle
        self._packing = packing
        self._caches: dict[int, PartCache] = {}
        self._trees: dict[Groups, Tree] = {}

    def tree(self, groups: Groups) -> Tree:
        if groups not in self._trees:
            root = Tree([], {})
            for group in groups:
                tree = root
                for part in self._oracle.network.groups[group]:
                    if part not in tree.branches:
                        tree.branches[part] = self.part(part), group, Tree([], {})
                    _, _, tree = tree.branches[part]
                tree.ends.append(group)
            self._trees[groups] = root
        return self._trees[groups]

    def part(self, part: int) -> PartCache:
        if part not in self._caches:
            self._caches[part] = PartCache(self._oracle, self._packing, part)
        return self._caches[part]

    def review(self) -> None:
        for cache in self._caches.values():
            cache.review()


def enabled_in(tree: Tree, batch: list[int]) -> Enabled:
    enabled: Enabled = []
    pending = [(tree, batch)]
    for (ends, branches), states in pending:
        for group in ends:
            enabled.append((group, states))
        for cache, asker, further in branches.values():
            if passing := cache.passing(asker, states):
                pending.append((further, passing))
    return enabled
