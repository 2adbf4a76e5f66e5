import threading
import time

import pytest

from tui.app.evaluator import CANCELLED, PENDING, REMEMBERED, Evaluator


@pytest.fixture
def evaluator():
    evaluator = Evaluator()
    yield evaluator
    evaluator.clear()


def until(evaluator, condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        evaluator.poll()


def spin(began, ended):
    try:
        began.set()
        while True:
            pass
    finally:
        ended.set()


def test_a_result_is_computed_once_and_an_error_is_kept(evaluator):
    calls = []
    until(evaluator, lambda: evaluator.lookup("", calls.append, 1) is None)
    assert (evaluator.lookup("", calls.append, 1), calls) == (None, [1])
    until(evaluator, lambda: evaluator.lookup("", int, "x") is not PENDING)
    assert isinstance(evaluator.lookup("", int, "x").error, ValueError)


def test_others_pass_a_slow_job_and_cancelling_ends_its_thread(evaluator):
    events = began, ended = threading.Event(), threading.Event()
    assert evaluator.lookup("spin", spin, *events) is PENDING
    until(evaluator, lambda: evaluator.lookup("", abs, -3) == 3 and began.is_set())
    assert evaluator.busy_with == "spin"
    evaluator.cancel_slow()
    assert ended.wait(30)
    assert evaluator.lookup("spin", spin, *events) is CANCELLED


def test_what_no_frame_asks_for_is_given_up(evaluator):
    began, ended = threading.Event(), threading.Event()
    evaluator.lookup("spin", spin, began, ended)
    assert began.wait(30)
    evaluator.sweep()
    assert not ended.is_set()
    evaluator.sweep()
    assert ended.wait(30)


def test_old_results_are_forgotten(evaluator):
    calls = []
    for number in range(REMEMBERED + 1):
        evaluator.lookup("", calls.append, number)
    until(evaluator, lambda: evaluator.idle)
    evaluator.sweep()
    evaluator.sweep()
    for number in (0, 1):
        evaluator.lookup("", calls.append, number)
    until(evaluator, lambda: evaluator.idle)
    assert calls[REMEMBERED + 1 :] == [0]
