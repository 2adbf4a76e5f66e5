"""Values as B text and as bytes.

An integer is an int; FALSE and TRUE are 0 and 1, never Python's bools; an element of a given set
is its position; a string is a str; a pair or a record is a tuple; a set is a frozenset or a
LazySet. Only its type says what a value means.
"""

from __future__ import annotations

import sys
from math import inf

from bcore.model.formula import Arrow
from bcore.model.types import BOOL, INTEGER, GivenSet, PairType, RecordType, SetType, Type
from bcore.runtime.comprehensions import Comprehension, Recursive
from bcore.runtime.lazy import Derived, LazySet, Set, Value, listed, settle
from bcore.runtime.order import ordered, sort_key
from bcore.runtime.sequences import items_or_none
from bcore.runtime.spaces import Integers, Relations, Sequences, Strings, Subsets, Tuples

__all__ = ["Value", "decode", "encode", "format_value", "ordered", "sort_key"]

# Values and counts are exact, however many digits they have.
sys.set_int_max_str_digits(0)

_ESCAPES = {ord("\\"): "\\\\", ord('"'): '\\"', ord("\n"): "\\n", ord("\r"): "\\r", 9: "\\t"}


def format_value(value: Value, type_: Type, event_b: bool = False) -> str:
    """Event-B has no brackets for sequences, and its own product sign."""
    match type_:
        case GivenSet():
            return type_.elements[value]
        case PairType(left, right):
            first, second = value
            return (
                f"({format_value(first, left, event_b)}|->{format_value(second, right, event_b)})"
            )
        case RecordType(fields):
            items = zip(fields, value, strict=True)
            return f"rec({','.join(f'{n}:{format_value(v, t, event_b)}' for (n, t), v in items)})"
        case SetType(element):
            return _format_set(settle(value), element, event_b)
    if type_ is INTEGER:
        return str(value)
    if type_ is BOOL:
        return "TRUE" if value else "FALSE"
    return f'"{value.translate(_ESCAPES)}"'


def _format_set(values: Set, element: Type, event_b: bool) -> str:
    if isinstance(values, LazySet):
        return _format_lazy(values, element, event_b)
    if values and not event_b and isinstance(element, PairType) and element.left is INTEGER:
        row = items_or_none(values)
        if row is not None:
            return f"[{','.join([format_value(item, element.right) for item in row])}]"
    return f"{{{','.join([format_value(item, element, event_b) for item in ordered(values)])}}}"


def _format_lazy(values: LazySet, element: Type, event_b: bool) -> str:
    def text(part: Set, of: Type) -> str:
        return _format_set(settle(part), of, event_b)

    match values, element:
        case Integers(low=low, high=high), _:
            return _format_interval(low, high, event_b)
        case Strings(), _:
            return "STRING"
        case Tuples(factors=(first, second)), PairType(left, right):
            return f"({text(first, left)}{'**' if event_b else '*'}{text(second, right)})"
        case Tuples(factors=factors), RecordType(fields):
            items = zip(fields, factors, strict=True)
            return f"struct({','.join(f'{name}:{text(part, of)}' for (name, of), part in items)})"
        case Subsets(base=base), SetType(of):
            return f"{'FIN' if values.finite else 'POW'}{'1' * values.nonempty}({text(base, of)})"
        case Relations(source=source, target=target), SetType(PairType(left, right)):
            return f"({text(source, left)}{_arrow(values.arrow)}{text(target, right)})"
        case Sequences(base=base), SetType(PairType(_, of)):
            return f"{'i' * values.injective}seq{'1' * values.nonempty}({text(base, of)})"
        case Derived(operator="\\/" | "/\\" | "-" | "<+", operands=(first, second)), _:
            return f"({text(first, element)} {values.operator} {text(second, element)})"
        case Derived(operator="id", operands=(points,)), PairType(left, _):
            return f"id({text(points, left)})"
        case Recursive(), _:
            return text(values.body, element)
        case Comprehension(), _:
            return _format_comprehension(values, event_b)
    return "{...}"


def _format_interval(low: float, high: float, event_b: bool) -> str:
    if high != inf:
        return f"{{x|x<={high}}}" if low == -inf else f"({low}..{high})"
    names = ("INT", "NAT", "NAT1") if event_b else ("INTEGER", "NATURAL", "NATURAL1")
    return dict(zip((-inf, 0, 1), names, strict=True)).get(low) or f"{{x|x>={low}}}"


def _format_comprehension(values: Comprehension, event_b: bool) -> str:
    text = values.shape.formula.span.text
    for symbol, value in zip(values.shape.captures, values.captured, strict=True):
        if not isinstance(value, Recursive):
            shown = format_value(value, symbol.type, event_b)
            text = f"LET {symbol.name} BE {symbol.name}={shown} IN {text} END"
    return text


def _arrow(arrow: Arrow) -> str:
    total, onto = Arrow.TOTAL in arrow, ">" * (Arrow.SURJECTIVE in arrow)
    if Arrow.FUNCTIONAL not in arrow:
        return f"{'<' * total}<->{onto}"
    if Arrow.INJECTIVE in arrow:
        return f">{'-' if total else '+'}>{onto}"
    return f"{'-' if total else '+'}->{onto}"


_SET, _BIG_INTEGER = 1, 2


def encode(value: Value) -> bytes:
    """Canonical bytes. Raises Undecided for a value that holds a set which cannot be listed."""
    import msgpack

    def extension(item: Value) -> msgpack.ExtType:
        if isinstance(item, int):
            return msgpack.ExtType(_BIG_INTEGER, hex(item).encode())
        return msgpack.ExtType(_SET, encode(ordered(listed(item))))

    packed: bytes = msgpack.packb(value, default=extension)
    return packed


def decode(data: bytes) -> Value:
    import msgpack

    def extension(code: int, inner: bytes) -> Value:
        return int(inner, 16) if code == _BIG_INTEGER else frozenset(decode(inner))

    return msgpack.unpackb(data, use_list=False, ext_hook=extension)
