"""Cuts a step into groups, and each group into parts that are learned on few slots.

A search asks the parts of a group in turn, and stops at one that blocks or faults. So whatever
may fault keeps its place in the order, and only what cannot is moved about.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from itertools import chain, product
from math import prod
from typing import NamedTuple, TypeVar

from bcore.model import substitution as sub
from bcore.model.formula import Formula, Op, Symbol, conjunction, conjuncts
from bcore.pins.analysis import ANYWHERE, Analysis
from bcore.pins.layout import Layout
from bcore.pins.logic import any_of, is_false, negation

FEW_VECTORS = 128
"""To learn this many short vectors costs less than to have one more part, group or label."""

_MOST_COMBINATIONS = 16
"""How many times more groups parallel choices may make than the largest of them alone."""


_T = TypeVar("_T")


class Role(Enum):
    EFFECT = auto()  # has exactly one outcome in every state
    FILTER = auto()  # may block, but cannot fault
    RISK = auto()


class Statement(NamedTuple):
    body: sub.Substitution
    reads: frozenset[Symbol]
    role: Role


@dataclass(slots=True)
class _Bundle:
    bodies: list[sub.Substitution]
    reads: frozenset[Symbol]


class Cutter:
    def __init__(
        self, analysis: Analysis, layout: Layout, vectors: Callable[[Iterable[Symbol]], float]
    ) -> None:
        """`vectors` guesses how many valuations some symbols have in the reachable states."""
        self._analysis = analysis
        self._layout = layout
        self._vectors = vectors

    def groups(self, step: sub.Substitution) -> Iterator[list[sub.Substitution]]:
        for path in self._paths(step):
            end = next((at for at, s in enumerate(path) if _is_dead_end(s.body)), None)
            if end is None:
                yield self._packed(path)
            elif any(statement.role is Role.RISK for statement in path[:end]):
                yield self._packed(path[: end + 1])

    def _paths(self, node: sub.Substitution) -> list[list[Statement]]:
        """The ways through a substitution, as statements that all read the state before it."""
        match node:
            case sub.Assign(_, value) if self._analysis.may_fault(value):
                return [[Statement(node, value.free, Role.RISK)]]
            case sub.Assign(target, value):
                is_result = not self._layout.holds(target)
                return [[] if is_result else [Statement(node, value.free, Role.EFFECT)]]
            case sub.Any((), condition, body):
                return _after(self._guards(condition), self._paths(body))
            case sub.Any():
                return [self._choice(node)]
            case sub.Assert(condition, message, body):
                checks = [sub.Assert(piece, message, sub.SKIP) for piece in self.pieces(condition)]
                return _after(list(map(_opaque, checks)), self._paths(body))
            case sub.Parallel(parts):
                return self._together(parts)
            case sub.Sequential(parts) if _are_independent(parts):
                return self._together(parts)
            case sub.Choice(branches) if branches and self._is_wide(node):
                return [path for branch in branches for path in self._paths(branch)]
            case sub.If(condition, then, otherwise) if self._is_wide(node):
                # Unlike a guard's, the conjuncts of this condition are evaluated from left to right.
                risky = self._analysis.may_fault(condition)
                if_true = self._guards(Formula(Op.OR, (condition,)) if risky else condition)
                if_false = self._guards(negation(condition))
                return _after(if_true, self._paths(then)) + _after(if_false, self._paths(otherwise))
        return [[_opaque(node)]]

    def _is_wide(self, node: sub.Substitution) -> bool:
        return self._vectors(sub.access(node).depends) > FEW_VECTORS

    def _together(self, parts: tuple[sub.Substitution, ...]) -> list[list[Statement]]:
        choices = [self._paths(part) for part in parts]
        counts = list(map(len, choices))
        if prod(counts) > _MOST_COMBINATIONS * max(counts, default=1):
            kept = counts.index(max(counts))
            choices = [
                paths if at == kept or len(paths) == 1 else [[_opaque(part)]]
                for at, (part, paths) in enumerate(zip(parts, choices, strict=True))
            ]
        return [list(chain(*combination)) for combination in product(*choices)]

    def _guards(self, condition: Formula) -> list[Statement]:
        """A guard faults only if no conjunct is false, so those that may fault go last, as one."""
        analysis = self._analysis
        total, partial = _partition(conjuncts(condition), lambda part: not analysis.may_fault(part))
        total = [piece for part in total for piece in self.pieces(part)]
        total.sort(key=lambda piece: self._vectors(piece.free))
        guards = [_guard(piece, Role.FILTER) for piece in total]
        if len(partial) > 1:
            scope = analysis.choosing((), total, ANYWHERE)
            safe, partial = _partition(partial, lambda part: not analysis.may_fault(part, scope))
            guards += [_guard(part, Role.RISK) for part in safe]
        if partial:
            guards.append(_guard(conjunction(partial, condition.span), Role.RISK))
        return guards

    def _choice(self, node: sub.Any) -> list[Statement]:
        """A choice of values, without what does not depend on them."""

        def stands_alone(formula: Formula) -> bool:
            return formula.free.isdisjoint(node.symbols) and not self._analysis.may_fault(formula)

        guards, condition = _partition(conjuncts(node.condition), stands_alone)
        effects, body = [], node.body
        if isinstance(body, sub.Parallel):
            effects, rest = _partition(
                _flattened(body), lambda p: isinstance(p, sub.Assign) and stands_alone(p.value)
            )
            # A lone choice would be merged with this one, and share the rule for its faults.
            body = sub.Parallel((*rest, sub.SKIP))
        choice = sub.Any(node.symbols, conjunction(condition, node.condition.span), body)
        (others,) = self._together(tuple(effects))
        return [*self._guards(conjunction(guards)), _opaque(choice), *others]

    def pieces(self, predicate: Formula) -> list[Formula]:
        """Conjuncts that say the same, cut only where that makes them much cheaper to learn."""
        if self._vectors(predicate.free) <= FEW_VECTORS or self._analysis.may_fault(predicate):
            return [predicate]
        return self.bundled(_clauses(predicate), predicate)

    def bundled(self, clauses: list[Formula], whole: Formula) -> list[Formula]:
        """Fewer predicates with the same conjunction. The clauses must be unable to fault."""
        bundles: list[list[Formula]] = []
        reads: frozenset[Symbol] = frozenset()
        for clause in clauses:
            if not (bundles and self._fit(reads, clause.free)):
                bundles.append([])
                reads = frozenset()
            bundles[-1].append(clause)
            reads |= clause.free
        joined = [conjunction(bundle) for bundle in bundles]
        return [Formula(Op.AND, (piece,), whole.span) for piece in joined]

    def _fit(self, reads: frozenset[Symbol], more: frozenset[Symbol]) -> bool:
        return not more or reads == more or self._vectors(reads | more) <= FEW_VECTORS

    def _packed(self, path: list[Statement]) -> list[sub.Substitution]:
        bundles: list[_Bundle] = []
        settled = 0
        """Nothing that can block may join a bundle before this one."""
        for statement in sorted(path, key=lambda statement: statement.role is Role.EFFECT):
            first = {Role.EFFECT: 0, Role.FILTER: settled, Role.RISK: len(bundles) - 1}[
                statement.role
            ]
            fitting = (b for b in bundles[max(first, 0) :] if self._fit(b.reads, statement.reads))
            bundle = next(fitting, None)
            if bundle is None:
                bundles.append(bundle := _Bundle([], frozenset()))
            bundle.bodies.append(statement.body)
            bundle.reads |= statement.reads
            if statement.role is Role.RISK:
                settled = len(bundles) - 1
        parts = [
            b.bodies[0] if len(b.bodies) == 1 else sub.Parallel(tuple(b.bodies)) for b in bundles
        ]
        return parts or [sub.SKIP]


def _clauses(predicate: Formula) -> list[Formula]:
    """The conjuncts, where `a or (b & c)` is `(a or b) & (a or c)`."""
    if predicate.op is Op.AND:
        return [clause for arg in predicate.args for clause in _clauses(arg)]
    if predicate.op is Op.OR:
        wide, plain = _partition(predicate.args, lambda arg: arg.op is Op.AND)
        if len(wide) == 1:
            return [any_of((*plain, clause)) for clause in _clauses(wide[0])]
    return [predicate]


def _are_independent(stages: tuple[sub.Substitution, ...]) -> bool:
    written: set[Symbol] = set()
    for used in map(sub.access, stages):
        if not written.isdisjoint(used.reads | used.writes):
            return False
        written |= used.writes
    return True


def _flattened(node: sub.Substitution) -> list[sub.Substitution]:
    if isinstance(node, sub.Parallel):
        return [inner for part in node.parts for inner in _flattened(part)]
    return [node]


def _guard(condition: Formula, role: Role) -> Statement:
    return Statement(sub.Any((), condition, sub.SKIP), condition.free, role)


def _opaque(node: sub.Substitution) -> Statement:
    return Statement(node, sub.access(node).depends, Role.RISK)


def _is_dead_end(node: sub.Substitution) -> bool:
    return isinstance(node, sub.Any) and is_false(node.condition)


def _after(first: list[Statement], paths: list[list[Statement]]) -> list[list[Statement]]:
    return [first + path for path in paths]


def _partition(items: Iterable[_T], test: Callable[[_T], bool]) -> tuple[list[_T], list[_T]]:
    passed: list[_T] = []
    failed: list[_T] = []
    for item in items:
        (passed if test(item) else failed).append(item)
    return passed, failed
