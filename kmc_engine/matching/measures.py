"""Sums over aggregates that rules and observables read."""

from __future__ import annotations

import kmc_engine.graph.node as node
import kmc_engine.support.libm as libm
from kmc_engine.graph.aggregate_list import Ledger, Measure
from kmc_engine.graph.sources import Source
from kmc_engine.matching.formula import Formula
from kmc_engine.support.buffers import Stack, grown, ints, listed
from kmc_engine.support.sum_tree import SumTree


class Backlog:
    """The slots that a weight index has yet to hear of, each listed once."""

    def __init__(self) -> None:
        self.slots = Stack()
        self.is_listed = ints(0)

    def note(self, slot: int) -> None:
        if slot >= len(self.is_listed):
            self.is_listed = grown(self.is_listed, len(self.is_listed), 2 * slot + 64)
        if not self.is_listed[slot]:
            self.is_listed[slot] = 1
            self.slots.push(slot)


class Spread(Measure):
    """How the matches of two reactants lie over the aggregates."""

    def __init__(self, ledger: Ledger, columns: list[int]) -> None:
        Measure.__init__(self, ledger, columns)
        self.backlogs: list[Backlog] = []

    def announce(self, slot: int) -> None:
        for backlog in self.backlogs:
            backlog.note(slot)


class Pairs(Spread):
    """Σ a_i b_i, the pairs of matches that share an aggregate: the paper's u."""

    def __init__(self, ledger: Ledger, first: int, second: int) -> None:
        Spread.__init__(self, ledger, [first, second])
        self.first = first
        self.second = second

    def update(self, slot: int, new: int, delta: int) -> None:
        a, b = self.ledger.records[new + self.first], self.ledger.records[new + self.second]
        old_a = a - self.ledger.touched.items[delta + self.first]
        old_b = b - self.ledger.touched.items[delta + self.second]
        if a * b != old_a * old_b:
            self.shift(a * b - old_a * old_b)
        if len(self.backlogs):
            self.announce(slot)


class Ladder(Measure):
    """For each threshold, in rising order, a rung: the aggregates whose count reaches it."""

    def __init__(self, ledger: Ledger, column: int, rungs: dict[int, Source]) -> None:
        Measure.__init__(self, ledger, [column])
        self.column = column
        self.thresholds = listed(sorted(rungs))
        self.rungs = [rungs[threshold] for threshold in sorted(rungs)]

    def update(self, slot: int, new: int, delta: int) -> None:
        now = self.ledger.records[new + self.column]
        then = now - self.ledger.touched.items[delta + self.column]
        lower, upper = min(now, then), max(now, then)
        start, end = 0, len(self.thresholds)
        while start < end:
            middle = (start + end) >> 1
            if self.thresholds[middle] <= lower:
                start = middle + 1
            else:
                end = middle
        while start < len(self.thresholds) and self.thresholds[start] <= upper:
            rung = self.rungs[start]
            rung.shift(1 if now > then else -1)
            start += 1


class Peak(Measure):
    """The largest count in any aggregate, from a tally of the aggregates with each count."""

    def __init__(self, ledger: Ledger, column: int) -> None:
        Measure.__init__(self, ledger, [column])
        self.column = column
        self.tally = ints(64)

    def update(self, slot: int, new: int, delta: int) -> None:
        now = self.ledger.records[new + self.column]
        if now >= len(self.tally):
            self.tally = grown(self.tally, len(self.tally), 2 * now)
        self.tally[now - self.ledger.touched.items[delta + self.column]] -= 1
        self.tally[now] += 1
        peak = max(now, self.total)
        while peak and self.tally[peak] == 0:
            peak -= 1
        if peak != self.total:
            self.shift(peak - self.total)


class Computed(Measure):
    """A formula's value in each aggregate, in a tree to draw from. A negative one becomes nan."""

    def __init__(self, ledger: Ledger, guard: int, formula: Formula) -> None:
        Measure.__init__(self, ledger, [guard, *formula.columns()])
        self.guard = guard
        self.formula = formula
        self.tree = SumTree(1)
        self.followers: list[Measure] = []

    def reserve(self, capacity: int) -> None:
        self.tree.reserve(capacity)

    def value(self) -> float:
        return self.tree.total()

    def update(self, slot: int, new: int, delta: int) -> None:
        weight = 0.0
        if self.ledger.records[new + self.guard]:
            weight = self.formula.of_aggregate(self.ledger, slot)
        if weight != self.tree.get(slot):
            self.tree.set(slot, weight if weight >= 0 else libm.NAN)
            self.notify()
            for follower in self.followers:
                follower.update(slot, new, delta)

    def revise(self) -> None:
        for slot in range(self.ledger.slots):
            self.update(slot, slot * self.ledger.stride + node.COUNTS, 0)
