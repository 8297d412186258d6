"""Weights that can be changed, totalled and sampled in logarithmic time."""

from __future__ import annotations

import numpy as np

from kmc_engine.support.buffers import floats


class SumTree:
    """Each sum is recomputed from its two children, so nothing drifts, and a nan heals.

    Totals and choices depend on the weights alone, not on the tree's capacity.
    """

    def __init__(self, capacity: int) -> None:
        self.leaves = 1
        self.sums = floats(2)
        self.remainder = 0.0
        self.reserve(capacity)

    def reserve(self, capacity: int) -> None:
        leaves = 1 << max(capacity - 1, 0).bit_length()
        if leaves <= self.leaves:
            return
        old, sums = np.asarray(self.sums), np.zeros(2 * leaves)
        level = leaves
        while level:
            width = level * self.leaves // leaves
            sums[level : level + max(width, 1)] = old[width : 2 * width] if width else old[1]
            level //= 2
        self.leaves, self.sums = leaves, sums.data  # type: ignore[assignment]

    def total(self) -> float:
        return self.sums[1]

    def get(self, leaf: int) -> float:
        return self.sums[self.leaves + leaf]

    def set(self, leaf: int, weight: float) -> None:
        at = self.leaves + leaf
        self.sums[at] = weight
        while at > 1:
            weight += self.sums[at ^ 1]
            at >>= 1
            self.sums[at] = weight

    def find(self, target: float) -> int:
        """The leaf whose share contains `target`; rounding never leads to one of no weight."""
        at = 1
        while at < self.leaves:
            at *= 2
            left = self.sums[at]
            right = (target >= left) & (self.sums[at + 1] > 0)
            target -= left * right
            at += right
        self.remainder = target
        return at - self.leaves
