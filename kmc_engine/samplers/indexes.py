"""The interface of a weight index, and the compiled one."""

from __future__ import annotations

import numpy as np

import kmc_engine.plan.cell as cell
import kmc_engine.plan.rows as rows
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
        self._set(aggregate, first, second)

    def _set(self, aggregate: int, first: int, second: int) -> None:
        if aggregate >= rows.BLOCK * self.blocks:
            self._grow(aggregate)
        a, b = self._count(aggregate, rows.PAIR_FIRST), self._count(aggregate, rows.PAIR_SECOND)
        if a == first and b == second:
            return
        self.counts[rows.PAIR_ROW * aggregate + rows.PAIR_FIRST] = first
        self.counts[rows.PAIR_ROW * aggregate + rows.PAIR_SECOND] = second
        at = self.blocks + (aggregate >> rows.BLOCK_BITS)
        while at:
            self.sums[rows.SUM_ROW * at + rows.SUM_FIRST] += first - a
            self.sums[rows.SUM_ROW * at + rows.SUM_SECOND] += second - b
            self.sums[rows.SUM_ROW * at + rows.SUM_PAIRS] += first * second - a * b
            at >>= 1

    def find(self, number: int) -> tuple[int, int, int, int]:
        total = self._sum(rows.ROOT, rows.SUM_SECOND) if self.blocks else 0
        if total == 0 or not 0 <= number < self._weight(rows.ROOT, total):
            raise ValueError(f"there is no pair number {number}")
        self._locate(number)
        return self._slot, self._rank, self._other_slot, self._other_rank

    def _locate(self, number: int) -> None:
        total = self._sum(rows.ROOT, rows.SUM_SECOND)
        at, earlier = 1, 0
        while at < self.blocks:
            at *= 2
            weight = self._weight(at, total)
            right = number >= weight
            number -= right * weight
            earlier += right * self._sum(at, rows.SUM_SECOND)
            at += right
        aggregate = rows.BLOCK * (at - self.blocks)
        while True:
            elsewhere = total - self._count(aggregate, rows.PAIR_SECOND)
            weight = self._count(aggregate, rows.PAIR_FIRST) * elsewhere
            if number < weight:
                break
            number -= weight
            earlier += self._count(aggregate, rows.PAIR_SECOND)
            aggregate += 1
        rank = number % elsewhere
        if rank >= earlier:
            rank += total - elsewhere
        at = 1
        while at < self.blocks:
            at *= 2
            right = rank >= self._sum(at, rows.SUM_SECOND)
            rank -= right * self._sum(at, rows.SUM_SECOND)
            at += right
        other = rows.BLOCK * (at - self.blocks)
        while rank >= self._count(other, rows.PAIR_SECOND):
            rank -= self._count(other, rows.PAIR_SECOND)
            other += 1
        self._slot, self._rank = aggregate, number // elsewhere
        self._other_slot, self._other_rank = other, rank

    def _sum(self, at: int, field: int) -> int:
        return self.sums[rows.SUM_ROW * at + field]

    def _count(self, aggregate: int, field: int) -> int:
        return self.counts[rows.PAIR_ROW * aggregate + field]

    def _weight(self, at: int, total: int) -> int:
        return total * self._sum(at, rows.SUM_FIRST) - self._sum(at, rows.SUM_PAIRS)

    def _grow(self, aggregate: int) -> None:
        blocks = 1 << (aggregate // rows.BLOCK).bit_length()
        if self.blocks == 0:
            self.counts: memoryview[int] = ints(0)
        kept = np.asarray(self.counts).astype(np.int64).reshape(-1, rows.BLOCK, rows.PAIR_ROW)
        self.counts = grown(self.counts, len(self.counts), blocks * rows.BLOCK * rows.PAIR_ROW)
        self.sums = longs(2 * blocks * rows.SUM_ROW)
        nodes = np.asarray(self.sums).reshape(-1, rows.SUM_ROW)
        nodes[blocks : blocks + len(kept), : rows.SUM_PAIRS] = kept.sum(axis=1)
        nodes[blocks : blocks + len(kept), rows.SUM_PAIRS] = kept.prod(axis=2).sum(axis=1)
        self.blocks = blocks
        while blocks > 1:
            level = nodes[blocks : 2 * blocks]
            nodes[blocks // 2 : blocks] = level[::2] + level[1::2]
            blocks //= 2
