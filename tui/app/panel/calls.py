"""What each operation has cost, against what an explicit search would have paid."""

from __future__ import annotations

from rich.text import Text

from tui.app.panel.base import PanelPane, bar
from tui.app.widgets.pane import Row
from tui.app.words import duration, factor, number

_WIDTHS = (7, 8, 7)
BAR = 10
WITH_BAR = 54
"""The width from which there is room for the bars."""


class CallsPane(PanelPane):
    TITLE = "Calls"
    HELP = """
        An explicit search evaluates every operation in every state. This one evaluates an
        operation once for each combination of the values that it depends on, and reuses the answer.

        calls  Evaluations of the operation, or of a part of it. The bar compares the operations.

        reuse  The calls of an explicit search, divided by ours. It is below 1 where an operation
        has been split into more pieces than there are states to share them.

        time  Spent in those evaluations.
    """

    def heading(self) -> list[Text]:
        line = self.table_line("operation", ("calls", "reuse", "time"), _WIDTHS)
        line.stylize("muted")
        return [line]

    def rows(self) -> list[Row]:
        started, progress = self.search.started, self.search.progress
        if not (started and progress.operations):
            return self.hint("No operation has been evaluated.")
        most = max(figures.calls for figures in progress.operations)
        rows = []
        for name, (calls, seconds) in zip(started.operations, progress.operations, strict=False):
            label = Text(name)
            if self.columns >= WITH_BAR:
                label = self.look.fit(name, self.columns - sum(_WIDTHS) - len(_WIDTHS) - BAR - 1)
                label.append(" " + bar(calls, most, BAR), "reused")
            cells = (number(calls, _WIDTHS[0]), factor(progress.expanded, calls), duration(seconds))
            rows.append(Row(self.table_line(label, cells, _WIDTHS)))
        return rows

    def note(self) -> str:
        return f"explicit: {number(self.search.progress.expanded, 11)} calls each"
