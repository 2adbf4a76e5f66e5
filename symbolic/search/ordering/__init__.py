"""Chooses the order of the slots in the diagrams, which decides how large they get.

Slots that are used together should lie close. Each heuristic proposes an order, the one with the
least weighted span wins, and sifting then improves it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable

from symbolic.search.network import Network
from symbolic.search.ordering.clustering import cluster
from symbolic.search.ordering.moves import force, sift
from symbolic.search.ordering.sloan import sloan
from symbolic.search.ordering.span import Edges, Order, levels_of, weighted_span

__all__ = ["Order", "choose_order", "levels_of"]

HUB_DEGREE = 3
"""Times the mean."""
HUB_DISCOUNT = 0.2
WIDEST_CLUSTERED = 1500
"""Clustering may take time quadratic in the number of slots."""


def choose_order(network: Network, pulse: Callable[[], object]) -> Order:
    width = len(network.signature.slots)
    steps = list(map(network.slots, network.steps))
    edges = _discount_hubs(_edges(network, steps))
    candidates = [list(range(width)), sloan(width, edges)]
    candidates += [force(order, edges, pulse) for order in candidates]
    if width <= WIDEST_CLUSTERED:
        candidates.append(cluster(width, edges, pulse))
    best = sift(min(candidates, key=lambda order: weighted_span(order, edges)), edges, pulse)
    return max(best, best[::-1], key=lambda order: _total_top(order, steps))


def _edges(network: Network, steps: list[tuple[int, ...]]) -> Edges:
    """The slots of each step, of what it writes, and of each part and label."""
    parts = network.parts
    written = [
        {slot for part in network.groups[group] for slot in parts[part].writes}
        for group in network.steps
    ]
    used = [*map(set, steps), *written, *({*part.reads, *part.writes} for part in parts)]
    return _weighed(tuple(sorted(slots)) for slots in used)


def _weighed(edges: Iterable[tuple[int, ...]]) -> Edges:
    return {edge: 1 / (len(edge) - 1) for edge in edges if len(edge) > 1}


def _discount_hubs(edges: Edges) -> Edges:
    """An edge that stretches to a much-used slot would not tell how close its other slots lie."""
    degrees: defaultdict[int, float] = defaultdict(float)
    for edge, weight in edges.items():
        for slot in edge:
            degrees[slot] += weight
    limit = HUB_DEGREE * sum(degrees.values()) / max(len(degrees), 1)
    cores = _weighed(tuple(slot for slot in edge if degrees[slot] <= limit) for edge in edges)
    return {edge: HUB_DISCOUNT * weight for edge, weight in edges.items()} | cores


def _total_top(order: Order, steps: list[tuple[int, ...]]) -> int:
    """The lower the groups start, the more of saturation's work is on small diagrams."""
    level = levels_of(order).__getitem__
    return sum(min(map(level, slots), default=0) for slots in steps)
