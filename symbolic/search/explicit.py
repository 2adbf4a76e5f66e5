"""Breadth-first search over single states, with what each part does to a projection cached."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import islice
from time import perf_counter
from typing import NamedTuple

from symbolic.pins import Vector
from symbolic.search.network import Groups
from symbolic.search.oracle import Oracle
from symbolic.search.packing import Packing, View
from symbolic.search.space import Path, Space

BATCH_SECONDS = 0.05
BUNDLED_BATCH = 32
BUNDLE_BITS = 24
BUNDLE_MEMORY = 1 << 14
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
        mask, blocked, targets = self.reads.mask, self.blocked, self.targets
        self.lookups += len(states)
        states = [state for state in states if state & mask not in blocked]
        if not states:
            return states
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


class ExplicitSpace(Space[list[int]]):
    strategy = "explicit"

    def __init__(self, oracle: Oracle, initial: list[Vector]) -> None:
        super().__init__(oracle)
        width = len(self.network.signature.slots)
        self._packing = Packing(width)
        self._whole = self._packing.view(range(width))
        self._caches: dict[int, PartCache] = {}
        self._trees: dict[Groups, Tree] = {}
        self._steps = self._tree(self.network.steps)
        self._checks = self._tree(self.network.checks)
        self._writers = [
            [self._caches[part] for part in parts if self.network.parts[part].writes]
            for parts in self.network.groups[: len(self.network.steps)]
        ]
        self._next_level: list[int] = []
        self._position = 0
        self._batch_size = 1
        self._began = 0.0
        self._next_review = CACHE_TRIAL
        self._enabled: Enabled = []
        self._level = self.in_scope(list(dict.fromkeys(map(self._whole.pack, initial))))
        self._parents: dict[int, int | None] = dict.fromkeys(self._level)
        self.history.add(len(self._level))

    def take(self) -> list[int]:
        self._began = perf_counter()
        return self._level[self._position : self._position + self._batch_size]

    def test(self, batch: list[int]) -> None:
        if len(batch) < BUNDLED_BATCH:
            _enabled(self._checks, batch)
            return
        for view, tree, seen in self._bundles:
            mask = view.mask
            if keys := {state & mask for state in batch} - seen:
                _enabled(tree, list(keys))
                if len(seen) > BUNDLE_MEMORY:
                    seen.clear()
                seen |= keys

    def learn(self, batch: list[int]) -> None:
        self._enabled = _enabled(self._steps, batch)

    def stuck(self, batch: list[int]) -> list[int]:
        return _unlisted(batch, self._enabled)

    def advance(self, batch: list[int]) -> None:
        parents = self._parents
        fresh = {
            target: source
            for group, states in self._enabled
            for source, target in self._fire(group, states)
            if target not in parents
        }
        if self.network.scope:
            fresh = {target: fresh[target] for target in self.in_scope(list(fresh))}
        parents |= fresh
        self._next_level += fresh
        self.expanded += len(batch)
        self._position += len(batch)
        if len(batch) == self._batch_size:
            affordable = len(batch) * BATCH_SECONDS / (perf_counter() - self._began + 1e-9)
            self._batch_size = max(1, min(4 * len(batch), int(affordable)))
        if self.expanded >= self._next_review:
            self._next_review = self.expanded + CACHE_TRIAL // 4
            for cache in self._caches.values():
                cache.review()
        if self._position == len(self._level):
            self._level, self._next_level, self._position = self._next_level, [], 0
            if self._level:
                self.history.add(len(self._level))
            else:
                self.done = True

    @property
    def found(self) -> int:
        return len(self._parents)

    def visited(self) -> list[int]:
        return list(self._parents)

    def disabled(self, groups: Groups, states: list[int]) -> list[int]:
        tree = self._tree(groups)
        size = max(self._batch_size, 256)
        result = []
        for start in range(0, len(states), size):
            self.oracle.reporter.pulse()
            batch = states[start : start + size]
            result += _unlisted(batch, _enabled(tree, batch))
        return result

    def without(self, states: list[int], others: list[int]) -> list[int]:
        return _unlisted(states, [(0, others)])

    def matching(
        self, slots: Sequence[int], shorts: Collection[Vector], states: list[int]
    ) -> list[int]:
        view = self._packing.view(slots)
        keys = set(map(view.pack, shorts))
        return [state for state in states if state & view.mask in keys]

    def projections(self, slots: Sequence[int], limit: int) -> tuple[int, list[Vector]]:
        view = self._packing.view(slots)
        keys = {state & view.mask: None for state in self._parents}
        return len(keys), list(map(view.unpack, islice(keys, limit)))

    def count(self, states: list[int]) -> int:
        return len(states)

    def pick(self, states: list[int]) -> Vector:
        return self._whole.unpack(states[0])

    def level(self, number: int) -> list[int]:
        start = sum(self.history.new[:number])
        return list(islice(self._parents, start, start + self.history.new[number]))

    def path(self, states: list[int]) -> Path:
        steps = []
        target = states[0]  # Lists of states keep the order in which they were found.
        while (source := self._parents[target]) is not None:
            self.oracle.reporter.pulse()
            enabled = _enabled(self._steps, [source])
            group = next(g for g, _ in enabled if (source, target) in self._fire(g, [source]))
            steps.append((group, self._whole.unpack(source)))
            target = source
        return Path.backwards(self.pick(states), steps)

    def _fire(self, group: int, states: list[int]) -> list[tuple[int, int]]:
        steps = list(zip(states, states, strict=True))
        for cache in self._writers[group]:
            mask, keep, targets = cache.reads.mask, ~cache.writes.mask, cache.targets
            steps = [(old, new & keep | bits) for old, new in steps for bits in targets[old & mask]]
        return steps

    @cached_property
    def _bundles(self) -> list[tuple[View, Tree, set[int]]]:
        """Labels that read much the same slots, with the projections that they have all seen."""
        views = {
            group: self._packing.view(self.network.slots(group)) for group in self.network.checks
        }
        bundles = []
        for groups in _bundle({group: view.mask for group, view in views.items()}):
            view = self._packing.view(self.network.slots(*groups))
            bundles.append((view, self._tree(tuple(groups)), set[int]()))
        return bundles

    def _tree(self, groups: Groups) -> Tree:
        if groups not in self._trees:
            root = Tree([], {})
            for group in groups:
                tree = root
                for part in self.network.groups[group]:
                    if part not in tree.branches:
                        tree.branches[part] = self._cache(part), group, Tree([], {})
                    _, _, tree = tree.branches[part]
                tree.ends.append(group)
            self._trees[groups] = root
        return self._trees[groups]

    def _cache(self, part: int) -> PartCache:
        if part not in self._caches:
            self._caches[part] = PartCache(self.oracle, self._packing, part)
        return self._caches[part]


def _enabled(tree: Tree, batch: list[int]) -> Enabled:
    enabled: Enabled = []
    pending = [(tree, batch)]
    for (ends, branches), states in pending:
        for group in ends:
            enabled.append((group, states))
        for cache, asker, further in branches.values():
            if passing := cache.passing(asker, states):
                pending.append((further, passing))
    return enabled


def _bundle(masks: dict[int, int]) -> list[list[int]]:
    """Put each group, widest first, where it adds the fewest bits to a mask that stays narrow."""
    bundles: list[list[int]] = []
    unions: list[int] = []
    for group, mask in sorted(masks.items(), key=lambda item: -item[1].bit_count()):
        costs = [
            (added, index)
            for index, union in enumerate(unions)
            if not (added := (mask & ~union).bit_count())
            or added + union.bit_count() <= BUNDLE_BITS
        ]
        if costs:
            _, index = min(costs)
            bundles[index].append(group)
            unions[index] |= mask
        else:
            bundles.append([group])
            unions.append(mask)
    return bundles


def _unlisted(states: list[int], enabled: Enabled) -> list[int]:
    listed: set[int] = set()
    for _, some in enabled:
        listed.update(some)
        if len(listed) == len(states):
            return []
    return [state for state in states if state not in listed]
