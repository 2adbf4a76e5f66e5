"""Questions to the reachable set, answered by the engine without another search."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from rich.text import Text

from symbolic.events import TraceStep
from symbolic.search import Reachable
from symbolic.search.answers import Matches, Values
from tui.app.actions import Action
from tui.app.animator.highlight import highlighted
from tui.app.evaluator import CANCELLED, PENDING, Missing
from tui.app.panel.base import PanelPane
from tui.app.widgets.tree import Node, TreePane, absence, remark
from tui.app.words import number

ANSWER = "answer"


class QuestionsPane(PanelPane, TreePane):
    TITLE = "Ask"
    HELP = """
        Once the search has ended, the states that it found can be questioned without searching
        again. Enter asks the selected question, and a asks how many states satisfy a predicate of
        your own. Enter on such an answer opens a path to one of those states.

        After a search that is not complete, the answers are about the states found so far.
    """

    def nodes(self) -> Iterator[Node]:
        search = self.search
        if not search.finished:
            yield remark("The states can be questioned once the search has ended or is stopped.")
            return
        for text in reversed(search.questions):
            below = partial(self._answer, self._matches, Reachable.satisfying, text)
            yield Node(text, highlighted(text), "", below, open=True)
        for words, show, question in (
            ("How many states are deadlocked?", self._matches, Reachable.deadlocked),
            ("How many states enable each operation?", self._enabling, Reachable.enabling),
            ("Which values does each variable take?", _values, Reachable.values),
        ):
            yield Node(question, words, "", partial(self._answer, show, question))
        yield remark("Press a to ask about a predicate of your own.")

    def ask(self, predicate: str) -> None:
        questions = self.search.questions
        questions[:] = [*(other for other in questions if other != predicate), predicate]
        self.seek((predicate, ANSWER))

    def note(self) -> Text | str:
        finished = self.search.finished
        partly = finished and not finished.complete
        return Text("only the states found so far", "warning") if partly else ""

    def _answer(
        self, show: Callable[[Any], Iterable[Node]], question: Callable[..., Any], *arguments: str
    ) -> Iterable[Node]:
        answer = self.workspace.evaluator.lookup(
            "a question", self.search.ask, question, *arguments
        )
        if answer in (PENDING, CANCELLED):
            words = answer.reason + "; Enter asks again" * (answer is CANCELLED)
            return [Node(ANSWER, Text(words, "muted"), item=answer)]
        return [absence(answer)] if isinstance(answer, Missing) else show(answer)

    def _matches(self, matches: Matches) -> Iterator[Node]:
        total = f" of {number(self.search.states)} states"
        text = Text.assemble((number(matches.states), "changed"), total)
        hint = Text("Enter shows one" if matches.trace else "", "muted")
        yield Node(ANSWER, text, tail=hint, item=matches.trace)

    def _enabling(self, counts: dict[str, int]) -> Iterator[Node]:
        for name, count in sorted(counts.items(), key=lambda pair: pair[1] > 0):
            yield Node(name, name, Text(number(count)) if count else Text("never", "violated"))

    def label(self, action: Action) -> str:
        if action.id != "unfold":
            return action.label
        return "open trace" if isinstance(self.selected.item, list) else "ask"

    def action_unfold(self) -> None:
        trace: list[TraceStep] | Missing | None = self.selected.item
        if isinstance(trace, Missing):
            self.workspace.evaluator.retry()
        elif trace:
            self.open_trace("the path", lambda: trace)
        else:
            super().action_unfold()


def _values(variables: list[Values]) -> Iterator[Node]:
    for name, distinct, examples in variables:
        listed = ", ".join([*examples, *["…"] * (distinct > len(examples))])
        text = Text.assemble(name, "  ", (listed, "value"))
        yield Node(
            name, text, Text(f"{number(distinct, 11)} value{'s' * (distinct != 1)}", "muted")
        )
