"""Models that only ProB can read: behind the socket of a running probcli, or in Z or TLA+."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from symbolic.ltsmin.client import ProbModel
from symbolic.wire.codec import WireError

_NO_CUT_OFFS = ("MAX_OPERATIONS", "MAX_INITIALISATIONS")


def find_probcli(model: Path) -> str:
    probcli = shutil.which("probcli")
    if probcli is None:
        raise WireError(
            f"{model.name} can only be read by ProB: install it from https://prob.hhu.de,"
            " in a build that has the LTSmin extension, and put probcli on PATH"
        )
    return probcli


def open_through_prob(path: Path, invariant: bool, arguments: list[str]) -> ProbModel:
    """For the searcher to call: the end of its run clears away a probcli and its socket."""
    socket = path if path.suffix.lower() == ".probz" else _start_probcli(path, arguments)
    return ProbModel(socket, path.stem, invariant)


def _start_probcli(model: Path, arguments: list[str]) -> Path:
    socket = Path(tempfile.mkdtemp(), "m.probz")
    command = [find_probcli(model), str(model.absolute()), "-ltsmin2", str(socket), *arguments]
    for preference in _NO_CUT_OFFS:
        command += ["-p", preference, str(2**31 - 1)]
    with socket.with_name("errors").open("w+", errors="replace") as errors:
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=errors
        )
        while not socket.exists():
            try:
                process.wait(0.02)
            except subprocess.TimeoutExpired:
                continue
            errors.seek(0)
            raise WireError(_explain_exit(model, errors.read(2000)))
    return socket


def _explain_exit(model: Path, errors: str) -> str:
    if "library(ltsmin) does not exist" in errors:
        return "this probcli lacks the LTSmin extension: install a build of ProB that has it"
    words = re.sub(r"\x1b\[[0-9;]*m", "", errors).split()  # It colours even what goes to a file.
    return f"probcli could not open {model.name}: {' '.join(words)}"
