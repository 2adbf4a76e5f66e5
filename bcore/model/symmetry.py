"""Static symmetry breaking.

Valuations of the constants that differ only by a renaming of a deferred set's elements lead to
the same behaviour. These further conjuncts of PROPERTIES keep at least one of each such family.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

from bcore.model.formula import Formula, Op, Symbol, literal, reference
from bcore.model.sizing import Copy
from bcore.model.types import INTEGER, GivenSet, SetType


def lowest_unused(constants: Sequence[Symbol], pinned: int) -> Iterator[Formula]:
    """Each constant is an element that is already in use, or the first that is not."""
    used = [literal(pinned - 1, INTEGER)]
    for constant in constants:
        span = constant.span
        highest = Formula(
            Op.MAX, (Formula(Op.SET, tuple(used), span, SetType(INTEGER)),), span, INTEGER
        )
        limit = Formula(Op.ADD, (highest, literal(1, INTEGER)), span, INTEGER)
        used.append(Formula(Op.ORDINAL, (reference(constant),), span, INTEGER))
        yield Formula(Op.LESS_EQUAL, (used[-1], limit), span)


def parts_in_order(given: GivenSet, parts: Sequence[Formula], first_free: int) -> Iterator[Formula]:
    """The elements from `first_free` on go to the parts of a partition one part after another."""
    open_parts = [part for part in parts if part.op is not Op.SET]
    for index in range(first_free, len(given.elements) - 1):
        element, following = literal(index, given), literal(index + 1, given)
        for early, late in combinations(open_parts, 2):
            in_late = Formula(Op.MEMBER, (element, late), late.span)
            in_order = Formula(Op.NOT_MEMBER, (following, early), early.span)
            yield Formula(Op.IMPLIES, (in_late, in_order), late.span)


def pairing_in_order(copy: Copy, originals: Sequence[Any]) -> Formula:
    """The bijection pairs the nth element of the copy with the nth of the original."""
    bijection = copy.bijection
    assert bijection.type is not None
    pairs = frozenset(pair if copy.is_source else pair[::-1] for pair in enumerate(originals))
    return Formula(Op.EQUAL, (bijection, literal(pairs, bijection.type)), bijection.span)
