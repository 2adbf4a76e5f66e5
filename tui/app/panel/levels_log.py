"""Every level of a search, in a few bytes each, and an outline of them for the plots."""

from __future__ import annotations

import marshal
import threading
import zlib
from collections.abc import Iterable, Iterator
from functools import lru_cache

from symbolic.events import Level

PAGE = 1024
OUTLINE = 512


class LevelsLog:
    """One thread may extend it while another reads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pages: list[bytes] = []
        self._open_page: list[Level] = []
        self._outline: list[Level] = []
        self._stride = 1
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: int) -> Level:
        page, position = divmod(range(self._length)[index], PAGE)
        with self._lock:
            levels = _unpack(self._pages[page]) if page < len(self._pages) else self._open_page
            return levels[position]

    def __iter__(self) -> Iterator[Level]:
        return (self[index] for index in range(self._length))

    def outline(self) -> list[Level]:
        """At most OUTLINE entries, each with the largest figures of equally many levels."""
        with self._lock:
            return list(self._outline)

    def extend(self, levels: Iterable[Level]) -> None:
        for level in levels:
            with self._lock:
                self._sketch(level)
                self._open_page.append(level)
                self._length += 1
                if len(self._open_page) == PAGE:
                    self._pages.append(_pack(self._open_page))
                    self._open_page = []

    def _sketch(self, level: Level) -> None:
        outline = self._outline
        if self._length % self._stride:
            outline[-1] = _largest(outline[-1], level)
            return
        if len(outline) == OUTLINE:
            outline[:] = map(_largest, outline[::2], outline[1::2])
            self._stride *= 2
        outline.append(level)


def _largest(first: Level, second: Level) -> Level:
    return Level._make(map(max, first, second))


def _pack(levels: list[Level]) -> bytes:
    """Column by column, which compresses far better."""
    return zlib.compress(marshal.dumps(list(zip(*levels, strict=True))), 1)


@lru_cache(4)
def _unpack(page: bytes) -> list[Level]:
    return list(map(Level, *marshal.loads(zlib.decompress(page))))
