"""The arguments and flags that several commands share."""

from __future__ import annotations

import inspect
import os
import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from bcore.model.machine import Settings
from tui.cli.output import complain
from tui.resources import MODELS

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def bundle(name: str, build: Callable[..., object], *options: Decorator) -> Decorator:
    """Flags that reach a command as one argument: what `build` makes of their values."""
    keys = list(inspect.signature(build).parameters)

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(command)
        def call(**values: Any) -> Any:
            built = build(**{key: values.pop(key) for key in keys})
            return command(**values, **{name: built})

        decorated: Callable[..., Any] = call
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def find_model(name: str) -> Path:
    """The user's own file or, if there is none of this name, the example that has it."""
    if not os.path.lexists(name):
        for example in sorted(MODELS.rglob("*.*")):
            if name.lower() in (example.name.lower(), example.stem.lower()):
                complain(f"there is no {name} here: opening the example {example.name}")
                return example
    return Path(name)


def parse_size(text: str) -> int:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?([KMGT])(?:i?B)?", text, re.IGNORECASE)
    if not match or not 0 < float(match[1]) < 1e9:
        raise ValueError(f"{text!r} is not a size such as 500M or 2G")
    return int(float(match[1]) * 1024 ** " KMGT".index(match[2].upper()))


def parse_seconds(text: str) -> float:
    if not re.fullmatch(r"\d{0,9}\.?\d{1,9}", text) or not float(text):
        raise ValueError(f"{text!r} is not a positive number of seconds")
    return float(text)


def _output_path(name: str) -> Path:
    """Refused now, rather than after a search of hours."""
    path = Path(name)
    if os.path.isdir(path):
        raise ValueError(f"{name!r} is a folder")
    if not os.path.isdir(path.parent):
        raise ValueError(f"there is no folder {str(path.parent)!r}")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise ValueError(f"{name!r} cannot be written")
    return path


def output_option(flag: str, help_: str) -> Decorator:
    return click.option(flag, type=_output_path, metavar="FILE", help=help_)


def _settings(
    preferences: tuple[tuple[str, str], ...],
    cards: tuple[tuple[str, int], ...],
    machine: str | None,
) -> Settings:
    return Settings(dict(preferences), dict(cards), machine)


model_argument = click.argument("path", metavar="MODEL", type=find_model)

settings_options = bundle(
    "settings",
    _settings,
    click.option(
        "-p",
        "preferences",
        type=(str, str),
        multiple=True,
        metavar="NAME VALUE",
        help="Set a preference: MAXINT, MININT, DEFAULT_SETSIZE.",
    ),
    click.option(
        "--card",
        "cards",
        type=(str, click.IntRange(min=1)),
        multiple=True,
        metavar="SET N",
        help="Give a deferred set N elements.",
    ),
    click.option("--machine", metavar="NAME", help="Open this machine of an Event-B project."),
)

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON object."
)

trace_option = output_option("--trace", "Save the trace as a .prob2trace file.")
