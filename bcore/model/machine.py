"""The typed, flat machine. Nothing that takes one knows which notation it was written in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from bcore.model.formula import Formula, Symbol
from bcore.model.substitution import Any, Substitution
from bcore.model.types import GivenSet, Type
from bcore.source import Source, Span


@dataclass(frozen=True, slots=True)
class Settings:
    """What the user asks for when loading. It overrides what the model's own text says."""

    preferences: Mapping[str, str] = field(default_factory=dict)
    cards: Mapping[str, int] = field(default_factory=dict)
    machine: str | None = None
    """Which machine of a project to open."""


class Condition(NamedTuple):
    """A conjunct of the invariant, or an assertion."""

    predicate: Formula
    label: str = ""


@dataclass(frozen=True, slots=True, eq=False)
class Operation:
    name: str
    parameters: tuple[Symbol, ...]
    results: tuple[Symbol, ...]
    guard: Formula
    """The outermost PRE or SELECT, or an event's guards."""
    body: Substitution
    span: Span

    @property
    def step(self) -> Any:
        """The whole operation as one substitution, which chooses its parameters."""
        return Any(self.parameters, self.guard, self.body)


class FormulaReader(Protocol):
    """Reads what a user types about a machine, in that machine's notation and with its names."""

    def __call__(
        self, source: Source, extra: Sequence[Symbol] = (), expected: Type | None = None
    ) -> Formula:
        """A typed predicate or expression that may also use `extra`. Raises InputError."""


@dataclass(frozen=True, slots=True, eq=False)
class Machine:
    name: str
    sets: tuple[GivenSet, ...]
    constants: tuple[Symbol, ...]
    variables: tuple[Symbol, ...]
    properties: Formula | None
    """None where ProB has no layer of constants, so that `setups` is 0."""
    invariants: tuple[Condition, ...]
    assertions: tuple[Condition, ...]
    initialisation: Substitution
    operations: tuple[Operation, ...]
    minint: int
    maxint: int
    read_formula: FormulaReader
    files: tuple[str, ...]
    """The paths that it was read from, the main one first."""
    goal: Formula | None = None
    scope: Formula | None = None
    """States in which this is false are neither checked nor expanded."""
    event_b: bool = False
    """For wording and for printing values only."""
    warnings: tuple[str, ...] = ()
