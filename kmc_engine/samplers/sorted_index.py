"""The readable weight index, to start from when writing another."""

from __future__ import annotations

from typing import TYPE_CHECKING

import kmc_engine.plan.cell as cell
from kmc_engine.errors import SamplerError
from kmc_engine.samplers.class_tree import CountClass
from kmc_engine.samplers.indexes import WeightIndex

if TYPE_CHECKING:
    from sortedcontainers import SortedList

__all__ = ["SortedWeightIndex"]


class SortedWeightIndex(WeightIndex):
    """A cumulative-weight index over classes of aggregates with equal counts (a, b).

    A search descends a tree of cumulative weights to a class, in steps that grow with the
    logarithm of the counts. The members of a class weigh the same, so a division gives the
    position of one in the class's `SortedList`.
    """

    def __init__(self) -> None:
        from sortedcontainers import SortedList  # most runs never need it

        self._new_list = SortedList
        self._root = CountClass(0, 0)
        self._class_of: dict[int, CountClass] = {}
        # A gel changes its class at nearly every event, and a SortedList is slow to make.
        self._empty_lists: list[SortedList[int]] = []

    def update(self, aggregate: int, first: int, second: int) -> None:
        if not (0 <= first <= cell.MOST and 0 <= second <= cell.MOST):
            raise ValueError("an aggregate's counts must be from 0 to 2**31 - 1")
        self._require_init()
        former = self._class_of.get(aggregate)
        if former is not None:
            if former.a == first and former.b == second:
                return
            self._leave(aggregate, former)
        if first or second:
            self._join(aggregate, self._root.add(first, second, 1))
        elif former is not None:
            del self._class_of[aggregate]

    def find(self, number: int) -> tuple[int, int, int, int]:
        self._require_init()
        root = self._root
        if float(root.sum_a) * root.sum_b >= 2.0**63:
            raise OverflowError("the pairs cannot be numbered in 64 bits")
        if not 0 <= number < root.sum_a * root.sum_b - root.sum_ab:
            raise ValueError(f"there is no pair number {number}")
        home, number, earlier = root.find_pair(number)
        elsewhere = root.sum_b - home.b
        match, partner = number // elsewhere, number % elsewhere
        position = match // home.a
        if partner >= earlier + position * home.b:
            partner += home.b  # step over the aggregate's own matches
        away, partner = root.find_second(partner)
        return (
            home.members[position],
            match % home.a,
            away.members[partner // away.b],
            partner % away.b,
        )

    def _require_init(self) -> None:
        # Compiled, a field that was never set is None, and nothing checks a read through it.
        if self._root is None:
            raise SamplerError(f"{type(self).__name__}.__init__ must call super().__init__()")

    def _join(self, aggregate: int, joined: CountClass) -> None:
        if joined.size == 1:
            joined.members = self._empty_lists.pop() if self._empty_lists else self._new_list()
        joined.members.add(aggregate)
        self._class_of[aggregate] = joined

    def _leave(self, aggregate: int, former: CountClass) -> None:
        self._root.add(former.a, former.b, -1)
        former.members.remove(aggregate)
        if former.size == 0:
            self._empty_lists.append(former.members)
