"""Lazy sets that are given by a formula: comprehensions, lambdas and recursive definitions."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

from bcore.model.formula import Formula, Symbol
from bcore.runtime.faults import Fault, Undecided
from bcore.runtime.lazy import (
    EMPTY,
    LazySet,
    Set,
    Size,
    Value,
    compact,
    image_of,
    known_size,
    listed,
)
from bcore.runtime.relations import domain, is_function

MAX_RECURSION = 100_000
_DEEPEST_CALL = 100
_GLANCE = 2000


class Shape(NamedTuple):
    """The compiled views of one formula. Each takes the values of `captures` first."""

    formula: Formula
    captures: tuple[Symbol, ...]
    contains: Callable[..., bool]
    elements: Callable[..., Iterable[Value]]
    watched: Callable[..., Iterable[Value]]
    """The elements without Z3's help, among faults and a None for each candidate."""
    within: Callable[..., bool]
    covers: Callable[..., bool]
    intersection: Callable[..., Set]
    image_of: Callable[..., Set]
    preimage_of: Callable[..., Set]
    domain: Callable[..., Set] | None
    """Only for a formula that is a function by its form."""


class Comprehension(LazySet):
    is_given_by_formula = True

    def __init__(self, shape: Shape, *captured: Value) -> None:
        self.shape = shape
        self.captured = captured

    @property
    def key(self) -> tuple[Value, ...]:
        return self.shape.formula, self.captured

    def __contains__(self, value: Value) -> bool:
        if self._listed is not None:
            return value in self._listed
        return self.shape.contains(*self.captured, value)

    def elements(self) -> Iterable[Value]:
        return self.shape.elements(*self.captured)

    def known_size(self) -> Size | None:
        return known_size(self.domain()) if self.shape.domain else None

    def within(self, other: Set) -> bool:
        if isinstance(other, LazySet) and (other.is_universe() or self.same(other)):
            return True
        return self.shape.within(*self.captured, other)

    def __and__(self, other: Set) -> Set:
        if isinstance(other, frozenset):
            return super().__and__(other)
        return self.shape.intersection(*self.captured, other)

    def covers(self, other: LazySet) -> bool:
        return self.shape.covers(*self.captured, other)

    def image_of(self, value: Value) -> Set:
        return self.shape.image_of(*self.captured, value)

    def preimage_of(self, value: Value) -> Set:
        return self.shape.preimage_of(*self.captured, value)

    def domain(self) -> Set:
        return self.shape.domain(*self.captured) if self.shape.domain else super().domain()

    def is_function(self) -> bool:
        return self.shape.domain is not None or super().is_function()

    def is_empty(self) -> bool:
        return self.within(EMPTY)


def listed_if_finite(shape: Shape, *captured: Value) -> Set:
    """For a comprehension that looks small, though a set that it draws from may prove infinite."""
    try:
        return frozenset(shape.elements(*captured))
    except Undecided:
        return Comprehension(shape, *captured)


def listed_at_a_glance(shape: Shape, *captured: Value) -> Set:
    """For a comprehension that may be infinite: its elements, if that takes next to nothing."""
    found = []
    for effort, outcome in enumerate(shape.watched(*captured)):
        if effort > _GLANCE or isinstance(outcome, Fault):
            return Comprehension(shape, *captured)
        if outcome is not None:
            found.append(outcome)
    return frozenset(found)


class _Calls(threading.local):
    depth = 0


class _Postponed(Exception):
    """Its arguments are a recursive function and a point."""


_calls = _Calls()


class Recursive(LazySet):
    """The set `s` with `s = define(s)`. A recursive function remembers its values."""

    def __init__(self, define: Callable[..., Set], *captured: Value) -> None:
        self._define = define
        self._captured = captured
        self._images: dict[Value, Set] = {}
        self._listing = False

    @cached_property
    def body(self) -> Set:
        return self._define(*self._captured, self)

    @property
    def key(self) -> tuple[Value, ...]:
        return self._define, self._captured

    def __contains__(self, value: Value) -> bool:
        try:
            return value in self.body
        except RecursionError:
            raise _too_deep() from None

    def within(self, other: Set) -> bool:
        return (isinstance(other, LazySet) and self.same(other)) or self.body <= other

    def image_of(self, value: Value) -> Set:
        if value in self._images:
            return self._images[value]
        if _calls.depth > _DEEPEST_CALL:
            raise _Postponed(self, value)
        if _calls.depth:
            return self._compute(value)
        # Python's stack is short. A call that is too deep is made first, from here, and its
        # callers then start over and find it remembered.
        pending = [(self, value)]
        while pending:
            if len(pending) * _DEEPEST_CALL > MAX_RECURSION:
                raise _too_deep()
            try:
                Recursive._compute(*pending[-1])
                pending.pop()
            except _Postponed as call:
                pending.append(call.args)
        return self._images[value]

    def _compute(self, value: Value) -> Set:
        _calls.depth += 1
        try:
            images = self._images[value] = compact(image_of(self.body, value))
        except RecursionError:
            raise _too_deep() from None
        finally:
            _calls.depth -= 1
        return images

    def elements(self) -> Iterable[Value]:
        if self._listing:
            raise Undecided("a recursive set is needed in order to list itself")
        self._listing = True
        try:
            return listed(self.body)
        finally:
            self._listing = False

    def domain(self) -> Set:
        return domain(self.body)

    def is_function(self) -> bool:
        return is_function(self.body)


def _too_deep() -> Undecided:
    return Undecided("a recursive definition goes too deep")
