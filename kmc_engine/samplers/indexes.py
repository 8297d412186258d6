"""The interface of a weight index, and the compiled one."""

from __future__ import annotations

import numpy as np

import kmc_engine.plan.cell as cell
from kmc_engine.support.buffers import grown, ints, longs

__all__ = ["SumTreeIndex", "WeightIndex"]


class WeightIndex:
    """Numbers the pairs of matches that lie in different aggregates, for one rule `A + B`.

    Aggregate i has a_i matches of the first reactant and b_i of the second. With totals A and B
    there are A B − Σ a_i b_i such pairs. Which number a pair gets is the index's own affair, but
    it must follow from the counts alone, or a resumed run would take another course.
    """

    def update(self, aggregate: int, first: int, second: int) -> None:
        """The aggregate with this number, from 0, now has these counts; (0, 0) if it is gone."""
        raise NotImplementedError(f"{type(self).__name__} must define update")

    def find(self, number: int) -> tuple[int, int, int, int]:
        """An aggregate and a rank among its a_i, then another and a rank among its b_j."""
        raise NotImplementedError(f"{type(self).__name__} must define find")


class SumTreeIndex(WeightIndex):
    """A binary tree over blocks of eight aggregates, in flat arrays.

    Aggregate i has the weight a_i (B − b_i). B changes on every event, so nodes store its
    coefficients, Σa and Σab, beside Σb.
    """

    def __init__(self) -> None:
        self.blocks = 0

    def update(self, aggregate: int, first: int, second: int) -> None:
        if min(aggregate, first, second) < 0 or max(aggregate, first, second) > cell.MOST:
            raise ValueError("an aggregate's number and counts must be from 0 to 2**31 - 1")
        if aggregate >= 8 * self.blocks:
            self._grow(aggregate)
        a, b = self.counts[2 * aggregate], self.counts[2 * aggregate + 1]
        if a == first and b == second:
            return
        self.counts[2 * aggregate] = first
        self.counts[2 * aggregate + 1] = second
        at = self.blocks + (aggregate >> 3)
        while at:
            self.sums[3 * at] += first - a
            self.sums[3 * at + 1] += second - b
            self.sums[3 * at + 2] += first * second - a * b
            at >>= 1

    def find(self, number: int) -> tuple[int, int, int, int]:
        if self.blocks == 0 or not 0 <= number < self.sums[3] * self.sums[4] - self.sums[5]:
            raise ValueError(f"there is no pair number {number}")
        total = self.sums[4]
        at, earlier = 1, 0
        while at < self.blocks:
            at *= 2
            weight = total * self.sums[3 * at] - self.sums[3 * at + 2]
            right = number >= weight
            number -= right * weight
            earlier += right * self.sums[3 * at + 1]
            at += right
        aggregate = 8 * (at - self.blocks)
        while True:
            elsewhere = total - self.counts[2 * aggregate + 1]
            weight = self.counts[2 * aggregate] * elsewhere
            if number < weight:
                break
            number -= weight
            earlier += self.counts[2 * aggregate + 1]
            aggregate += 1
        rank = number % elsewhere
        if rank >= earlier:
            rank += total - elsewhere
        at = 1
        while at < self.blocks:
            at *= 2
            right = rank >= self.sums[3 * at + 1]
            rank -= right * self.sums[3 * at + 1]
            at += right
        other = 8 * (at - self.blocks)
        while rank >= self.counts[2 * other + 1]:
            rank -= self.counts[2 * other + 1]
            other += 1
        return aggregate, number // elsewhere, other, rank

    def _grow(self, aggregate: int) -> None:
        blocks = 1 << (aggregate >> 3).bit_length()
        if self.blocks == 0:
            self.counts: memoryview[int] = ints(0)
        self.counts = grown(self.counts, 16 * self.blocks, 16 * blocks)
        self.sums = longs(6 * blocks)
        kept = np.asarray(self.counts)[: 16 * self.blocks].astype(np.int64).reshape(-1, 8, 2)
        nodes = np.asarray(self.sums).reshape(-1, 3)
        nodes[blocks : blocks + len(kept), :2] = kept.sum(axis=1)
        nodes[blocks : blocks + len(kept), 2] = kept.prod(axis=2).sum(axis=1)
        self.blocks = blocks
        while blocks > 1:
            nodes[blocks // 2 : blocks] = nodes[blocks : 2 * blocks].reshape(-1, 2, 3).sum(axis=1)
            blocks //= 2
