"""Generated machines, on which every layout and every strategy must give the same answers."""

import re
from itertools import count
from random import Random

import pytest

from bcore.loading import load_text
from bcore.pins import open_model
from symbolic.events import STRATEGIES, Finding, SearchOptions
from symbolic.search import explore

HEAD = """
MACHINE Generated
SETS E = {e1, e2, e3}
CONSTANTS k, succ3
PROPERTIES k : <setups> & succ3 = {1 |-> 2, 2 |-> 3, 3 |-> 1}
VARIABLES s, t, u, f, g, r, x, y
INVARIANT s <: 1..3 & t : POW(1..3) & u <: E & f : 1..3 +-> 0..2 & g : E --> 1..3 &
  r : E <-> 1..2 & x : 0..3 & y : E & <demand> & <demand>
INITIALISATION s, t, u, x, y := <start>, <start>, {e2}, 1, e1 ||
  f := {1 |-> 0, 2 |-> 2} || g := E * {k} || r := {e1 |-> 1}
OPERATIONS
"""

# The first rule of each sort ends a derivation, and ` / ` separates its cases. `p` is an integer
# and `q` an element of E. Values are meant to leave their declared ranges, and to be undefined.
GRAMMAR = {
    "setups": ["{2} / 1..2"],
    "start": ["{} / {1} / 1..3 / {2, 3}"],
    "int": [
        "p / p / p / x / k / 1 / 2 / 3 / 0",
        *("(<int> + 1) mod 5", "succ3(<int>)", "f(<int>)", "g(<elt>)", "card(<ints>) mod 4"),
        *("(4/<int>)", "max(<ints>)", "IF <pred> THEN <int> ELSE <int> END", "p", "p", "x"),
    ],
    "elt": ["q / q / y / e1 / e3"],
    "ints": [
        "s / s / t / {p} / {} / (1..2) / (1..k)",
        *("(<ints> \\/ <ints>)", "(<ints> /\\ <ints>)", "(<ints> - <ints>)", "{<int>, <int>}"),
        *("dom(<fun>)", "ran(<fun>)", "<fun>[<ints>]", "<rel>[<elts>]", "(x..3)", "ran(<rel>)"),
        *("{z | z : <ints> & z > 1}", "IF <pred> THEN <ints> ELSE <ints> END", "s", "t"),
    ],
    "elts": ["u / u / {q} / {y} / E", "dom(<rel>)", "(<rel>~)[<ints>]", "(<elts> - <elts>)"],
    "fun": [
        "f / f / f / succ3 / {p |-> 1}",
        *("(<fun> <+ {<int> |-> <int>})", "(<fun> \\/ {<int> |-> <int>})", "(<fun> - <fun>)"),
        *("(<ints> <<| <fun>)", "(<ints> <| <fun>)", "(<fun> |> <ints>)", "(<fun> |>> <ints>)"),
        *("(<fun>~)", "(<ints> * {<int>})", "(<fun> <+ <fun>)", "(<fun> /\\ <fun>)"),
    ],
    "rel": [
        "r / r / g / {q |-> 2}",
        *("(<rel> \\/ {<elt> |-> <int>})", "(<rel> - <rel>)", "(<rel> <+ <rel>)"),
        *("(<elts> <<| <rel>)", "(<elts> <| <rel>)", "(<rel> |>> <ints>)", "(<elts> * <ints>)"),
    ],
    "pred": [
        "p : s / p /: t / q /: u / p : dom(f) / x < 3 / q |-> p /: r / g(q) /= p",
        *("<int> : <ints>", "<int> /: <ints>", "<elt> : <elts>", "<int> <= <int>"),
        *("<ints> <: <ints>", "<ints> /<: <ints>", "<ints> /= <ints>", "<ints> = <ints>"),
        *("<fun> <: <fun>", "<fun> /= <fun>", "<rel> = <rel>", "<int> |-> <int> /: <fun>"),
        *("<fun> : <ints> +-> <ints>", "<rel> : <elts> --> <ints>", "<fun> : 1..3 >+> 0..3"),
        *("(<pred> or <pred>)", "(<pred> => <pred>)", "not(<pred> & <pred>)"),
        *("(x /= 0 & 6/x > 1)", "(6/x > 1 & x /= 0)", "(p : dom(f) & f(p) > 0)"),
        *("!p.(p : <set> => <pred>)", "#p.(p : <set> & <pred>)", "!q.(q : u => <pred>)"),
    ],
    "set": ["s / t / dom(f) / 1..3 / 0..4 / (1..3) - s / ran(g)"],
    "demand": [
        "!(p,q).(p : <set> & q : E => <pred>) / !(p,q).(p : <set> & q : u & <pred> => <pred>)"
        " / LET p, q BE p = x & q = y IN <pred> END / s /\\ t <: dom(f) / g : E --> s \\/ {k}"
    ],
    "s": ["s \\/ {p} / s - {p}", "s \\/ {<int>}", "s - <ints>", "<ints>", "{<int>} \\/ s"],
    "t": ["t \\/ {p} / t - {x}", "(t - {<int>}) \\/ {<int>}", "t /\\ <ints>", "<ints>"],
    "u": ["u \\/ {q} / u - {q} / {q}", "<elts>"],
    "f": ["f <+ {p |-> 1} / {p} <<| f", "f <+ {<int> |-> <int>}", "f \\/ {p |-> <int>}", "<fun>"],
    "g": ["g <+ {q |-> p}", "g <+ {<elt> |-> <int>}", "<rel>"],
    "r": ["r \\/ {q |-> p} / r - {q |-> p}", "<rel>"],
    "x": ["p / (x + 1) mod 4", "<int>"],
    "y": ["<elt>"],
    "out": ["<int>"],
}

COMPOSITIONS = (
    *("{0} || {1}",) * 6,
    "BEGIN {0} ; {1} END",
    "BEGIN {0} ; {1} ; {0} END",
    "IF <pred> THEN {0} ELSE {1} END",
    "IF <pred> THEN {0} END || {1}",
    "CHOICE {0} OR {1} END",
    "{0} || SELECT <pred> THEN {1} END",
    "SELECT <pred> THEN {0} END || {1}",
    "ASSERT <pred> THEN {0} END || {1}",
    "{0} || ANY p WHERE p : <set> & <pred> THEN {1} END",
)


def derive(text, random, depth):
    def expand(match):
        rules = GRAMMAR[match[1]]
        rule = random.choice(rules) if depth > 0 and random.random() < 0.6 else rules[0]
        return derive(random.choice(rule.split(" / ")), random, depth - 1)

    return re.sub(r"<([a-z]+)>", expand, text)


def substitution(variables, random):
    if len(variables) == 1:
        return f"{variables[0]} := <{variables[0]}>"
    halves = [f"BEGIN {substitution(half, random)} END" for half in (variables[:1], variables[1:])]
    return random.choice(COMPOSITIONS).format(*halves)


def operation(name, variables, random):
    body = substitution(random.sample(variables, random.randint(1, 3)), random)
    guard = " & ".join(["p : <set>", "q : E", *["<pred>"] * random.randint(0, 2)])
    return random.choice(
        [
            f"{name}(p, q) = PRE {guard} THEN {body} END",
            f"{name} = ANY p, q WHERE {guard} THEN {body} END",
            f"out <-- {name}(p, q) = PRE {guard} THEN {body} || out := <out> END",
        ]
    )


def generate(seed):
    random = Random(seed)
    variables = random.sample("stufgrxy", 4)
    operations = ";\n".join(operation(f"op{n}", variables, random) for n in range(3))
    return derive(f"{HEAD}{operations}\nEND", random, depth=3)


class Recorder(list):
    emit = list.append

    def checkpoint(self):
        pass


def answers(model, strategy):
    events = Recorder()
    explore(model, SearchOptions(strategy, deadlock=True), events)
    *_, progress, finished = events
    assert finished.complete
    return progress.states, {event.kind for event in events if isinstance(event, Finding)}


@pytest.fixture
def machines(request):
    """Two runs in three split as far as they can, and the others as a user's would."""
    if request.param % 3:
        request.getfixturevalue("split_finely")
    return (load_text(generate(seed)) for seed in count(100 * request.param))


@pytest.mark.parametrize("machines", range(90), indirect=True)
def test_splitting_changes_no_step_fault_or_verdict_of_any_state(machines, walk):
    machine = next(machines)
    assert walk(open_model(machine), 20) == walk(open_model(machine, split=False), 20)


@pytest.mark.parametrize("machines", range(100, 118), indirect=True)
def test_every_strategy_gives_the_same_count_and_findings_split_or_not(machines, walk):
    machine = next(m for m in machines if 5 < len(walk(open_model(m, split=False), 60)) < 60)
    expected = answers(open_model(machine, split=False), "explicit")
    for split in (False, True):
        model = open_model(machine, split=split)
        for strategy in STRATEGIES:
            assert answers(model, strategy) == expected, (strategy, split)
