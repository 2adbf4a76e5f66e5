from itertools import islice
from random import Random

import pytest

from bcore.animation.animator import value_text
from bcore.runtime.faults import Fault, Undefined
from bcore.source import InputError


def listed(animator, state, name, where=None):
    operation = animator.operation(state, name)
    condition = [animator.read_condition(operation, where)] if where else []
    return list(animator.steps(state, operation, *condition))


def start(animator):
    return next(animator.steps(animator.root, animator.initialisation)).target


def test_constants_come_before_initialisation_and_that_before_operations(tank):
    setups = listed(tank, tank.root, "SETUP_CONSTANTS")
    assert [tank.describe(step.target) for step in setups] == [{"cap": "2"}, {"cap": "3"}]
    initial = listed(tank, setups[1].target, "INITIALISATION")
    assert [tank.describe(step.target)["level"] for step in initial] == ["0", "1"]
    assert [op.name for op in tank.operations(initial[0].target)] == ["fill", "leak", "close"]
    assert tank.operation(tank.root, "fill") is None


def test_without_properties_initialisation_comes_first(animate):
    animator = animate("VARIABLES x INVARIANT x : NAT INITIALISATION x := 1")
    assert animator.operations(animator.root) == (animator.initialisation,)
    assert animator.describe(start(animator)) == {"x": "1"}


def test_a_step_has_parameters_results_and_a_whole_target(tank, walk):
    state = walk(tank, "cap=3", "level=0")[-1].target
    steps = listed(tank, state, "fill")
    assert list(map(str, steps)) == ["fill(d=1) --> left=2", "fill(d=2) --> left=1"]
    assert tank.describe(steps[1].target) == {"cap": "3", "level": "2", "open": "TRUE"}


def test_choices_with_one_outcome_are_one_step(animate):
    animator = animate(
        "VARIABLES x INVARIANT x : NAT INITIALISATION x := 0 "
        "OPERATIONS op = ANY y WHERE y : 1..6 THEN x := y mod 2 END"
    )
    assert [step.target.variables for step in listed(animator, start(animator), "op")] == [
        (1,),
        (0,),
    ]


def test_steps_come_lazily_and_a_predicate_goes_straight_to_one(animate):
    animator = animate(
        "VARIABLES x INVARIANT x : INTEGER INITIALISATION x := 0 "
        "OPERATIONS put(v) = PRE v : 1..10**15 THEN x := v END"
    )
    state = start(animator)
    first = islice(animator.steps(state, animator.operation(state, "put")), 2)
    assert list(map(str, first)) == ["put(v=1)", "put(v=2)"]
    assert list(map(str, listed(animator, state, "put", "v = 10**14"))) == [f"put(v={10**14})"]


def test_the_order_of_steps_does_not_depend_on_how_a_set_is_stored(animate):
    animator = animate(
        'OPERATIONS say(w) = PRE w : {"e", "b", "d", "a", "c"} THEN skip END; '
        "put(v) = PRE v : {64, 8, 1024, 1, -3} THEN skip END"
    )
    state = start(animator)
    assert [step.parameters[0] for step in listed(animator, state, "say")] == list("abcde")
    assert [step.parameters[0] for step in listed(animator, state, "put")] == [-3, 1, 8, 64, 1024]


@pytest.mark.parametrize("where", ["d = 2", "left = 1", "level = 2", "level = d & cap > d & d > 1"])
def test_a_predicate_speaks_of_parameters_results_and_the_state_after(tank, walk, where):
    state = walk(tank, "cap=3", "level=0")[-1].target
    assert list(map(str, listed(tank, state, "fill", where))) == ["fill(d=2) --> left=1"]


def test_a_predicate_chooses_constants_and_initial_states(tank):
    (setup,) = listed(tank, tank.root, "SETUP_CONSTANTS", "cap > 2")
    (initial,) = listed(tank, setup.target, "INITIALISATION", "level > 0")
    assert initial.target.values == (3, 1, 1)


def test_a_predicate_on_the_state_after_reaches_into_a_choice(animate):
    animator = animate(
        "VARIABLES x, y INVARIANT x : NATURAL & y : NATURAL INITIALISATION x :: NATURAL || y := 1 "
        "OPERATIONS grow = x :(x > x$0); swap = x, y := y, x"
    )
    (initial,) = listed(animator, animator.root, "INITIALISATION", "x = 100")
    (grown,) = listed(animator, initial.target, "grow", "x = y + 999")
    assert grown.target.variables == (1000, 1)
    assert listed(animator, initial.target, "grow", "x = 99") == []
    assert len(listed(animator, initial.target, "swap", "x = 1 & y = 100")) == 1


def test_a_condition_must_be_a_predicate_on_what_has_a_value(tank):
    with pytest.raises(InputError, match="expected a predicate"):
        tank.read_condition(tank.setup, "cap + 1")
    with pytest.raises(InputError, match="level has no value"):
        tank.read_condition(tank.setup, "level = 1")


def test_a_fault_is_neither_a_step_nor_a_disabled_operation(animate):
    animator = animate(
        "VARIABLES x INVARIANT x : INTEGER INITIALISATION x := 0 OPERATIONS "
        "share(n) = PRE n : 0..1 THEN x := 6 / n END; never = SELECT x > 0 THEN skip END"
    )
    state = start(animator)
    fault, step = listed(animator, state, "share")
    assert isinstance(fault, Undefined)
    assert str(step) == "share(n=1)"
    assert listed(animator, state, "never") == []


def test_each_conjunct_of_the_invariant_has_its_own_verdict(animate):
    animator = animate("VARIABLES x INVARIANT x : NAT & x > 0 & 1 / x = 1 INITIALISATION x := 0")
    verdicts = animator.invariants(start(animator))
    assert [(v.holds, type(v.fault)) for v in verdicts] == [
        (True, type(None)),
        (False, type(None)),
        (False, Undefined),
    ]
    assert animator.invariants(animator.root) == []


def test_a_formula_is_evaluated_with_what_has_a_value_so_far(tank, walk):
    setup, initial = walk(tank, "cap=3", "level=1")
    room, full = tank.read("level..cap"), tank.read("level = cap")
    assert value_text(room, tank.evaluate(room, initial.target)) == "{1,2,3}"
    assert value_text(full, tank.evaluate(full, initial.target)) == "FALSE"
    assert tank.evaluate(tank.read("cap * 2"), setup.target) == 6
    with pytest.raises(Fault, match="level has no value yet"):
        tank.evaluate(room, setup.target)


def test_random_steps_follow_the_seed_and_reach_every_step(tank, walk):
    state = walk(tank, "cap=3", "level=1")[-1].target
    drawn = [str(tank.random_step(state, Random(seed))) for seed in range(40)]
    assert drawn == [str(tank.random_step(state, Random(seed))) for seed in range(40)]
    assert set(drawn) == {"fill(d=1) --> left=1", "fill(d=2) --> left=0", "leak", "close"}
    assert tank.random_step(walk(tank, "cap=2", "level=0", "close")[-1].target, Random(0)) is None
