"""The strategies that work on diagrams. They differ in what one round adds to the visited set."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Iterator, Sequence

from symbolic.events import KernelFigures, Progress
from symbolic.ldd import Census, Ldd, Saturation
from symbolic.pins import Vector
from symbolic.search.diagrams import Diagrams
from symbolic.search.network import Groups
from symbolic.search.space import Path, Space

FIRST_SATURATION_SECONDS = 0.05
SATURATION_GROWTH = 3


class SymbolicSpace(Space[Ldd]):
    def __init__(self, diagrams: Diagrams, initial: list[Vector]) -> None:
        super().__init__(diagrams.oracle, initial)
        self.diagrams = diagrams
        self._steps = diagrams.schedule(self.network.steps)
        self._checks = diagrams.schedule(self.network.checks)
        self._visited_census = Census(diagrams.forest)
        self._frontier_census = Census(diagrams.forest)
        self._nodes = self._frontier_nodes = 0
        self._layers: list[Ldd] = []
        frontier = diagrams.from_states(initial)
        self._add_layer(frontier, frontier)

    @abstractmethod
    def _reach(self, frontier: Ldd) -> Ldd:
        """Reachable states, among them all the successors of the frontier."""

    def _steps_back(self, vector: Vector) -> Iterator[tuple[int, Vector]]:
        yield from Saturation(self._steps, learns=False).path(self._layers[0], vector)

    def take(self) -> Ldd:
        return self._layers[-1]

    def test(self, batch: Ldd) -> None:
        self._checks.learn(batch)

    def learn(self, batch: Ldd) -> None:
        self._steps.learn(batch)

    def stuck(self, batch: Ldd) -> Ldd:
        return self._steps.disabled(batch)

    def advance(self, batch: Ldd) -> None:
        expanded = self.history.visited
        if frontier := self._reach(batch) - self._visited:
            self._add_layer(frontier, self._visited | frontier)
        else:
            self.done = True
        self.expanded = expanded

    def _add_layer(self, frontier: Ldd, visited: Ldd) -> None:
        new = frontier.count()
        self._nodes = self._visited_census.update(visited)
        self._frontier_nodes = self._frontier_census.update(frontier)
        self._visited = visited
        self._layers.append(frontier)
        self.history.add(new, self._nodes, self._frontier_nodes)

    def measure(self, progress: Progress) -> Progress:
        usage = self.diagrams.forest.usage()
        by_variable = dict.fromkeys(self.network.slots_by_variable, 0)
        for slot, nodes in zip(self.diagrams.order, self._visited_census.by_level(), strict=False):
            by_variable[self.network.signature.slots[slot].variable] += nodes
        return progress._replace(
            states=self.history.visited,
            expanded=self.expanded,
            visited_nodes=self._nodes,
            frontier_nodes=self._frontier_nodes,
            relation_nodes=self.diagrams.system.relation_nodes(),
            peak_nodes=usage.peak_nodes,
            kernel=KernelFigures(
                by_variable,
                usage.nodes,
                usage.capacity,
                usage.collections,
                usage.cache_lookups,
                usage.cache_hits,
            ),
        )

    def visited(self) -> Ldd:
        return self._visited

    def disabled(self, groups: Groups, states: Ldd) -> Ldd:
        schedule = self.diagrams.schedule(groups)
        schedule.learn(states)
        return schedule.disabled(states)

    def without(self, states: Ldd, others: Ldd) -> Ldd:
        return states - others

    def matching(self, slots: Sequence[int], shorts: Collection[Vector], states: Ldd) -> Ldd:
        return self.diagrams.select(states, slots, shorts)

    def projections(self, slots: Sequence[int], limit: int) -> tuple[int, list[Vector]]:
        return self.diagrams.project(self._visited, slots, limit)

    def count(self, states: Ldd) -> int:
        return states.count()

    def pick(self, states: Ldd) -> Vector:
        return self.diagrams.to_state(states.vectors(1)[0])

    def nearest(self, states: Ldd) -> Vector:
        return self.pick(next(filter(None, (layer & states for layer in self._layers))))

    def sample(self, level: int) -> Vector:
        return self.pick(self._layers[level])

    def path(self, state: Vector) -> Path:
        steps = self._steps_back(self.diagrams.to_vector(state))
        return Path.backwards(state, ((g, self.diagrams.to_state(vector)) for g, vector in steps))


class BreadthFirst(SymbolicSpace):
    """The paper's ReachBreadthFirst. Layer n holds the states at distance n."""

    strategy = "bfs"

    def _reach(self, frontier: Ldd) -> Ldd:
        return self._steps.successors(frontier)

    def _steps_back(self, vector: Vector) -> Iterator[tuple[int, Vector]]:
        end = self.diagrams.forest.from_vectors(len(vector), [vector])
        layers = reversed(self._layers)
        next(layer for layer in layers if layer & end)
        for layer in layers:
            self.oracle.reporter.pulse()
            step = self._steps.step_to(vector, layer)
            assert step, "every state of a layer has a predecessor in the one before"
            yield step
            _, vector = step


class Chaining(SymbolicSpace):
    """Within a round, each group also works on what the groups before it have found."""

    strategy = "chain"

    def _reach(self, frontier: Ldd) -> Ldd:
        return self._steps.chain(frontier)


class Saturating(SymbolicSpace):
    """Saturation, broken off at growing intervals so that what it has can be shown and checked."""

    strategy = "sat"

    def __init__(self, diagrams: Diagrams, initial: list[Vector]) -> None:
        super().__init__(diagrams, initial)
        self.seconds = FIRST_SATURATION_SECONDS
        self._saturation = Saturation(self._steps, learns=True)
        self._closure: Ldd | None = None

    @property
    def closed(self) -> bool:
        """All states are found, though perhaps not yet checked."""
        return self._closure == self._visited

    def _reach(self, frontier: Ldd) -> Ldd:
        if self._closure is not None:
            return self._closure
        found, closed = self._saturation.run(self._visited, self.seconds)
        self.seconds *= SATURATION_GROWTH
        if closed:
            self._closure = found
            return found
        return found | self._steps.successors(frontier)

    def _steps_back(self, vector: Vector) -> Iterator[tuple[int, Vector]]:
        if self._closure is None:
            return super()._steps_back(vector)
        return iter(self._saturation.path(self._layers[0], vector))
