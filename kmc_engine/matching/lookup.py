"""A table function, for the stack machine: its value, and its bounds over a range."""

from __future__ import annotations

from kmc_engine.model import TableFunction
from kmc_engine.support.buffers import floats


class Lookup:
    """`least` and `most` are binary trees over the y, so that a long table costs its logarithm.

    `bound` leaves its answer in `low` and `high`.
    """

    def __init__(self, table: TableFunction) -> None:
        self.size = size = len(table.x)
        self.steps = table.method == "step"
        self.x, self.y = floats(size), floats(size)
        self.least, self.most = floats(2 * size), floats(2 * size)
        for i in range(size):
            self.x[i], self.y[i] = table.x[i], table.y[i]
            self.least[size + i] = self.most[size + i] = self.y[i]
        for i in range(size - 1, 0, -1):
            self.least[i] = min(self.least[2 * i], self.least[2 * i + 1])
            self.most[i] = max(self.most[2 * i], self.most[2 * i + 1])
        self.low = self.high = 0.0

    def value(self, index: float) -> float:
        return index if index != index else self._after(self._passed(index), index)

    def bound(self, start: float, end: float) -> None:
        first, last = self._passed(start), self._passed(end)
        at_start, at_end = self._after(first, start), self._after(last, end)
        self.low, self.high = min(at_start, at_end), max(at_start, at_end)
        first += self.size
        last += self.size
        while first < last:
            if first & 1:
                self._include(first)
            if last & 1:
                self._include(last - 1)
            first, last = (first + 1) >> 1, last >> 1

    def _include(self, node: int) -> None:
        self.low, self.high = min(self.low, self.least[node]), max(self.high, self.most[node])

    def _passed(self, index: float) -> int:
        """How many x are at most `index`."""
        first, last = 0, self.size
        while first < last:
            middle = (first + last) >> 1
            if self.x[middle] <= index:
                first = middle + 1
            else:
                last = middle
        return first

    def _after(self, passed: int, index: float) -> float:
        if passed == 0:
            return self.y[0]
        if self.steps or passed == self.size:
            return self.y[passed - 1]
        left, right = self.y[passed - 1], self.y[passed]
        share = (index - self.x[passed - 1]) / (self.x[passed] - self.x[passed - 1])
        # Rounding must not carry the value past a point, or it could exceed its bound.
        return min(max(left + (right - left) * share, min(left, right)), max(left, right))
