"""The operators on sets that Python's own do not cover."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from math import inf
from operator import and_, or_

from bcore.model.formula import Formula
from bcore.runtime.faults import Undefined
from bcore.runtime.lazy import EMPTY, Set, Size, is_empty, size
from bcore.runtime.spaces import Integers


def card(values: Set, site: Formula) -> Size:
    count = len(values) if type(values) is frozenset else size(values)
    if count == inf:
        raise Undefined("card of an infinite set", site)
    return count


def is_finite(values: Set) -> bool:
    return size(values) != inf


def minimum(values: Set, site: Formula) -> Size:
    least = values.low if isinstance(values, Integers) else min(values, default=-inf)
    if least == -inf:
        raise Undefined("min of a set with no least element", site, values)
    return least


def maximum(values: Set, site: Formula) -> Size:
    greatest = values.high if isinstance(values, Integers) else max(values, default=inf)
    if greatest == inf:
        raise Undefined("max of a set with no greatest element", site, values)
    return greatest


def general_union(members: Iterable[Set]) -> Set:
    sets = list(members)
    explicit: Set = EMPTY.union(*[member for member in sets if isinstance(member, frozenset)])
    return reduce(or_, [member for member in sets if not isinstance(member, frozenset)], explicit)


def general_intersection(members: Iterable[Set], site: Formula) -> Set:
    sets = list(members)
    if not sets:
        raise Undefined("intersection of no sets", site)
    return reduce(and_, sets)


def is_partition(whole: Set, *parts: Set) -> bool:
    if general_union(parts) != whole:
        return False
    if is_finite(whole):
        return sum(map(size, parts)) == size(whole)
    return all(is_empty(part & other) for at, part in enumerate(parts) for other in parts[:at])
