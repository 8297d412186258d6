"""Pairs in different aggregates, where the weights need not be whole numbers.

A B − Σ a_i b_i would cancel badly in a gel. So each node of a tree keeps Σa, Σb and the weight of
the pairs in different aggregates below it, and nothing is ever subtracted.
"""

from __future__ import annotations

import numpy as np

from kmc_engine.graph.aggregate_list import AggregateList
from kmc_engine.matching.measures import AggregateWeights, Spread
from kmc_engine.support.buffers import floats
from kmc_engine.support.random import Random


class ApartPairs(Spread):
    """Each side is a column or `AggregateWeights`. `draw` sets `first_slot` and `second_slot`."""

    def __init__(
        self,
        aggregates: AggregateList,
        first: int | AggregateWeights,
        second: int | AggregateWeights,
    ) -> None:
        Spread.__init__(
            self, aggregates, [side for side in (first, second) if isinstance(side, int)]
        )
        self.first_column = first if isinstance(first, int) else -1
        self.second_column = second if isinstance(second, int) else -1
        self.first = first if isinstance(first, AggregateWeights) else None
        self.second = second if isinstance(second, AggregateWeights) else None
        for side in (self.first, self.second):
            if side is not None:
                side.followers.append(self)
        self.leaves = 1
        self.sums = floats(6)
        self.first_slot = 0
        self.second_slot = 0

    def reserve(self, capacity: int) -> None:
        leaves = 1 << max(capacity - 1, 0).bit_length()
        if leaves > self.leaves:
            old = np.asarray(self.sums)[3 * self.leaves :].reshape(-1, 3)
            self.leaves, self.sums = leaves, floats(6 * leaves)
            for slot in np.flatnonzero(old.any(axis=1)).tolist():
                self._set(slot, float(old[slot, 0]), float(old[slot, 1]))

    def value(self) -> float:
        return self.sums[5]

    def update(self, slot: int, new: int, delta: int) -> None:
        if self.first is None:
            a = float(self.aggregates.records[new + self.first_column])
        else:
            a = self.first.tree.get(slot)
        if self.second is None:
            b = float(self.aggregates.records[new + self.second_column])
        else:
            b = self.second.tree.get(slot)
        at = 3 * (self.leaves + slot)
        if a != self.sums[at] or b != self.sums[at + 1]:
            self._set(slot, a, b)
            self.notify()
            self.announce(slot)

    def _set(self, slot: int, a: float, b: float) -> None:
        at = self.leaves + slot
        apart = 0.0
        self.sums[3 * at] = a
        self.sums[3 * at + 1] = b
        while at > 1:
            other = 3 * (at ^ 1)
            # Bracketed so that the result is the same from either child.
            apart = (apart + self.sums[other + 2]) + (
                a * self.sums[other + 1] + b * self.sums[other]
            )
            a += self.sums[other]
            b += self.sums[other + 1]
            at >>= 1
            self.sums[3 * at] = a
            self.sums[3 * at + 1] = b
            self.sums[3 * at + 2] = apart

    def draw(self, random: Random) -> None:
        target = random.fraction() * self.value()
        at = 1
        while True:
            left, right = 6 * at, 6 * at + 3
            forward = self.sums[left] * self.sums[right + 1]
            backward = self.sums[right] * self.sums[left + 1]
            in_left, in_right = self.sums[left + 2], self.sums[right + 2]
            across = forward + backward
            if across > 0 and (target < across or in_left + in_right == 0):
                break
            target -= across
            at *= 2
            if in_right > 0 and (target >= in_left or in_left == 0):
                target -= in_left
                at += 1
        first = 2 * at
        if backward > 0 and (target >= forward or forward == 0):
            first += 1
        self.first_slot = self._descend(first, 0, random.fraction())
        self.second_slot = self._descend(first ^ 1, 1, random.fraction())

    def _descend(self, at: int, side: int, fraction: float) -> int:
        target = fraction * self.sums[3 * at + side]
        while at < self.leaves:
            at *= 2
            if target >= self.sums[3 * at + side] and self.sums[3 * at + 3 + side] > 0:
                target -= self.sums[3 * at + side]
                at += 1
        return at - self.leaves
