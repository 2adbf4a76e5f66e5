import pytest

from bcore.animation.animator import Animator
from bcore.animation.walks import successors
from bcore.loading import load_text

TANK = """
MACHINE Tank
CONSTANTS cap
PROPERTIES cap : 2..3
VARIABLES level, open
INVARIANT level : 0..cap & open : BOOL & (open = FALSE => level < 3)
INITIALISATION level :: {0, 1} || open := TRUE
OPERATIONS
  left <-- fill(d) = SELECT open = TRUE & d : 1..2 & level + d <= cap THEN
    level := level + d || left := cap - level - d
  END;
  leak = ANY d WHERE d : 1..level THEN level := level - d END;
  close = SELECT open = TRUE THEN open := FALSE END
END
"""


@pytest.fixture
def tank():
    return Animator(load_text(TANK))


@pytest.fixture
def animate():
    """An animator for the clauses of a machine."""
    return lambda clauses: Animator(load_text(f"MACHINE M\n{clauses}\nEND"))


@pytest.fixture
def walk():
    """Steps from the root, each picked by its text or by a value after it."""

    def follow(animator, *wanted):
        steps = []
        for text in wanted:
            for step in successors(animator, animator.end_of(steps)):
                values = [f"{n}={v}" for n, v in animator.describe(step.target).items()]
                if text in (str(step), *values):
                    steps.append(step)
                    break
            else:
                pytest.fail(f"no step {text}")
        return steps

    return follow
