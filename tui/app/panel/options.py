"""The dialog in which the strategy and the checks are chosen."""

from __future__ import annotations

from typing import Any

from rich.text import Text

from symbolic.events import STRATEGIES
from tui.app.plan import Plan
from tui.app.widgets.dialogs import Dialog
from tui.app.widgets.pane import Row

_STRATEGIES = {
    "auto": "picks one, and changes course when it is losing",
    "bfs": "breadth first: gives distances and shortest traces",
    "chain": "each operation goes on from the last one's states",
    "sat": "saturation: often fastest on many loosely tied parts",
    "explicit": "state by state: for deep and narrow models",
}
_CHECKS = {
    "deadlock": "a state in which no operation is enabled",
    "invariant": "a state in which the invariant is false",
    "assertions": "a false assertion or theorem",
    "goal": "a state that satisfies the machine's GOAL",
}
_METHODS = {
    "exhaustive": ("go on", "after a finding, to the whole reachable set"),
    "split": ("split", "sets and operations into independent pieces"),
}


class Options(Dialog):
    SCOPES = ("options", "dialog")

    def __init__(self) -> None:
        lines = 3 + len(STRATEGIES) + len(_CHECKS) + len(_METHODS)
        super().__init__("Search options", "search", lines)

    def on_mount(self) -> None:
        self.body.seek(self.workspace.plan.strategy)

    def rows(self) -> list[Row]:
        plan = self.workspace.plan
        rows = [Row(Text("Strategy", "heading"))]
        for name in STRATEGIES:
            mark = "(●)" if plan.strategy == name else "( )"
            rows.append(_option(mark, name, _STRATEGIES[name], plan._replace(strategy=name)))
        rows.append(Row(Text("Look for", "heading")))
        for name, about in _CHECKS.items():
            on = bool(getattr(plan.checklist, name))
            checklist = plan.checklist._replace(**_flipped(plan.checklist, name))
            rows.append(_option(_box(on), name, about, plan._replace(checklist=checklist)))
        rows.append(Row(Text("Method", "heading")))
        for field, (name, about) in _METHODS.items():
            on = getattr(plan, field)
            rows.append(_option(_box(on), name, about, plan._replace(**_flipped(plan, field))))
        return rows

    def action_change(self) -> None:
        self.workspace.plan = self.body.selected.item

    def action_accept(self) -> None:
        if self.body.selected.key in STRATEGIES:
            self.action_change()
        self.finish(self.application.workbench.start_search)


def _flipped(options: object, field: str) -> dict[str, Any]:
    return {field: not getattr(options, field)}


def _box(on: bool) -> str:
    return "[x]" if on else "[ ]"


def _option(mark: str, name: str, about: str, changed: Plan) -> Row:
    return Row(Text.assemble((mark, "key"), f" {name:12}", (about, "muted")), name, item=changed)
