"""What the top-level conjuncts of PROPERTIES say outright about the deferred sets."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from bcore.model.arithmetic import integer_value
from bcore.model.formula import Formula, Op, Symbol
from bcore.model.types import INTEGER, GivenSet, SetType

_MIRRORED = {
    Op.EQUAL: Op.EQUAL,
    Op.LESS: Op.GREATER,
    Op.LESS_EQUAL: Op.GREATER_EQUAL,
    Op.GREATER: Op.LESS,
    Op.GREATER_EQUAL: Op.LESS_EQUAL,
}


class Bounds(NamedTuple):
    least: int = 1
    most: int | None = None


class Facts:
    def __init__(self, conjuncts: Sequence[Formula], sets: Iterable[GivenSet]) -> None:
        self.bounds: dict[GivenSet, Bounds] = defaultdict(Bounds)
        """On the number of elements."""
        self.listings: dict[GivenSet, list[list[Symbol]]] = defaultdict(list)
        """Constants that together are the whole set."""
        self.partitions: dict[GivenSet, list[Formula]] = {}
        self._differing: dict[Symbol, set[Symbol]] = defaultdict(set)
        self._known: dict[object, int] = {s: len(s.elements) for s in sets if not s.deferred}
        self._disjoint = {frozenset(parts) for each in conjuncts if (parts := _disjoint_pair(each))}
        self._find_integers(conjuncts)
        for conjunct in conjuncts:
            self._read(conjunct)
        for given, listings in self.listings.items():
            for listing in listings:
                if self.bounds[given].least == len(listing):
                    self._all_differ(listing)

    def all_distinct(self, constants: Sequence[Symbol]) -> bool:
        group = set(constants)
        return all(len(self._differing[each] & group) == len(constants) - 1 for each in group)

    def distinct_group(self, constants: Sequence[Symbol]) -> list[Symbol]:
        """A large group of `constants` that differ pairwise, in their given order."""
        group: set[Symbol] = set()
        for constant in sorted(constants, key=lambda each: -len(self._differing[each])):
            if group <= self._differing[constant]:
                group.add(constant)
        return [constant for constant in constants if constant in group]

    def _find_integers(self, conjuncts: Sequence[Formula]) -> None:
        equations = [
            (key, value)
            for conjunct in conjuncts
            if conjunct.op is Op.EQUAL and conjunct.args[0].type is INTEGER
            for name, value in (conjunct.args, conjunct.args[::-1])
            if (key := name.value if name.op is Op.SYMBOL else _counted_set(name))
        ]
        count = None
        while count != len(self._known):
            count = len(self._known)
            equations.reverse()
            for key, formula in equations:
                if key not in self._known and (value := self._integer(formula)) is not None:
                    self._known[key] = value

    def _integer(self, formula: Formula) -> int | None:
        return integer_value(formula, self._leaf_value)

    def _leaf_value(self, leaf: Formula) -> int | None:
        return self._known.get(leaf.value if leaf.op is Op.SYMBOL else _counted_set(leaf))

    def _read(self, fact: Formula) -> None:
        if fact.op in _MIRRORED:
            self._comparison(fact.op, *fact.args)
            self._comparison(_MIRRORED[fact.op], *fact.args[::-1])
        elif fact.op is Op.MEMBER and fact.args[1].op is Op.INTERVAL:
            low, high = fact.args[1].args
            self._comparison(Op.GREATER_EQUAL, fact.args[0], low)
            self._comparison(Op.LESS_EQUAL, fact.args[0], high)
        elif fact.op is Op.NOT_EQUAL:
            self._all_differ(_symbols(fact.args))
        elif fact.op is Op.NOT and fact.args[0].op is Op.EQUAL:
            self._all_differ(_symbols(fact.args[0].args))
        elif fact.op is Op.PARTITION:
            self._partition(fact.args[0], fact.args[1:])

    def _comparison(self, op: Op, left: Formula, right: Formula) -> None:
        if left.op is Op.CARD and (number := self._integer(right)) is not None:
            if given := _counted_set(left):
                self._bound(given, op, number)
            elif op is Op.EQUAL and number == len(listed := _listed(left.args[0])):
                self._all_differ(listed)
        elif op is Op.EQUAL and (given := whole_set(left)):
            if listed := _listed(right):
                self.listings[given].append(listed)
            elif len(parts := _united(right)) > 1 and self._pairwise_disjoint(parts):
                self.partitions.setdefault(given, parts)

    def _pairwise_disjoint(self, parts: Sequence[Formula]) -> bool:
        pairs = (frozenset(_symbols(pair)) for pair in combinations(parts, 2))
        return all(pair in self._disjoint for pair in pairs)

    def _bound(self, given: GivenSet, op: Op, number: int) -> None:
        least, most = self.bounds[given]
        if op in (Op.EQUAL, Op.GREATER, Op.GREATER_EQUAL):
            least = max(least, number + (op is Op.GREATER))
        if op in (Op.EQUAL, Op.LESS, Op.LESS_EQUAL):
            number -= op is Op.LESS
            most = number if most is None else min(most, number)
        self.bounds[given] = Bounds(least, most)

    def _partition(self, whole: Formula, parts: Sequence[Formula]) -> None:
        singles = [listed[0] for part in parts if len(listed := _listed(part)) == 1]
        self._all_differ(singles)
        if (given := whole_set(whole)) and parts:
            if len(singles) == len(parts):
                self.listings[given].append(singles)
            else:
                self.partitions.setdefault(given, list(parts))

    def _all_differ(self, constants: Sequence[Symbol]) -> None:
        for constant in constants:
            self._differing[constant].update(constants)
            self._differing[constant].discard(constant)


def whole_set(formula: Formula) -> GivenSet | None:
    if formula.op is Op.UNIVERSE and isinstance(formula.type, SetType):
        element = formula.type.element
        return element if isinstance(element, GivenSet) else None
    return None


def _counted_set(formula: Formula) -> GivenSet | None:
    return whole_set(formula.args[0]) if formula.op is Op.CARD else None


def _symbols(formulas: Sequence[Formula]) -> list[Symbol]:
    """Those that the formulas name, if each is a name."""
    return [f.value for f in formulas] if all(f.op is Op.SYMBOL for f in formulas) else []


def _listed(formula: Formula) -> list[Symbol]:
    return _symbols(formula.args) if formula.op is Op.SET else []


def _united(formula: Formula) -> list[Formula]:
    if formula.op is not Op.UNION:
        return [formula]
    return [part for arg in formula.args for part in _united(arg)]


def _disjoint_pair(fact: Formula) -> list[Symbol]:
    """A and B of `A /\\ B = {}`."""
    if fact.op is Op.EQUAL:
        for meet, other in (fact.args, fact.args[::-1]):
            if meet.op is Op.INTERSECTION and other.op is Op.SET and not other.args:
                return _symbols(meet.args)
    return []
