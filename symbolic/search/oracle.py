"""The one way in which searches evaluate a model. It counts the calls and notes the faults."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from time import perf_counter
from typing import NamedTuple

from symbolic.pins import SCOPE, UNDECIDED, Fault, Model, Vector
from symbolic.search.network import Network
from symbolic.search.reporter import Reporter

FIRST_BATCH = 32
BATCH_SECONDS = 0.08
SHARED_VALUES = 1_500_000
"""The memory for shared answers, in values of short vectors."""
ANSWER_OVERHEAD = 25
COSTLY_ANSWER = 200e-6
"""Seconds. Such answers come too slowly to fill the memory, so they need no room."""

Targets = Sequence[Vector]
HOLDS: Targets = ((),)
FAILS: Targets = ()


class Alarm(NamedTuple):
    """Faults of one kind, which a part had when it was asked on behalf of a group."""

    group: int
    part: int
    kind: str


class Oracle:
    def __init__(self, model: Model, network: Network, reporter: Reporter) -> None:
        self.model = model
        self.network = network
        self.reporter = reporter
        self.hit: dict[str, set[int]] = {}
        """By kind, the parts of the labels that have hit."""
        self.alarms: dict[Alarm, dict[Vector, Fault]] = {}
        self.undecided: dict[int, list[Vector]] = {}
        """By part of a step, the sources on which it may have more targets than it gave."""
        self.gap: Fault | None = None
        """The first fault that left a reachable state undecided."""
        self.seconds = 0.0
        """Spent on evaluation."""
        self.spared = 0.0
        """The seconds of evaluation that sharing has saved."""
        self._operations = [group.operation for group in model.signature.groups]
        self._batch_sizes: dict[int, int] = {}
        self._shared: dict[int, dict[Vector, Targets]] = {}
        self._shared_seconds: defaultdict[int, float] = defaultdict(float)
        self._costly: set[int] = set()
        self._room = 0

    @contextmanager
    def sharing(self) -> Iterator[None]:
        """Keep the first answers and the costly ones, which each of several searches will want."""
        self._room = SHARED_VALUES
        try:
            yield
        finally:
            self._room, self._shared, self._costly = 0, {}, set()

    def ask(self, group: int, part: int, sources: list[Vector]) -> Sequence[Targets]:
        kept = self._shared.get(part)
        if self._room > 0 or part in self._costly or (kept and not kept.keys().isdisjoint(sources)):
            return self._ask_shared(group, part, sources)
        if len(sources) <= FIRST_BATCH:
            return self._evaluate(group, part, sources)
        return [targets for _, some in self._batches(group, part, sources) for targets in some]

    def _ask_shared(self, group: int, part: int, sources: list[Vector]) -> Sequence[Targets]:
        kept = self._shared.setdefault(part, {})
        unknown = [source for source in sources if source not in kept]
        if known := len(sources) - len(unknown):
            self.spared += self._shared_seconds[part] * known / len(kept)
        size = ANSWER_OVERHEAD + sum(map(len, self.network.parts[part]))
        unkept: dict[Vector, Targets] = {}
        began = self.reporter.clock()
        for batch, answers in self._batches(group, part, unknown):
            seconds, began = self.reporter.clock() - began, self.reporter.clock()
            if len(batch) >= FIRST_BATCH and seconds > COSTLY_ANSWER * len(batch):
                self._costly.add(part)
            keep = self._room > 0 or part in self._costly
            (kept if keep else unkept).update(zip(batch, answers, strict=True))
            if keep:
                self._room -= size * len(batch)
                self._shared_seconds[part] += seconds
        return [kept[source] if source in kept else unkept[source] for source in sources]

    def _batches(
        self, group: int, part: int, sources: list[Vector]
    ) -> Iterator[tuple[list[Vector], Sequence[Targets]]]:
        """As large as can be, for the workers' sake, while the monitor still gets its turn."""
        start = 0
        while start < len(sources):
            size = self._batch_sizes.get(part, FIRST_BATCH)
            batch = sources[start : start + size]
            began = self.reporter.clock()
            answers = self._evaluate(group, part, batch)
            if len(batch) >= FIRST_BATCH:
                affordable = len(batch) * BATCH_SECONDS / (self.reporter.clock() - began + 1e-9)
                self._batch_sizes[part] = max(FIRST_BATCH, min(8 * size, int(affordable)))
            yield batch, answers
            start += size

    def _evaluate(self, group: int, part: int, sources: list[Vector]) -> Sequence[Targets]:
        reporter = self.reporter
        began = perf_counter()
        if began >= reporter.next_pulse:
            reporter.pulse()
            began = perf_counter()
        if part in self.network.labels:
            answers = self._test(part, sources)
            self.seconds += perf_counter() - began
            return answers
        targets, faults = self.model.next_states(part, sources)
        self.seconds += (seconds := perf_counter() - began)
        if group < len(self._operations):
            operation = self._operations[group]
            reporter.seconds[operation] += seconds
            reporter.calls[operation] += len(sources)
        for position, fault in faults:
            self._note(Alarm(group, part, fault.kind), sources[position], fault)
            if fault.kind == UNDECIDED:
                self.undecided.setdefault(part, []).append(sources[position])
                self.gap = self.gap or fault
        return targets

    def _test(self, part: int, sources: list[Vector]) -> Sequence[Targets]:
        number, label = self.network.labels[part]
        positions, faults = self.model.test(number, sources)
        inside = label.kind == SCOPE
        answers = [HOLDS if inside else FAILS] * len(sources)
        for position in positions:
            answers[position] = FAILS if inside else HOLDS
        if positions and not inside:
            self.hit.setdefault(label.kind, set()).add(part)
        for position, fault in faults:
            alarm = Alarm(self.network.guard((part,)), part, fault.kind)
            self._note(alarm, sources[position], fault)
        return answers

    def _note(self, alarm: Alarm, source: Vector, fault: Fault) -> None:
        settled = alarm.kind == UNDECIDED or alarm.kind in self.reporter.reported
        if alarm.part in self.network.labels or not settled:
            self.alarms.setdefault(alarm, {}).setdefault(source, fault)
