import pytest

# ProB reports 13 states and 21 transitions for this machine.
ADDER = """
CONSTANTS c PROPERTIES c : 2..3
VARIABLES x INVARIANT x : 0..2 INITIALISATION x :: {0, 1}
OPERATIONS r <-- add(p) = PRE p : 1..c & x < 3 THEN x := x + p || r := x END
"""


@pytest.mark.parametrize("flag", ["-model_check", "--model-check"])
def test_a_clean_run_has_probs_figures(bscope, machine, flag):
    outcome = bscope("probcli", "-noinv", machine(ADDER), flag, "-nodead", "-strict")
    lines = outcome.out.splitlines()
    assert outcome.status == 0
    assert lines[0] == "ALL OPERATIONS COVERED"
    assert lines[1].startswith("Model checking time: ")
    assert lines[2:] == [
        "States analysed: 13",
        "Transitions fired: 21",
        "No counter example found. ALL states visited.",
    ]


def test_a_counterexample_fails_only_under_strict(bscope, faulty):
    outcome = bscope("probcli", faulty, "-model_check", "-bf")
    assert outcome.status == 0
    assert outcome.out.partition("*** COUNTER EXAMPLE FOUND ***\n")[2].splitlines() == [
        "",
        "goal_found",
        "*** TRACE (length=3):",
        " 1: SETUP_CONSTANTS(top=7)",
        " 2: INITIALISATION(x=0)",
        " 3: up(d=2) --> old=0",
    ]
    assert "! goal_found\n" in outcome.err
    assert "ALL OPERATIONS COVERED" not in outcome.out
    assert bscope("probcli", faulty, "-model_check", "-strict").status == 1


@pytest.mark.parametrize(
    ("flags", "kind"),
    [
        (["-nogoal"], "invariant_violation"),
        (["-nogoal", "-noinv"], "assertion_violation"),
        (["-nogoal", "-noinv", "-noass"], "well_definedness_error"),
        (["-goal", "x = 9"], "invariant_violation"),
    ],
)
def test_what_is_looked_for(bscope, faulty, flags, kind):
    assert f"\n{kind}\n" in bscope("probcli", faulty, "-model_check", "-bf", *flags).out


def test_preferences_and_set_sizes(bscope, machine):
    path = machine("SETS S VARIABLES x INVARIANT x : S * NAT INITIALISATION x :: S * NAT")
    flags = ["-p", "MAXINT", "4", "-card", "S", "3", "-p", "OPERATION_REUSE", "full"]
    assert "States analysed: 15\n" in bscope("probcli", path, "-model_check", "-nodead", *flags).out


def test_a_timeout_is_an_incomplete_search(bscope, endless):
    outcome = bscope("probcli", endless, "-model_check", "-timeout", "100", "-strict")
    assert outcome.status == 1
    assert outcome.out.endswith("However, not all transitions were computed !\n")
    assert "model_check_incomplete" in outcome.err


def test_animation_and_replay(bscope, machine, faulty, endless):
    assert bscope("probcli", endless, "-animate", "5", "-strict").status == 0
    assert bscope("probcli", faulty, "-animate", "500", "-strict").status == 1
    bscope("check", faulty, "--trace", "t")
    assert bscope("probcli", faulty, "-trace_replay", "json", "t", "-strict").status == 0
    assert bscope("probcli", endless, "-trace_replay", "json", "t", "-strict").status == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-ltlformula", "G{x > 0}"], "-ltlformula is not supported"),
        (["-card", "S"], "-card lacks an argument"),
        (["-timeout", "soon"], "-timeout needs a positive number"),
        (["-trace_replay", "prolog", "t"], "json only"),
        (["Other.mch"], "expected one model"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(bscope, faulty, flags, message):
    outcome = bscope("probcli", faulty, "-model_check", *flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
