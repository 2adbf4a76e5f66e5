"""Values as B text and as bytes.

An integer is an int; FALSE and TRUE are 0 and 1, never Python's bools; an element of a given set
is its position; a string is a str; a pair or a record is a tuple; a set is a frozenset or a
LazySet. Only its type says what a value means.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import lru_cache
from math import inf

from bcore.model.formula import Arrow
from bcore.model.types import BOOL, INTEGER, GivenSet, PairType, RecordType, SetType, Type
from bcore.runtime.comprehensions import Comprehension, Recursive
from bcore.runtime.lazy import Derived, LazySet, Set, Value, compact_if_cheap, listed
from bcore.runtime.order import ordered, sort_key
from bcore.runtime.sequences import items_or_none
from bcore.runtime.spaces import Integers, Relations, Sequences, Strings, Subsets, Tuples

__all__ = ["Value", "decode", "encode", "format_value", "ordered", "sort_key"]

# Values and counts are exact, however many digits they have.
sys.set_int_max_str_digits(0)

Formatter = Callable[[Value], str]

_REMEMBERED = 1024
"""How many sets, and of how many elements."""

_ESCAPES = {ord("\\"): "\\\\", ord('"'): '\\"', ord("\n"): "\\n", ord("\r"): "\\r", 9: "\\t"}


def format_value(value: Value, type_: Type, event_b: bool = False) -> str:
    """Event-B has no brackets for sequences, and its own product sign."""
    return _formatter(type_, event_b)(value)


@lru_cache(maxsize=256)
def _formatter(type_: Type, event_b: bool) -> Formatter:
    match type_:
        case GivenSet():
            return type_.elements.__getitem__
        case PairType(left, right):
            first, second = _formatter(left, event_b), _formatter(right, event_b)
            return lambda pair: f"({first(pair[0])}|->{second(pair[1])})"
        case RecordType(fields):
            parts = [(name, _formatter(field, event_b)) for name, field in fields]
            return lambda record: "rec({})".format(
                ",".join(
                    f"{name}:{show(item)}" for (name, show), item in zip(parts, record, strict=True)
                )
            )
        case SetType(element):
            return _set_formatter(element, event_b)
    if type_ is INTEGER:
        return str
    if type_ is BOOL:
        return ("FALSE", "TRUE").__getitem__
    return lambda text: f'"{text.translate(_ESCAPES)}"'


def _set_formatter(element: Type, event_b: bool) -> Formatter:
    show = _formatter(element, event_b)
    show_item = None
    if not event_b and isinstance(element, PairType) and element.left is INTEGER:
        show_item = _formatter(element.right, event_b)

    def format_set(values: Set) -> str:
        values = compact_if_cheap(values)
        if isinstance(values, LazySet):
            return _format_lazy(values, element, event_b)
        if show_item and (row := items_or_none(values)):
            return f"[{','.join(map(show_item, row))}]"
        return f"{{{','.join(map(show, ordered(values)))}}}"

    return _remembering(format_set)


def _remembering(format_set: Formatter) -> Formatter:
    """Along a trace, most sets and most members of a set of sets recur in state after state."""
    remembered = lru_cache(maxsize=_REMEMBERED)(format_set)

    def format_once(values: Set) -> str:
        is_small = type(values) is frozenset and len(values) <= _REMEMBERED
        return remembered(values) if is_small else format_set(values)

    return format_once


def _format_lazy(values: LazySet, element: Type, event_b: bool) -> str:
    def text(part: Set, of: Type) -> str:
        return format_value(part, SetType(of), event_b)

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
        case (
            Derived(operator="||", operands=(first, second)),
            PairType(PairType(a, c), PairType(b, d)),
        ):
            return f"({text(first, PairType(a, b))} || {text(second, PairType(c, d))})"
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
