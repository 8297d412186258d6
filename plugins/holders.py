"""The lists of aggregates that the two scans run along."""

from array import array
from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

from kmc_engine import ActiveRule, Aggregate

__all__: list[str] = []

Integers = NDArray[np.int64]


class Holders:
    """The aggregates with a match of one reactant, with no gaps.

    They are in the order of their ids, not of their arrival, which a checkpoint would forget.
    """

    def __init__(self) -> None:
        self.aggregates: list[Aggregate] = []
        self._keys: list[int] = []
        self._own = array("q")
        self._other = array("q")

    def enter(self, key: int, aggregate: Aggregate | None, own: int, other: int) -> None:
        row = bisect_left(self._keys, key)
        listed = row < len(self._keys) and self._keys[row] == key
        if aggregate is None or not own:
            if listed:
                del self.aggregates[row], self._keys[row], self._own[row], self._other[row]
        elif listed:
            self.aggregates[row], self._own[row], self._other[row] = aggregate, own, other
        else:
            self.aggregates.insert(row, aggregate)
            self._keys.insert(row, key)
            self._own.insert(row, own)
            self._other.insert(row, other)

    def own(self) -> Integers:
        """Each one's matches of this reactant. A copy, since a view would pin the array's size."""
        return np.array(self._own, np.int64)

    def other(self) -> Integers:
        """Each one's matches of the other reactant."""
        return np.array(self._other, np.int64)

    def row(self, aggregate: Aggregate) -> int | None:
        key = aggregate.id
        row = bisect_left(self._keys, key)
        return row if row < len(self._keys) and self._keys[row] == key else None


class PairHolders:
    """The holders of the `first` and of the `second` reactant of one rule."""

    def __init__(self, rule: ActiveRule) -> None:
        self._count_first, self._count_second = (reactant.count for reactant in rule.reactants)
        self.first, self.second = Holders(), Holders()

    def enter(self, key: int, aggregate: Aggregate | None) -> None:
        a = b = 0
        if aggregate is not None:
            a, b = self._count_first(aggregate), self._count_second(aggregate)
        self.first.enter(key, aggregate, a, b)
        self.second.enter(key, aggregate, b, a)


def scan(weights: Integers, number: int) -> tuple[int, int]:
    """The row whose share of the total contains `number`, and how far into that share it lies."""
    ends = weights.cumsum()
    row = int(ends.searchsorted(number, "right"))
    return row, number - (int(ends[row - 1]) if row else 0)
