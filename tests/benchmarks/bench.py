"""Runs bscope and a peer by turns on one model, and checks that they count alike."""

import shutil
import statistics
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from measure import measure
from programs import BSCOPE, Answer, read_bscope

LONG_RUN = 3.0
"""Seconds. Noise matters little to a longer run, which is therefore not repeated."""

OUR_CAP = 90.0
"""Seconds after which a run of bscope has failed."""


class Figures(NamedTuple):
    seconds: float
    memory: int
    capped: bool
    setting: str = ""


class Outcome(NamedTuple):
    answer: Answer | None
    """None if bscope did not finish."""
    ours: Figures
    theirs: Figures | None
    """At the peer's best setting. None if the peer is absent or failed."""

    @property
    def ratio(self):
        """How many times faster bscope is: a lower bound if the peer was capped."""
        return self.theirs.seconds / self.ours.seconds if self.answer and self.theirs else None


def summarise(runs, setting=""):
    seconds = statistics.median(run.seconds for run in runs)
    return Figures(seconds, max(run.memory for run in runs), runs[-1].capped, setting)


def is_settled(runs):
    return bool(runs) and (runs[-1].capped or runs[-1].seconds > LONG_RUN)


@dataclass
class Bench:
    shared: Path
    scratch: Path
    peer_path: str
    cap: float
    repeat: int
    match: str
    absent: set[str] = field(default_factory=set)
    failures: list[str] = field(default_factory=list)

    def run(self, command, model, count=None, flags=(), peer=None):
        """Time `bscope COMMAND MODEL FLAGS`, which must count `count` if that is known."""
        print(f"{model.name} {' '.join(flags)}", file=sys.stderr)
        call = [BSCOPE, *command, str(model), "--json", *flags]
        ours = [measure(call, OUR_CAP)]
        answer = self._our_answer(model, ours[0], count)
        # A lower bound of less than two would say nothing.
        cap = max(self.cap, 2 * ours[0].seconds)
        setting, peer_call, theirs = self._best_setting(peer, model, answer, cap)
        for _ in range(self.repeat - 1):
            if answer and not is_settled(ours):
                ours.append(measure(call, OUR_CAP))
                answer = self._our_answer(model, ours[-1], answer.count)
            if theirs and not is_settled(theirs):
                theirs.append(measure(peer_call, cap))
        return Outcome(answer, summarise(ours), summarise(theirs, setting) if theirs else None)

    def _our_answer(self, model, run, count):
        answer = read_bscope(run)
        if answer is None:
            why = "capped" if run.capped else run.stderr.strip().rpartition("\n")[2]
            self.failures.append(f"{model.name}: bscope did not finish ({why})")
        elif count is not None and answer.count != count:
            self.failures.append(f"{model.name}: bscope counts {answer.count}, not {count}")
            return None
        return answer

    def _best_setting(self, peer, model, answer, cap):
        """The name, the command and the one run so far of the peer's fastest setting."""
        best = ("", [], [])
        program = self._find(peer, model) if peer and answer else None
        if program is None:
            return best
        for setting, arguments in peer.settings(model, answer).items():
            run = measure([program, *arguments], cap)
            if run.capped or peer.count(run) == peer.expected(answer):
                # A later setting is cut short as soon as it has lost.
                if not best[2] or not run.capped:
                    best, cap = (setting, [program, *arguments], [run]), min(cap, run.seconds)
            else:
                self.failures.append(
                    f"{model.name}: {peer.name} ({setting}) counts {peer.count(run)}, "
                    f"bscope {peer.expected(answer)}"
                )
        return best

    def _find(self, peer, model):
        name = peer.program(model)
        program = shutil.which(name, path=self.peer_path)
        if program is None:
            self.absent.add(f"{peer.name} (`{name}`)")
        return program
