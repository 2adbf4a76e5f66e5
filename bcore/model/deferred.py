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
from bcore.model.sizing import Sizing
from bcore.model.substitution import map_formulas
from bcore.model.symmetry import lowest_unused, pairing_in_order, parts_in_order
from bcore.model.types import GivenSet, Type
from bcore.source import Source

_Pinned = Mapping[Symbol, Formula]
"""The constants that have become names of elements."""


def settle_sets(machine: Machine, preferences: Preferences) -> Machine:
    if not preferences.cards and not any(given.deferred for given in machine.sets):
        return machine
    facts = Facts(conjuncts(machine.properties or TRUE), machine.sets)
    sizing = Sizing(machine, facts, preferences)
    pinned = {
        constant: literal(index, given)
        for given, named in sizing.named.items()
        for index, constant in enumerate(named)
    }
    reader = _Reader(machine.read_formula, pinned, _printed(machine))
    if machine.properties is None:
        return with_fields(machine, read_formula=reader)
    constants = tuple(constant for constant in machine.constants if constant not in pinned)
    properties = [
        fact for fact in conjuncts(machine.properties) if not _absorbed(fact, sizing, pinned)
    ]
    for copy in sizing.copies.values():
        properties.append(pairing_in_order(copy, sizing.values(copy.original)))
    if preferences.flag("STATIC_SYMMETRY_DETECTION", True):
        properties += _symmetry_breaking(constants, sizing, facts)
    left = conjunction(properties, machine.properties.span) if properties or constants else None
    machine = with_fields(machine, constants=constants, properties=left, read_formula=reader)
    return _with_elements(machine, pinned) if pinned else machine


def _absorbed(fact: Formula, sizing: Sizing, pinned: _Pinned) -> bool:
    """Whether the way in which the sets were settled makes a conjunct true.

    ProB drops these, and has no layer of constants if nothing is left.
    """
    if fact.op is Op.NOT and fact.args[0].op is Op.EQUAL:
        fact = Formula(Op.NOT_EQUAL, fact.args[0].args)
    elements = [
        pinned[arg.value] for arg in fact.args if arg.op is Op.SYMBOL and arg.value in pinned
    ]
    match fact.op, elements:
        case Op.FINITE, _:
            return whole_set(fact.args[0]) is not None
        case Op.MEMBER, [_]:
            return whole_set(fact.args[1]) is not None
        case Op.NOT_EQUAL, [first, second]:
            return first.type in sizing.enumerated and first.value != second.value
        case Op.PARTITION | Op.EQUAL, _:
            return _lists_whole_set(fact, sizing)
    return False


def _lists_whole_set(fact: Formula, sizing: Sizing) -> bool:
    whole, *parts = (
        fact.args if fact.op is Op.PARTITION or whole_set(fact.args[0]) else fact.args[::-1]
    )
    given = whole_set(whole)
    if given not in sizing.enumerated or any(part.op is not Op.SET for part in parts):
        return False
    listed = [arg.value if arg.op is Op.SYMBOL else None for part in parts for arg in part.args]
    return len(listed) == len(given.elements) and set(listed) == set(sizing.named[given])


def _symmetry_breaking(
    constants: Sequence[Symbol], sizing: Sizing, facts: Facts
) -> Iterator[Formula]:
    for given, named in sizing.named.items():
        if given not in sizing.copies:
            others = [constant for constant in constants if constant.type is given]
            if len(named) + 1 < len(given.elements):
                yield from lowest_unused(others, len(named))
            for parts in facts.partitions[given][:1]:
                yield from parts_in_order(given, parts, len(named) + len(others))


def _printed(machine: Machine) -> dict[str, tuple[int, GivenSet]]:
    """The elements of deferred sets, by those of their names that mean nothing else."""
    taken = {each.name for each in machine.constants + machine.variables}
    taken.update(given.name for given in machine.sets)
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


def _with_elements(machine: Machine, pinned: _Pinned) -> Machine:
    def change(formula: Formula) -> Formula:
        return _as_elements(formula, pinned)

    def conditions(old: Sequence[Condition]) -> tuple[Condition, ...]:
        return tuple(each._replace(predicate=change(each.predicate)) for each in old)

    return with_fields(
        machine,
        properties=machine.properties and change(machine.properties),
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
