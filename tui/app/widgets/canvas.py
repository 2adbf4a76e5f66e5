"""A widget that is a function from its size to lines of text."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from rich.text import Text
from textual.dom import DOMNode
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget

if TYPE_CHECKING:
    from tui.app.application import Application
    from tui.app.look import Look
    from tui.app.workspace import Workspace


class Part(DOMNode):
    """A widget or screen of our app."""

    @property
    def application(self) -> Application:
        return cast("Application", self.app)

    @property
    def workspace(self) -> Workspace:
        return self.application.workspace

    @property
    def look(self) -> Look:
        return self.application.look


class Canvas(Widget, Part):
    """Only the lines that differ from the last drawing are sent to the terminal."""

    ALLOW_SELECT = False

    def __init__(self) -> None:
        super().__init__()
        self._strips: list[Strip] = []
        self._drawn_size = Size()

    @property
    def shown(self) -> bool:
        return all(node.display for node in self.ancestors_with_self)

    def draw(self, width: int, height: int) -> list[Text]:
        raise NotImplementedError

    def repaint(self) -> list[Strip]:
        """Draw again. Gives the lines that changed."""
        before = self._strips
        self._draw()
        changed = [y for y, strip in enumerate(self._strips) if [strip] != before[y : y + 1]]
        if changed:
            self.refresh(*(Region(0, y, self.size.width, 1) for y in changed))
        return [self._strips[y] for y in changed]

    def render_lines(self, crop: Region) -> list[Strip]:
        if self.size != self._drawn_size:
            self._draw()
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        return self._strips[y]

    def _draw(self) -> None:
        width, height = self._drawn_size = self.size
        lines = self.draw(width, height) if width and height and self.shown else []
        lines += [Text()] * (height - len(lines))
        self._strips = [self.look.strip(line, width) for line in lines[:height]]
