"""Reachability and checking over the PINS contract, by any of several strategies."""

from symbolic.search.exploration import explore
from symbolic.search.reachable import Reachable
from symbolic.search.reporter import Cancelled, Monitor, Visit

__all__ = ["Cancelled", "Monitor", "Reachable", "Visit", "explore"]
