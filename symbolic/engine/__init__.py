"""A search in processes of its own.

    client  <-- ZeroMQ -->  supervisor  <-- socket pair -->  searcher  <-- ZeroMQ -->  workers

The supervisor runs none of the model's code, so it keeps the limits and answers its clients
whatever the searcher is stuck in.
"""

from symbolic.engine.launch import start
from symbolic.engine.messages import EngineError, Limits
from symbolic.engine.records import Record, find_run, forget_run, list_runs, stop_run
from symbolic.engine.run import Run, attach, attach_remotely

__all__ = [
    "EngineError",
    "Limits",
    "Record",
    "Run",
    "attach",
    "attach_remotely",
    "find_run",
    "forget_run",
    "list_runs",
    "start",
    "stop_run",
]
