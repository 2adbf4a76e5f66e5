"""Chooses the order of the slots in the diagrams, which decides how large they get.

Slots that are used together should lie close. Each heuristic proposes an order, and the one with
the least total span wins.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable

from symbolic.search.network import Network

Order = list[int]
"""The slots, from the top of the diagram down."""
Edges = list[tuple[int, ...]]
"""The sets of slots that are used together."""
Graph = list[list[int]]

FORCE_ROUNDS = 50
FORCE_EFFORT = 400_000
"""How many slots of edges FORCE may visit, over all its rounds."""


def choose_order(network: Network, pulse: Callable[[], object]) -> Order:
    width = len(network.signature.slots)
    edges = _edges(network, network.steps + network.checks)
    candidates = [list(range(width)), sloan(width, edges)]
    candidates += [force(order, edges, pulse) for order in candidates]
    best = min(candidates, key=lambda order: total_span(order, edges))
    steps = _edges(network, network.steps)
    return max(best, best[::-1], key=lambda order: _total_top(order, steps))


def levels_of(order: Order) -> list[int]:
    return sorted(range(len(order)), key=order.__getitem__)


def total_span(order: Order, edges: Edges) -> int:
    level = levels_of(order).__getitem__
    return sum(max(map(level, edge)) - min(map(level, edge)) for edge in edges)


def _total_top(order: Order, edges: Edges) -> int:
    """The lower the groups start, the more of saturation's work is on small diagrams."""
    level = levels_of(order).__getitem__
    return sum(min(map(level, edge)) for edge in edges)


def _edges(network: Network, groups: Iterable[int]) -> Edges:
    return [edge for edge in dict.fromkeys(map(network.slots, groups)) if len(edge) > 1]


def force(order: Order, edges: Edges, pulse: Callable[[], object]) -> Order:
    """Aloul, Markov and Sakallah's FORCE: move each slot to the mean of its edges' centres."""
    incident: Graph = [[] for _ in order]
    for number, edge in enumerate(edges):
        for slot in edge:
            incident[slot].append(number)
    for _ in range(min(FORCE_ROUNDS, FORCE_EFFORT // (1 + sum(map(len, edges))))):
        pulse()
        levels = levels_of(order)
        centres = [sum(map(levels.__getitem__, edge)) / len(edge) for edge in edges]
        pulls = [
            sum(map(centres.__getitem__, near)) / len(near) if near else level
            for near, level in zip(incident, levels, strict=True)
        ]
        moved = sorted(order, key=pulls.__getitem__)
        if moved == order:
            break
        order = moved
    return order


def sloan(width: int, edges: Edges) -> Order:
    """Sloan's wavefront reduction, on the graph that joins each edge to its slots."""
    graph: Graph = [[] for _ in range(width)]
    for edge in edges:
        for slot in edge:
            graph[slot].append(len(graph))
        graph.append(list(edge))
    numbered: dict[int, None] = {}
    for slot in range(width):
        if slot not in numbered:
            numbered |= _number_component(graph, *_far_apart(graph, slot))
    return [vertex for vertex in numbered if vertex < width]


def _distances(graph: Graph, origin: int) -> dict[int, int]:
    distances = {origin: 0}
    queue = [origin]
    for vertex in queue:
        for neighbour in graph[vertex]:
            if neighbour not in distances:
                distances[neighbour] = distances[vertex] + 1
                queue.append(neighbour)
    return distances


def _far_apart(graph: Graph, start: int) -> tuple[int, dict[int, int]]:
    """A vertex at one end of its component, and the distances from one at the other end."""
    distances = _distances(graph, start)
    while True:
        end = max(distances, key=lambda vertex: (distances[vertex], -len(graph[vertex])))
        from_end = _distances(graph, end)
        if max(from_end.values()) <= distances[end]:
            return start, from_end
        start, distances = end, from_end


def _number_component(graph: Graph, start: int, to_end: dict[int, int]) -> dict[int, None]:
    """Take next the vertex that adds least to the wavefront and is farthest from the end."""
    growth_weight = 2
    priority = {
        vertex: distance - growth_weight * (len(graph[vertex]) + 1)
        for vertex, distance in to_end.items()
    }
    numbered: dict[int, None] = {}
    front: set[int] = set()
    queue = [(-priority[start], start)]

    def enter(vertex: int) -> None:
        front.add(vertex)
        for gainer in (vertex, *graph[vertex]):
            if gainer not in numbered:
                priority[gainer] += growth_weight
                heapq.heappush(queue, (-priority[gainer], gainer))

    while queue:
        _, vertex = heapq.heappop(queue)
        if vertex not in numbered:
            numbered[vertex] = None
            for near in (vertex, *graph[vertex]):
                if near not in front:
                    enter(near)
    return numbered
