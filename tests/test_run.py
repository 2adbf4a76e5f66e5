"""run.py sets up anew exactly when what it installed has gone stale."""

import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

SCRIPT = Path(__file__).parent.parent / "run.py"
INSTALLED_FROM = [
    "pyproject.toml",
    "symbolic/ldd/CMakeLists.txt",
    "symbolic/ldd/sets.cpp",
    "symbolic/ldd/sets.hpp",
]


def script_in(checkout):
    return SimpleNamespace(**runpy.run_path(str(checkout / "run.py")))


@pytest.fixture
def checkout(tmp_path):
    """As it is just after setting up."""
    folder = tmp_path / "checkout"
    for name in [*INSTALLED_FROM, "symbolic/ldd/__init__.py", "build/venv/bin/python"]:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)
    shutil.copy(SCRIPT, folder)
    script = script_in(folder)
    assert not script.is_current()
    script.STAMP.write_text(script.fingerprint())
    return folder


def test_a_change_to_python_source_needs_no_set_up(checkout):
    (checkout / "symbolic/ldd/__init__.py").write_text("changed")
    assert script_in(checkout).is_current()


@pytest.mark.parametrize("name", INSTALLED_FROM)
def test_a_change_to_the_kernel_or_the_dependencies_does(checkout, name):
    (checkout / name).write_text("changed")
    assert not script_in(checkout).is_current()


def test_so_does_a_new_package(checkout):
    (checkout / "symbolic/__init__.py").touch()
    assert not script_in(checkout).is_current()


def test_so_does_moving_the_checkout(checkout):
    assert not script_in(checkout.rename(checkout.with_name("moved"))).is_current()
