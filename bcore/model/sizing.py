"""How many elements each deferred set has, and what they are called."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from typing import Any, NamedTuple

from bcore.model.facts import Facts, whole_set
from bcore.model.formula import TRUE, Arrow, Formula, Op, Symbol, conjuncts
from bcore.model.machine import Machine
from bcore.model.preferences import Preferences
from bcore.model.types import BOOL, GivenSet, SetType
from bcore.source import file_error, suggestion
from bcore.syntax.limits import MAX_SET_SIZE

_BIJECTION = Arrow.FUNCTIONAL | Arrow.TOTAL | Arrow.INJECTIVE | Arrow.SURJECTIVE


class Copy(NamedTuple):
    """A deferred set that PROPERTIES put in bijection with another set, the original."""

    bijection: Formula
    original: Formula
    is_source: bool


class Sizing:
    def __init__(self, machine: Machine, facts: Facts, preferences: Preferences) -> None:
        self._machine = machine
        self._facts = facts
        self._preferences = preferences
        self.named: dict[GivenSet, list[Symbol]] = {}
        """The constants after which the first elements of each set are named."""
        self.enumerated: set[GivenSet] = set()
        """The sets that PROPERTIES list in full."""
        self.copies: dict[GivenSet, Copy] = {}
        deferred = [given for given in machine.sets if given.deferred]
        for name in preferences.cards.keys() - {given.name for given in deferred}:
            hint = suggestion(name, [given.name for given in deferred])
            raise file_error(f"--card {name}", f"{machine.name} has no deferred set {name}", hint)
        if preferences.flag("USE_RECORD_CONSTRUCTION", True):
            for fact in conjuncts(machine.properties or TRUE):
                self._find_copy(fact)
        for given in deferred:
            self._settle(given)

    def values(self, original: Formula) -> Sequence[Any]:
        """The elements of a set that `_given_sets` accepts."""
        if original.op is Op.CARTESIAN:
            return list(product(*map(self.values, original.args)))
        first = self._integer(original.args[0]) if original.op is Op.INTERVAL else 0
        return range(first, first + self._count(original))

    def _find_copy(self, fact: Formula) -> None:
        if fact.op is not Op.MEMBER or fact.args[1].value is not _BIJECTION:
            return
        source, target = fact.args[1].args
        options = [
            (given, Copy(fact.args[0], original, copy is source))
            for copy, original in ((target, source), (source, target))
            if (given := whole_set(copy)) and self._may_copy(given, original)
        ]
        if options:
            given, copy = min(options, key=lambda option: self._chosen_size(option[0]) or 0)
            self.copies[given] = copy

    def _may_copy(self, given: GivenSet, original: Formula) -> bool:
        if not given.deferred or given in self.copies or self._listing(given):
            return False
        return all(each not in (None, given) for each in self._given_sets(original))

    def _given_sets(self, original: Formula) -> Iterator[GivenSet | None]:
        """Those on which its size depends. None stands for a part whose size is not known."""
        if original.op is Op.CARTESIAN:
            for factor in original.args:
                yield from self._given_sets(factor)
        elif original.op is Op.INTERVAL:
            for bound in original.args:
                counted = bound.args[0] if bound.op is Op.CARD else None
                if self._facts.integer(bound) is None:
                    yield from self._given_sets(counted) if counted else [None]
        elif (given := whole_set(original)) in self.copies:
            yield from (given, *self._given_sets(self.copies[given].original))
        elif original.op is not Op.UNIVERSE or original.type != SetType(BOOL):
            yield given

    def _count(self, original: Formula) -> int:
        if original.op is Op.CARTESIAN:
            return prod(map(self._count, original.args))
        if original.op is Op.INTERVAL:
            low, high = map(self._integer, original.args)
            return max(0, high - low + 1)
        given = whole_set(original)
        return len(self._settle(given).elements) if given else 2

    def _integer(self, bound: Formula) -> int:
        known = self._facts.integer(bound)
        return self._count(bound.args[0]) if known is None else known

    def _listing(self, given: GivenSet) -> list[Symbol]:
        return next(filter(self._facts.all_distinct, self._facts.listings[given]), [])

    def _chosen_size(self, given: GivenSet) -> int | None:
        """The size that the user or the model asks for in so many words."""
        sizes = (
            self._preferences.cards.get(given.name),
            len(self._listing(given)) or self._facts.stated_size(given),
            self._preferences.scopes.get(given.name),
        )
        return next((size for size in sizes if size is not None), None)

    def _default_size(self, given: GivenSet, distinct: int) -> int:
        facts = self._facts
        default = self._preferences.integer("DEFAULT_SETSIZE", 2, least=1)
        size = max(default, distinct, facts.least_size(given))
        return max(1, min(size, facts.most.get(given, size), *map(len, facts.listings[given])))

    def _settle(self, given: GivenSet) -> GivenSet:
        if not given.deferred or given in self.named:
            return given
        constants = [constant for constant in self._machine.constants if constant.type is given]
        listing = self._listing(given)
        named = listing or self._facts.distinct_group(constants)
        size = self._chosen_size(given)
        if given in self.copies:
            count = self._count(self.copies[given].original)
            if count and size in (None, count):
                size, named = count, []
            else:
                del self.copies[given]  # PROPERTIES have no solution, as the solver will report.
        if size is None:
            size = self._default_size(given, len(named))
        if not 1 <= size <= MAX_SET_SIZE:
            hint = f"a deferred set has from 1 to {MAX_SET_SIZE:,}"
            raise file_error(self._machine.files[0], f"{given} cannot have {size} elements", hint)
        if len(listing) == size:
            self.enumerated.add(given)
        self.named[given] = named = named[:size]
        numbered = [f"{given.name}{number}" for number in range(len(named) + 1, size + 1)]
        given.elements = (*(constant.name for constant in named), *numbered)
        return given
