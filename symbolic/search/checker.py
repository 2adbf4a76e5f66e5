"""Looks at each batch of states before it is expanded, and reports what is wrong with it."""

from __future__ import annotations

from itertools import chain
from typing import Generic

from symbolic.events import Finding, SearchOptions
from symbolic.pins import UNDECIDED, Fault, Vector
from symbolic.search.oracle import Alarm
from symbolic.search.space import Path, Space, States


class Found(Exception):
    """Ends a search that is not exhaustive."""


class _TakenBack(Exception):
    """Ends a round whose batch is to be checked again level by level, nearest finding first."""


class Checker(Generic[States]):
    """The oracle knows on which short vectors something happened; this finds whole states."""

    def __init__(self, space: Space[States], options: SearchOptions) -> None:
        self.space = space
        self._options = options
        self._oracle = space.oracle
        self._network = space.network
        self._reported = space.oracle.reporter.reported

    def step(self) -> None:
        batch = self.space.take()
        try:
            self._check(batch)
        except _TakenBack:
            return
        self.space.advance(batch)

    def _check(self, batch: States) -> None:
        space, oracle, options = self.space, self._oracle, self._options
        space.test(batch)
        if oracle.hit:
            self._check_labels(batch)
        space.learn(batch)
        if oracle.alarms:
            self._check_faults(batch)
        if options.action is not None and "action" not in self._reported:
            self._check_action(batch, options.action)
        if options.deadlock and "deadlock" not in self._reported:
            stuck = space.stuck(batch)
            if stuck and (dead := space.deadlocked(stuck)):
                self._report(self._path(dead), Finding("deadlock", "no operation is enabled", []))

    def _check_labels(self, batch: States) -> None:
        unreported = [
            parts for kind, parts in self._oracle.hit.items() if kind not in self._reported
        ]
        for part in sorted(chain.from_iterable(unreported)):
            _, label = self._network.labels[part]
            if label.kind in self._reported:
                continue
            if hits := self.space.enabled((self._network.guard((part,)),), batch):
                finding = Finding(label.kind, label.message, [], condition=label.condition)
                self._report(self._path(hits), finding)

    def _check_faults(self, batch: States) -> None:
        for alarm, faults in list(self._oracle.alarms.items()):
            if alarm.kind in self._reported or (alarm.kind == UNDECIDED and self._oracle.gap):
                del self._oracle.alarms[alarm]
            elif states := self._faulty(alarm, faults, batch):
                reads = self._network.parts[alarm.part].reads
                if alarm.kind == UNDECIDED:
                    self._oracle.gap = faults[_short(self.space.pick(states), reads)]
                else:
                    path = self._path(states)
                    kind, message, place = faults[_short(path.end, reads)]
                    operation = self._network.operation(alarm.group)
                    self._report(path, Finding(kind, message, [], place, operation))

    def _faulty(self, alarm: Alarm, faults: dict[Vector, Fault], batch: States) -> States:
        states = self.space.asking(alarm.group, alarm.part, faults, batch)
        if not states or alarm.part not in self._network.labels:
            return states
        _, label = self._network.labels[alarm.part]
        hit = sorted(self._oracle.hit.get(label.kind, ()))
        return self.space.disabled(tuple(self._network.guard((part,)) for part in hit), states)

    def _check_action(self, batch: States, action: str) -> None:
        if states := self.space.enabled(self._network.steps_by_operation[action], batch):
            finding = Finding("action", f"{action} is enabled", [], operation=action)
            self._report(self._path(states), finding)

    def _path(self, states: States) -> Path:
        if self.space.take_back():
            raise _TakenBack
        self._oracle.reporter.deadline = None  # A finding is worth keeping others waiting.
        return self.space.path(states)

    def _report(self, path: Path, finding: Finding) -> None:
        self._oracle.reporter.report(finding._replace(trace=self.space.trace(path)))
        if not self._options.exhaustive:
            raise Found


def _short(state: Vector, slots: tuple[int, ...]) -> Vector:
    return tuple(state[slot] for slot in slots)
