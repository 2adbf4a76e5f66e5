"""Which operations each machine of a development offers, and which are transitions."""

from __future__ import annotations

from collections.abc import Iterator, Set
from dataclasses import replace

from bcore.model.development import Development, Instance
from bcore.model.formula import Symbol, conjunction, conjuncts, reference
from bcore.model.inference import Typer
from bcore.model.machine import Operation
from bcore.model.namespace import Namespace
from bcore.model.preferences import Preferences
from bcore.model.reduction import Callee, Context, Reducer
from bcore.model.scope import Scope
from bcore.model.substitution import access
from bcore.source import suggestion
from bcore.syntax.tree import Kind, OperationDeclaration

_Table = dict[str, Callee]


class Operations:
    def __init__(
        self, development: Development, names: Namespace, typer: Typer, preferences: Preferences
    ) -> None:
        self._development = development
        self._typer = typer
        self._own_calls = preferences.flag("ALLOW_LOCAL_OPERATION_CALLS", False)
        self.reducer = Reducer(typer, preferences)
        self.contexts: dict[Instance, Context] = {}
        self._offered: dict[Instance, _Table] = {}
        for instance in development.instances:
            self._collect(instance, names)

    def transitions(self, dropped: Set[Symbol]) -> Iterator[Operation]:
        """Those of the main machine, and of each seen machine that nothing includes."""
        running = self._development.running
        included = {link.instance for instance in running for link in instance.included}
        taken: set[str] = set()
        for instance in reversed(running):
            if instance in included:
                continue
            for name in self._offered[instance]:
                shown = instance.prefix + name
                if shown in taken:
                    shown = f"{instance.component.name.name}.{shown}"
                taken.add(shown)
                if operation := self._transition(instance, name, dropped):
                    yield replace(operation, name=shown)

    def _collect(self, instance: Instance, names: Namespace) -> None:
        component = instance.component
        callable_ = {
            link.reference.prefix + name: callee
            for link in instance.seen + instance.included
            for name, callee in self._offered[link.instance].items()
        }
        context = Context(names.scopes[instance], frozenset(names.variables[instance]), callable_)
        self.contexts[instance] = context
        offered = self._table(component.operations, instance)
        promoted = self._promoted(instance, callable_)
        for name in offered.keys() & promoted.keys():
            span = offered[name].declaration.name.span
            self._typer.error(f"there is already a promoted operation {name}", span)
        for name, specification in self._table(component.local_operations, instance).items():
            callable_[name] = offered.pop(name, specification)
        if self._own_calls:
            callable_ |= offered
        offered |= promoted
        if instance.abstraction:
            for name, callee in self._offered[instance.abstraction].items():
                offered.setdefault(name, callee)
        self._offered[instance] = offered

    def _table(self, declarations: list[OperationDeclaration], instance: Instance) -> _Table:
        table: _Table = {}
        for declaration in declarations:
            name = declaration.name
            if name.name in table:
                self._typer.error(f"there is already an operation {name.name}", name.span)
            expanded = declaration._replace(body=instance.definitions.statement(declaration.body))
            table[name.name] = Callee(expanded, self.contexts[instance])
        return table

    def _promoted(self, instance: Instance, callable_: _Table) -> _Table:
        promoted = {
            reference.prefix + name: callee
            for reference, other in instance.included
            if reference in instance.component.extends
            for name, callee in self._offered[other].items()
        }
        for name in instance.component.promotes:
            if name.name in callable_:
                promoted[name.name] = callable_[name.name]
            else:
                message = f"no included machine has an operation {name.name}"
                self._typer.error(message, name.span, suggestion(name.name, callable_))
        return promoted

    def _transition(self, instance: Instance, name: str, dropped: Set[Symbol]) -> Operation | None:
        """One that a refinement omits stays as it was, unless it needs a variable that is gone."""
        callee = self._offered[instance][name]
        operation = self.reducer.operation(name, callee)
        abstractions = list(instance.refined())[1:]
        inherited = False
        for abstraction in abstractions:
            abstract = self._offered[abstraction].get(name)
            if abstract is callee:
                inherited = True
            elif abstract:
                operation = self._refining(operation, abstract, dropped)
        if dropped:
            used = access(operation.step)
            if inherited and not dropped.isdisjoint(used.reads | used.writes):
                return None
            for symbol in dropped & (used.reads | used.writes):
                message = f"{name} uses {symbol.name}, which only the abstraction has"
                self._typer.error(message, callee.declaration.name.span)
        return operation

    def _refining(self, operation: Operation, callee: Callee, dropped: Set[Symbol]) -> Operation:
        """A refinement takes its types, and what it can of the PRE, from the abstract operation."""
        abstract = self.reducer.operation(operation.name, callee)
        if [len(abstract.parameters), len(abstract.results)] != [
            len(operation.parameters),
            len(operation.results),
        ]:
            message = f"{operation.name} must keep the parameters and results of its abstraction"
            self._typer.error(message, operation.span)
            return operation
        own = [reference(symbol) for symbol in operation.parameters + operation.results]
        renaming = dict(zip(abstract.parameters + abstract.results, own, strict=True))
        scope = callee.context.scope
        for symbol, use in renaming.items():
            renaming[symbol] = self._typer.expression(use, scope, symbol.type)
        body = callee.declaration.body
        if body.kind is not Kind.PRE:
            return operation
        inner = Scope(scope)
        inner.entries = {symbol.name: use for symbol, use in renaming.items()}
        precondition = self._typer.predicate(body.formulas[0], inner)
        kept = [each for each in conjuncts(precondition) if dropped.isdisjoint(each.free)]
        return replace(operation, guard=conjunction([*kept, operation.guard], precondition.span))
