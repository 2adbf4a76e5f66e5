"""What `Reachable` says of the states found. All are plain data, fit to cross the wire."""

from __future__ import annotations

from typing import NamedTuple

from symbolic.events import TraceStep


class Matches(NamedTuple):
    states: int
    trace: list[TraceStep]
    """To one of them, if there is any."""


class Values(NamedTuple):
    variable: str
    distinct: int
    examples: list[str]
    """All the values, unless there are more than were asked for."""


class DiagramNode(NamedTuple):
    """In `down` and `right`, 0 is no node and 1 is the end of a vector."""

    number: int
    slot: str
    value: str
    """Its text if the slot holds a whole variable, and else its number."""
    down: int
    right: int
