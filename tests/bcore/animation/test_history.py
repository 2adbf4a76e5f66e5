from bcore.animation.history import History


def test_back_and_forward_stop_at_the_ends(tank, walk):
    steps = walk(tank, "cap=3", "level=0")
    history = History(tank.root)
    history.follow(steps)
    history.forward()
    assert history.trace() == steps
    for _ in range(3):
        history.back()
    assert (history.state, history.trace()) == (tank.root, [])
    history.forward()
    assert history.trace() == steps[:1]
    assert [visit.step for visit in history.line()] == [None, *steps]


def test_an_abandoned_branch_is_kept_with_all_that_followed_it(tank, walk):
    old = walk(tank, "cap=3", "level=1", "leak", "close")
    new = walk(tank, "cap=3", "level=0")
    history = History(tank.root)
    history.follow(old)
    tip = history.current
    history.follow(new)
    assert [visit.step for visit in history.line()[1:]] == new
    assert list(history.current.parent.branches) == [old[1], new[1]]

    history.back()
    history.fire(old[1])
    assert history.line()[-1] is tip

    history.follow(new)
    history.go_to(tip)
    assert history.trace() == old
