"""The values of formulas that are cheap, safe and certain to have one at compile time."""

from __future__ import annotations

import operator
from collections.abc import Callable, Container, Mapping

from bcore.model.formula import Formula, Op, Symbol
from bcore.model.types import SetType
from bcore.runtime.faults import Fault
from bcore.runtime.lazy import Value
from bcore.runtime.operators import TOTAL
from bcore.runtime.sequences import sequence
from bcore.runtime.spaces import NATURALS, POSITIVES, Relations, universe

_CONSTRUCTORS = (
    *(Op.INTERVAL, Op.CARTESIAN, Op.STRUCT, Op.POW, Op.POW1, Op.FIN, Op.FIN1),
    *(Op.SEQ, Op.SEQ1, Op.ISEQ, Op.ISEQ1, Op.PERM),
)

_FOLDED: dict[Op, Callable[..., Value]] = {
    Op.NATURAL: lambda: NATURALS,
    Op.NATURAL1: lambda: POSITIVES,
    Op.NEGATE: operator.neg,
    Op.ADD: operator.add,
    Op.SUBTRACT: operator.sub,
    Op.MULTIPLY: operator.mul,
    Op.PAIR: lambda *items: items,
    Op.RECORD: lambda *items: items,
    Op.SET: lambda *items: frozenset(items),
    Op.SEQUENCE: lambda *items: sequence(items),
    Op.UNION: operator.or_,
    Op.DIFFERENCE: operator.sub,
    **{op: TOTAL[op] for op in _CONSTRUCTORS},
}


def fold(formula: Formula, known: Mapping[Symbol, Value], hidden: Container[Symbol]) -> Value:
    """The value, or None. `hidden` symbols are not taken from `known`."""
    op = formula.op
    if op is Op.VALUE:
        return formula.value
    if op is Op.SYMBOL:
        return None if formula.value in hidden else known.get(formula.value)
    if op is Op.UNIVERSE:
        assert isinstance(formula.type, SetType)
        return universe(formula.type.element)
    if op not in _FOLDED and op is not Op.RELATIONS:
        return None
    values = []
    for arg in formula.args:
        value = fold(arg, known, hidden)
        if value is None:
            return None
        values.append(value)
    if op is Op.RELATIONS:
        return Relations(values[0], values[1], formula.value)
    if op is Op.DIFFERENCE and not all(isinstance(value, frozenset) for value in values):
        return None
    try:
        return _FOLDED[op](*values)
    except Fault:
        return None
