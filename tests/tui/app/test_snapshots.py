"""After a deliberate change: `pytest tests/tui/app --snapshot-update`, and look at the pictures."""

import pytest
from pytest_textual_snapshot import SVGImageExtension, normalize_svg

from symbolic.events import (
    Dependencies,
    Finished,
    KernelFigures,
    Level,
    Levels,
    OperationFigures,
    Progress,
    Started,
)


@pytest.fixture
def looks_the_same(snapshot):
    def compare(user):
        user.until(lambda: user.workspace.evaluator.idle and not user.app.stale)
        user.run(user.pilot.pause())
        picture = normalize_svg(user.app.export_screenshot(simplify=True))
        return picture == snapshot(extension_class=SVGImageExtension)

    return compare


@pytest.mark.parametrize(
    ("size", "options"),
    [
        pytest.param((80, 24), {"theme": "dark"}, id="small-dark"),
        pytest.param((130, 36), {"theme": "light"}, id="large-light"),
        pytest.param((80, 24), {"ascii_only": True}, id="ascii-no-colour"),
    ],
)
def test_animator(start, looks_the_same, monkeypatch, size, options):
    if "theme" not in options:
        monkeypatch.setenv("NO_COLOR", "1")
    user = start(size=size, **options)
    user.press("enter", "j", "j", "enter", "g", "j", "enter", "g", "enter")
    user.sees("invariant violated")
    assert looks_the_same(user)


def test_panel(scripted, looks_the_same):
    user, run = scripted(theme="dark")
    matrix = (Dependencies(("level",), ("level",)),)
    totals = [sum(range(n + 2)) for n in range(14)]
    kernel = KernelFigures({"level": 30}, 512, 4096, 0, 900, 300)
    run.send(
        Started("Tank", "bfs", ("fill",), 0, ("level",), matrix),
        Levels([Level(n + 1, total, 17 + n, 3) for n, total in enumerate(totals)]),
        Progress(1.5, 105, 105, [OperationFigures(21, 0.25)], 30, 3, 12, 480, 2**25, kernel),
        Finished(True, "", []),
    )
    user.sees("✓ complete", "105 states")
    assert looks_the_same(user)
