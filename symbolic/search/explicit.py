"""Breadth-first search over single states, with what each part does to a projection cached."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import islice
from time import perf_counter
from typing import NamedTuple

from symbolic.pins import Vector
from symbolic.search.caching import Caches, Enabled, Tree, enabled_in
from symbolic.search.network import Groups
from symbolic.search.oracle import Oracle
from symbolic.search.packing import Packing, View
from symbolic.search.space import Path, Space

BATCH_SECONDS = 0.05
STRETCH_SECONDS = 0.02
LEAST_BATCH_WORK = 10_000
"""So that a small level is one batch, and its first finding does not depend on timing."""
BUNDLED_BATCH = 32
"""From this size on, a batch is projected once for each bundle of labels, not for each label."""
BUNDLE_BITS = 24
BUNDLE_MEMORY = 1 << 14
REVIEW_INTERVAL = 4096
"""In states expanded."""
NARROW = 32
"""A level with fewer states spends more on being a batch than on them."""
DEEP = 200
"""From this level on, narrow levels are expanded ahead, and then checked as one batch."""


class _Stretch(NamedTuple):
    """What comes of expanding several levels in a row."""

    parents: dict[int, int]
    sizes: list[int]
    """Of the levels that were expanded."""
    next_level: list[int]


class ExplicitSpace(Space[list[int]]):
    strategy = "explicit"
    by_levels = True

    def __init__(self, oracle: Oracle, initial: list[Vector]) -> None:
        super().__init__(oracle)
        width = len(self.network.signature.slots)
        self._packing = Packing(width)
        self._whole = self._packing.view(range(width))
        self._caches = Caches(oracle, self._packing)
        self._steps = self._caches.tree(self.network.steps)
        self._checks = self._caches.tree(self.network.checks)
        self._writers = [
            [self._caches.part(part) for part in parts if self.network.parts[part].writes]
            for parts in self.network.groups[: len(self.network.steps)]
        ]
        self._next_level: list[int] = []
        self._position = 0
        self._batch_size = self._least_batch = self.network.states_for(LEAST_BATCH_WORK)
        self._began = 0.0
        self._next_review = REVIEW_INTERVAL
        self._enabled: Enabled = []
        self._ahead: _Stretch | None = None
        self._ahead_from = DEEP
        self._level = self.in_scope(list(dict.fromkeys(map(self._whole.pack, initial))))
        self._parents: dict[int, int | None] = dict.fromkeys(self._level)
        self.history.add(len(self._level))

    def take(self) -> list[int]:
        self._began = perf_counter()
        self._ahead = None
        if len(self._level) < NARROW and not self._position and self._depth >= self._ahead_from:
            self._ahead = self._run_ahead()
            return [*self._level, *self._ahead.parents][: sum(self._ahead.sizes)]
        return self._level[self._position : self._position + self._batch_size]

    def _run_ahead(self) -> _Stretch:
        parents: dict[int, int] = {}
        sizes: list[int] = []
        level, until = self._level, self._began + STRETCH_SECONDS
        self._enabled = []
        while True:
            sizes.append(len(level))
            self._enabled += (enabled := enabled_in(self._steps, level))
            fresh = self._fresh(enabled, parents)
            parents |= fresh
            level = list(fresh)
            if not 0 < len(level) < NARROW or perf_counter() > until:
                return _Stretch(parents, sizes, level)

    def take_back(self) -> bool:
        if self._ahead:
            self._ahead_from = self._depth + len(self._ahead.sizes)
        return self._ahead is not None

    def test(self, batch: list[int]) -> None:
        if len(batch) < BUNDLED_BATCH:
            enabled_in(self._checks, batch)
            return
        for view, tree, seen in self._bundles:
            mask = view.mask
            if keys := {state & mask for state in batch} - seen:
                enabled_in(tree, list(keys))
                if len(seen) > BUNDLE_MEMORY:
                    seen.clear()
                seen |= keys

    def learn(self, batch: list[int]) -> None:
        if not self._ahead:
            self._enabled = enabled_in(self._steps, batch)

    def stuck(self, batch: list[int]) -> list[int]:
        return _unlisted(batch, self._enabled)

    def advance(self, batch: list[int]) -> None:
        if self._ahead:
            fresh, sizes, self._next_level = self._ahead
            for size in sizes[1:]:
                self.history.add(size)
            self._position = len(self._level)
        else:
            fresh = self._fresh(self._enabled, {})
            self._next_level += fresh
            self._position += len(batch)
        self._parents |= fresh
        self.expanded += len(batch)
        self._tune(batch)
        if self._position == len(self._level):
            self._end_level()

    def _fresh(self, enabled: Enabled, ahead: dict[int, int]) -> dict[int, int]:
        """The successors that have not been seen, each with its parent."""
        parents = self._parents
        fresh = {
            target: source
            for group, states in enabled
            for source, target in self._fire(group, states)
            if target not in parents and target not in ahead
        }
        if self.network.scope:
            return {target: fresh[target] for target in self.in_scope(list(fresh))}
        return fresh

    def _tune(self, batch: list[int]) -> None:
        if len(batch) == self._batch_size:
            affordable = len(batch) * BATCH_SECONDS / (perf_counter() - self._began + 1e-9)
            self._batch_size = max(self._least_batch, min(4 * len(batch), int(affordable)))
        if self.expanded >= self._next_review:
            self._next_review = self.expanded + REVIEW_INTERVAL
            self._caches.review()

    def _end_level(self) -> None:
        self._level, self._next_level, self._position = self._next_level, [], 0
        if self._level:
            self.history.add(len(self._level))
        else:
            self.done = True

    @property
    def _depth(self) -> int:
        return len(self.history.new)

    @property
    def found(self) -> int:
        return len(self._parents)

    def visited(self) -> list[int]:
        return list(self._parents)

    def disabled(self, groups: Groups, states: list[int]) -> list[int]:
        tree = self._caches.tree(groups)
        size = max(self._batch_size, 256)
        result = []
        for start in range(0, len(states), size):
            self.oracle.reporter.pulse()
            batch = states[start : start + size]
            result += _unlisted(batch, enabled_in(tree, batch))
        return result

    def without(self, states: list[int], others: list[int]) -> list[int]:
        excluded = set(others)
        return [state for state in states if state not in excluded]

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
            enabled = enabled_in(self._steps, [source])
            group = next(g for g, _ in enabled if (source, target) in self._fire(g, [source]))
            steps.append((group, self._whole.unpack(source)))
            target = source
        return Path.backwards(self.pick(states), steps)

    def _fire(self, group: int, states: list[int]) -> Iterable[tuple[int, int]]:
        steps: Iterable[tuple[int, int]] = zip(states, states)  # noqa: B905, the keyword is slow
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
            bundles.append((view, self._caches.tree(tuple(groups)), set[int]()))
        return bundles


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
