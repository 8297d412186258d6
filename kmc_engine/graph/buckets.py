"""The molecules that each counter can be drawn from, all in one array."""

from __future__ import annotations

from typing import Any

import numpy as np

from kmc_engine.support.buffers import ints, longs


class Buckets:
    """Bucket b has `sizes[b]` molecules, from `starts[b]` on, in no particular order.

    One that needs more room moves to the end of the `members`. The room that it leaves is reclaimed
    when that array itself has to grow.
    """

    def __init__(self, number: int) -> None:
        self.members = ints(0)
        self.starts = longs(number)
        self.sizes = longs(number)
        self.capacities = longs(number)
        self.used = 0

    def view(self, bucket: int) -> Any:
        return np.asarray(self.members)[self.starts[bucket] :][: self.sizes[bucket]]

    def reserve(self, bucket: int, capacity: int) -> None:
        self.capacities[bucket] = capacity
        old, moved = self.members, range(bucket, bucket + 1)
        if self.used + capacity > len(old):
            self.members = ints(2 * int(np.sum(self.capacities)))
            self.used, moved = 0, range(len(self.starts))
        for b in moved:
            for i in range(self.sizes[b]):
                self.members[self.used + i] = old[self.starts[b] + i]
            self.starts[b] = self.used
            self.used += self.capacities[b]
