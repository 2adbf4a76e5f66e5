"""The examples in the manual give what it says, and it names every flag."""

import doctest
import json
import re
import shlex
from importlib import import_module
from pathlib import Path

import pytest

import bcore
from tui.cli import COMMANDS
from tui.resources import MODELS

DOCS = Path(__file__).parents[3] / "docs"


def blocks(page, language):
    """The rest of the opening line, and the content, of each fenced block."""
    text = (DOCS / page).read_text("utf-8")
    return re.findall(rf"^```{language} ?(.*?)\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)


def shown_part(actual, shown):
    """`actual` without the keys that the example leaves out."""
    if isinstance(shown, dict):
        return {key: shown_part(actual[key], value) for key, value in shown.items()}
    if isinstance(shown, list):
        return [shown_part(*pair) for pair in zip(actual, shown, strict=True)]
    return actual


@pytest.fixture(autouse=True)
def examples(tmp_path):
    (tmp_path / "models").symlink_to(MODELS)


@pytest.mark.parametrize("page", ["commands.md", "checking.md", "formats.md"])
def test_transcripts(bscope, page):
    for name, content in blocks(page, "json title="):
        Path(name).write_text(content, "utf-8")
    transcript = "".join(content for _, content in blocks(page, "console"))
    entries = re.split(r"^\$ ", transcript, flags=re.MULTILINE)[1:]
    assert entries
    for entry in entries:
        command, _, shown = entry.partition("\n")
        match shlex.split(command):
            case ["bscope", *arguments]:
                status, out, err = bscope(*arguments)
                actual = out or err
            case ["cat", name]:
                actual = Path(name).read_text("utf-8")
            case words:
                assert words == ["echo", "$?"]
                actual = f"{status:d}\n"
        if "--json" in command:
            assert shown_part(json.loads(actual), json.loads(shown)) == json.loads(shown)
        else:
            assert doctest.OutputChecker().check_output(shown, actual, doctest.ELLIPSIS), actual


def test_the_python_api(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testfile(str(DOCS / "commands.md"), module_relative=False)
    assert (failed, attempted > 0) == (0, True)
    page = (DOCS / "commands.md").read_text("utf-8")
    assert all(f"| `{getattr(bcore, name).__name__}" in page for name in bcore.__all__)


@pytest.mark.parametrize("name", ["reach", "check", "info", "eval", "animate", "replay"])
def test_every_flag_is_in_the_table(name):
    module, function = COMMANDS[name][0].split(":")
    command = getattr(import_module(f"tui.cli.{module}"), function)
    flags = {flag for option in command.params for flag in option.opts if flag.startswith("-")}
    assert flags <= set(re.findall(r"`(-[-\w]+)", (DOCS / "commands.md").read_text("utf-8")))
