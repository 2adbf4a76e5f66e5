"""Gives deferred sets their sizes and element names, as ProB does."""

from __future__ import annotations

from bcore.model.arithmetic import integer_value
from bcore.model.formula import TRUE, Op, conjuncts
from bcore.model.machine import Machine
from bcore.model.preferences import Preferences
from bcore.model.types import SetType


def settle_sets(machine: Machine, preferences: Preferences) -> Machine:
    for given in machine.sets:
        if given.deferred:
            size = preferences.integer("DEFAULT_SETSIZE", 2, least=1)
            for fact in conjuncts(machine.properties or TRUE):
                if fact.op is Op.EQUAL and fact.args[0].op is Op.CARD:
                    whole = fact.args[0].args[0]
                    if whole.op is Op.UNIVERSE and whole.type == SetType(given):
                        size = integer_value(fact.args[1]) or size
            size = preferences.cards.get(given.name) or preferences.scopes.get(given.name, size)
            given.elements = tuple(f"{given.name}{n + 1}" for n in range(size))
    return machine
