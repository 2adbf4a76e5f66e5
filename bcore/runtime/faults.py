"""The ways in which an evaluation ends without a value."""

from __future__ import annotations

from typing import ClassVar

from bcore.model.formula import Formula


class Fault(Exception):
    """`formula` is where it happened, and `operands` the B text of the values that it met."""

    kind: ClassVar[str]

    def __init__(self, reason: str, formula: Formula | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.formula = formula
        self.operands: dict[str, str] = {}

    @property
    def place(self) -> str:
        return self.formula.span.place if self.formula else ""

    def __str__(self) -> str:
        text = self.formula.span.text if self.formula else ""
        values = ", ".join(f"{name} = {value}" for name, value in self.operands.items())
        return self.reason + (text and f": {text}") + (values and f", where {values}")


class Undefined(Fault):
    """A partial operator was used outside its domain."""

    kind = "well-definedness"


class Violation(Fault):
    """A false ASSERT or inner PRE, a broken loop, a variable read before it has a value."""

    kind = "error"


class Undecided(Fault):
    """The formula may well have a value, but we cannot find it. Never to be taken as false."""

    kind = "undecided"
