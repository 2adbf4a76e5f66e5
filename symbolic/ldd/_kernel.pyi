"""The C++ kernel. Long operations release the GIL, but a forest serves one thread at a time."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

_Vector: TypeAlias = tuple[int, ...]
_Step: TypeAlias = tuple[int, _Vector]
"""A group, and the state in which it is taken."""

class OutOfNodes(MemoryError):
    """The forest cannot grow. The diagrams that it holds are unharmed."""

class Usage:
    @property
    def nodes(self) -> int:
        """Garbage included."""
    @property
    def peak_nodes(self) -> int: ...
    @property
    def capacity(self) -> int: ...
    @property
    def collections(self) -> int: ...
    @property
    def cache_lookups(self) -> int: ...
    @property
    def cache_hits(self) -> int: ...

class Forest:
    """Holds the nodes of diagrams, and frees those that no `Ldd` needs any more."""

    def __init__(self, poll: Callable[[], object] | None = None, max_nodes: int = ...) -> None:
        """Long operations call `poll` every 10 ms.

        It may raise to end them, and read `usage` and `relation_nodes`, but not make diagrams.
        """
    def from_vectors(self, width: int, vectors: Iterable[Sequence[int]]) -> Ldd: ...
    def collect(self) -> None: ...
    def usage(self) -> Usage: ...

class Ldd:
    """An immutable set of vectors of one length. Columns are always given in rising order."""

    def __or__(self, other: Ldd, /) -> Ldd: ...
    def __sub__(self, other: Ldd, /) -> Ldd: ...
    def __and__(self, other: Ldd, /) -> Ldd: ...
    def __bool__(self) -> bool: ...
    def count(self) -> int: ...
    def vectors(self, limit: int | None = None) -> list[_Vector]:
        """In falling order."""
    def nodes(self) -> list[tuple[int, int, int, int, int]]:
        """The number, level, value, down and right of each. 0 is no node, and 1 the end."""
    def project(self, columns: Sequence[int]) -> Ldd: ...
    def select(self, columns: Sequence[int], allowed: Ldd) -> Ldd:
        """The vectors whose projection is in `allowed`."""
    def image(self, relation: Ldd, reads: Sequence[int], writes: Sequence[int]) -> Ldd:
        """A relation has, column by column, the value read and then the value written.

        A column that it does not write is copied.
        """
    def preimage(
        self, relation: Ldd, reads: Sequence[int], writes: Sequence[int], within: Ldd
    ) -> Ldd: ...

class Census:
    """Counts the nodes of a diagram that changes, in time proportional to the change."""

    def __init__(self, forest: Forest) -> None: ...
    def update(self, diagram: Ldd) -> int: ...
    def by_level(self) -> list[int]: ...

class System:
    """Parts and groups as in `symbolic.pins`, with what has been learned of them."""

    def __init__(
        self,
        forest: Forest,
        width: int,
        ask: Callable[[int, int, list[_Vector]], Sequence[Sequence[_Vector]]],
    ) -> None:
        """`ask(group, part, sources)` gives the targets of each source, and makes no diagrams."""
    def add_part(self, reads: Sequence[int], writes: Sequence[int]) -> int:
        """The levels, in any order: that of the short vectors in `ask`."""
    def add_group(self, parts: Sequence[int]) -> int: ...
    def schedule(self, groups: Sequence[int]) -> Schedule: ...
    def relation_nodes(self) -> int: ...

class Schedule:
    """Some groups of a system. Only `learn` and `chain` ask for steps that are not yet known."""

    def learn(self, states: Ldd) -> None: ...
    def successors(self, states: Ldd) -> Ldd: ...
    def chain(self, states: Ldd) -> Ldd:
        """Add the successors by each group in turn, so that later groups see them."""
    def disabled(self, states: Ldd) -> Ldd:
        """The states in which no group has a step."""
    def step_to(self, target: _Vector, within: Ldd) -> _Step | None: ...

class Saturation:
    def __init__(self, schedule: Schedule, learns: bool) -> None:
        """One that does not learn always ends, but is void once the system has learned more."""
    def run(self, states: Ldd, seconds: float) -> tuple[Ldd, bool]:
        """The states reached in that time, and whether they are all that can be reached.

        Run again on the same states, it goes on from where it stopped.
        """
    def path(self, sources: Ldd, target: _Vector) -> list[_Step]:
        """Last step first. Raises ValueError if there is none."""
