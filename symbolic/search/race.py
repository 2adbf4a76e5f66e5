"""Runs the strategy that was asked for or, under `auto`, several in turn until one is done.

None wins everywhere, and which will is hard to foresee: merely turning the order of the slots
upside down can change the time of saturation a hundredfold. So each gets slices of time, and the
one that finds the most states for its time gets most of them. They share what the model answers.
A breadth-first search always stays in, so a finding that is near is never starved.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from math import inf
from typing import Any

from symbolic.events import SearchOptions, Started
from symbolic.pins import Start
from symbolic.search.checker import Checker, Found
from symbolic.search.diagrams import Diagrams
from symbolic.search.explicit import ExplicitSpace
from symbolic.search.oracle import Oracle
from symbolic.search.ordering import Order, choose_order
from symbolic.search.reachable import Reachable
from symbolic.search.reporter import Overdue
from symbolic.search.runner import Runner
from symbolic.search.space import Space
from symbolic.search.strategies import BreadthFirst, Chaining, Saturating

SYMBOLIC = {space.strategy: space for space in (BreadthFirst, Chaining, Saturating)}

HEAD_START = 20_000
"""The work that `explicit` does alone. It is no time, so small models always give one answer."""
SLICE = 0.02
PATIENCE = 0.5
"""Seconds after which a round may be broken off, so that the others do not starve."""
LATE_ENTRY = 0.08
"""The handicap of those that seldom win: `bfs`, and saturation in the model's own order."""
MANY_INITIAL_STATES = 20_000
SECONDS_PER_INITIAL_STATE = 3e-6
FOREMOST = 0.8
"""One that has learned a smaller share of what another has may only be repeating that work."""
HOPELESS = 1000
"""`explicit` gives up, and frees its memory, once another has found this many times its states."""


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
            self.shown = SYMBOLIC[strategy](self._diagrams, start.states)
        else:
            self.shown = ExplicitSpace(oracle, start.states)
        self._announce()

    def run(self) -> None:
        if self._options.strategy != "auto":
            self._advance(self.shown)
            return
        with self._oracle.sharing():
            runners = [Runner(lambda: self.shown)]
            if self.shown.strategy == "explicit":
                states = self._oracle.network.states_for(HEAD_START)
                while self.shown.expanded < states and not self.shown.done:
                    self._give(runners[0], 0)
            if not self.shown.done:
                runners += self._rivals(runners[0])
                winner = self._compete(runners)
                self._show(winner.space)
                self._check(winner, scout=runners[0 if runners[0].space.by_levels else -1])

    def _rivals(self, first: Runner) -> Iterator[Runner]:
        states, order = self._start.states, self._diagrams.order
        favourite = first
        if first.space.strategy != "sat":
            yield (favourite := Runner(lambda: Saturating(self._diagrams, states)))
        favourite.favourite = True  # Until it has had a whole round.
        # Taking in the initial states is work that no runner can share with another.
        entry_fee = len(states) * SECONDS_PER_INITIAL_STATE
        upside_down, declared = order[::-1], sorted(order)
        if upside_down != order:
            yield Runner(lambda: self._saturating(upside_down), entry_fee)
        if declared not in (order, upside_down):
            yield Runner(lambda: self._saturating(declared), entry_fee + LATE_ENTRY)
        yield Runner(lambda: BreadthFirst(self._diagrams, states), entry_fee + LATE_ENTRY)

    def _saturating(self, order: Order) -> Saturating:
        return Saturating(Diagrams(self._oracle, order), self._start.states)

    def _compete(self, runners: list[Runner]) -> Runner:
        """Gives the first to have found all states. It may still have to check them."""
        runner = best = runners[0]
        while not (runner.space.done or runner.space.closed):
            for one in runners:
                best = one if one.beats(best) else best
            enough = FOREMOST * max(one.learned for one in runners)
            learners = (one for one in runners if one.mostly_learns and one.learned >= enough)
            favourites = (one for one in runners if one.favourite)
            leader = next(chain(learners, favourites), best)
            if leader.found > 2 * self.shown.found:
                self._show(leader.space)
            first = runners[0]
            if first.space.strategy == "explicit" and leader.found > HOPELESS * first.found:
                runners.remove(first)
                best = leader
            settled = first.in_a_rut
            runner = self._give(min(runners, key=lambda one: one.due(leader, settled)), SLICE)
        return runner

    def _check(self, winner: Runner, scout: Runner) -> None:
        """To check all states can take long, and a search by levels may find a near fault first."""
        runner = winner
        while not runner.space.done:
            due = min(winner, scout, key=lambda one: one.due(winner, settled=True))
            runner = self._give(due, SLICE)
        self._show(runner.space)

    def _give(self, runner: Runner, seconds: float) -> Runner:
        space, reporter, oracle = runner.space, self._reporter, self._oracle
        began, learned, spared = reporter.clock(), oracle.seconds, oracle.spared
        try:
            self._advance(space, began + seconds, began + max(PATIENCE, 4 * runner.seconds))
        except Found:
            self._show(space)
            raise
        runner.account(reporter.clock() - began, oracle.seconds - learned, oracle.spared - spared)
        return runner

    def _advance(self, space: Space[Any], until: float = inf, deadline: float = inf) -> None:
        """No round starts after `until`, and none goes on after `deadline`."""
        step, reporter = Checker(space, self._options).step, self._reporter
        while not space.done:
            reporter.deadline = deadline
            try:
                step()
            except Overdue:
                pass
            finally:
                reporter.deadline = None
            now = reporter.pulse()
            while reporter.visit:
                reporter.visit(Reachable(self.shown))
                reporter.next_pulse = 0.0  # A pause goes on at once.
                reporter.pulse()
            if now >= until:
                break

    @cached_property
    def _diagrams(self) -> Diagrams:
        return Diagrams(self._oracle, choose_order(self._oracle.network, self._reporter.pulse))

    def _show(self, space: Space[Any]) -> None:
        if space is not self.shown:
            self.shown = space
            self._announce()

    def _announce(self) -> None:
        space, network = self.shown, self._oracle.network
        started = Started(
            network.signature.name,
            space.strategy,
            network.signature.operations,
            self._start.setups,
            tuple(network.slots_by_variable),
            network.matrix,
        )
        self._reporter.follow(space, started)
