"""The PINS model of a machine: it numbers values, and runs compiled code on batches of vectors."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import starmap
from operator import getitem
from typing import Any

from bcore.model.formula import Symbol
from bcore.model.machine import Machine
from bcore.model.substitution import Substitution, access
from bcore.pins.layout import Column
from bcore.pins.plan import Checks, Plan, Watch, plain_plan, watches_for
from bcore.pins.splitting import split_plan
from bcore.pins.start import Beginning, begin, begin_at
from bcore.pins.table import Table
from bcore.pins.templates import Instance, Templates
from bcore.runtime.compiler import Compiler
from bcore.runtime.faults import Fault, Undecided
from bcore.runtime.values import Value, decode, encode, format_value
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
    watches = list(watches_for(machine, checks))
    plan = (split_plan if split else plain_plan)(machine, beginning, watches)
    return MachineModel(machine, beginning, plan)


class MachineModel:
    def __init__(self, machine: Machine, beginning: Beginning, plan: Plan) -> None:
        self._machine = machine
        self._beginning = beginning
        self._layout = layout = plan.layout
        self._compiler = Compiler(machine, beginning.known)
        self._watches = list(plan.watches)
        self._templates = Templates(layout)
        self._access = cache(access)
        self._compile_substitution = cache(self._compiler.substitution)
        self._compile_formula = cache(self._compiler.formula)
        # A search may never get to most parts and labels, so each is compiled when first asked for.
        self._part_code = cache(self._compile_part)
        self._label_code = cache(self._compile_label)

        table_of = {symbol: number for number, symbol in enumerate(layout.symbols)}
        slots = [
            pins.Slot(s.name, owner.name, table_of[owner]) for s, owner in layout.owners.items()
        ]
        self._tables = [Table() for _ in layout.symbols]
        self._slot_tables = [self._tables[slot.table] for slot in slots]

        parts = Table()
        groups = [
            pins.Group(
                step.operation,
                tuple([parts[self._templates.instance(body), step.results] for body in step.parts]),
                step.arguments,
            )
            for step in plan.steps
        ]
        self._parts: list[tuple[Instance[Substitution], tuple[Symbol, ...]]] = parts.numbered
        self.signature = pins.Signature(
            machine.name,
            tuple(slots),
            tuple(operation.name for operation in machine.operations),
            tuple(self._part(instance) for instance, _ in self._parts),
            tuple(groups),
            tuple(map(self._label, self._watches)),
        )

    def _part(self, instance: Instance[Substitution]) -> pins.Part:
        used, positions = self._access(instance.template), self._layout.positions
        return pins.Part(
            positions(instance.filled(used.depends)), positions(instance.filled(used.writes))
        )

    def _label(self, watch: Watch) -> pins.Label:
        reads = self._layout.positions(watch.predicate.free)
        return pins.Label(watch.kind, watch.message, reads, watch.condition)

    def start(self) -> pins.Start:
        beginning = self._beginning
        columns = zip(self._slot_tables, self._layout.scatter(beginning.states), strict=False)
        numbers = [map(table.number, column) for table, column in columns]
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
                if type(outcome) is not tuple:
                    faults.append((len(targets), _exported(outcome)))
                    continue
                # Results come after the slots, and are left out for want of a table.
                try:
                    found.append(tuple(map(getitem, tables, outcome)))
                except Undecided:
                    found.append(tuple(map(Table.number, tables, outcome)))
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
        instance, results = self._parts[part]
        writes = self.signature.parts[part].writes
        hole_of = dict(zip(instance.pieces, instance.holes, strict=True))
        written = [self._layout.slots[slot] for slot in writes]
        outputs = (*[hole_of.get(slot, slot) for slot in written], *results)
        inputs, values, decoder = self._inputs(instance, self._access(instance.template).depends)
        run = self._compile_substitution(instance.template, inputs, outputs)
        return partial(run, *values), decoder, [self._slot_tables[slot] for slot in writes]

    def _compile_label(self, label: int) -> tuple[Callable[..., Any], _Decoder]:
        instance = self._templates.instance(self._watches[label].predicate)
        inputs, values, decoder = self._inputs(instance, instance.template.free)
        return partial(self._compile_formula(instance.template, inputs), *values), decoder

    def _inputs(
        self, instance: Instance[Any], read: frozenset[Symbol]
    ) -> tuple[tuple[Symbol, ...], list[Value], _Decoder]:
        """A template's inputs; the values of the first ones; where the others come from."""
        literals = dict(instance.literals)
        state = [s for s in read if s in instance.holes or self._layout.holds(s)]
        return (*literals, *state), list(literals.values()), self._decoder(instance.filled(state))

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
            symbol.name: format_value(values[symbol], symbol.type, self._machine.event_b)
            for symbol in self._machine.constants + self._machine.variables
        }

    def warnings(self) -> list[str]:
        said = [*self._machine.warnings, *self._beginning.warnings, *self._compiler.warnings]
        return list(dict.fromkeys(said))

    def export_value(self, table: int, number: int) -> bytes:
        return encode(self._tables[table].numbered[number])

    def import_value(self, table: int, data: bytes) -> int:
        return self._tables[table].number(decode(data))


_Decoder = Callable[[Sequence[Vector]], Iterable[Sequence[Any]]]


def _exported(fault: Fault) -> pins.Fault:
    return pins.Fault(fault.kind, str(fault), fault.place)
