"""Where in the decision diagram the nodes are."""

from __future__ import annotations

from rich.text import Text

from tui.app.panel.base import PanelPane, bar
from tui.app.widgets.pane import Row
from tui.app.words import number

COUNT = 9


class NodesPane(PanelPane):
    TITLE = "Nodes"
    HELP = """
        The nodes of the visited set's diagram that belong to each variable or constant, the
        largest share first. A variable with far more than the others is what makes the search
        slow: its values are entangled with those of many other variables.
    """

    def rows(self) -> list[Row]:
        kernel = self.search.progress.kernel
        if not (kernel and kernel.nodes_by_variable):
            reason = "There is no diagram yet." if self.search.symbolic else ""
            return self.hint(reason or "An explicit search builds no diagram.")
        counts = sorted(kernel.nodes_by_variable.items(), key=lambda pair: -pair[1])
        names = min(max(len(name) for name, _ in counts), self.columns // 2)
        width = self.columns - names - COUNT - 2
        return [
            Row(
                Text.assemble(
                    self.look.fit(name, names),
                    f" {number(count, COUNT):>{COUNT}} ",
                    (bar(count, counts[0][1], width), "nodes"),
                )
            )
            for name, count in counts
        ]

    def note(self) -> str:
        return "nodes of the visited set"
