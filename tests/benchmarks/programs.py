"""How to call bscope and each of its peers, and how to read their answers."""

import json
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

BSCOPE = str(Path(sys.executable).with_name("bscope"))
CHECK = ("check", "--all", "--no-assertions", "--no-goal")
"""Deadlock and invariant, to the last state."""


class Answer(NamedTuple):
    setups: int
    states: int
    findings: frozenset[str]
    calls: int

    @property
    def count(self):
        """As ProB and the corpus count."""
        return self.setups + self.states


def read_bscope(run):
    """None unless the search was complete."""
    try:
        result = json.loads(run.stdout)
    except ValueError:
        return None
    if not result["complete"]:
        return None
    findings = frozenset(finding["kind"] for finding in result.get("findings", ()))
    return Answer(result["setups"], result["states"], findings, result["next_state_calls"])


class Peer(NamedTuple):
    name: str
    program: Callable[[Path], str]
    """The name of the executable that checks a model."""
    settings: Callable[[Path, Answer], dict[str, list[str]]]
    """The arguments of each setting worth trying, by name, given what bscope found."""
    success: str
    """Matches the output of a complete run; its group is the count."""
    counts_setups: bool = False

    def expected(self, ours):
        return ours.count if self.counts_setups else ours.states

    def count(self, run):
        match = re.search(self.success, run.stdout + run.stderr, re.DOTALL)
        return int(match[1]) if match else None


def prob_settings(model, ours):
    # ProB stops at its first finding, so it is spared the checks that are known to find one.
    spared = {"deadlock": "-nodead", "invariant": "-noinv"}
    # Not -disable_timeout, with which ProB 1.8 fails on some invariants with an internal error.
    lifted = ("TIME_OUT", "MAX_OPERATIONS", "MAX_INITIALISATIONS")
    plain = [str(model), "-model_check", "-noass", "-nogoal"]
    plain += [flag for kind, flag in spared.items() if kind in ours.findings]
    plain += [word for limit in lifted for word in ("-p", limit, "10000000")]
    reuse = ["-p", "OPERATION_REUSE", "full", "-p", "COMPRESSION", "TRUE"]
    return {"reuse": [*plain, *reuse], "plain": plain}


def b2program_settings(model, ours):
    return {"caching": ["mixed", "1", "true"], "plain": ["mixed", "1", "false"]}


def ltsmin_settings(model, ours):
    def saturation(workers, table_bits):
        return [
            *("--vset=lddmc", "--saturation=sat", "-rbs", "--precise", "--lace-dqsize=100000"),
            f"--lace-workers={workers}",
            f"--sylvan-sizes={table_bits},26,{table_bits},26",
            str(model.with_suffix(".pnml")),
        ]

    return {"2 workers": saturation(2, 20), "1 worker": saturation(1, 15)}


PROB = Peer(
    "ProB",
    lambda model: "probcli",
    prob_settings,
    # After an enumeration warning ProB doubts that it is complete. The count settles that.
    r"States analysed: (\d+).*(?i:no counter example found)\.",
    counts_setups=True,
)
B2PROGRAM = Peer(
    "B2Program",
    lambda model: f"{model.stem}.exec",
    b2program_settings,
    r"MODEL CHECKING SUCCESSFUL\s+Number of States: (\d+)",
)
LTSMIN = Peer(
    "LTSmin",
    lambda model: "pnml2lts-sym",
    ltsmin_settings,
    r"state space has precisely (\d+) states",
)
