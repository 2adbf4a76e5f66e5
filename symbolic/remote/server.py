"""The next-state server: a model for engines in other processes, or on other machines."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, NoReturn

import zmq

from symbolic.pins import Fault, Label, Model, Signature
from symbolic.remote.batches import Evaluate, Translator
from symbolic.remote.values import Batch
from symbolic.wire.sockets import Listener, Refusal

_MOST_SESSIONS = 8


class Open(NamedTuple):
    """Answered with the model's Signature."""

    wish: str
    """Which model, and which of its checks, in words that only the two callers understand."""


class Begin(NamedTuple):
    """Answered with Initial."""


class Initial(NamedTuple):
    states: Batch
    setups: int
    faults: list[Fault]
    warnings: list[str]


class AddQuestion(NamedTuple):
    predicate: str


class QuestionAdded(NamedTuple):
    number: int
    label: Label


class Describe(NamedTuple):
    state: Batch


class Description(NamedTuple):
    values: dict[str, str]


Request = Begin | Evaluate | AddQuestion | Describe


class _Session:
    """One engine's copy of the model."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._translator = Translator(model.signature, model)

    def answer(self, request: Request) -> tuple[object, ...]:
        model, translator = self._model, self._translator
        match request:
            case Evaluate():
                return translator.answer(model, request)
            case Begin():
                states, setups, faults = model.start()
                return Initial(translator.write_states(states), setups, faults, model.warnings())
            case AddQuestion():
                number, label = model.add_question(request.predicate)
                translator.labels[number] = label
                return QuestionAdded(number, label)
            case Describe():
                (state,) = translator.read_states(request.state)
                return Description(model.describe(state))


def serve(listener: Listener, opener: Callable[[str], Model]) -> NoReturn:
    """`opener` makes a model for an engine's wish, or raises ValueError with the reason why not."""
    sessions: dict[bytes, _Session] = {}
    poller = zmq.Poller()
    poller.register(listener.socket, zmq.POLLIN)
    poller.register(listener.monitor, zmq.POLLIN)
    while True:
        ready = dict(poller.poll())
        if listener.monitor in ready and not listener.count_clients():
            sessions.clear()
        if listener.socket not in ready:
            continue
        client, request = listener.receive(Open | Request)
        try:
            if isinstance(request, Open):
                listener.send(client, _open(sessions, client, opener(request.wish)))
            elif request is not None and client in sessions:
                sessions[client] = sessions.pop(client)
                listener.send(client, sessions[client].answer(request))
            elif request is not None:
                listener.send(client, Refusal("the server has no model open for this engine"))
        except Exception as error:
            listener.send(client, Refusal(str(error) or type(error).__name__))


def _open(sessions: dict[bytes, _Session], client: bytes, model: Model) -> Signature:
    """ZeroMQ does not say which client has left, so the one longest silent makes room."""
    if len(sessions) >= _MOST_SESSIONS:
        del sessions[next(iter(sessions))]
    sessions[client] = _Session(model)
    return model.signature
