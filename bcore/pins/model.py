"""The PINS model of a machine: it numbers values, and runs compiled code on batches of vectors."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import starmap
from operator import getitem
from typing import Any

from bcore.model.formula import Symbol
from bcore.model.machine import Machine
from bcore.model.substitution import Substitution, access
from bcore.pins.layout import Column
from bcore.pins.plan import Checks, Plan, Watch, plain_plan
from bcore.pins.start import Beginning, begin, begin_at
from bcore.runtime.compiler import Compiler
from bcore.runtime.faults import Fault
from bcore.runtime.values import decode, encode, format_value
from bcore.source import InputError, Source
from symbolic import pins
from symbolic.pins import Vector

_ALL_CONDITIONS = Checks()


def open_model(
    machine: Machine,
    checks: Checks = _ALL_CONDITIONS,
    split: bool = True,
    origin: Mapping[Symbol, Any] | None = None,
) -> pins.Model:
    """With an `origin`, a value for each constant and variable, that is the only initial state."""
    beginning = begin(machine) if origin is None else begin_at(machine, origin)
    plan = plain_plan(machine, beginning, checks)
    return MachineModel(machine, beginning, plan)


class Table(dict[Any, int]):
    """Gives a value the next free number when it is first looked up."""

    def __init__(self) -> None:
        self.numbered: list[Any] = []

    def __missing__(self, value: Any) -> int:
        self[value] = number = len(self.numbered)
        self.numbered.append(value)
        return number


class MachineModel:
    def __init__(self, machine: Machine, beginning: Beginning, plan: Plan) -> None:
        self._machine = machine
        self._beginning = beginning
        self._layout = layout = plan.layout
        self._compiler = Compiler(machine, beginning.known)
        self._watches = list(plan.watches)
        self._bodies = list(dict.fromkeys(part for step in plan.steps for part in step.parts))
        # A search may never get to most parts and labels, so each is compiled when first asked for.
        self._part_code = cache(self._compile_part)
        self._label_code = cache(self._compile_label)

        table_of = {symbol: number for number, symbol in enumerate(layout.symbols)}
        slots = [
            pins.Slot(s.name, owner.name, table_of[owner]) for s, owner in layout.owners.items()
        ]
        self._tables = [Table() for _ in layout.symbols]
        self._slot_tables = [self._tables[slot.table] for slot in slots]

        part_of = {body: number for number, body in enumerate(self._bodies)}
        self.signature = pins.Signature(
            machine.name,
            tuple(slots),
            tuple(operation.name for operation in machine.operations),
            tuple(map(self._part, self._bodies)),
            tuple(pins.Group(s.operation, tuple(part_of[p] for p in s.parts)) for s in plan.steps),
            tuple(map(self._label, self._watches)),
        )

    def _part(self, body: Substitution) -> pins.Part:
        used = access(body)
        return pins.Part(self._layout.positions(used.depends), self._layout.positions(used.writes))

    def _label(self, watch: Watch) -> pins.Label:
        reads = self._layout.positions(watch.predicate.free)
        return pins.Label(watch.kind, watch.message, reads, watch.condition)

    def start(self) -> pins.Start:
        beginning = self._beginning
        columns = zip(self._slot_tables, self._layout.scatter(beginning.states), strict=False)
        numbers = [map(table.__getitem__, column) for table, column in columns]
        states = list(zip(*numbers, strict=True)) if numbers else beginning.states
        faults = list(dict.fromkeys(map(_exported, beginning.faults)))
        return pins.Start(states, beginning.setups, faults)

    def next_states(self, part: int, sources: Sequence[Vector]) -> pins.Successors:
        run, arguments, tables = self._part_code(part)
        targets: list[Sequence[Vector]] = []
        faults = []
        for outcomes in starmap(run, arguments(sources)):
            found = []
            for outcome in outcomes:
                if type(outcome) is tuple:
                    # Results come after the slots, and have no table to be paired with.
                    found.append(tuple(map(getitem, tables, outcome)))
                else:
                    faults.append((len(targets), _exported(outcome)))
            targets.append(found if len(found) < 2 else list(dict.fromkeys(found)))
        return pins.Successors(targets, faults)

    def test(self, label: int, sources: Sequence[Vector]) -> pins.Hits:
        holds, arguments = self._label_code(label)
        hits_if = self._watches[label].hits_if
        hits = pins.Hits([], [])
        for position, values in enumerate(arguments(sources)):
            try:
                if bool(holds(*values)) is hits_if:
                    hits.positions.append(position)
            except Fault as fault:
                hits.faults.append((position, _exported(fault)))
        return hits

    def _compile_part(self, part: int) -> tuple[Callable[..., Any], _Decoder, list[Table]]:
        body, layout = self._bodies[part], self._layout
        used, writes = access(body), self.signature.parts[part].writes
        inputs = [symbol for symbol in used.depends if layout.holds(symbol)]
        results = [symbol for symbol in used.writes if not layout.holds(symbol)]
        run = self._compiler.substitution(body, inputs, [layout.slots[w] for w in writes] + results)
        return run, self._decoder(inputs), [self._slot_tables[slot] for slot in writes]

    def _compile_label(self, label: int) -> tuple[Callable[..., Any], _Decoder]:
        predicate = self._watches[label].predicate
        inputs = [symbol for symbol in predicate.free if self._layout.holds(symbol)]
        return self._compiler.formula(predicate, inputs), self._decoder(inputs)

    def _decoder(self, symbols: Sequence[Symbol]) -> _Decoder:
        """From short vectors over the slots of `symbols` to the values of `symbols`."""
        layout = self._layout
        reads = layout.positions(symbols)
        slots = [layout.slots[slot] for slot in reads]
        lookups = [self._slot_tables[slot].numbered.__getitem__ for slot in reads]

        def by_row(sources: Sequence[Vector]) -> Iterable[Sequence[Any]]:
            if not (sources and reads):
                return sources
            values = map(list, map(map, lookups, zip(*sources, strict=True)))
            columns: dict[Symbol, Column] = dict(zip(slots, values, strict=True))
            return zip(*[layout.gather(symbol, columns) for symbol in symbols], strict=True)

        return by_row

    def add_question(self, predicate: str) -> tuple[int, pins.Label]:
        try:
            formula = self._machine.read_formula(Source("<question>", predicate))
        except InputError as error:
            raise ValueError(str(error)) from error
        if formula.type is not None:
            raise ValueError(f"expected a predicate, found an expression of type {formula.type}")
        watch = Watch("question", predicate, formula, hits_if=True)
        self._watches.append(watch)
        return len(self._watches) - 1, self._label(watch)

    def describe(self, state: Vector) -> dict[str, str]:
        symbols = self._layout.symbols
        (row,) = self._decoder(symbols)([state])
        values = self._beginning.known | dict(zip(symbols, row, strict=True))
        return {
            symbol.name: format_value(values[symbol], symbol.type)
            for symbol in self._machine.constants + self._machine.variables
        }

    def warnings(self) -> list[str]:
        said = [*self._machine.warnings, *self._beginning.warnings, *self._compiler.warnings]
        return list(dict.fromkeys(said))

    def export_value(self, table: int, number: int) -> bytes:
        return encode(self._tables[table].numbered[number])

    def import_value(self, table: int, data: bytes) -> int:
        return self._tables[table][decode(data)]


_Decoder = Callable[[Sequence[Vector]], Iterable[Sequence[Any]]]


def _exported(fault: Fault) -> pins.Fault:
    return pins.Fault(fault.kind, str(fault), fault.place)
