"""The values of the current state, and how the last step changed them."""

from __future__ import annotations

from collections.abc import Iterator

from tui.app.animator.base import AnimatorTree
from tui.app.animator.values import entries
from tui.app.evaluator import Missing
from tui.app.widgets.filtering import Filtered
from tui.app.widgets.tree import Node, absence, remark


class StatePane(AnimatorTree, Filtered):
    TITLE = "State"
    SCOPES = ("tree", "filter", "pane")
    HELP = """
        The variables, then the constants, in the current state. A set opens to its elements, a
        function or relation to a table, a record to its fields, and a long value to its full text.

        ●  The last step changed it. At the right is what it was, or what a set gained and lost.

        +  It had no value, or was not in the set, before the last step.

        −  The last step took it out.

        card  The size of a set that is too long for its line.
    """

    def nodes(self) -> Iterator[Node]:
        session = self.session
        state = session.state
        found = self.workspace.evaluator.lookup(
            "the state", entries, session.animator, session.previous_state, state
        )
        if isinstance(found, Missing):
            yield absence(found)
            return
        split = len(state.constants or ())
        constants, variables = (
            [entry for entry in part if self.passes(entry.item.name)]
            for part in (found[:split], found[split:])
        )
        if not state.initialised:
            first = session.animator.operations(state)[0].name
            yield remark(f"The variables have no values yet. Enter in pane 1 fires {first}.")
        elif not (variables or constants):
            yield remark("Nothing matches the filter." if found else "There are no variables.")
        yield from self.value_nodes(variables)
        if constants:
            yield remark("Constants", "heading")
            yield from self.value_nodes(constants)
