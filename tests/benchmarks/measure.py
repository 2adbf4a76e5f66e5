"""The wall time and peak memory of a command, with every process that it starts."""

import contextlib
import os
import resource
import signal
import subprocess
import sys
import tempfile
import threading
import time
from typing import NamedTuple

import psutil

SHORTEST_PAUSE = 0.01
# Reading a process's memory map costs time, which must not be taken from the command.
PAUSE_PER_SAMPLING_TIME = 20
RUSAGE_UNIT = 1 if sys.platform == "darwin" else 1024


class Measurement(NamedTuple):
    seconds: float
    memory: int
    capped: bool
    stdout: str
    stderr: str


def family(pid):
    with contextlib.suppress(psutil.Error):
        parent = psutil.Process(pid)
        return [parent, *parent.children(recursive=True)]
    return []


def memory_of(processes):
    """Proportional set sizes, so that a page shared by forked processes counts once."""
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.Error):
            info = process.memory_full_info()
            total += getattr(info, "pss", info.rss)
    return total


class Watcher(threading.Thread):
    """Samples the memory of a process and its descendants, and kills them at the deadline."""

    def __init__(self, pid, deadline):
        super().__init__(daemon=True)
        self.pid = pid
        self.deadline = deadline
        self.ended = threading.Event()
        self.peak = 0
        self.capped = False

    def run(self):
        pause = SHORTEST_PAUSE
        while not self.ended.wait(min(pause, self.deadline - time.perf_counter())):
            before = time.thread_time()
            processes = family(self.pid)
            self.peak = max(self.peak, memory_of(processes))
            pause = max(SHORTEST_PAUSE, PAUSE_PER_SAMPLING_TIME * (time.thread_time() - before))
            if time.perf_counter() >= self.deadline:
                self.capped = True
                for process in processes:
                    with contextlib.suppress(psutil.Error):
                        process.send_signal(signal.SIGKILL)
                return


def largest_process(usage):
    """The kernel's own record, which misses no peak. A child inherits ours, so that is no news."""
    inherited = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return usage.ru_maxrss * RUSAGE_UNIT if usage.ru_maxrss > inherited else 0


def measure(command, cap):
    """Run `command` for at most `cap` seconds."""
    with (
        tempfile.TemporaryFile("w+", errors="replace") as out,
        tempfile.TemporaryFile("w+", errors="replace") as err,
    ):
        started = time.perf_counter()
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=err) as process:
            watcher = Watcher(process.pid, started + cap)
            watcher.start()
            _, _, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            watcher.ended.set()
            watcher.join()
        out.seek(0)
        err.seek(0)
        memory = max(watcher.peak, largest_process(usage))
        return Measurement(seconds, memory, watcher.capped, out.read(), err.read())
