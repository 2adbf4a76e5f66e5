"""The flags that say what `check` and `animate` look for."""

from __future__ import annotations

import click

from bcore.animation.problems import Checklist
from tui.cli.options import bundle


def _checklist(
    no_deadlock: bool,
    no_invariant: bool,
    no_assertions: bool,
    no_goal: bool,
    goal: str | None,
    action: str | None,
) -> Checklist:
    if no_goal and goal is not None:
        raise click.UsageError("--goal and --no-goal contradict each other")
    wanted = not no_goal if goal is None else goal
    return Checklist(not no_deadlock, not no_invariant, not no_assertions, wanted, action)


checklist_options = bundle(
    "checklist",
    _checklist,
    click.option("--no-deadlock", is_flag=True, help="Do not report deadlocks."),
    click.option("--no-invariant", is_flag=True, help="Do not check the invariant."),
    click.option("--no-assertions", is_flag=True, help="Do not check assertions and theorems."),
    click.option("--no-goal", is_flag=True, help="Do not look for the machine's GOAL."),
    click.option("--goal", metavar="PRED", help="Look for a state in which PRED holds."),
    click.option("--action", metavar="OP", help="Look for a state in which OP is enabled."),
)
