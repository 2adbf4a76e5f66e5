"""Watches planned enumeration at work on a hard problem, and calls in Z3 where it is not enough."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from bcore.model.formula import Formula, Symbol
from bcore.runtime.code import Compiled
from bcore.runtime.expressions import Expressions
from bcore.runtime.faults import Fault, Undecided
from bcore.runtime.lazy import Value

PATIENCE = 300_000
"""How many candidates in a row may fail before Z3 is asked."""

CUT = Fault("an infinite set was cut down")
"""A watched generator yields this beside the warning. It yields its effort as integers."""


@dataclass(frozen=True)
class Escalation:
    expressions: Expressions
    unknowns: Sequence[Symbol]
    predicate: Formula
    inputs: Sequence[Symbol]
    exact: bool
    compile_test: Callable[[tuple[Symbol, ...]], Compiled]
    """Solves for the other unknowns, given the inputs and then these ones."""

    def __call__(self, planned: Iterator[Any], *values: Value) -> Iterator[Any]:
        seen: set[tuple[Value, ...]] = set()
        doubt, effort, patient = None, 0, True
        for outcome in planned:
            if type(outcome) is int:
                effort += outcome
                if effort > PATIENCE and patient:
                    patient = False
                    if (yield from self._ask(values, seen)):
                        return
            elif type(outcome) is tuple:
                effort = 0
                if outcome not in seen:
                    seen.add(outcome)
                    yield outcome
            elif outcome is CUT or isinstance(outcome, Undecided):
                doubt = outcome if doubt in (None, CUT) else doubt
            else:
                yield outcome
        if doubt is None or (doubt is CUT and seen):
            return
        if not (patient and (yield from self._ask(values, seen))) and doubt is not CUT:
            yield doubt

    def _ask(
        self, values: Sequence[Value], seen: set[tuple[Value, ...]]
    ) -> Generator[Any, None, bool]:
        """Yields the solutions not yet seen, and returns whether that was all of them."""
        from bcore.runtime.solver.smt.problem import Problem
        from bcore.runtime.solver.smt.terms import Unsupported

        inputs = dict(zip(self.inputs, values, strict=True))
        try:
            problem = Problem(self.expressions, self.unknowns, self.predicate, inputs)
            endless = problem.is_endless()
            if endless and not self.exact:
                return False
            test = self.compile_test(tuple(problem.declared))
            for candidate in problem.candidates():
                for outcome in test(*values, *candidate):
                    if isinstance(outcome, Fault):
                        problem.forgo_faults()
                        yield outcome
                    elif outcome not in seen:
                        seen.add(outcome)
                        yield outcome
                if endless:
                    return False
        except Unsupported:
            return False
        return True
