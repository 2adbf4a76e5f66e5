"""The link from a search to whoever watches it: events going out, pauses and stops coming in."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from itertools import accumulate, islice
from time import perf_counter
from typing import TYPE_CHECKING, Protocol

from symbolic.events import Event, Finding, Finished, Level, Levels, OperationFigures, Progress

if TYPE_CHECKING:
    from symbolic.search.reachable import Reachable

CHECKPOINT_SECONDS = 0.01
PROGRESS_SECONDS = 0.1
LEVELS_PER_EVENT = 2_000


class Cancelled(BaseException):
    """Ends a search. Like KeyboardInterrupt, it may be raised anywhere, even inside the model."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class Overdue(BaseException):
    """A round has run past `Reporter.deadline`, or keeps a visit waiting. It can start again."""


Visit = Callable[["Reachable"], None]


class Monitor(Protocol):
    def emit(self, event: Event) -> None: ...

    def checkpoint(self) -> Visit | None:
        """Called at least every 100 ms. It may block, which is a pause, or raise Cancelled.

        A visit that it keeps returning is called between two rounds, with the states so far.
        """


class History:
    """The levels of a search, kept small because there may be millions."""

    def __init__(self) -> None:
        self.new: list[int] = []
        self.visited = 0
        self._nodes: list[int] = []

    def add(self, new: int, nodes: int = 0, frontier_nodes: int = 0) -> None:
        self._nodes += nodes, frontier_nodes
        self.visited += new
        self.new.append(new)

    def levels(self, start: int, stop: int, visited: int) -> list[Level]:
        """`visited` counts the states of the levels before `start`."""
        new, nodes = self.new[start:stop], self._nodes[2 * start : 2 * stop]
        totals = islice(accumulate(new, initial=visited), 1, None)
        return list(map(Level._make, zip(new, totals, nodes[::2], nodes[1::2], strict=True)))


class Subject(Protocol):
    history: History

    def measure(self, progress: Progress) -> Progress:
        """Fill in the gauges that only the search knows."""


class Reporter:
    def __init__(self, monitor: Monitor, operations: int) -> None:
        self.calls = [0] * operations
        self.seconds = [0.0] * operations
        self.reported: set[str] = set()
        """The kinds of the findings so far."""
        self.deadline: float | None = None
        """None while the work at hand must not be broken off."""
        self.visit: Visit | None = None
        self.next_pulse = 0.0
        self._monitor = monitor
        self._origin = perf_counter()
        self._next_progress = PROGRESS_SECONDS
        # Weak, because the kernel calls `pulse` and Python cannot collect a cycle through it.
        self._subject: weakref.ref[Subject] | None = None
        self._sent_levels = self._sent_states = 0

    def clock(self) -> float:
        """The seconds of work so far, without the pauses."""
        return perf_counter() - self._origin

    def pulse(self) -> float:
        """To be called often. It returns the clock, and does no more before `next_pulse`."""
        now = perf_counter()
        if now < self.next_pulse:
            return now - self._origin
        if self._subject and self.clock() >= self._next_progress:
            self._send_progress()
            now = perf_counter()
        try:
            self.visit = self._monitor.checkpoint()
        finally:
            self._origin += perf_counter() - now
        self.next_pulse = perf_counter() + CHECKPOINT_SECONDS
        if self.deadline is not None and (self.visit or self.clock() > self.deadline):
            raise Overdue
        return self.clock()

    def follow(self, subject: Subject, started: Event) -> None:
        """From now on, send the levels and gauges of this search."""
        self._subject = weakref.ref(subject)
        self._sent_levels = self._sent_states = 0
        self._monitor.emit(started)

    def report(self, finding: Finding) -> None:
        self._send_levels()
        self.reported.add(finding.kind)
        self._monitor.emit(finding)

    def finish(self, finished: Finished) -> None:
        self._send_progress()
        self._subject = None
        self._monitor.emit(finished)

    def _send_levels(self) -> None:
        subject = self._subject and self._subject()
        if not subject:
            return
        for start in range(self._sent_levels, len(subject.history.new), LEVELS_PER_EVENT):
            levels = subject.history.levels(start, start + LEVELS_PER_EVENT, self._sent_states)
            self._sent_levels += len(levels)
            self._sent_states = levels[-1].visited
            self._monitor.emit(Levels(levels))

    def _send_progress(self) -> None:
        self._send_levels()
        figures = list(map(OperationFigures, self.calls, self.seconds))
        progress = Progress(self.clock(), 0, 0, figures)
        subject = self._subject and self._subject()
        self._monitor.emit(subject.measure(progress) if subject else progress)
        self._next_progress = self.clock() + PROGRESS_SECONDS
