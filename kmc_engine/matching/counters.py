"""Weights kept at each molecule of a type, with their total and a pool to draw from."""

from __future__ import annotations

from itertools import chain
from typing import Any

import numpy as np

import kmc_engine.plan.cell as cell
import kmc_engine.plan.rows as rows
import kmc_engine.support.libm as libm
from kmc_engine.graph.connectivity import Connectivity
from kmc_engine.graph.sources import Source
from kmc_engine.matching.formula import Formula
from kmc_engine.matching.matchers import Matcher
from kmc_engine.plan.layout import Layout
from kmc_engine.support.buffers import grown, ints, listed, longs
from kmc_engine.support.sum_tree import SumTree


class Counter(Source):
    """A whole weight in the cell `offset` of each molecule.

    The pool has a bucket for each bit of a weight, so a change and a draw take a few steps however
    many equivalent sites there are. A molecule's places in them follow its weight's cell.
    `followers` holds the index and offset of each counter that is derived from this one.
    """

    def __init__(self, index: int, layout: Layout, connectivity: Connectivity) -> None:
        Source.__init__(self, connectivity.aggregates.outdated)
        self.index = index
        self.graph = connectivity.graph
        self.connectivity = connectivity
        self.offset = layout.weight[index]
        self.column = layout.column.get(index, -1)
        self.sizes = longs(layout.buckets[index])
        self.members = ints(0)
        self.capacity = 0
        self.followers = ints(0)
        self.remainder = 0

    def reserve(self, capacity: int) -> None:
        members = np.zeros(len(self.sizes) * capacity, np.int32)
        for b, bucket in enumerate(self.buckets()):
            members[b * capacity :][: len(bucket)] = bucket
        self.members, self.capacity = members.data, capacity

    def buckets(self) -> list[Any]:
        members = np.asarray(self.members)
        return [members[b * self.capacity :][: self.sizes[b]] for b in range(len(self.sizes))]

    def lead(self, follower: Counter) -> None:
        self.followers = listed(chain(self.followers, (follower.index, follower.offset)))

    def evaluate(self, molecule: int) -> int:
        """The weight of a derived counter."""
        return 0

    def refresh(self, molecule: int) -> None:
        if self.graph.cells[molecule + self.offset] < 0:
            self.assign(molecule, self.evaluate(molecule))

    def assign(self, molecule: int, weight: int) -> None:
        old = self.graph.cells[molecule + self.offset]
        if old < 0:
            old = ~old
        if weight > cell.MOST or (self.column >= 0 and self.total + weight - old > cell.MOST):
            self.graph.overflowed = True
            weight = old
        self.graph.cells[molecule + self.offset] = weight
        if weight == old:
            return
        if len(self.sizes):
            self._move(molecule, old, weight)
        if self.column >= 0:
            self.connectivity.adjust(molecule, self.column, weight - old)
        self.outdate_followers(molecule)
        self.shift(weight - old)

    def outdate_followers(self, molecule: int) -> None:
        row = 0
        while row < len(self.followers):
            at = molecule + self.followers[row + rows.COUNTER_OFFSET]
            if self.graph.cells[at] >= 0:
                self.graph.cells[at] = ~self.graph.cells[at]
                self.outdated.derived.push(self.followers[row + rows.COUNTER_INDEX])
                self.outdated.derived.push(molecule)
            row += rows.COUNTER_ROW

    def pick(self, rank: int) -> int:
        """The molecule with match number `rank`; its own number there goes in `remainder`."""
        if rank < self.sizes[0]:  # without reading the molecule, which is seldom in the cache
            self.remainder = 0
            return self.members[rank]
        bucket = 0
        while rank >= self.sizes[bucket] << bucket:
            rank -= self.sizes[bucket] << bucket
            bucket += 1
        molecule = self.members[bucket * self.capacity + (rank >> bucket)]
        lower_bits = (1 << bucket) - 1
        self.remainder = (self.graph.cells[molecule + self.offset] & lower_bits) + (
            rank & lower_bits
        )
        return molecule

    def _move(self, molecule: int, old: int, new: int) -> None:
        changed = old ^ new
        bucket = 0
        while changed:
            if changed & 1:
                place = self.offset + 1 + bucket
                start = bucket * self.capacity
                if new >> bucket & 1:
                    self.members[start + self.sizes[bucket]] = molecule
                    self.graph.cells[molecule + place] = self.sizes[bucket]
                    self.sizes[bucket] += 1
                else:
                    self.sizes[bucket] -= 1
                    last = self.members[start + self.sizes[bucket]]
                    gap = self.graph.cells[molecule + place]
                    self.members[start + gap] = last
                    self.graph.cells[last + place] = gap
            changed >>= 1
            bucket += 1

    def arrange(self, buckets: list[Any]) -> None:
        """Put the members of each bucket into another order."""
        cells = np.asarray(self.graph.cells)
        for b, bucket in enumerate(self.buckets()):
            bucket[:] = buckets[b]
            cells[bucket + (self.offset + 1 + b)] = np.arange(len(bucket))
        self.revise()


class MatchCounter(Counter):
    def __init__(
        self, index: int, layout: Layout, connectivity: Connectivity, matcher: Matcher
    ) -> None:
        Counter.__init__(self, index, layout, connectivity)
        self.matcher = matcher


class CombinedCounter(Counter):
    """The product of the `factors`, where each `required` counter has the given weight."""

    def __init__(
        self,
        index: int,
        layout: Layout,
        connectivity: Connectivity,
        factors: list[Counter],
        required: list[tuple[Counter, int]],
    ) -> None:
        Counter.__init__(self, index, layout, connectivity)
        self.factors = listed([factor.offset for factor in factors])
        self.required = listed(chain.from_iterable([(c.offset, value) for c, value in required]))
        for leader in factors + [counter for counter, _ in required]:
            leader.lead(self)

    def evaluate(self, molecule: int) -> int:
        row = 0
        while row < len(self.required):
            weight = self.graph.cells[molecule + self.required[row + rows.REQUIRED_OFFSET]]
            if weight != self.required[row + rows.REQUIRED_WEIGHT]:
                return 0
            row += rows.REQUIRED_ROW
        weight = 1
        for i in range(len(self.factors)):
            weight *= self.graph.cells[molecule + self.factors[i]]
        return weight


class WeightedCounter(Counter):
    """The matches of `base`, each weighed by a local function of its molecule.

    The cell says whether the molecule has any, and the next one which leaf of the tree is its own.
    """

    def __init__(
        self, index: int, layout: Layout, base: Counter, formula: Formula, inputs: list[Counter]
    ) -> None:
        Counter.__init__(self, index, layout, base.connectivity)
        self.base = base
        self.formula = formula
        self.tree = SumTree(1)
        for leader in [base, *inputs]:
            leader.lead(self)

    def reserve(self, capacity: int) -> None:
        self.members = grown(self.members, self.total, capacity)
        self.tree.reserve(capacity)

    def value(self) -> float:
        return self.tree.total()

    def evaluate(self, molecule: int) -> int:
        return 1 if self.graph.cells[molecule + self.base.offset] else 0

    def assign(self, molecule: int, weight: int) -> None:
        listed_before = self.graph.weight(molecule + self.offset)
        place = self.offset + 1
        self.graph.cells[molecule + self.offset] = weight
        if weight:
            if not listed_before:
                self.members[self.total] = molecule
                self.graph.cells[molecule + place] = self.total
                self.total += 1
            self._weigh(self.graph.cells[molecule + place])
        elif listed_before:
            self.total -= 1
            last = self.members[self.total]
            gap = self.graph.cells[molecule + place]
            self.members[gap] = last
            self.graph.cells[last + place] = gap
            self.tree.set(gap, self.tree.get(self.total))
            self.tree.set(self.total, 0.0)
            self.notify()

    def revise(self) -> None:
        for leaf in range(self.total):
            self._weigh(leaf)

    def _weigh(self, leaf: int) -> None:
        molecule = self.members[leaf]
        each = self.formula.of_molecule(self.graph, molecule)
        matches = self.graph.cells[molecule + self.base.offset]
        self.tree.set(leaf, each * matches if each >= 0 else libm.NAN)
        self.notify()

    def buckets(self) -> list[Any]:
        return [np.asarray(self.members)[: self.total]]
