"""Which operations read and write which variables."""

from __future__ import annotations

from collections.abc import Sequence

from rich.text import Text

from symbolic.events import Started
from tui.app.panel.base import PanelPane
from tui.app.widgets.pane import LazyRows, Row

_CELLS = {
    (False, False): ("·", "border"),
    (True, False): ("r", "visited"),
    (False, True): ("w", "frontier"),
    (True, True): ("+", "changed"),
}


class MatrixPane(PanelPane):
    TITLE = "Matrix"
    HELP = """
        The dependency matrix, with a row for each variable and a column for each operation. The
        columns are numbered as the operations are below it. The emptier a column, the fewer calls
        its operation needs.

        r  The operation reads the variable.

        w  It overwrites the variable without reading it.

        +  It reads and writes it, or writes it only sometimes.
    """

    def heading(self) -> list[Text]:
        started = self.search.started
        if not (started and started.operations):
            return []
        numbers = [str(n + 1) for n in range(len(started.operations))]
        return [
            self._line(started, "", [(n.rjust(place)[-place], "muted") for n in numbers])
            for place in range(len(numbers[-1]), 0, -1)
        ]

    def rows(self) -> Sequence[Row]:
        started = self.search.started
        if not started:
            return self.hint("The search has not started.")
        variables = started.variables

        def row(index: int) -> Row:
            if index < len(variables):
                name = variables[index]
                cells = [_CELLS[name in reads, name in writes] for reads, writes in started.matrix]
                return Row(self._line(started, name, cells))
            if position := index - len(variables):
                name = started.operations[position - 1]
                return Row(Text.assemble((f"{position:>3} ", "muted"), name))
            return Row()

        return LazyRows(len(variables) + 1 + len(started.operations), row)

    def _line(self, started: Started, name: str, cells: list[tuple[str, str]]) -> Text:
        longest = max(map(len, started.variables), default=0)
        width = min(longest, max(self.columns - len(cells) - 1, self.columns // 4))
        gap = " " * (width + 2 * len(cells) <= self.columns)
        marks = Text(gap).join(Text(*cell) for cell in cells[: self.columns])
        return Text.assemble(self.look.fit(name, width), " ", marks)

    def note(self) -> str:
        return "r read  w written  + both"
