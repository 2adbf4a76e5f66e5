import pytest

from bcore.animation.explanation import blockers, explain

STATE = (
    "VARIABLES x, s INVARIANT x : INTEGER & s <: INTEGER INITIALISATION x := 0 || s := {1, 4, 6}"
)


@pytest.fixture
def why(animate, walk):
    animator = animate(STATE)
    state = walk(animator, "x=0")[-1].target
    return lambda text: explain(animator, animator.read(text), state)


@pytest.fixture
def blocked(animate, walk):
    def conjuncts(operation):
        animator = animate(f"{STATE} OPERATIONS {operation}")
        state = walk(animator, "x=0")[-1].target
        found = blockers(animator, animator.operation(state, "op"), state)
        return [(blocker.conjunct.span.text, blocker.example) for blocker in found]

    return conjuncts


def children(explanation):
    return [(child.text, child.value_text) for child in explanation.children]


def test_a_formula_opens_into_its_parts_with_their_values(why):
    root = why("x = 0 & card(s) < 2")
    assert root.truth is False
    assert children(root) == [("x = 0", "TRUE"), ("card(s) < 2", "FALSE")]
    assert children(root.children[1]) == [("card(s)", "3")]
    assert children(root.children[1].children[0]) == [("s", "{1,4,6}")]


def test_literals_and_sets_of_all_functions_are_not_spelt_out(why):
    root = why("{1 |-> {2}} : s --> POW(1..9 + 1)")
    assert children(root) == [("s", "{1,4,6}"), ("1..9 + 1", "{1,2,3,4,5,6,7,8,9,10}")]


def test_a_false_universal_has_the_witness_that_refutes_it(why):
    root = why("!n.(n : s => n < 5)")
    assert root.witness == {"n": "6"}
    assert children(root.children[0]) == [("n : s", "TRUE"), ("n < 5", "FALSE")]


def test_a_true_existential_has_the_witness_that_proves_it(why):
    assert why("#(a, b).(a : s & b : s & a - b = 5)").witness == {"a": "6", "b": "1"}


@pytest.mark.parametrize("text", ["!n.(n : s => n > 0)", "#n.(n : s & n > 9)", "{n | n : s}"])
def test_no_single_witness_is_made_up(why, text):
    assert (why(text).witness, why(text).children) == ({}, [])


def test_a_fault_shows_only_where_it_is_the_cause(why):
    assert children(why("x /= 0 => 6 / x > 1")) == [("x /= 0", "FALSE")]
    root = why("6 / x > 1")
    assert root.truth is None
    assert root.children[0].fault.kind == "well-definedness"
    assert children(root.children[0]) == [("x", "0")]


@pytest.mark.parametrize(
    ("operation", "expected"),
    [
        ("op = SELECT x = 0 & s = {} & x > 1 THEN skip END", [("s = {}", {})]),
        ("op(p) = PRE p : s & p > 9 & x > 1 THEN skip END", [("x > 1", {})]),
        ("op(p) = PRE p : s & p > 5 & p < 6 & p /= 0 THEN skip END", [("p < 6", {"p": "6"})]),
        ("op(p) = PRE p : s - s THEN skip END", [("p : s - s", {})]),
        ("op(p) = PRE p = 4 THEN SELECT p /: s THEN skip END END", [("p /: s", {"p": "4"})]),
        ("op = IF x = 1 THEN skip ELSE SELECT x > 2 THEN skip END END", [("x > 2", {})]),
        ("op = SELECT x = 1 THEN skip WHEN x = 2 THEN skip END", [("x = 1", {}), ("x = 2", {})]),
        ("op = BEGIN x := 1 || SELECT x = 1 THEN skip END END", [("x = 1", {})]),
        (
            "op = BEGIN x := 1; SELECT x = 1 THEN skip END; SELECT x = 0 THEN skip END END",
            [("x = 0", {})],
        ),
        ("op = SELECT x = 0 THEN skip END", []),
    ],
)
def test_the_conjunct_that_blocks_an_operation(blocked, operation, expected):
    assert blocked(operation) == expected
