import errno
import os

import pytest

from bcore.animation.animator import Animator
from bcore.loading import load_text
from tui import exports
from tui.exports import state_graph_dot, write_atomically


def test_a_full_disk_destroys_no_earlier_file(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "kept"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="No space"):
        write_atomically(path, "new")
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_a_link_and_the_permissions_survive(tmp_path):
    path, link = tmp_path / "file", tmp_path / "link"
    path.touch(0o600)
    link.symlink_to(path)
    write_atomically(link, "new ↦")
    assert link.is_symlink()
    assert (path.read_text("utf-8"), path.stat().st_mode & 0o777) == ("new ↦", 0o600)


def test_a_file_behind_a_descriptor_is_added_to(tmp_path):
    with (tmp_path / "log").open("a") as log:
        print("before", file=log, flush=True)
        write_atomically(tmp_path / f"/dev/fd/{log.fileno()}", "after")
    assert (tmp_path / "log").read_text() == "before\nafter"


def test_the_state_graph_escapes_the_models_text():
    text = r'MACHINE M VARIABLES s INVARIANT s : STRING INITIALISATION s := "\\N&lt;" END'
    assert state_graph_dot(Animator(load_text(text))).splitlines()[2:5] == [
        '  0 [label="root"];',
        r'  1 [label="s = \"\\\\N&amp;lt;\"\l"];',
        '  0 -> 1 [label="INITIALISATION"];',
    ]


def test_a_large_state_graph_is_refused(monkeypatch):
    monkeypatch.setattr(exports, "MAX_EDGES", 5)
    text = "MACHINE M VARIABLES x INVARIANT x : NATURAL INITIALISATION x :: 1..10**12 END"
    with pytest.raises(ValueError, match="more than 5 edges"):
        state_graph_dot(Animator(load_text(text)))
