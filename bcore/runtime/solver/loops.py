"""From a plan to nested Python loops.

A conjunction is false where any conjunct is false, whatever the others do. So a conjunct's fault
is reported only if the conjuncts that are still to come can hold, and a plan may take any order.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import Any

from bcore.model.formula import TRUE, Formula, Op, Symbol, conjunction
from bcore.runtime.code import Compiled, Function, deferred, row
from bcore.runtime.comprehensions import Recursive
from bcore.runtime.expressions import Expressions, Names
from bcore.runtime.faults import Fault, Undefined
from bcore.runtime.lazy import Value, compact_if_cheap
from bcore.runtime.operators import may_fault
from bcore.runtime.solver import pointwise
from bcore.runtime.solver.blueprints import given_points
from bcore.runtime.solver.escalation import Escalation, Need
from bcore.runtime.solver.planner import Bind, Build, Draw, Narrow, Plan, Split, Step, Test, plan
from bcore.runtime.solver.unbounded import Candidates

_HARD = 20_000
"""A plan with more candidates than this is watched."""


class Solver:
    """The generators of a `watched` solver also yield what an Escalation needs to know."""

    def __init__(self, expressions: Expressions, need: Need, watched: bool = False) -> None:
        self._expressions = expressions
        self._program = expressions.program
        self._need = need
        self._watched = watched

    def plan(self, unknowns: Sequence[Symbol], predicates: Iterable[Formula], names: Names) -> Plan:
        return plan(unknowns, predicates, self._expressions, names)

    def generator(
        self,
        unknowns: Sequence[Symbol],
        predicates: Sequence[Formula],
        inputs: Iterable[Symbol],
        outputs: Sequence[Symbol],
    ) -> Compiled:
        """A function of `inputs` that yields `outputs` for each solution, and faults."""
        names = {symbol: self._program.fresh() for symbol in inputs}
        function = Function(self._program, names.values())
        self.emit(self.plan(unknowns, predicates, names), names, function)
        function.add(f"yield {row(names[symbol] for symbol in outputs)}")
        return function.finish()

    def emit(self, planned: Plan, names: dict[Symbol, str], function: Function) -> None:
        """Add a plan to a generator, and the symbols that it binds to `names`."""
        self._emit(planned.steps, names, function, planned.cost > _HARD and not self._watched)

    def _emit(
        self, steps: Sequence[Step], names: dict[Symbol, str], function: Function, hard: bool
    ) -> None:
        for at, step in enumerate(steps):
            if (hard or function.crowded) and not isinstance(step, Test | Bind):
                self._outline(steps[at:], names, function, hard)
                return
            excuse = _Excuse(self._expressions, steps, at, names)
            report = f"yield from {self._program.call(excuse, 'e', 'locals()')}"
            match step:
                case Test(predicate):
                    test = self._expressions.text(predicate, names)
                    if test != "True":
                        function.attempt(f"if not {test}: {function.fail}", report)
                case Bind(_, symbol, value):
                    text = self._definition(symbol, value, names)
                    function.attempt(f"{self._declare(symbol, names)} = {text}", report)
                case Draw() | Narrow():
                    self._candidates(step, names, function, report)
                    function.open_loop(f"for {self._declare(step.symbol, names)} in d:")
                    if self._watched:
                        function.add("yield None")
                case Build():
                    function.attempt(f"d = {self._built(step, names)}", report)
                    function.draw([self._declare(step.symbol, names)], "d")
                case Split():
                    outcomes = self._cases(step, names)
                    function.draw([self._declare(s, names) for s in step.symbols], outcomes)

    def _declare(self, symbol: Symbol, names: dict[Symbol, str]) -> str:
        names[symbol] = self._program.fresh()
        return names[symbol]

    def _outline(
        self, steps: Sequence[Step], names: dict[Symbol, str], caller: Function, hard: bool
    ) -> None:
        """Run the steps in a generator of their own, which is watched if they are hard."""
        unknowns, inputs = list(_bound_by(steps)), dict(names)
        function = Function(self._program, names.values())
        solver = Solver(self._expressions, self._need, self._watched or hard)
        solver._emit(steps, names, function, hard=False)
        bound = [names[symbol] for symbol in unknowns]
        function.add(f"yield {row(bound)}")
        outcomes = function.finish_as_call()
        if hard:
            escalation = self._escalation(steps, inputs)
            outcomes = self._program.call(
                escalation, outcomes, *map(inputs.__getitem__, escalation.inputs)
            )
        caller.draw(bound, outcomes)

    def _escalation(self, steps: Sequence[Step], names: Names) -> Escalation:
        unknowns = list(_bound_by(steps))
        predicate = conjunction(step.predicate for step in steps)
        inputs = [symbol for symbol in predicate.free if symbol in names]
        defined = {step.symbol for step in steps if isinstance(step, Bind)}
        is_chosen = [symbol not in defined for symbol in unknowns]

        @cache
        def compile_test(given: tuple[Symbol, ...]) -> Compiled:
            others = [symbol for symbol in unknowns if symbol not in given]
            return self.generator(others, [predicate], (*inputs, *given), unknowns)

        return Escalation(
            self._expressions, unknowns, is_chosen, predicate, inputs, self._need, compile_test
        )

    def _built(self, step: Build, names: Names) -> str:
        """A generator of the values that fit a blueprint and that its constraints let through."""
        shape, symbol, expressions = step.blueprint, step.symbol, self._expressions
        used = frozenset[Symbol]().union(
            *[part.free for family in step.constraints for part in (*family.domain, family.body)]
        )
        inputs = [s for s in used if s in names and s is not symbol]
        exact = Solver(expressions, Need.ALL, watched=True)
        constraints = [
            pointwise.Rules(
                exact.generator(family.bound, family.domain, inputs, family.bound),
                expressions.function(family.body, (*inputs, *family.bound, symbol)),
                [
                    deferred(partial(expressions.function, given, (*inputs, *family.bound, symbol)))
                    for given in given_points(symbol, family)
                ],
            )
            for family in step.constraints
        ]
        candidates = Candidates(symbol, expressions.context, self._need, self._watched)
        build = partial(pointwise.build, shape, candidates, constraints)
        parts = (shape.points, shape.targets, shape.fewest, shape.most)
        texts = [expressions.text(part, names) if part else "None" for part in parts]
        return self._program.call(build, *texts, row(names[s] for s in inputs))

    def _definition(self, symbol: Symbol, value: Formula, names: Names) -> str:
        if symbol not in value.free:
            return self._expressions.kept(value, names, compact_if_cheap)
        self._expressions.recursive.add(symbol)
        captures = [s for s in value.free if s in names and s is not symbol]
        define = self._program.constant(self._expressions.function(value, [*captures, symbol]))
        return self._program.call(Recursive, define, *[names[s] for s in captures])

    def _candidates(
        self, step: Draw | Narrow, names: Names, function: Function, report: str
    ) -> None:
        """Lines that leave the values to try in `d`."""
        context, text = self._expressions.context, self._expressions.text
        candidates = self._program.constant(
            Candidates(step.symbol, context, self._need, self._watched)
        )
        if isinstance(step, Narrow):
            network = self._program.constant(step.network)
            leaves = ", ".join(f"lambda: {text(leaf, names)}" for leaf in step.network.leaves)
            values = f"{candidates}.within({network}, {network}.narrowed({leaves}))"
        elif step.values.op is Op.INTERVAL:
            low, high = (text(end, names) for end in step.values.args)
            function.attempt(f"d = range({low}, {high} + 1)", report)
            return
        elif context.ordered:
            values = f"{candidates}.of({text(step.values, names)})"
        else:
            whole = f"type(d := {text(step.values, names)})"
            values = f"(d, None) if {whole} is frozenset else {candidates}.of(d)"
        function.attempt(f"d, u = {values}", report)
        function.add("if u is not None: yield u")

    def _cases(self, split: Split, names: Names) -> str:
        inputs = [s for s in split.predicate.free if s in names and s not in split.symbols]

        def compiled(conjuncts: Sequence[Formula], witnesses: Sequence[Symbol]) -> Compiled:
            unknowns = (*split.symbols, *witnesses)
            solve = deferred(lambda: self.generator(unknowns, conjuncts, inputs, split.symbols))
            return (lambda *values: _distinct(solve(*values))) if witnesses else solve

        solvers = [compiled(*case) for case in split.cases]

        def solutions(*values: Value) -> Iterator[Any]:
            for solve in solvers:
                yield from solve(*values)

        return self._program.call(solutions, *[names[symbol] for symbol in inputs])


class _Excuse:
    """Passes on the fault of a step, unless the steps after it rule the candidate out anyway."""

    def __init__(
        self, expressions: Expressions, steps: Sequence[Step], at: int, names: Names
    ) -> None:
        self._expressions = expressions
        self._steps = steps
        self._at = at
        self._names = names

    @cached_property
    def _rest(self) -> tuple[Compiled, list[str]]:
        failed, *later = self._steps[self._at :]
        solver = Solver(self._expressions, Need.WITNESS)
        rest = [step.predicate for step in later]
        unknowns = list(_bound_by([failed, *later]))
        lost = set(_bound_by([failed]))
        if failed.predicate is TRUE:
            # The conjunct that the step drew from is still to come, and would only fail again.
            rest = [part for part in rest if lost.isdisjoint(part.free) or not may_fault(part)]
        if solver.plan(unknowns, rest, self._names).cost > _HARD:
            # Without the step that failed, the search for its symbol may have no end.
            rest = [part for part in rest if lost.isdisjoint(part.free)]
        used = conjunction(rest).free
        inputs = [s for s in used if s in self._names and s not in unknowns]
        solve = solver.generator([s for s in unknowns if s in used], rest, inputs, ())
        return solve, [self._names[symbol] for symbol in inputs]

    def __call__(self, fault: Fault, variables: Mapping[str, Value]) -> Iterator[Fault]:
        step = self._steps[self._at]
        if step.predicate is not TRUE or isinstance(fault, Undefined):
            solve, inputs = self._rest
            if next(solve(*[variables[name] for name in inputs]), None) is None:
                return
        yield fault.at(step.values if isinstance(step, Draw) else step.predicate)


def _bound_by(steps: Iterable[Step]) -> Iterator[Symbol]:
    for step in steps:
        if isinstance(step, Split):
            yield from step.symbols
        elif not isinstance(step, Test):
            yield step.symbol


def _distinct(outcomes: Iterable[Any]) -> Iterator[Any]:
    seen = set()
    for outcome in outcomes:
        if type(outcome) is not tuple:
            yield outcome
        elif outcome not in seen:
            seen.add(outcome)
            yield outcome
