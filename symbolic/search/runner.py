"""One strategy in the race that `auto` holds, with the record by which it is judged."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from functools import cached_property
from math import log
from typing import Any

from symbolic.search.space import Space

TRIAL = 0.04
"""Seconds that each gets on equal terms. After that it has to lead, or live on a small share."""
TRAILING_SHARE = 0.1
OUTSIDER_SHARE = 0.03
FAR_BEHIND = 100
FAR_FASTER = 3
RUT_LEVELS = 200
RUT_WIDTH = 4
LEARNING_SHARE = 0.75
RECENT = 0.2
"""Seconds of effort over which the share of learning is averaged."""
LEARNERS_LEAD = 0.1
"""Seconds by which the others are put back while one search does little else than learn."""
MARGIN = 1.4
"""By which the leader must be beaten. Near equals would else take turns, and all do the work."""


class Runner:
    def __init__(self, make: Callable[[], Space[Any]], handicap: float = 0.0) -> None:
        self._make = make
        self.seconds = handicap
        self.found = 0
        self.learned = 0.0
        """The seconds that all its answers took, whoever asked for them first."""
        self._learning_share = 0.0
        self.favourite = False
        """It is treated as the leader whatever its record."""
        # How many states it had after how much effort. Logarithms, as counts can outgrow a float.
        self._efforts = [0.0]
        self._logs = [0.0]

    @cached_property
    def space(self) -> Space[Any]:
        """Set up only when it first gets a turn."""
        return self._make()

    def account(self, seconds: float, learning: float, spared: float) -> None:
        """Of its `seconds`, `learning` went into the model. Others' answers `spared` it more."""
        effort = seconds + spared + 1e-9
        self.learned += learning + spared
        weight = min(1, effort / min(RECENT, self._efforts[-1] + effort))
        self._learning_share += weight * ((learning + spared) / effort - self._learning_share)
        self.seconds += seconds
        self.found = self.space.found
        self._efforts.append(self._efforts[-1] + effort)
        self._logs.append(log(max(self.found, 1)))
        if self.space.expanded:
            self.favourite = False

    def beats(self, other: Runner) -> bool:
        """Whether it had found clearly more states for the same effort, as far as both have gone.

        But one that has slowed down since then loses to one that is far faster on average.
        """
        if not (self.found and other.found):
            return self.found > 0
        lead = self._log_rate() - other._log_rate()
        if abs(lead) > log(FAR_FASTER):
            return lead > 0
        if self.in_a_rut or other.in_a_rut:
            return self.in_a_rut
        effort = min(self._efforts[-1], other._efforts[-1])
        return self._log_at(effort) - other._log_at(effort) > log(MARGIN)

    @property
    def in_a_rut(self) -> bool:
        """It is explicit, with many narrow levels: there diagrams gain either much or nothing."""
        levels = len(self.space.history.new)
        narrow = levels > RUT_LEVELS and self.found < RUT_WIDTH * levels
        return narrow and self.space.strategy == "explicit"

    @property
    def mostly_learns(self) -> bool:
        """Then none can be much faster, since all have to learn the same.

        Only a search by levels counts: it alone has the large batches that workers can share.
        """
        return self._learning_share > LEARNING_SHARE and self.space.by_levels

    def due(self, leader: Runner, settled: bool) -> float:
        """The runner for which this is least is next."""
        if self is leader:
            return self.seconds
        if leader.mostly_learns:
            return (self.seconds + LEARNERS_LEAD) / OUTSIDER_SHARE
        outsider = settled or 0 < FAR_BEHIND * self.found < leader.found
        share = OUTSIDER_SHARE if outsider else TRAILING_SHARE
        return max(self.seconds, (self.seconds - TRIAL) / share)

    def _log_rate(self) -> float:
        return self._logs[-1] - log(self._efforts[-1])

    def _log_at(self, effort: float) -> float:
        after = bisect_left(self._efforts, effort)
        (start, end), (low, high) = (
            xs[after - 1 : after + 1] for xs in (self._efforts, self._logs)
        )
        return low + (high - low) * (effort - start) / (end - start)
