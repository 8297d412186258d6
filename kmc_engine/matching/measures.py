"""Sums over aggregates that rules and observables read."""

from __future__ import annotations

import kmc_engine.graph.node as node
import kmc_engine.support.libm as libm
from kmc_engine.graph.aggregate_list import AggregateList, Measure
from kmc_engine.graph.sources import Source
from kmc_engine.matching.formula import Formula
from kmc_engine.matching.ranges import HeldRanges
from kmc_engine.support.buffers import grown, ints, listed
from kmc_engine.support.random import Random
from kmc_engine.support.sum_tree import SumTree


class Thresholds(Measure):
    """Counts the aggregates that reach each threshold, in one source for each."""

    def __init__(self, aggregates: AggregateList, column: int, reached: dict[int, Source]) -> None:
        Measure.__init__(self, aggregates, [column])
        self.column = column
        self.thresholds = listed(sorted(reached))
        self.reached = [reached[threshold] for threshold in sorted(reached)]

    def update(self, slot: int, new: int, delta: int) -> None:
        now = self.aggregates.records[new + self.column]
        then = now - self.aggregates.touched.items[delta + self.column]
        lower, upper = min(now, then), max(now, then)
        start, end = 0, len(self.thresholds)
        while start < end:
            middle = (start + end) >> 1
            if self.thresholds[middle] <= lower:
                start = middle + 1
            else:
                end = middle
        while start < len(self.thresholds) and self.thresholds[start] <= upper:
            source = self.reached[start]
            source.shift(1 if now > then else -1)
            start += 1


class PeakCount(Measure):
    """The largest count in any aggregate, from a tally of the aggregates with each count."""

    def __init__(self, aggregates: AggregateList, column: int) -> None:
        Measure.__init__(self, aggregates, [column])
        self.column = column
        self.tally = ints(64)
        self.in_all = 0

    def update(self, slot: int, new: int, delta: int) -> None:
        now = self.aggregates.records[new + self.column]
        if now >= len(self.tally):
            self.tally = grown(self.tally, len(self.tally), 2 * now)
        self.tally[now - self.aggregates.touched.items[delta + self.column]] -= 1
        self.tally[now] += 1
        before = self.outdated.totals[self.entry]
        self.in_all += self.aggregates.touched.items[delta + self.column]
        # A gel is known to be the peak, which spares a search as long as the part that it lost.
        peak = now if 2 * now >= self.in_all else max(now, before)
        while peak and self.tally[peak] == 0:
            peak -= 1
        if peak != before:
            self.shift(peak - before)


class AggregateWeights(Measure):
    """A formula's value in each aggregate, in a tree to draw from. A negative one becomes nan.

    If it reads global counts, they may be `held` to ranges, and the tree then has bounds.
    """

    def __init__(self, aggregates: AggregateList, guard: int, formula: Formula) -> None:
        Measure.__init__(self, aggregates, [guard, *formula.columns()])
        self.guard = guard
        self.formula = formula
        self.tree = SumTree(1)
        self.followers: list[Measure] = []
        self.held: HeldRanges | None = None

    def reserve(self, capacity: int) -> None:
        self.tree.reserve(capacity)

    def value(self) -> float:
        return self.tree.total()

    def value_in(self, slot: int) -> float:
        return self.tree.get(slot)

    def update(self, slot: int, new: int, delta: int) -> None:
        weight = 0.0
        if self.aggregates.records[new + self.guard]:
            if self.held is None:
                weight = self.formula.of_aggregate(self.aggregates, slot)
            else:
                self.formula.read_aggregate(self.aggregates, slot)
                weight = self.held.bound()
        if weight != self.tree.get(slot):
            self.tree.set(slot, weight if weight >= 0 else libm.NAN)
            self.notify()
            for follower in self.followers:
                follower.update(slot, new, delta)

    def accepts(self, slot: int, random: Random) -> bool:
        """Whether an aggregate that was drawn from the tree reacts."""
        return self.held is None or self.held.accepts(
            self.formula.of_aggregate(self.aggregates, slot), self.tree.get(slot), random
        )

    def revise(self) -> None:
        if self.held is not None:
            self.held.weights = self.aggregates.slots
        for slot in range(self.aggregates.slots):
            self.update(slot, slot * self.aggregates.stride + node.COUNTS, 0)
