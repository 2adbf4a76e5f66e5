"""Chooses which variables to split, and restates the operations and conditions over the pieces."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from math import prod

from bcore.model import substitution as sub
from bcore.model.formula import (
    Arrow,
    Formula,
    Op,
    Symbol,
    conjunction,
    literal,
    reference,
)
from bcore.model.machine import Machine, Operation
from bcore.model.types import PairType, SetType
from bcore.pins.analysis import Analysis
from bcore.pins.bounds import Bound, Sets, count, elements, left, right
from bcore.pins.budget import Budget, Unsplittable
from bcore.pins.folding import Folder
from bcore.pins.inference import infer_bounds
from bcore.pins.layout import Bits, Layout, Pieces, Rows
from bcore.pins.logic import is_true
from bcore.pins.parts import Cutter
from bcore.pins.plan import Plan, Step, Watch, doubtful_results
from bcore.pins.pointwise import listed
from bcore.pins.specialising import Specialiser, Valuation
from bcore.pins.start import Beginning
from bcore.runtime.compiler import Compiler
from bcore.runtime.values import format_value
from symbolic.pins import SCOPE

FEW_VALUES = 16
"""A variable with no more values than this is left whole."""


def split_plan(machine: Machine, beginning: Beginning, watches: list[Watch]) -> Plan:
    folder = Folder(Compiler(machine, beginning.known), beginning.known)
    bounds = infer_bounds(machine, beginning, folder)
    split = _candidates(machine, bounds)
    while True:
        splitter = _Splitter(machine, Layout(beginning.symbols, split), folder, bounds)
        try:
            steps = splitter.steps()
        except Unsplittable as refusal:
            split = {v: pieces for v, pieces in split.items() if v not in refusal.variables}
        else:
            pieces = [piece for watch in watches for piece in splitter.watches(watch)]
            return Plan(splitter.layout, steps, pieces)


def _candidates(machine: Machine, bounds: dict[Symbol, Bound]) -> dict[Symbol, Pieces]:
    written = frozenset[Symbol]().union(*[sub.access(op.body).writes for op in machine.operations])
    functions = set(_declared_functions(machine))
    split: dict[Symbol, Pieces] = {}
    for variable in machine.variables:
        if not (variable in written and isinstance(variable.type, SetType)):
            continue
        members = elements(bounds[variable])
        is_relation = isinstance(variable.type.element, PairType)
        by_rows = is_relation and (variable in functions or not isinstance(members, frozenset))
        keys = listed(left(members) if by_rows else members)
        if keys is None or len(keys) < 2:
            continue
        pieces = Rows(variable, keys) if by_rows else Bits(variable, keys)
        if prod(_sizes(pieces, members).values()) > FEW_VALUES:
            split[variable] = pieces
    return split


def _declared_functions(machine: Machine) -> Iterator[Symbol]:
    for condition in machine.invariants:
        match condition.predicate:
            case Formula(op=Op.MEMBER, args=(Formula(op=Op.SYMBOL) as name, space)):
                if space.op is Op.RELATIONS and Arrow.FUNCTIONAL in space.value:
                    yield name.value


def _images(pieces: Rows, members: Bound) -> dict[Symbol, Bound]:
    if not isinstance(members, frozenset):
        return dict.fromkeys(pieces.slots.values(), right(members))
    images: dict[Symbol, set[object]] = {slot: set() for slot in pieces.slots.values()}
    for argument, image in members:
        images[pieces.slots[argument]].add(image)
    return {slot: frozenset(values) for slot, values in images.items()}


def _sizes(pieces: Pieces, members: Bound) -> dict[Symbol, float]:
    """A row is expected to hold one image, or none."""
    if isinstance(pieces, Bits):
        return dict.fromkeys(pieces.slots.values(), 2.0)
    return {slot: count(images) + 1 for slot, images in _images(pieces, members).items()}


class _Splitter:
    """The steps and watches of a machine under one layout."""

    def __init__(
        self, machine: Machine, layout: Layout, folder: Folder, bounds: dict[Symbol, Bound]
    ) -> None:
        self.layout = layout
        self._machine = machine
        self._sizes = {symbol: count(bound) for symbol, bound in bounds.items()}
        bounds = dict(bounds)
        for variable, pieces in layout.split.items():
            members = elements(bounds[variable])
            sizes = _sizes(pieces, members)
            self._sizes |= {**sizes, variable: prod(sizes.values())}
            if isinstance(pieces, Rows):
                bounds |= {slot: Sets(row) for slot, row in _images(pieces, members).items()}
        self._analysis = Analysis(folder, bounds)
        self._budget = Budget()
        self._specialiser = Specialiser(self._analysis, layout, self._budget)
        self._cutter = Cutter(self._analysis, layout, self._vectors)

    def _vectors(self, symbols: Iterable[Symbol]) -> float:
        return prod([self._sizes.get(symbol, 1.0) for symbol in symbols])

    def steps(self) -> list[Step]:
        """Raises Unsplittable for the variables that most of their operations need as a whole."""
        steps, gain = [], Counter[Symbol]()
        for number, operation in enumerate(self._machine.operations):
            used = sub.access(operation.step)
            variables = self.layout.split.keys() & (used.reads | used.writes)
            self._budget.renew(variables)
            instances = list(self._instances(operation))
            whole = {s for _, body in instances for s in sub.access(body).reads if s in variables}
            gain.update(variables - whole)
            gain.subtract(whole)
            results = doubtful_results(operation)
            for arguments, body in instances:
                groups = [[body]] if results else self._cutter.groups(body)
                steps += [Step(number, parts, arguments, results) for parts in groups]
        if losing := {variable for variable, margin in gain.items() if margin < 0}:
            raise Unsplittable(losing)
        return steps

    def _instances(
        self, operation: Operation
    ) -> Iterator[tuple[tuple[tuple[str, str], ...], sub.Substitution]]:
        for values, body in self._specialiser.instances(operation.step, {}):
            arguments = [
                (p.name, format_value(values[p], p.type, self._machine.event_b))
                for p in operation.parameters
                if p in values
            ]
            yield tuple(arguments), body

    def watches(self, watch: Watch) -> list[Watch]:
        self._budget.renew(set())
        try:
            if watch.hits_if or watch.kind == SCOPE:
                pieces = [self._specialiser.formula(watch.predicate, {})]
            else:
                pieces = self._demands(watch.predicate)
        except Unsplittable:
            return [watch]
        return [watch._replace(predicate=piece) for piece in pieces]

    def _demands(self, predicate: Formula) -> list[Formula]:
        """Predicates that are all true where `predicate` is, without those that always are."""
        if self._always_holds(predicate):
            return []
        cases = self._specialiser.cases(predicate, {}) if predicate.op is Op.FORALL else None
        if cases is None:
            specialised = self._specialiser.formula(predicate, {})
            return [] if is_true(specialised) else self._cutter.pieces(specialised)
        may_fault = self._analysis.may_fault
        total = conjunction([case for _, case in cases if not may_fault(case)], predicate.span)
        partial = [_at(predicate, values, case) for values, case in cases if may_fault(case)]
        return ([] if is_true(total) else self._cutter.pieces(total)) + partial

    def _always_holds(self, predicate: Formula) -> bool:
        """Whether a symbol is declared to be in a set that its type or its bound keeps it in."""
        if predicate.op not in (Op.MEMBER, Op.SUBSET) or predicate.args[0].op is not Op.SYMBOL:
            return False
        name, set_ = predicate.args
        if _is_type(set_):
            return True
        values = self._analysis.bound(name)
        values = elements(values) if predicate.op is Op.SUBSET else values
        allowed = self._specialiser.constant(set_, {})
        if allowed is None or not isinstance(values, frozenset):
            return False
        return all(value in allowed.value for value in values)


def _is_type(node: Formula) -> bool:
    if node.op in (Op.POW, Op.CARTESIAN) or (node.op is Op.RELATIONS and node.value is Arrow.ANY):
        return all(map(_is_type, node.args))
    return node.op is Op.UNIVERSE


def _at(quantifier: Formula, values: Valuation, case: Formula) -> Formula:
    """One case of `!x.(P)`. It stays a quantifier, whose rule for faults is not that of `P`."""
    fixed = [
        Formula(Op.EQUAL, (reference(s), literal(values[s], s.type))) for s in quantifier.bound
    ]
    return quantifier.with_args([Formula(Op.IMPLIES, (conjunction(fixed), case), case.span)])
