"""Runs the strategy that was asked for or, under `auto`, several in turn until one is done.

None wins everywhere, and which will is hard to foresee: merely turning the order of the slots
upside down can change the time of saturation a hundredfold. So each gets slices of time, and the
one that sets the best pace gets most of them. They share what the model answers. A breadth-first
search always stays in, so a finding that is near is never starved.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from math import inf, log
from typing import Any

from symbolic.events import SearchOptions, Started
from symbolic.pins import Start
from symbolic.search.checker import Checker, Found
from symbolic.search.diagrams import Diagrams
from symbolic.search.explicit import ExplicitSpace
from symbolic.search.oracle import Oracle
from symbolic.search.ordering import choose_order
from symbolic.search.reporter import Overdue
from symbolic.search.space import Space
from symbolic.search.strategies import BreadthFirst, Chaining, Saturating

SYMBOLIC = {space.strategy: space for space in (BreadthFirst, Chaining, Saturating)}

HEAD_START = 0.02
"""Seconds in which `explicit` runs alone. Small models are done before any diagram is built."""
SLICE = 0.02
TRIAL = 0.04
"""Seconds that each gets on equal terms. After that it has to lead, or live on a small share."""
TRAILING_SHARE = 0.1
PATIENCE = 0.5
"""Seconds after which a round may be broken off, so that the others do not starve."""
MANY_INITIAL_STATES = 20_000
SECONDS_PER_INITIAL_STATE = 3e-6
HOPELESS = 1000
"""`explicit` gives up, and frees its memory, once another has found this many times its states."""


class Runner:
    """A strategy in the race. It is set up when it first gets a turn."""

    def __init__(self, make: Callable[[], Space[Any]], seconds: float = 0.0) -> None:
        self._make = make
        self.seconds = seconds
        self.found = 0
        self.pace = -inf
        """Its states over the root of its time, as a logarithm.

        The root, because every search slows down as it nears its end, and should keep its lead.
        """

    @cached_property
    def space(self) -> Space[Any]:
        return self._make()

    def account(self, seconds: float) -> None:
        self.seconds += seconds
        self.found = self.space.found
        if self.space.closed:
            self.pace = inf
        elif self.space.expanded:
            self.pace = log(self.found) - log(self.seconds + 1e-9) / 2

    def due(self, leading: bool) -> float:
        if leading:
            return self.seconds
        return max(self.seconds, (self.seconds - TRIAL) / TRAILING_SHARE)


class Race:
    """Making one sends `Started`. `shown` is the search whose levels the monitor sees."""

    def __init__(self, oracle: Oracle, options: SearchOptions, start: Start) -> None:
        self._oracle = oracle
        self._reporter = oracle.reporter
        self._options = options
        self._start = start
        self.shown: Space[Any]
        strategy = options.strategy
        if strategy == "auto":
            strategy = "explicit" if len(start.states) <= MANY_INITIAL_STATES else "sat"
        if strategy in SYMBOLIC:
            self._show(SYMBOLIC[strategy](self._diagrams, start.states))
        else:
            self._show(ExplicitSpace(oracle, start.states))

    def run(self) -> None:
        if self._options.strategy == "auto":
            with self._oracle.sharing():
                self._compete()
        else:
            self._advance(self.shown, inf)

    def _compete(self) -> None:
        states = self._start.states
        entry_fee = len(states) * SECONDS_PER_INITIAL_STATE
        runners = [Runner(lambda: self.shown)]
        if self.shown.strategy != "sat":
            runners.append(Runner(lambda: Saturating(self._diagrams, states)))
        runners[-1].pace = inf  # The favourite, until it has had a whole round.
        runners += [
            Runner(lambda: Saturating(self._upside_down(), states), entry_fee),
            Runner(lambda: BreadthFirst(self._diagrams, states), entry_fee + 2 * TRIAL),
        ]
        runner = self._give(runners[0], HEAD_START)
        while not runner.space.done:
            leader = max(runners, key=lambda runner: runner.pace)
            if leader.found > 2 * self.shown.found:
                self._show(leader.space)
            if (
                runners[0].space.strategy == "explicit"
                and leader.found > HOPELESS * runners[0].found
            ):
                del runners[0]
            runner = self._give(min(runners, key=lambda one: one.due(one is leader)), SLICE)
        if runner.space is not self.shown:
            self._show(runner.space)

    def _give(self, runner: Runner, seconds: float) -> Runner:
        space, reporter = runner.space, self._reporter
        began = reporter.clock()
        reporter.deadline = began + max(PATIENCE, 4 * runner.seconds)
        try:
            self._advance(space, began + seconds)
        except Overdue:
            pass
        except Found:
            if space is not self.shown:
                self._show(space)
            raise
        finally:
            reporter.deadline = inf
        runner.account(reporter.clock() - began)
        return runner

    def _advance(self, space: Space[Any], until: float) -> None:
        step, pulse = Checker(space, self._options).step, self._reporter.pulse
        while not space.done:
            step()
            if pulse() >= until:
                break

    @cached_property
    def _diagrams(self) -> Diagrams:
        return Diagrams(self._oracle, choose_order(self._oracle.network, self._reporter.pulse))

    def _upside_down(self) -> Diagrams:
        return Diagrams(self._oracle, self._diagrams.order[::-1])

    def _show(self, space: Space[Any]) -> None:
        self.shown = space
        network = self._oracle.network
        started = Started(
            network.signature.name,
            space.strategy,
            network.signature.operations,
            self._start.setups,
            tuple(network.slots_by_variable),
            network.matrix,
        )
        self._reporter.follow(space, started)
