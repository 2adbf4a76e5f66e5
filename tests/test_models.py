"""Every example machine has a count and findings that are known without bscope."""

import json
import subprocess
import sys
from itertools import permutations, product
from math import prod

import pytest

from tui.resources import MODELS


def fibonacci(n):
    a, b = 0, 1
    for _ in range(n):
        a, b = b, a + b
    return a


def table_states(seats):
    """Each philosopher holds no, one or two forks; the neighbour of an eater holds none."""
    return sum(
        all(forks[seat - 1] < 2 or forks[seat] == 0 for seat in range(seats))
        for forks in product(range(3), repeat=seats)
    )


def election_states(size):
    """The ballots move independently: unsent, at each node up to its last, or gone."""

    def hops(grades, node):
        return next(n for n in range(1, size + 1) if grades[(node + n) % size] >= grades[node])

    return sum(
        prod(hops(grades, node) + 2 for node in range(size)) for grades in permutations(range(size))
    )


# Setups, states, and the steps of a shortest way to each finding. The plain numbers are ProB's.
EXAMPLES = {
    "Decanting.mch": (1, 16, {"goal": 7}),
    "Election.mch": (24, election_states(4), {}),
    "Mutex.mch": (0, 20, {}),
    "Overdraft.mch": (0, 81, {"invariant": 4}),
    "Philosophers.mch": (1, table_states(5), {"deadlock": 5}),
    "Railway.mch": (0, fibonacci(50), {}),
    "Wraparound.mch": (0, 3 * 255 + 2, {"deadlock": 3 * 255 + 1}),
    "lift/Building.mch": (1, 1, {"deadlock": 0}),
    "lift/Cabin.mch": (1, 6 * 2, {}),
    "lift/Lift.mch": (1, 6 * (2**6 + 2**5), {}),
}


def check(name, *flags):
    command = [sys.executable, "-m", "tui", "check", MODELS / name, "--all", "--json", *flags]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode in (0, 1), done.stderr
    return json.loads(done.stdout)


def steps(finding):
    start = ("SETUP_CONSTANTS", "INITIALISATION")
    return sum(step["operation"] not in start for step in finding["trace"])


def test_every_example_has_its_figures_here():
    assert {path.relative_to(MODELS).as_posix() for path in MODELS.rglob("*.mch")} == set(EXAMPLES)


@pytest.mark.parametrize("name", EXAMPLES)
def test_count_and_findings(name):
    setups, states, findings = EXAMPLES[name]
    result = check(name)
    assert result["complete"]
    assert (result["setups"], result["states"]) == (setups, states)
    assert {finding["kind"] for finding in result["findings"]} == set(findings)
    assert result["warnings"] == []


@pytest.mark.parametrize("name", [name for name, (_, _, findings) in EXAMPLES.items() if findings])
def test_breadth_first_search_finds_the_shortest_trace(name):
    findings = check(name, "--strategy", "bfs")["findings"]
    assert {finding["kind"]: steps(finding) for finding in findings} == EXAMPLES[name][2]
