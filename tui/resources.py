"""The folders of the example models and the themes that ship with bscope."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def _shipped(name: str) -> Path:
    """A wheel holds the folder inside this package; a checkout has it beside the package."""
    installed = _PACKAGE / name
    return installed if installed.is_dir() else _PACKAGE.parent / name


MODELS = _shipped("models")
THEMES = _shipped("themes")
