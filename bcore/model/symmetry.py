"""Conjuncts that keep one valuation of the constants of several that differ only by a renaming
of the elements of a deferred set."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

from bcore.model.formula import Formula, Op, Symbol, literal, reference
from bcore.model.types import INTEGER, GivenSet, SetType


def lowest_unused(constants: Sequence[Symbol], pinned: int) -> Iterator[Formula]:
    """Each constant is an element that is already in use, or the first that is not."""
    used = [literal(pinned - 1, INTEGER)]
    for constant in constants:
        highest = Formula(
            Op.MAX, (Formula(Op.SET, tuple(used), type=SetType(INTEGER)),), type=INTEGER
        )
        limit = Formula(Op.ADD, (highest, literal(1, INTEGER)), type=INTEGER)
        used.append(_ordinal(reference(constant)))
        yield Formula(Op.LESS_EQUAL, (used[-1], limit), constant.span)


def parts_in_order(given: GivenSet, parts: Sequence[Formula], first_free: int) -> Iterator[Formula]:
    """The elements from `first_free` on go to the parts of a partition one part after another."""
    for index in range(first_free, len(given.elements) - 1):
        element, following = literal(index, given), literal(index + 1, given)
        for early, late in combinations(parts, 2):
            in_order = Formula(Op.NOT_MEMBER, (following, early))
            yield Formula(Op.IMPLIES, (Formula(Op.MEMBER, (element, late)), in_order), late.span)


def _ordinal(element: Formula) -> Formula:
    return Formula(Op.ORDINAL, (element,), element.span, INTEGER)
