"""Places in a model's text, and the errors that point at them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, slots=True, eq=False)
class Source:
    """Decoded text whose lines end in a line feed, and the name that messages give it."""

    name: str
    text: str


class Span(NamedTuple):
    """The characters `start` up to, but without, `end` of a source."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def place(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"

    @property
    def text(self) -> str:
        """What the user wrote here, on one line."""
        return " ".join(self.source.text[self.start : self.end].split())


NOWHERE = Span(Source("<generated>", ""), 0, 0)


class Diagnostic(NamedTuple):
    message: str
    span: Span
    hint: str = ""


class InputError(Exception):
    """A model, formula or trace that cannot be accepted, with everything found wrong in it."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n".join(f"{d.span.place}: error: {d.message}" for d in self.diagnostics)
