"""One search of a model, from its initial states to its last event."""

from __future__ import annotations

from symbolic.events import STRATEGIES, Finding, Finished, SearchOptions
from symbolic.pins import UNDECIDED, Model
from symbolic.search.checker import Found
from symbolic.search.network import Network
from symbolic.search.oracle import Oracle
from symbolic.search.race import Race
from symbolic.search.reachable import Reachable
from symbolic.search.reporter import Cancelled, Monitor, Reporter


def explore(model: Model, options: SearchOptions, monitor: Monitor) -> Reachable:
    """Search the model, telling `monitor` of all that happens. The last event is `Finished`.

    Raises ValueError, before any event, for an unknown strategy or action.
    """
    if options.strategy not in STRATEGIES:
        raise ValueError(f"there is no strategy {options.strategy!r}")
    if options.action not in (None, *model.signature.operations):
        raise ValueError(f"there is no operation {options.action!r}")
    reporter = Reporter(monitor, len(model.signature.operations))
    oracle = Oracle(model, Network(model.signature), reporter)
    race = Race(oracle, options)
    try:
        reason = _search(race, oracle, options)
    except Found:
        reason = "stopped at the first finding"
    except Cancelled as cancelled:
        reason = cancelled.reason or "cancelled"
    except MemoryError as error:
        reason = str(error) or "out of memory"
    race.end()
    reporter.finish(Finished(not reason, reason, model.warnings()))
    return Reachable(race.shown)


def _search(race: Race, oracle: Oracle, options: SearchOptions) -> str:
    """Returns why the search is not complete, if it is not."""
    start = oracle.model.start()
    race.begin(start)
    for fault in start.faults:
        if fault.kind == UNDECIDED:
            oracle.gap = oracle.gap or fault
        elif fault.kind not in oracle.reporter.reported:
            oracle.reporter.report(Finding(fault.kind, fault.message, [], fault.place))
            if not options.exhaustive:
                raise Found
    if start.states:
        race.run()
    if gap := oracle.gap:
        return f"undecided{gap.place and ' at '}{gap.place}: {gap.message}"
    return ""
