import json
import signal
import subprocess
import sys
from typing import NamedTuple

import pytest

from tui.cli import dispatch


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def bscope(capfd, tmp_path, monkeypatch):
    """Runs a command in this process, in a folder of its own."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = dispatch(list(map(str, arguments)))
        return Outcome(status, *capfd.readouterr())

    return run


@pytest.fixture
def spawn():
    """Starts a command as a process, for what only signals and pipes can show."""
    processes = []

    def heed_hang_ups():
        """Under nohup it would inherit deafness, and a test would wait for ever."""
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    def start(*arguments, **streams):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        command = [sys.executable, "-m", "tui", *map(str, arguments)]
        processes.append(subprocess.Popen(command, text=True, preexec_fn=heed_hang_ups, **streams))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def machine(tmp_path):
    """Writes a machine with these clauses, and gives its path."""

    def write(clauses, name="M"):
        path = tmp_path / f"{name}.mch"
        path.write_text(f"MACHINE {name}\n{clauses}\nEND\n", encoding="utf-8")
        return path

    return write


@pytest.fixture
def endless(machine):
    return machine(
        "VARIABLES x INVARIANT x : NATURAL INITIALISATION x := 0 OPERATIONS up = x := x + 1",
        "Endless",
    )


@pytest.fixture
def faulty(machine):
    """Has one finding of each kind, each at its own value of x, and a short cut to 2."""
    return machine(
        """
        DEFINITIONS GOAL == x = 2
        CONSTANTS top PROPERTIES top = 7
        VARIABLES x
        INVARIANT x : NATURAL & /*@label safe */ x /= 3
        ASSERTIONS x /= 4
        INITIALISATION x := 0
        OPERATIONS
          old <-- up(d) = SELECT x < top & d : 1..2 & (d = 2 => x = 0) THEN
            x := x + d || old := x
          END;
          share = SELECT x = 5 THEN x := 1 / (x - 5) END;
          vouch = SELECT x = 6 THEN ASSERT x < 6 THEN skip END END;
          rest = SELECT x = 1 THEN skip END
        """,
        "Faulty",
    )
