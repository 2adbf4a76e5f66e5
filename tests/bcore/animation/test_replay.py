import pytest

from bcore.animation.replay import Postcondition, Recorded, record, replay
from bcore.source import InputError

SETUP = Recorded("SETUP_CONSTANTS", changed={"cap": "3"})
OPENING = [SETUP, Recorded("INITIALISATION", changed={"level": "1", "open": "TRUE"})]


def test_recording_keeps_what_changes_and_replays_to_the_same_steps(tank, walk):
    steps = walk(tank, "cap=3", "level=1", "level=3", "level=1", "close")
    trace = record(tank, steps)
    assert trace[2] == Recorded("fill", {"d": "2"}, {"left": "0"}, {"level": "3"}, ["open"])
    for verbatim in (False, True):
        assert replay(tank, trace, verbatim) == (steps, 5, None, [])


def test_values_are_compared_by_meaning(animate):
    animator = animate(
        "SETS S VARIABLES f, e INVARIANT f : S +-> INTEGER & e <: S "
        "INITIALISATION f :: S --> {1, 2} || e := {}"
    )
    result = replay(animator, [Recorded("INITIALISATION", changed={"f": "{S2↦1, S1↦2}", "e": "∅"})])
    assert animator.describe(result.steps[0].target) == {"f": "{(S1|->2),(S2|->1)}", "e": "{}"}


def test_an_open_choice_is_settled_by_what_follows(tank):
    names = [Recorded("SETUP_CONSTANTS"), Recorded("INITIALISATION")]
    result = replay(tank, [*names, Recorded("fill", {"d": "2"}, changed={"level": "3"})])
    assert result.difference is None
    assert result.steps[1].target.values == (3, 1, 1)


def test_recorded_choices_are_checked_without_being_searched_for(animate):
    animator = animate(
        "CONSTANTS c PROPERTIES c : 1..10**15 OPERATIONS op(p) = PRE p : 1..c THEN skip END"
    )
    big = str(10**15)
    trace = [
        SETUP._replace(changed={"c": big}),
        Recorded("INITIALISATION"),
        Recorded("op", {"p": big}),
    ]
    assert replay(animator, trace).replayed == 3


@pytest.mark.parametrize("choices", ["NATURAL", "1..10**15"])
def test_a_recorded_target_is_found_among_endless_choices(animate, choices):
    animator = animate(f"VARIABLES x INVARIANT x : NATURAL INITIALISATION x :: {choices}")
    result = replay(animator, [Recorded("INITIALISATION", changed={"x": str(10**14)})])
    assert result.steps[0].target.variables == (10**14,)
    assert replay(animator, [Recorded("INITIALISATION", changed={"x": "-7"})]).difference


def test_an_infinite_constant_replays(animate, walk):
    animator = animate("CONSTANTS f, g PROPERTIES f = %n.(n : INTEGER | n + 1) & g = {f} * {1}")
    steps = walk(animator, "SETUP_CONSTANTS", "INITIALISATION")
    assert replay(animator, record(animator, steps)).replayed == 2


@pytest.mark.parametrize("verbatim", [False, True])
def test_an_infinite_set_has_no_one_text_to_compare(animate, verbatim):
    animator = animate("CONSTANTS f PROPERTIES f = %n.(n : INTEGER | n + 1)")
    result = replay(animator, [SETUP._replace(changed={"f": "succ"})], verbatim)
    assert result[1:] == (1, None, ["f is too large a set to compare with the trace"])


def test_infinite_constants_that_cannot_be_compared_are_told_apart(animate, walk):
    animator = animate(
        "CONSTANTS k, f PROPERTIES k : 1..2 & "
        "f = %n.(n : NATURAL | IF n = 0 THEN k ELSE f(n - 1) END)"
    )
    steps = walk(animator, "k=2", "INITIALISATION")
    for verbatim in (False, True):
        result = replay(animator, record(animator, steps), verbatim)
        assert animator.evaluate(animator.read("f(3)"), result.steps[-1].target) == 2
        assert steps[-1] in {*result.steps, *steps}


def test_a_trace_may_be_longer_than_the_stack_is_deep(animate):
    animator = animate(
        "VARIABLES x INVARIANT x : NATURAL INITIALISATION x := 0 OPERATIONS up = x := x + 1"
    )
    result = replay(animator, [Recorded("INITIALISATION"), *[Recorded("up")] * 20_000])
    assert result.steps[-1].target.variables == (20_000,)


@pytest.mark.parametrize(
    ("step", "difference"),
    [
        (Recorded("drain"), "the machine has no operation drain"),
        (Recorded("fill", {"d": "3"}), "it is not enabled; blocked by d : 1..2"),
        (Recorded("fill", {"d": "1"}, {"left": "0"}), "left is 1, but the trace has 0"),
        (Recorded("leak", changed={"level": "7"}), "level is 0, but the trace has 7"),
        (Recorded("leak", changed={"level": "TRUE"}), "level is 0, but the trace has TRUE"),
        (
            Recorded("close", unchanged=["open"]),
            "open becomes FALSE, but the trace leaves it unchanged",
        ),
        (Recorded("fill", predicates=["left = 9"]), "it is not enabled; blocked by left = 9"),
    ],
)
def test_the_first_difference_is_named(tank, step, difference):
    result = replay(tank, [*OPENING, step, Recorded("close")])
    assert (len(result.steps), result.replayed, result.difference) == (2, 2, difference)


def test_an_operation_cannot_come_before_initialisation(tank):
    assert replay(tank, [SETUP, Recorded("close")]).difference == "INITIALISATION has to come first"


@pytest.mark.parametrize(
    ("postcondition", "difference"),
    [
        (("PREDICATE", "level = 2"), None),
        (("PREDICATE", "level = 1"), "the postcondition level = 1 is false"),
        (("ENABLEDNESS", "", "close"), None),
        (("ENABLEDNESS", "d = 1 & level = 2", "fill"), None),
        (("ENABLEDNESS", "d = 2", "fill"), "fill with d = 2 should be enabled after it"),
        (("DISABLEDNESS", "d = 2", "fill"), None),
        (("DISABLEDNESS", "", "leak"), "leak should be disabled after it"),
        (("DISABLEDNESS", "", "lek"), "a postcondition names lek, which is no operation here"),
    ],
)
def test_postconditions(tank, postcondition, difference):
    step = Recorded("fill", {"d": "1"}, postconditions=[Postcondition(*postcondition)])
    assert replay(tank, [*OPENING, step]).difference == difference


def test_an_undefined_postcondition_does_not_hold(tank):
    step = Recorded("leak", postconditions=[Postcondition("PREDICATE", "1 / level = 1")])
    assert replay(tank, [*OPENING, step]).difference.startswith("a postcondition has no value")


def test_an_unreadable_postcondition_is_bad_input(tank):
    step = Recorded("leak", postconditions=[Postcondition("PREDICATE", "lvl = 1")])
    with pytest.raises(InputError, match="lvl"):
        replay(tank, [*OPENING, step])


def test_either_side_may_lack_the_layer_of_constants(tank, animate):
    result = replay(tank, OPENING[1:])
    assert (len(result.steps), result.replayed, result.difference) == (2, 1, None)
    result = replay(animate(""), [Recorded("SETUP_CONSTANTS"), Recorded("INITIALISATION")])
    assert (len(result.steps), result.replayed, result.difference) == (1, 2, None)


def test_a_name_that_the_machine_lacks_gets_a_warning(tank):
    result = replay(tank, [*OPENING, Recorded("close", changed={"lid": "1"})])
    assert result.difference is None
    assert result.warnings == ["the trace's lid is not in the machine, and was ignored"]
