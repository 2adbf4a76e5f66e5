"""The sets from which an unknown can be drawn, and a guess at how large they are."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from math import inf, pow, prod
from typing import NamedTuple

from bcore.model.formula import (
    Arrow,
    Formula,
    Op,
    Symbol,
    conjunction,
    conjuncts,
    literal,
    reference,
)
from bcore.model.types import BOOL, INTEGER, STRING, GivenSet, PairType, RecordType, SetType, Type
from bcore.runtime.expressions import Expressions
from bcore.runtime.faults import Fault
from bcore.runtime.folding import fold
from bcore.runtime.lazy import Value, known_size
from bcore.runtime.solver.rewriting import components, element_type, node, type_of

TYPICAL = 16.0
"""The size that is assumed of a finite set about which nothing is known."""

_HUGE = 1e100
"""Guesses stop growing here, so that a finite set stays below an infinite one."""


class Source(NamedTuple):
    """`symbol` is in `values`."""

    symbol: Symbol
    values: Formula
    exact: bool = False
    """The conjunct that it comes from says nothing else."""


def whole_type(symbol: Symbol) -> Formula:
    return Formula(Op.UNIVERSE, (), symbol.span, SetType(symbol.type))


def definition(conjunct: Formula, symbol: Symbol) -> Formula | None:
    """What the conjunct says that the symbol is. It is recursive if it has the symbol in it."""
    if conjunct.op is Op.EQUAL:
        for name, value in (conjunct.args, conjunct.args[::-1]):
            if name.op is Op.SYMBOL and name.value is symbol and _is_explicit(value, symbol):
                return value
    return None


def solved(conjunct: Formula, symbol: Symbol) -> Formula | None:
    """As `definition`, also where the symbol is one term of a sum."""
    if conjunct.op is not Op.EQUAL or symbol.type is not INTEGER:
        return definition(conjunct, symbol)
    side, other = conjunct.args if symbol in conjunct.args[0].free else conjunct.args[::-1]
    while symbol not in other.free and side.op in (Op.ADD, Op.SUBTRACT):
        left, right = side.args
        if symbol in left.free:
            undo = Op.SUBTRACT if side.op is Op.ADD else Op.ADD
            side, other = left, node(undo, other, right, type_=INTEGER)
        else:
            terms = (other, left) if side.op is Op.ADD else (left, other)
            side, other = right, node(Op.SUBTRACT, *terms, type_=INTEGER)
    return other if side.op is Op.SYMBOL and symbol not in other.free else None


def _is_explicit(value: Formula, symbol: Symbol) -> bool:
    """The symbol occurs only in recursive calls. `s = {x | x : s}` defines nothing."""
    if symbol not in value.free:
        return True
    if value.op in (Op.LAMBDA, Op.COMPREHENSION):
        uses = sum(item.op is Op.SYMBOL and item.value is symbol for item in value.walk())
        return uses == sum(_is_call(item, symbol, value.bound) for item in value.walk())
    return value.op in (Op.UNION, Op.OVERRIDE) and all(_is_explicit(a, symbol) for a in value.args)


def _is_call(formula: Formula, symbol: Symbol, parameters: Sequence[Symbol]) -> bool:
    match formula.op, formula.args:
        case (Op.APPLY | Op.IMAGE, (callee, point)) | (Op.MEMBER | Op.NOT_MEMBER, (point, callee)):
            is_circular = point.op is Op.SYMBOL and (point.value,) == tuple(parameters)
            return callee.op is Op.SYMBOL and callee.value is symbol and not is_circular
    return False


def sources(conjunct: Formula, is_open: Callable[[Formula], bool]) -> Iterator[Source]:
    """`is_open` tells whether a formula has an unknown in it."""
    match conjunct.op, conjunct.args:
        case Op.MEMBER, (element, whole) if not is_open(whole):
            for source in _inside(element, whole, is_open):
                yield source._replace(exact=element.op is Op.SYMBOL)
        case Op.MEMBER, (relation, Formula(op=Op.RELATIONS) as space) if not is_open(relation):
            sides = (Arrow.TOTAL, Op.DOMAIN), (Arrow.SURJECTIVE, Op.RANGE)
            for (trait, side), values in zip(sides, space.args, strict=True):
                if trait in space.value:
                    yield from sources(node(Op.EQUAL, values, _side(side, relation)), is_open)
        case Op.SUBSET | Op.STRICT_SUBSET, (part, whole) if not is_open(whole):
            for source in _within(part, whole, is_open):
                yield source._replace(exact=part.op is Op.SYMBOL and conjunct.op is Op.SUBSET)
        case Op.PARTITION, (whole, *parts) if not is_open(whole):
            for part in parts:
                yield from _within(part, whole, is_open)
        case Op.EQUAL, (left, right) if isinstance(left.type, SetType):
            for part, whole in ((left, right), (right, left)):
                if not is_open(whole):
                    yield from _within(part, whole, is_open)
                    yield from _inside(part, _singleton(whole), is_open)


def application_sources(conjunct: Formula, is_open: Callable[[Formula], bool]) -> Iterator[Source]:
    """The domains of the functions that are applied to unknowns whenever `conjunct` is evaluated.

    They pass over the values at which it is ill-defined, so they are a last resort.
    """
    if conjunct.bound or conjunct.op in (Op.OR, Op.AND, Op.IMPLIES, Op.IF):
        return
    if conjunct.op is Op.APPLY and not is_open(function := conjunct.args[0]):
        yield from _inside(conjunct.args[1], _side(Op.DOMAIN, function), is_open)
    for arg in conjunct.args:
        yield from application_sources(arg, is_open)


def _inside(
    element: Formula, whole: Formula, is_open: Callable[[Formula], bool]
) -> Iterator[Source]:
    if not is_open(element):
        return
    match element.op, element.args:
        case Op.SYMBOL, _:
            yield Source(element.value, whole)
        case Op.PAIR, (left, right) if not is_open(left):
            yield from _inside(right, _image(whole, left, right), is_open)
        case Op.PAIR, (left, right) if not is_open(right):
            inverse = SetType(PairType(type_of(right), type_of(left)))
            flipped = node(Op.INVERSE, whole, type_=inverse)
            yield from _inside(left, _image(flipped, right, left), is_open)
        case Op.PAIR, (left, right):
            yield from _inside(left, _side(Op.DOMAIN, whole), is_open)
            yield from _inside(right, _side(Op.RANGE, whole), is_open)
        case Op.CONCATENATE | Op.PREPEND | Op.APPEND | Op.SEQUENCE, pieces if (
            element.type is not STRING
        ):
            slices = _slices(whole)
            items = _side(Op.RANGE, node(Op.GENERAL_UNION, whole, type_=element.type))
            for piece in pieces:
                yield from _inside(piece, slices if piece.type == element.type else items, is_open)
        case Op.INTERVAL, ends if whole.op is Op.SET and len(whole.args) == 1:
            for end, op in zip(ends, (Op.MIN, Op.MAX), strict=True):
                yield from _inside(end, _extreme(op, whole.args[0]), is_open)
        case Op.RECORD, fields:
            record = Symbol("record", whole.span, type_of(element))
            member = node(Op.MEMBER, reference(record), whole)
            for field, value in zip(fields, components(reference(record)), strict=True):
                type_ = SetType(type_of(field))
                column = Formula(Op.COLLECT, (member, value), whole.span, type_, bound=(record,))
                yield from _inside(field, column, is_open)


def _within(part: Formula, whole: Formula, is_open: Callable[[Formula], bool]) -> Iterator[Source]:
    match part.op:
        case Op.SYMBOL if is_open(part):
            yield Source(part.value, node(Op.POW, whole, type_=SetType(type_of(whole))))
        case Op.UNION:
            for side in part.args:
                yield from _within(side, whole, is_open)
        case Op.SET:
            for element in part.args:
                yield from _inside(element, whole, is_open)


def _side(op: Op, relation: Formula) -> Formula:
    pairs = element_type(relation)
    assert isinstance(pairs, PairType)
    return node(op, relation, type_=SetType(pairs.left if op is Op.DOMAIN else pairs.right))


def _image(relation: Formula, point: Formula, like: Formula) -> Formula:
    return node(Op.IMAGE, relation, _singleton(point), type_=SetType(type_of(like)))


def _singleton(element: Formula) -> Formula:
    return node(Op.SET, element, type_=SetType(type_of(element)))


def _extreme(op: Op, values: Formula) -> Formula:
    """What an end of an interval with these values can be."""
    span, type_ = values.span, values.type
    is_empty = node(Op.EQUAL, values, Formula(Op.SET, (), span, type_))
    end = _singleton(node(op, values, type_=INTEGER))
    return node(Op.IF, is_empty, Formula(Op.UNIVERSE, (), span, type_), end, type_=type_)


def _slices(sequences: Formula) -> Formula:
    """All the runs of items in some sequences."""
    span, type_ = sequences.span, element_type(sequences)
    bound = (Symbol("whole", span, type_), *[Symbol(end, span, INTEGER) for end in ("to", "from")])
    whole, end, start = map(reference, bound)

    def up_to(index: Formula, last: Formula) -> Formula:
        indices = node(Op.INTERVAL, literal(0, INTEGER, span), last, type_=SetType(INTEGER))
        return node(Op.MEMBER, index, indices)

    size = node(Op.SIZE, whole, type_=INTEGER)
    choice = conjunction([node(Op.MEMBER, whole, sequences), up_to(end, size), up_to(start, end)])
    run = node(Op.DROP, node(Op.TAKE, whole, end, type_=type_), start, type_=type_)
    return Formula(Op.COLLECT, (choice, run), span, sequences.type, bound=bound)


class Sizes:
    """Guesses at compile time. They steer the plan, and never decide a result."""

    def __init__(self, expressions: Expressions, hidden: Iterable[Symbol]) -> None:
        """The values of `hidden` symbols are not known until run time."""
        self._known = expressions.context.known
        self._hidden = set(hidden)
        self._defined = expressions.sizes

    def define(self, symbol: Symbol, value: Formula) -> None:
        if isinstance(symbol.type, SetType):
            self._defined[symbol] = self.of(value)

    def folded(self, formula: Formula) -> Value:
        return fold(formula, self._known, self._hidden)

    def of(self, values: Formula) -> float:
        value = self.folded(values)
        if value is not None:
            try:
                count = known_size(value)
            except Fault:
                return _HUGE
            return inf if count is None or count == inf else float(min(count, _HUGE))
        return min(self._by_form(values), _type_size(element_type(values)))

    def _by_form(self, values: Formula) -> float:
        args = values.args
        match values.op:
            case Op.SYMBOL if values.value in self._defined:
                return self._defined[values.value]
            case Op.SET | Op.SEQUENCE:
                return len(args)
            case Op.UNION:
                return sum(map(self.of, args))
            case Op.INTERSECTION:
                return min(map(self.of, args))
            case Op.DIFFERENCE | Op.DOMAIN | Op.RANGE | Op.INVERSE | Op.IDENTITY:
                return self.of(args[0])
            case Op.IMAGE:
                return min(self.of(args[0]) / 2, TYPICAL * max(self.of(args[1]), 1))
            case Op.CARTESIAN | Op.STRUCT:
                return _product([self.of(arg) for arg in args])
            case Op.POW | Op.POW1 | Op.FIN | Op.FIN1:
                return _power(2, self.of(args[0]))
            case Op.RELATIONS:
                source, target = map(self.of, args)
                if Arrow.FUNCTIONAL not in values.value:
                    return _power(2, _product([source, target]))
                return _power(target + (Arrow.TOTAL not in values.value), source)
            case Op.ISEQ | Op.ISEQ1 | Op.PERM:
                return _power(self.of(args[0]), self.of(args[0]))
            case Op.SEQ | Op.SEQ1:
                return inf
            case Op.COMPREHENSION | Op.LAMBDA:
                return _product([self._bound(symbol, args[0]) for symbol in values.bound])
        return min(TYPICAL, _type_size(element_type(values)) / 2)

    def _bound(self, symbol: Symbol, predicate: Formula) -> float:
        def is_open(formula: Formula) -> bool:
            return symbol in formula.free

        found = [source for part in conjuncts(predicate) for source in sources(part, is_open)]
        return min([_type_size(symbol.type), *[self.of(source.values) for source in found]])


def _type_size(type_: Type) -> float:
    match type_:
        case GivenSet():
            return len(type_.elements)
        case SetType(element):
            return _power(2, _type_size(element))
        case PairType(left, right):
            return _product([_type_size(left), _type_size(right)])
        case RecordType(fields):
            return _product([_type_size(field) for _, field in fields])
    return 2 if type_ is BOOL else inf


def _product(sizes: list[float]) -> float:
    return inf if inf in sizes else min(prod(sizes), _HUGE)


def _power(base: float, exponent: float) -> float:
    if inf in (base, exponent):
        return inf
    try:
        return min(pow(base, exponent), _HUGE)
    except OverflowError:
        return _HUGE
