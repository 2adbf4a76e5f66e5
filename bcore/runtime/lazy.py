"""Sets that answer membership without being listed.

A LazySet has the operators of a frozenset, reflected ones included, so that generated code says
`a | b` or `x in s` and runs at full speed wherever the sets are explicit.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from math import inf
from typing import Any

from bcore.runtime.faults import Fault, Undecided

Value = Any
Size = int | float
"""A cardinality: an int, or `inf`."""

MAX_ELEMENTS = 2_000_000
"""The most elements that one set is ever listed with."""

_WORTH_LISTING = 10_000

EMPTY: frozenset[Value] = frozenset()


class LazySet:
    is_whole_type = False
    is_given_by_formula = False
    """Then the solver can take another lazy set into account when it lists this one."""
    _listed: frozenset[Value] | None = None
    _unlistable: Undecided | None = None

    @property
    def key(self) -> tuple[Value, ...]:
        """Two sets of one class with equal keys are equal."""
        raise NotImplementedError

    def __contains__(self, value: Value) -> bool:
        raise NotImplementedError

    def elements(self) -> Iterable[Value]:
        """Each element once, one at a time. Raises Undecided if there is no end to them."""
        raise NotImplementedError

    def known_size(self) -> Size | None:
        """The cardinality, if it can be had without listing."""
        return None

    def probes(self) -> Iterable[Value]:
        """A few values, in the set or not, by which it may be told from another."""
        return ()

    def image_of(self, value: Value) -> Set:
        """What a relation relates `value` to."""
        return frozenset([right for left, right in self if left == value])

    def preimage_of(self, value: Value) -> Set:
        return frozenset([left for left, right in self if right == value])

    def domain(self) -> Set:
        def contains(value: Value) -> bool:
            return not is_empty(self.image_of(value))

        return Derived("dom", (self,), contains, lambda: {left for left, _ in self})

    def range(self) -> Set:
        return frozenset([right for _, right in self])

    def is_function(self) -> bool:
        return len({left for left, _ in self}) == len(self)

    def listed(self) -> frozenset[Value]:
        if self._listed is None:
            known = self.known_size()
            if known is not None and known > MAX_ELEMENTS:
                raise endless() if known == inf else too_large()
            if self._unlistable:
                raise Undecided(self._unlistable.reason, self._unlistable.formula)
            try:
                found = frozenset(islice(self.elements(), MAX_ELEMENTS + 1))
                if len(found) > MAX_ELEMENTS:
                    raise too_large()
            except Undecided as fault:
                self._unlistable = fault
                raise
            self._listed = found
        return self._listed

    def within(self, other: Set) -> bool:
        """The subset test."""
        if isinstance(other, LazySet):
            if other.is_universe() or self.same(other):
                return True
            if any(value in self and value not in other for value in self.probes()):
                return False
        elif (known := self.known_size()) is not None and known > len(other):
            return False
        try:
            return all(value in other for value in self)
        except Undecided:
            if isinstance(other, LazySet) and (proof := other.covers(self)) is not None:
                return proof
            raise

    def covers(self, other: LazySet) -> bool | None:
        """The subset test from the other side, for a set that has a way to do it."""
        return None

    def is_empty(self) -> bool:
        return not any(value in self for value in self.probes()) and size(self) == 0

    def is_universe(self) -> bool:
        """True only if the set holds every value of its type."""
        return self.is_whole_type

    def is_plain(self) -> bool:
        """True only if the set is finite, and listing it would evaluate no formula."""
        return False

    def same(self, other: LazySet) -> bool:
        try:
            return self is other or (type(self) is type(other) and self.key == other.key)
        except Undecided:
            return False

    def __iter__(self) -> Iterator[Value]:
        return iter(self.listed())

    def __len__(self) -> int:
        return len(self.listed())

    def __hash__(self) -> int:
        # Unlistable sets all collide, so that __eq__ gets to say that it cannot tell.
        settled = settle(self)
        return 0 if settled is self else hash(settled)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LazySet | frozenset):
            return False
        sizes = self.known_size(), known_size(other)
        if None not in sizes and sizes[0] != sizes[1]:
            return False
        try:
            if not self <= other:
                return False
        except Undecided:
            if other <= self:
                raise
            return False
        return other <= self

    def __le__(self, other: Set) -> bool:
        return self.within(other)

    def __ge__(self, other: Set) -> bool:
        if isinstance(other, LazySet):
            return other.within(self)
        return all(value in self for value in other)

    def __lt__(self, other: Set) -> bool:
        return self <= other and not self >= other

    def __gt__(self, other: Set) -> bool:
        return self >= other and not self <= other

    def __or__(self, other: Set) -> Set:
        return _union(self, other)

    __ror__ = __or__

    def __and__(self, other: Set) -> Set:
        if isinstance(other, LazySet) and other.is_given_by_formula:
            return other & self
        return _intersection(other, self)

    def __rand__(self, other: frozenset[Value]) -> Set:
        return _intersection(other, self)

    def __sub__(self, other: Set) -> Set:
        return _difference(self, other)

    def __rsub__(self, other: frozenset[Value]) -> Set:
        return frozenset([value for value in other if value not in self])


Set = frozenset[Value] | LazySet


class Derived(LazySet):
    """What an operator makes of operands of which at least one is lazy."""

    def __init__(
        self,
        operator: str,
        operands: tuple[Value, ...],
        contains: Callable[[Value], bool],
        elements: Callable[[], Iterable[Value]],
        image: Callable[[Value], Set] | None = None,
        size: Size | None = None,
    ) -> None:
        self.operator = operator
        self.operands = operands
        self._contains = contains
        self._elements = elements
        self._image = image
        self._size = size

    @property
    def key(self) -> tuple[Value, ...]:
        return self.operator, self.operands

    def __contains__(self, value: Value) -> bool:
        return self._contains(value)

    def elements(self) -> Iterable[Value]:
        return self._elements()

    def known_size(self) -> Size | None:
        return self._size

    def probes(self) -> Iterable[Value]:
        if self.operator in ("\\/", "/\\", "-"):
            for operand in self.operands:
                yield from operand.probes() if isinstance(operand, LazySet) else operand

    def within(self, other: Set) -> bool:
        if self.operator == "\\/":
            return all(operand <= other for operand in self.operands)
        if self.operator in ("/\\", "-"):
            with suppress(Undecided):
                if self.operands[0] <= other:
                    return True
        return super().within(other)

    def image_of(self, value: Value) -> Set:
        return self._image(value) if self._image else super().image_of(value)


def endless() -> Undecided:
    return Undecided("an infinite set cannot be listed")


def too_large() -> Undecided:
    return Undecided(f"a set of over {MAX_ELEMENTS:,} elements cannot be listed")


def known_size(values: Set) -> Size | None:
    return values.known_size() if isinstance(values, LazySet) else len(values)


def size(values: Set) -> Size:
    known = known_size(values)
    return len(values) if known is None else known


def is_empty(values: Set) -> bool:
    return values.is_empty() if isinstance(values, LazySet) else not values


def is_universe(values: Set) -> bool:
    return isinstance(values, LazySet) and values.is_universe()


def listed(values: Set) -> frozenset[Value]:
    return values.listed() if isinstance(values, LazySet) else values


def settle(values: Set) -> Set:
    """The explicit form of a set, if it has one."""
    if isinstance(values, LazySet):
        try:
            return values.listed()
        except Fault:
            pass
    return values


def compact(values: Set) -> Set:
    """As `settle`, but a set that is ill-defined says so. It is the form that a variable holds."""
    with suppress(Undecided):
        return listed(values)
    return values


def compact_if_cheap(values: Set) -> Set:
    """As `compact`, but a large set, or one of unknown size, is listed only when that is needed."""
    with suppress(Undecided):
        count = values.known_size() if isinstance(values, LazySet) else None
        if count is not None and count <= _WORTH_LISTING:
            return listed(values)
    return values


def image_of(relation: Set, value: Value) -> Set:
    if isinstance(relation, LazySet):
        return relation.image_of(value)
    return frozenset([right for left, right in relation if left == value])


def _union(first: LazySet, second: Set) -> Set:
    if first.is_universe() or known_size(second) == 0:
        return first
    left, right = compact_if_cheap(first), compact_if_cheap(second)
    if isinstance(left, frozenset) and isinstance(right, frozenset):
        return left | right
    return Derived(
        "\\/",
        (first, second),
        lambda value: value in first or value in second,
        lambda: first.listed() | listed(second),
        lambda value: first.image_of(value) | image_of(second, value),
        inf if inf in (first.known_size(), known_size(second)) else None,
    )


def _intersection(first: Set, second: LazySet) -> Set:
    if isinstance(first, frozenset):
        return frozenset([value for value in first if value in second])
    if first.is_universe() or second.is_universe():
        return second if first.is_universe() else first

    def elements() -> Iterable[Value]:
        small, large = sorted((first, second), key=lambda side: side.known_size() or inf)
        if isinstance(settle(small), LazySet):
            small, large = large, small
        return [value for value in small if value in large]

    return Derived(
        "/\\",
        (first, second),
        lambda value: value in first and value in second,
        elements,
        lambda value: first.image_of(value) & second.image_of(value),
    )


def _difference(first: LazySet, second: Set) -> Set:
    if is_universe(second):
        return EMPTY
    whole = first.known_size()
    if whole is not None and isinstance(second, frozenset):
        whole -= sum(value in first for value in second)
    elif whole != inf or known_size(second) in (None, inf):
        whole = None
    return Derived(
        "-",
        (first, second),
        lambda value: value in first and value not in second,
        lambda: [value for value in first if value not in second],
        lambda value: first.image_of(value) - image_of(second, value),
        whole,
    )
