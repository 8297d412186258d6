"""Flat arrays that compiled code reads without checks, and interpreted code with them.

Large zeroed arrays take no memory until they are written, so room is reserved generously.
"""

from __future__ import annotations

import mmap
from collections.abc import Iterable
from typing import Any

import numpy as np

_CACHE_LINE = 64
_MOST_ROOM = 1 << 24


def ints(size: int) -> memoryview[int]:
    return np.zeros(size, np.int32).data


def longs(size: int) -> memoryview[int]:
    return np.zeros(size, np.int64).data


def floats(size: int) -> memoryview[float]:
    return np.zeros(size).data  # type: ignore[return-value]


def listed(values: Iterable[int]) -> memoryview[int]:
    return np.fromiter(values, np.int32).data


def grown(old: Any, kept: int, size: int) -> Any:
    """A larger array that starts, on a cache line, with the first `kept` items of `old`."""
    source = np.asarray(old)
    larger = np.zeros(size + _CACHE_LINE, source.dtype)
    skipped = -larger.__array_interface__["data"][0] % _CACHE_LINE // source.itemsize
    larger = larger[skipped : skipped + size]
    larger[:kept] = source[:kept]
    return larger.data


def with_room(old: Any, kept: int, size: int) -> Any:
    """`old`, or else one grown far beyond `size`, because each copy writes to fresh pages."""
    if size <= len(old):
        return old
    if kept <= 1 or size > _MOST_ROOM:
        return grown(old, kept, size)
    # numpy would take huge pages for so much, which are slow to clear and would be mostly unused.
    source, size = np.asarray(old), min(16 * size, _MOST_ROOM)
    pages = mmap.mmap(-1, size * source.itemsize, access=mmap.ACCESS_COPY)
    larger = np.frombuffer(pages, source.dtype)
    larger[:kept] = source[:kept]
    return larger.data


class Stack:
    """32-bit integers, in an array that grows."""

    def __init__(self) -> None:
        self.items = ints(64)
        self.size = 0

    def push(self, item: int) -> None:
        self.size += 1
        if self.size > len(self.items):
            self.grow()
        self.items[self.size - 1] = item

    def grow(self) -> None:
        """Catch up with `size`. The hottest callers raise that themselves, to save a call."""
        self.items = grown(self.items, len(self.items), 2 * self.size)

    def as_list(self) -> list[int]:
        return [self.items[i] for i in range(self.size)]
