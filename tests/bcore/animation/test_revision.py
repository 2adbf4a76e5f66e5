import pytest

from bcore.animation.history import History
from bcore.animation.revision import revise

COUNTER = """
VARIABLES x INVARIANT x : 0..9 INITIALISATION x := 0
OPERATIONS a = SELECT x < 9 THEN x := x + 1 END; b = x := x + 2
"""
WITH_CONSTANT = "CONSTANTS c PROPERTIES c = 1" + COUNTER


def tree(visit):
    return [(step.operation.name, tree(below)) for step, below in visit.branches.items()]


@pytest.fixture
def explored(animate, walk):
    def explore(text, *branches):
        animator = animate(text)
        opening = ["SETUP_CONSTANTS"] * (animator.root.constants is None) + ["INITIALISATION"]
        history = History(animator.root)
        for branch in branches:
            history.follow(walk(animator, *opening, *branch))
        return animator, history

    return explore


@pytest.mark.parametrize("after", [COUNTER, WITH_CONSTANT])
@pytest.mark.parametrize("before", [COUNTER, WITH_CONSTANT])
def test_every_branch_is_kept_in_its_order(explored, before, after):
    branches = ("aab", "ba", "abb", "aaa", "bb")
    old, history = explored(before, *branches)
    new, expected = explored(after, *branches)
    revised = revise(old, new, history.visits, history.current)
    assert tree(revised.history.root) == tree(expected.root)
    assert revised.nearest(history.current).state == expected.state
    assert not revised.differences


def test_each_branch_is_cut_where_it_no_longer_holds(explored):
    old, history = explored(COUNTER, "aab", "bba", "bab", "baa")
    new, expected = explored(COUNTER.replace("x < 9", "x < 2"), "aab", "bb")
    revised = revise(old, new, history.visits, history.current)
    assert tree(revised.history.root) == tree(expected.root)
    assert revised.nearest(history.current).state.variables == (2,)
    assert {visit.depth: words for visit, words in revised.differences.items()} == {
        3: "it is not enabled; blocked by x < 2",
        4: "it is not enabled; blocked by x < 2",
    }


def test_the_line_settles_a_new_choice(explored, animate):
    old, history = explored(COUNTER, "b", "a")
    tip = history.visits[2]
    new = animate(
        "VARIABLES x, y INVARIANT x : 0..9 & y : 0..1 INITIALISATION x := 0 || y :: 0..1 "
        "OPERATIONS a = SELECT y = 0 THEN x := x + 1 END; b = SELECT y = 1 THEN x := x + 2 END"
    )
    revised = revise(old, new, history.visits, tip)
    assert revised.twins[tip].state.variables == (2, 1)
    assert list(revised.differences) == [history.current]
