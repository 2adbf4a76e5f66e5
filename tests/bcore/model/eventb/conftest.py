from typing import NamedTuple

import pytest

from bcore.animation.animator import Animator
from bcore.loading import load
from bcore.model.machine import Settings
from bcore.runtime.faults import Fault


class Space(NamedTuple):
    states: list[dict[str, str]]
    errors: set[str]

    def column(self, name):
        return sorted(state[name] for state in self.states)


@pytest.fixture
def develop(tmp_path):
    """The machine for a text of several components, with preferences by keyword."""

    def machine(text, **preferences):
        path = tmp_path / "development.eventb"
        path.write_text(text, encoding="utf-8")
        return load(path, Settings(preferences))

    return machine


@pytest.fixture
def explore():
    """The initialised states of a machine, and the reasons of the faults on the way."""

    def space(machine):
        animator = Animator(machine)
        states, errors = [animator.root], set()
        for state in states:
            for operation in animator.operations(state):
                for outcome in animator.steps(state, operation):
                    if isinstance(outcome, Fault):
                        errors.add(outcome.reason)
                    elif outcome.target not in states:
                        states.append(outcome.target)
        return Space([animator.describe(s) for s in states if s.initialised], errors)

    return space
