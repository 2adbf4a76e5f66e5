"""Runs the strategy that was asked for or, under `auto`, several in turn until one is done.

None wins everywhere, and which will is hard to foresee. So each gets a slice of time, and the one
that has found the most states for its time gets the largest. They share what the model answers.
A breadth-first search always stays in, so a finding that is near is never starved.
"""

from __future__ import annotations

from typing import Any

from symbolic.events import SearchOptions, Started
from symbolic.pins import Start
from symbolic.search.checker import Checker, Found
from symbolic.search.diagrams import Diagrams
from symbolic.search.explicit import ExplicitSpace
from symbolic.search.oracle import Oracle
from symbolic.search.reporter import Overdue
from symbolic.search.space import Space
from symbolic.search.strategies import BreadthFirst, Chaining, Saturating

SYMBOLIC = {space.strategy: space for space in (BreadthFirst, Chaining, Saturating)}

HEAD_START = 0.03
"""Seconds in which `explicit` runs alone. Small models are done before any diagram is built."""
SLICE = 0.02
TRAILING_SHARE = 0.08
"""Of the leader's time, for each of the others."""
HOPELESS = 1000
"""`explicit` gives up, and frees its memory, once another has found this many times its states."""


class Runner:
    def __init__(self, space: Space[Any], options: SearchOptions) -> None:
        self.space = space
        self.step = Checker(space, options).step
        self.seconds = 0.0
        self.patience = 1.0
        """How long one step may take while others wait."""

    @property
    def states(self) -> int:
        return self.space.history.visited


class Race:
    def __init__(self, oracle: Oracle, options: SearchOptions) -> None:
        self.shown: Space[Any] | None = None
        self._oracle = oracle
        self._reporter = oracle.reporter
        self._options = options
        self._start = Start([], 0, [])
        self._diagrams: Diagrams | None = None
        self._runners: list[Runner] = []

    def begin(self, start: Start) -> None:
        self._start = start
        strategy = self._options.strategy
        self._show(self._enter("explicit" if strategy == "auto" else strategy))

    def run(self) -> None:
        first = self._runners[0]
        if self._options.strategy == "auto":
            self._oracle.share(True)
            self._give(first, HEAD_START)
            if not first.space.done:
                self._compete()
            return
        while not first.space.done:
            self._reporter.pulse()
            first.step()

    def end(self) -> None:
        self._oracle.share(False)

    def _compete(self) -> None:
        self._enter("bfs")
        self._enter("sat")
        while True:
            leader = max(self._runners, key=lambda runner: runner.states)
            runner = min(
                self._runners,
                key=lambda runner: runner.seconds / (1 if runner is leader else TRAILING_SHARE),
            )
            self._give(runner, SLICE)
            if runner.space.done:
                self._show(runner)
                return
            assert self.shown
            if runner.states > 2 * self.shown.history.visited:
                self._show(runner)
            first = self._runners[0]
            if isinstance(first.space, ExplicitSpace) and leader.states > HOPELESS * first.states:
                self._runners.remove(first)
                self._oracle.share(False)

    def _give(self, runner: Runner, seconds: float) -> None:
        reporter = self._reporter
        began = reporter.clock()
        reporter.deadline = began + seconds + runner.patience
        try:
            runner.step()
            while not runner.space.done and reporter.clock() < began + seconds:
                reporter.pulse()
                runner.step()
        except Overdue:
            runner.patience *= 4
        except Found:
            self._show(runner)
            raise
        finally:
            reporter.deadline = float("inf")
        runner.seconds += reporter.clock() - began

    def _enter(self, strategy: str) -> Runner:
        space: Space[Any]
        if strategy == "explicit":
            space = ExplicitSpace(self._oracle, self._start.states)
        else:
            self._diagrams = self._diagrams or Diagrams(self._oracle)
            space = SYMBOLIC[strategy](self._diagrams, self._start.states)
        self._runners.append(Runner(space, self._options))
        return self._runners[-1]

    def _show(self, runner: Runner) -> None:
        if runner.space is self.shown:
            return
        self.shown = runner.space
        network = self._oracle.network
        started = Started(
            network.signature.name,
            runner.space.strategy,
            network.signature.operations,
            self._start.setups,
            tuple(network.slots_by_variable),
            network.matrix,
        )
        self._reporter.follow(runner.space, started)
