"""The process that opens the model, searches it, and then answers questions."""

from __future__ import annotations

import gc
import os
import resource
import shutil
import signal
import socket
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, Protocol, get_type_hints, runtime_checkable

from symbolic.engine.messages import Answer, Cancel, Job, Pause, Question
from symbolic.events import Event, Finished, Progress
from symbolic.remote.pool import Pool
from symbolic.remote.workers import LocalCrew
from symbolic.search import Cancelled, Reachable, explore
from symbolic.wire.codec import WireError, conform, decode, encode
from symbolic.wire.frames import Deframer, frame
from symbolic.wire.sockets import Refusal

_GRACE = 0.2
"""Seconds that a cancelled search has to reach a checkpoint before it is interrupted."""

_COLLECT_RARELY = (50_000, 20, 100)
"""A search makes millions of tuples that stay, and next to no cycles for Python to find."""


@runtime_checkable
class _Distributed(Protocol):
    """A model that has other processes evaluate for it. It gets no workers from us."""

    def release(self) -> None:
        """The search is over, though questions may follow."""


class _Monitor:
    """The search's link to the supervisor, whose commands a thread of its own takes in."""

    def __init__(self, channel: socket.socket, folder: Path) -> None:
        self.questions: SimpleQueue[Question] = SimpleQueue()
        self.finished: Finished | None = None
        """Held back until the workers have gone, since a client may then end us at once."""
        self._channel = channel
        self._folder = folder
        self._searching_thread = threading.get_ident()
        self._paused = False
        self._reason: str | None = None
        self._interruptible = False
        signal.signal(signal.SIGUSR1, self._interrupt)
        threading.Thread(target=self._listen, daemon=True).start()

    def emit(self, event: Event) -> None:
        if isinstance(event, Finished):
            self._interruptible = False
            self.finished = event
        elif isinstance(event, Progress):
            # It stands until the supervisor has measured, which in a short run it never does.
            self.send(event._replace(memory=_peak_memory()))
        else:
            self.send(event)

    def send(self, record: tuple[object, ...]) -> None:
        before, self._interruptible = self._interruptible, False
        with suppress(ConnectionError):
            self._channel.sendall(frame(encode(record)))
        self._interruptible = before

    def checkpoint(self) -> None:
        while self._paused:
            time.sleep(0.02)
        if self._reason is not None:
            self._interruptible = False
            raise Cancelled(self._reason)

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        self._interruptible = True
        try:
            yield
        finally:
            self._interruptible = False

    def _interrupt(self, *_: object) -> None:
        if self._interruptible:
            self.checkpoint()

    def _listen(self) -> None:
        deframer = Deframer()
        try:
            while data := self._channel.recv(1 << 16):
                for message in deframer.feed(data):
                    self._obey(decode(message, Cancel | Pause | Question))
        finally:
            # The supervisor was killed, or it would have ended us first.
            shutil.rmtree(self._folder, ignore_errors=True)
            os.killpg(0, signal.SIGKILL)

    def _obey(self, command: Cancel | Pause | Question) -> None:
        self._paused = isinstance(command, Pause) and command.paused
        if isinstance(command, Question):
            self._reason = None
            self.questions.put(command)
        elif isinstance(command, Cancel):
            self._reason = command.reason
            time.sleep(_GRACE)
            signal.pthread_kill(self._searching_thread, signal.SIGUSR1)


def search(job: Job, channel: socket.socket, folder: Path) -> None:
    """Never returns: the supervisor ends the process group that we lead, or else we do."""
    tempfile.tempdir = str(folder)
    sys.set_int_max_str_digits(0)
    gc.set_threshold(*_COLLECT_RARELY)
    monitor = _Monitor(channel, folder)
    reachable = None
    try:
        with monitor.interruptible():
            reachable = _explore(job, monitor, folder)
    except (Exception, Cancelled) as error:
        monitor.finished = monitor.finished or Finished(False, _explain(error), [])
    monitor.send(monitor.finished or Finished(False, "the search gave no verdict", []))
    while True:
        question = monitor.questions.get()
        try:
            with monitor.interruptible():
                answer = Answer(_answer(reachable, question))
            monitor.send(answer)
        except (Exception, Cancelled) as error:
            monitor.send(Refusal(_explain(error)))


def _explore(job: Job, monitor: _Monitor, folder: Path) -> Reachable:
    model = job.opener()
    if not isinstance(model, _Distributed):
        model = Pool(model, LocalCrew(model, folder, job.limits.workers))
    try:
        return explore(model, job.options, monitor)
    finally:
        model.release()


def _answer(reachable: Reachable | None, question: Question) -> Any:
    method = getattr(Reachable, question.method, None)
    if reachable is None:
        raise ValueError("the search has left no states to ask about")
    if question.method.startswith("_") or not callable(method):
        raise ValueError("there is no such question")
    hints = [hint for name, hint in get_type_hints(method).items() if name != "return"]
    return method(reachable, *map(conform, question.arguments, hints))


def _explain(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, Cancelled | ValueError | OSError | WireError):
        return str(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    where = f"{os.path.basename(place.filename)}:{place.lineno}"
    return f"the engine failed: {error} ({type(error).__name__} at {where})"


def _peak_memory() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
