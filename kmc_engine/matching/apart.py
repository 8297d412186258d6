"""Pairs in different aggregates, where the weights need not be whole numbers.

A B − Σ a_i b_i would cancel badly in a gel. So each node of a tree keeps Σa, Σb and the weight of
the pairs in different aggregates below it, and nothing is ever subtracted.
"""

from __future__ import annotations

import numpy as np

import kmc_engine.plan.rows as rows
from kmc_engine.graph.aggregate_list import AggregateList, Measure
from kmc_engine.graph.pairs import Backlog
from kmc_engine.matching.measures import AggregateWeights
from kmc_engine.support.buffers import floats
from kmc_engine.support.random import Random


class ApartPairs(Measure):
    """Each side is a column or `AggregateWeights`. `draw` sets `first_slot` and `second_slot`."""

    def __init__(
        self,
        aggregates: AggregateList,
        first: int | AggregateWeights,
        second: int | AggregateWeights,
    ) -> None:
        Measure.__init__(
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
        self.sums = floats(2 * rows.SUM_ROW)
        self.first_slot = 0
        self.second_slot = 0
        self.backlog: Backlog | None = None

    def keep(self, backlog: Backlog) -> None:
        """From now on, list there each slot whose two weights change."""
        backlog.next, self.backlog = self.backlog, backlog

    def reserve(self, capacity: int) -> None:
        leaves = 1 << max(capacity - 1, 0).bit_length()
        if leaves > self.leaves:
            old = np.asarray(self.sums).reshape(-1, rows.SUM_ROW)[self.leaves :]
            self.leaves, self.sums = leaves, floats(2 * leaves * rows.SUM_ROW)
            for slot in np.flatnonzero(old.any(axis=1)).tolist():
                self._set(slot, float(old[slot, rows.SUM_FIRST]), float(old[slot, rows.SUM_SECOND]))

    def value(self) -> float:
        return self._sum(rows.ROOT, rows.SUM_PAIRS)

    def update(self, slot: int, new: int, delta: int) -> None:
        if self.first is None:
            a = float(self.aggregates.records[new + self.first_column])
        else:
            a = self.first.tree.get(slot)
        if self.second is None:
            b = float(self.aggregates.records[new + self.second_column])
        else:
            b = self.second.tree.get(slot)
        at = self.leaves + slot
        if a != self._sum(at, rows.SUM_FIRST) or b != self._sum(at, rows.SUM_SECOND):
            self._set(slot, a, b)
            self.notify()
            if self.backlog is not None:
                self.backlog.note(slot)

    def _sum(self, at: int, field: int) -> float:
        return self.sums[rows.SUM_ROW * at + field]

    def _set(self, slot: int, a: float, b: float) -> None:
        at = self.leaves + slot
        apart = 0.0
        while True:
            self.sums[rows.SUM_ROW * at + rows.SUM_FIRST] = a
            self.sums[rows.SUM_ROW * at + rows.SUM_SECOND] = b
            self.sums[rows.SUM_ROW * at + rows.SUM_PAIRS] = apart
            if at == rows.ROOT:
                return
            other_a, other_b = self._sum(at ^ 1, rows.SUM_FIRST), self._sum(at ^ 1, rows.SUM_SECOND)
            # Bracketed so that the result is the same from either child.
            apart = (apart + self._sum(at ^ 1, rows.SUM_PAIRS)) + (a * other_b + b * other_a)
            a += other_a
            b += other_b
            at >>= 1

    def draw(self, random: Random) -> None:
        target = random.fraction() * self.value()
        left = 2
        while True:
            right = left + 1
            forward = self._sum(left, rows.SUM_FIRST) * self._sum(right, rows.SUM_SECOND)
            backward = self._sum(right, rows.SUM_FIRST) * self._sum(left, rows.SUM_SECOND)
            in_left, in_right = self._sum(left, rows.SUM_PAIRS), self._sum(right, rows.SUM_PAIRS)
            across = forward + backward
            if across > 0 and (target < across or in_left + in_right == 0):
                break
            target -= across
            if in_right > 0 and (target >= in_left or in_left == 0):
                target -= in_left
                left = right
            left *= 2
        first = right if backward > 0 and (target >= forward or forward == 0) else left
        self.first_slot = self._descend(first, rows.SUM_FIRST, random.fraction())
        self.second_slot = self._descend(first ^ 1, rows.SUM_SECOND, random.fraction())

    def _descend(self, at: int, side: int, fraction: float) -> int:
        target = fraction * self._sum(at, side)
        while at < self.leaves:
            at *= 2
            if target >= self._sum(at, side) and self._sum(at + 1, side) > 0:
                target -= self._sum(at, side)
                at += 1
        return at - self.leaves
