"""How the app does on a real pseudo-terminal: first frame, key latency, bandwidth and memory.

python tests/benchmarks/screen.py [--size 200x50] [--levels 1000000]
"""

import argparse
import fcntl
import os
import pty
import select
import signal
import statistics
import struct
import sys
import tempfile
import termios
import time
from pathlib import Path

import psutil

from programs import BSCOPE

COUNTER = """\
MACHINE Counter
VARIABLES n
INVARIANT n : 0..{last}
INITIALISATION n := 0
OPERATIONS
  tick = SELECT n < {last} THEN n := n + 1 END;
  idle = skip
END
"""
ENDLESS = 10**15
PATIENCE = 30
DOWN = "j"
SCALE_KEYS = [("l", "logarithmic"), ("l", "linear")]
"""They change a word in a frame, by which their answer is told from the stream."""
HELP_KEYS = [("?", "Help"), ("q", "Figures")]


class Terminal:
    """The app in a terminal that reads all that it is sent at once."""

    def __init__(self, model, size):
        self.began = time.perf_counter()
        self.pid, self.fd = pty.fork()
        if self.pid == 0:
            fcntl.ioctl(0, termios.TIOCSWINSZ, struct.pack("4H", size[1], size[0], 0, 0))
            home = {f"XDG_{kind}_HOME": str(model.parent) for kind in ("CONFIG", "STATE")}
            # True colour takes the most bytes.
            terminal = {"TERM": "xterm-256color", "COLORTERM": "truecolor", "LC_ALL": "C.UTF-8"}
            # An installed package has its bytecode, which a checkout may be kept from writing.
            bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(model.parent)}
            os.execve(BSCOPE, [BSCOPE, str(model)], os.environ | home | terminal | bytecode)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.kill(self.pid, signal.SIGKILL)
        os.waitpid(self.pid, 0)
        os.close(self.fd)

    def read(self, seconds):
        ready, _, _ = select.select([self.fd], [], [], seconds)
        return os.read(self.fd, 1 << 16) if ready else b""

    def drain(self, seconds):
        """How many bytes come in that time."""
        count, deadline = 0, time.perf_counter() + seconds
        while (left := deadline - time.perf_counter()) > 0:
            count += len(self.read(left))
        return count

    def wait_for(self, text, patience=PATIENCE):
        """The time at which the text came."""
        seen, deadline = b"", time.perf_counter() + patience
        while text.encode() not in seen:
            if time.perf_counter() > deadline:
                raise TimeoutError(text)
            seen = seen[-200:] + self.read(1)
        return time.perf_counter()

    def press(self, keys, answer):
        """The seconds until the answer is on the screen."""
        pressed = time.perf_counter()
        os.write(self.fd, keys.encode())
        return self.wait_for(answer) - pressed

    def processor_time(self):
        return sum(psutil.Process(self.pid).cpu_times()[:2])

    def memory(self):
        return psutil.Process(self.pid).memory_info().rss / 2**20


def latency(terminal, presses):
    """The 95th percentile for some keys, each with the text that answers it."""
    times = []
    for keys, answer in presses:
        times.append(terminal.press(keys, answer))
        terminal.drain(0.1)
    return f"{1000 * statistics.quantiles(times, n=100)[94]:.0f} ms"


def start_up(model, size):
    frames, work, machines = [], [], []
    for _ in range(7):
        with Terminal(model, size) as terminal:
            frames.append(terminal.wait_for("quit") - terminal.began)
            work.append(terminal.processor_time())
            machines.append(terminal.wait_for("INITIALISATION") - terminal.began)
    yield "first frame (median)", f"{statistics.median(frames):.2f} s"
    yield "processor time until then (median)", f"{statistics.median(work):.2f} s"
    yield "machine on the screen (median)", f"{statistics.median(machines):.2f} s"


def during_search(model, size):
    with Terminal(model, size) as terminal:
        terminal.wait_for("INITIALISATION")
        terminal.press("s", "running")
        terminal.drain(1)
        seconds = 10
        yield "output while levels stream", f"{terminal.drain(seconds) / seconds / 1000:.1f} kB/s"
        terminal.press(*HELP_KEYS[0])
        terminal.drain(1)
        yield "the same behind a dialog", f"{terminal.drain(3) / 3000:.1f} kB/s"
        terminal.press(*HELP_KEYS[1])
        yield "key in the panel, 95th percentile", latency(terminal, SCALE_KEYS * 50)
        yield "opening or closing help, 95th percentile", latency(terminal, HELP_KEYS * 30)
        terminal.press("v", "INITIALISATION")
        steps = [("\r", f"step {step} ") for step in range(1, 101)]
        yield "firing a step, 95th percentile", latency(terminal, steps)


def many_levels(model, size, levels):
    with Terminal(model, size) as terminal:
        terminal.wait_for("INITIALISATION")
        before = terminal.memory()
        terminal.press("S", "Strategy")
        terminal.press(DOWN * 3 + "\r", "explicit")
        terminal.wait_for(f"levels 0 to {levels - 1:,}", patience=PATIENCE + levels / 1000)
        yield f"key after {levels:,} levels, 95th percentile", latency(terminal, SCALE_KEYS * 20)
        yield (
            "the app's memory before and after them",
            f"{before:.0f} MB, {terminal.memory():.0f} MB",
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--size", default="80x24", metavar="COLUMNSxLINES")
    parser.add_argument("--levels", default=1_000_000, type=int)
    arguments = parser.parse_args()
    size = tuple(map(int, arguments.size.split("x")))
    # Killed without unwinding, we would hang up on the app, and its search would go on for ever.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    with tempfile.TemporaryDirectory() as folder:
        endless, deep = Path(folder, "Endless.mch"), Path(folder, "Deep.mch")
        endless.write_text(COUNTER.format(last=ENDLESS))
        deep.write_text(COUNTER.format(last=arguments.levels - 1))
        for measurements in (
            start_up(endless, size),
            during_search(endless, size),
            many_levels(deep, size, arguments.levels),
        ):
            for name, figure in measurements:
                print(f"{name:48}{figure}", flush=True)


if __name__ == "__main__":
    main()
