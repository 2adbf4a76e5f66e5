import json

import pytest

DICE = """
CONSTANTS sides PROPERTIES sides : 6..8
VARIABLES face INVARIANT face : 1..sides INITIALISATION face :: 2..sides
OPERATIONS roll(n) = PRE n : 1..sides THEN face := n END
"""


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("face..sides", "{2,3,4,5,6}"),
        ("face > 2", "FALSE"),
        ("-face", "-2"),
        ("10**5000", "1" + "0" * 5000),
    ],
    ids=lambda text: text[:12],
)
def test_eval_is_in_the_first_initial_state(bscope, machine, formula, value):
    assert bscope("eval", machine(DICE), formula) == (0, value + "\n", "")


def test_eval_as_json_and_with_preferences(bscope, machine):
    result = bscope("eval", machine(DICE), "NAT1", "--json", "-p", "MAXINT", "2").json
    assert (result["value"], result["type"]) == ("{1,2}", "POW(INTEGER)")


def test_eval_passes_over_constants_that_have_no_initial_state(bscope, machine):
    assert bscope("eval", machine(DICE.replace("2..sides", "7..sides")), "sides").out == "7\n"


@pytest.mark.parametrize(
    ("clauses", "formula", "status", "message"),
    [
        (DICE, "1 / (face - 2)", 1, "division by zero"),
        (DICE, "facce", 2, "did you mean face?"),
        (DICE, "2**(2**40)", 3, "undecided"),
        (DICE.replace("6..8", "6..5"), "face", 1, "the PROPERTIES have no solution"),
    ],
    ids=["undefined", "unknown", "undecided", "no state"],
)
def test_eval_without_a_value(bscope, machine, clauses, formula, status, message):
    outcome = bscope("eval", machine(clauses), formula)
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err


def test_a_walk_can_be_repeated_from_its_seed_and_from_its_trace(bscope, machine):
    path = machine(DICE)
    walk = bscope("animate", path, "--steps", 20, "--seed", 1, "--json", "--trace", "t").json
    assert (len(walk["trace"]), walk["findings"]) == (22, [])
    assert bscope("animate", path, "--steps", 20, "--seed", 1, "--json").json == walk
    assert (
        bscope("animate", path, "--steps", 20, "--seed", 2, "--json").json["trace"] != walk["trace"]
    )
    assert bscope("replay", path, "t", "--json").json["trace"] == walk["trace"]


def test_a_walk_checks_as_it_goes(bscope, faulty):
    outcome = bscope("animate", faulty, "--no-goal", "--seed", 1)
    assert outcome.status == 1
    assert "Invariant safe is false: x /= 3" in outcome.out
    assert outcome.out.endswith("with --seed 1; stopped: invariant.\n")


def test_replay_names_the_first_step_that_differs(bscope, faulty, tmp_path):
    steps = [
        {"name": "$setup_constants"},
        {"name": "$initialise_machine"},
        {"name": "up", "params": {"d": "1"}, "destState": {"x": "2"}},
        {"name": "nonsense"},
    ]
    (tmp_path / "t").write_text(json.dumps({"transitionList": steps}))
    report = "Step 3 of 4, up(d=1), differs:\n  x is 1, but the trace has 2\n"
    assert bscope("replay", faulty, "t") == (1, report, "")
    result = bscope("replay", faulty, "t", "--json").json
    assert (result["steps"], result["replayed"], len(result["trace"])) == (4, 2, 2)
