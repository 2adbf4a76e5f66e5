"""The canonical order of values: Python's order of a set depends on how it was built."""

from __future__ import annotations

from math import inf

from bcore.runtime.lazy import LazySet, Set, Value, settle


def sort_key(value: Value) -> Value:
    """Orders the values of one type. Sets that cannot be listed come last, in no fixed order."""
    if isinstance(value, tuple):
        return tuple(map(sort_key, value))
    if isinstance(value, LazySet):
        value = settle(value)
        if isinstance(value, LazySet):
            return inf, ()
    if isinstance(value, frozenset):
        return len(value), tuple(sorted(map(sort_key, value)))
    return value


def ordered(values: Set) -> list[Value]:
    return sorted(values, key=sort_key)
