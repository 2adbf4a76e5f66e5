"""Sizes the deferred sets, names their elements and breaks their symmetry, as ProB does."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace as with_fields
from typing import NamedTuple

from bcore.model.facts import Facts, whole_set
from bcore.model.formula import TRUE, Formula, Op, Symbol, conjunction, conjuncts, literal
from bcore.model.machine import Condition, FormulaReader, Machine
from bcore.model.preferences import Preferences
from bcore.model.substitution import map_formulas
from bcore.model.symmetry import lowest_unused, parts_in_order
from bcore.model.types import GivenSet, Type
from bcore.source import Source, file_error, suggestion
from bcore.syntax.limits import MAX_SET_SIZE

_Pinned = Mapping[Symbol, Formula]
"""The constants that have become names of elements."""


def settle_sets(machine: Machine, preferences: Preferences) -> Machine:
    _check_cards(machine, preferences)
    deferred = [given for given in machine.sets if given.deferred]
    if not deferred:
        return machine
    properties = conjuncts(machine.properties or TRUE)
    facts = Facts(properties, machine.sets)
    pinned: dict[Symbol, Formula] = {}
    for given in deferred:
        constants = [constant for constant in machine.constants if constant.type is given]
        named = _settle(given, constants, facts, preferences, machine.files[0])
        pinned |= {constant: literal(index, given) for index, constant in enumerate(named)}
        if preferences.flag("STATIC_SYMMETRY_DETECTION", True):
            others = [constant for constant in constants if constant not in pinned]
            properties += _symmetry_breaking(given, len(named), others, facts)
    machine = with_fields(
        machine, read_formula=_Reader(machine.read_formula, pinned, _printed(machine))
    )
    if machine.properties is not None:
        machine = with_fields(machine, properties=conjunction(properties, machine.properties.span))
    return _without(pinned, machine) if pinned else machine


def _check_cards(machine: Machine, preferences: Preferences) -> None:
    deferred = [given.name for given in machine.sets if given.deferred]
    for name in preferences.cards:
        if name not in deferred:
            message = f"{machine.name} has no deferred set {name}"
            raise file_error(f"--card {name}", message, suggestion(name, deferred))


def _settle(
    given: GivenSet, constants: list[Symbol], facts: Facts, preferences: Preferences, file: str
) -> list[Symbol]:
    """Fill in the elements. Gives the constants after which the first of them are named."""
    listing = next(filter(facts.all_distinct, facts.listings[given]), None)
    named = listing or facts.distinct_group(constants)
    least, most = facts.bounds[given]
    if given.name in preferences.cards:
        size = preferences.cards[given.name]
    elif listing or least == most:
        size = len(listing) if listing else least
    elif given.name in preferences.scopes:
        size = preferences.scopes[given.name]
    else:
        size = max(least, len(named), preferences.integer("DEFAULT_SETSIZE", 2, least=1))
        size = size if most is None else max(1, min(size, most))
    if not 1 <= size <= MAX_SET_SIZE:
        message = f"{given.name} cannot have {size:,} elements"
        raise file_error(file, message, f"a deferred set has from 1 to {MAX_SET_SIZE:,}")
    named = named[:size]
    numbered = [f"{given.name}{number}" for number in range(len(named) + 1, size + 1)]
    given.elements = (*(constant.name for constant in named), *numbered)
    return named


def _symmetry_breaking(
    given: GivenSet, pinned: int, others: list[Symbol], facts: Facts
) -> Iterator[Formula]:
    yield from lowest_unused(others, pinned)
    yield from parts_in_order(given, facts.partitions.get(given, []), pinned + len(others))


def _printed(machine: Machine) -> dict[str, tuple[int, GivenSet]]:
    """The elements of deferred sets, by those of their names that mean nothing else."""
    taken = {each.name for each in (*machine.sets, *machine.constants, *machine.variables)}
    taken.update(name for given in machine.sets if not given.deferred for name in given.elements)
    return {
        name: (index, given)
        for given in machine.sets
        for index, name in enumerate(given.elements)
        if name not in taken
    }


class _Reader(NamedTuple):
    """Also knows the printed names of elements, such as S1, which the model itself cannot use."""

    inner: FormulaReader
    pinned: _Pinned
    printed: Mapping[str, tuple[int, GivenSet]]

    def __call__(
        self, source: Source, extra: Sequence[Symbol] = (), expected: Type | None = None
    ) -> Formula:
        elements = {
            Symbol(name, type=self.printed[name][1]): literal(*self.printed[name])
            for name in self.printed.keys() & re.findall(r"\w+", source.text)
        }
        formula = self.inner(source, [*elements, *extra], expected)
        return _as_elements(_as_elements(formula, elements), self.pinned)


def _as_elements(formula: Formula, pinned: _Pinned) -> Formula:
    if formula.op is Op.SYMBOL and formula.value in pinned:
        return with_fields(pinned[formula.value], span=formula.span)
    if not any(symbol in pinned for symbol in formula.free):
        return formula
    return formula.with_args([_as_elements(arg, pinned) for arg in formula.args])


def _without(pinned: _Pinned, machine: Machine) -> Machine:
    def change(formula: Formula) -> Formula:
        return _as_elements(formula, pinned)

    def conditions(old: Sequence[Condition]) -> tuple[Condition, ...]:
        return tuple(each._replace(predicate=change(each.predicate)) for each in old)

    constants = tuple(constant for constant in machine.constants if constant not in pinned)
    properties = machine.properties and change(machine.properties)
    if properties and not constants and all(map(_only_types, conjuncts(properties))):
        properties = None
    return with_fields(
        machine,
        constants=constants,
        properties=properties,
        invariants=conditions(machine.invariants),
        assertions=conditions(machine.assertions),
        initialisation=map_formulas(machine.initialisation, change),
        operations=tuple(
            with_fields(each, guard=change(each.guard), body=map_formulas(each.body, change))
            for each in machine.operations
        ),
        goal=machine.goal and change(machine.goal),
        scope=machine.scope and change(machine.scope),
    )


def _only_types(fact: Formula) -> bool:
    return fact.op is Op.MEMBER and whole_set(fact.args[1]) is not None
