"""Carrier sets whose size the axioms leave open, by putting them in bijection with integers.

With `f ∈ 1‥n ⤖ S` no one size of S would do. So, as in ProB, S becomes a constant that is equal
to `1‥n`, and `f` its identity. Nothing is lost: the elements of a carrier set have no properties.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from bcore.model.facts import Facts, whole_set
from bcore.model.formula import (
    TRUE,
    Formula,
    Op,
    Symbol,
    conjunction,
    conjuncts,
    reference,
)
from bcore.model.machine import Condition, Machine
from bcore.model.preferences import Preferences
from bcore.model.substitution import Any, Substitution, rebuilt
from bcore.model.types import INTEGER, GivenSet, PairType, SetType, Type
from bcore.source import Source
from bcore.syntax.eventb.operators import ARROWS


def number_sets(machine: Machine, preferences: Preferences) -> Machine:
    axioms = conjuncts(machine.properties or TRUE)
    for position, axiom in enumerate(axioms):
        if axiom.op is not Op.MEMBER or axiom.args[1].value is not ARROWS["⤖"]:
            continue
        facts, (bijection, arrow) = Facts(axioms, machine.sets), axiom.args
        for carrier, numbers in (arrow.args, arrow.args[::-1]):
            given = whole_set(carrier)
            if not given or given.name in preferences.cards or not _is_open(given, numbers, facts):
                continue
            identity = Formula(Op.IDENTITY, (numbers,), axiom.span, bijection.type)
            axioms[position : position + 1] = [
                Formula(Op.EQUAL, (carrier, numbers), axiom.span),
                Formula(Op.NOT_EQUAL, (carrier, Formula(Op.SET, type=carrier.type)), axiom.span),
                Formula(Op.EQUAL, (bijection, identity), axiom.span),
            ]
            numbering = _Numbering(given, Symbol(given.name, carrier.span, SetType(INTEGER)))
            numbered = numbering.machine(replace(machine, properties=conjunction(axioms)))
            return number_sets(numbered, preferences)
    return machine


def _is_open(given: GivenSet, numbers: Formula, facts: Facts) -> bool:
    """Whether `numbers` is a set of integers of unknown size, and nothing else sizes `given`."""
    if numbers.type != SetType(INTEGER) or facts.listings[given] or facts.stated_size(given):
        return False
    if any(whole_set(node) is given for node in numbers.walk()):
        return False
    return numbers.op is not Op.INTERVAL or None in map(facts.integer, numbers.args)


class _Numbering:
    """Whatever ranged over the type `given` is now an integer that has to be in `constant`."""

    def __init__(self, given: GivenSet, constant: Symbol) -> None:
        self._given = given
        self._constant = constant
        self._symbols: set[Symbol] = set()

    def machine(self, old: Machine) -> Machine:
        def read_formula(
            source: Source, extra: Sequence[Symbol] = (), expected: Type | None = None
        ) -> Formula:
            return old.read_formula(source, [self._constant, *extra], expected)

        def conditions(each: Iterable[Condition]) -> tuple[Condition, ...]:
            return tuple(c._replace(predicate=self._formula(c.predicate)) for c in each)

        new = replace(
            old,
            sets=tuple(given for given in old.sets if given is not self._given),
            constants=(*old.constants, self._constant),
            properties=self._confining(old.constants, old.properties or TRUE),
            invariants=conditions(old.invariants),
            assertions=conditions(old.assertions),
            initialisation=self._substitution(old.initialisation),
            operations=tuple(
                replace(
                    o, guard=self._confining(o.parameters, o.guard), body=self._substitution(o.body)
                )
                for o in old.operations
            ),
            read_formula=read_formula,
        )
        for symbol in self._symbols.union(old.variables):
            symbol.type = self._type(symbol.type)
        return new

    def _substitution(self, old: Substitution) -> Substitution:
        if not isinstance(old, Any):
            return rebuilt(old, self._formula, self._substitution)
        return rebuilt(old, partial(self._confining, old.symbols), self._substitution)

    def _formula(self, old: Formula) -> Formula:
        if old.op is Op.UNIVERSE and isinstance(old.type, SetType):
            return replace(self._all_of(old.type.element), span=old.span)
        if old.op is Op.FORALL:
            body = old.args[0]
            premise, goal = body.args if body.op is Op.IMPLIES else (TRUE, body)
            parts = self._confining(old.bound, premise), self._formula(goal)
            args = [Formula(Op.IMPLIES, parts, body.span)]
        elif old.bound:
            args = [self._confining(old.bound, old.args[0]), *map(self._formula, old.args[1:])]
        else:
            args = [*map(self._formula, old.args)]
        return replace(old, args=tuple(args), type=old.type and self._type(old.type))

    def _confining(self, symbols: Iterable[Symbol], predicate: Formula) -> Formula:
        """`predicate`, for values of `symbols` whose numbers all stand for elements."""
        affected = [symbol for symbol in symbols if self._type(symbol.type) != symbol.type]
        self._symbols.update(affected)
        confined = [
            Formula(Op.MEMBER, (self._formula(reference(s)), self._all_of(s.type)), s.span)
            for s in affected
        ]
        return conjunction([*confined, self._formula(predicate)], predicate.span)

    def _all_of(self, old: Type) -> Formula:
        new = SetType(self._type(old))
        if old is self._given:
            return reference(self._constant)
        if isinstance(old, SetType) and new.element != old:
            return Formula(Op.POW, (self._all_of(old.element),), type=new)
        if isinstance(old, PairType) and new.element != old:
            return Formula(
                Op.CARTESIAN, (self._all_of(old.left), self._all_of(old.right)), type=new
            )
        return Formula(Op.UNIVERSE, type=new)

    def _type(self, old: Type) -> Type:
        match old:
            case SetType(element):
                return SetType(self._type(element))
            case PairType(left, right):
                return PairType(self._type(left), self._type(right))
        return INTEGER if old is self._given else old
