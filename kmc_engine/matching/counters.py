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
from kmc_engine.matching.ranges import HeldRanges
from kmc_engine.plan.layout import Layout
from kmc_engine.support.buffers import grown, ints, listed
from kmc_engine.support.random import Random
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
        self.pools = self.graph.buckets
        self.first_bucket = layout.first_bucket[index]
        self.bits = layout.buckets[index]
        self.followers = ints(0)
        self.remainder = 0

    def reserve(self, capacity: int) -> None:
        for bit in range(self.bits):
            self.pools.reserve(self.first_bucket + bit, capacity)

    def buckets(self) -> list[Any]:
        return [self.pools.view(self.first_bucket + bit) for bit in range(self.bits)]

    def lead(self, follower: Counter) -> None:
        self.followers = listed(chain(self.followers, (follower.index, follower.offset)))
        self.outdated.revision += 1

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
        total = self.outdated.totals[self.entry] + weight - old
        if weight > cell.MOST or (self.column >= 0 and total > cell.MOST):
            self.graph.overflowed = True
            weight = old
        self.graph.cells[molecule + self.offset] = weight
        if weight == old:
            return
        if self.bits:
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
        bit = 0
        while rank >= self.pools.sizes[self.first_bucket + bit] << bit:
            rank -= self.pools.sizes[self.first_bucket + bit] << bit
            bit += 1
        molecule = self.pools.members[self.pools.starts[self.first_bucket + bit] + (rank >> bit)]
        lower_bits = (1 << bit) - 1
        self.remainder = (self.graph.cells[molecule + self.offset] & lower_bits) + (
            rank & lower_bits
        )
        return molecule

    def _move(self, molecule: int, old: int, new: int) -> None:
        changed = old ^ new
        bit = 0
        while changed:
            if changed & 1:
                place, bucket = self.offset + 1 + bit, self.first_bucket + bit
                start, size = self.pools.starts[bucket], self.pools.sizes[bucket]
                if new >> bit & 1:
                    self.pools.members[start + size] = molecule
                    self.graph.cells[molecule + place] = size
                    self.pools.sizes[bucket] = size + 1
                else:
                    last = self.pools.members[start + size - 1]
                    gap = self.graph.cells[molecule + place]
                    self.pools.members[start + gap] = last
                    self.graph.cells[last + place] = gap
                    self.pools.sizes[bucket] = size - 1
            changed >>= 1
            bit += 1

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
    If the function reads global counts, they may be `held` to ranges; the tree then has bounds.
    """

    def __init__(
        self, index: int, layout: Layout, base: Counter, formula: Formula, inputs: list[Counter]
    ) -> None:
        Counter.__init__(self, index, layout, base.connectivity)
        self.base = base
        self.formula = formula
        self.tree = SumTree(1)
        self.members = ints(0)
        self.held: HeldRanges | None = None
        for leader in [base, *inputs]:
            leader.lead(self)

    def reserve(self, capacity: int) -> None:
        self.members = grown(self.members, self.total(), capacity)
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
                self.members[self.total()] = molecule
                self.graph.cells[molecule + place] = self.total()
                self.add(1)
            self._weigh(self.graph.cells[molecule + place])
        elif listed_before:
            self.add(-1)
            last = self.members[self.total()]
            gap = self.graph.cells[molecule + place]
            self.members[gap] = last
            self.graph.cells[last + place] = gap
            self.tree.set(gap, self.tree.get(self.total()))
            self.tree.set(self.total(), 0.0)
            self.notify()

    def revise(self) -> None:
        if self.held is not None:
            self.held.weights = self.total()
        for leaf in range(self.total()):
            self._weigh(leaf)

    def accepts(self, molecule: int, random: Random) -> bool:
        """Whether a molecule that was drawn from the tree reacts."""
        if self.held is None:
            return True
        bound = self.tree.get(self.graph.cells[molecule + self.offset + 1])
        return self.held.accepts(self.weight_at(molecule, False), bound, random)

    def _weigh(self, leaf: int) -> None:
        self.tree.set(leaf, self.weight_at(self.members[leaf], True))
        self.notify()

    def weight_at(self, molecule: int, as_held: bool) -> float:
        return self.of_one_match(molecule, as_held) * self.graph.cells[molecule + self.base.offset]

    def of_one_match(self, molecule: int, as_held: bool) -> float:
        if as_held and self.held is not None:
            self.formula.read_molecule(self.graph, molecule)
            each = self.held.bound()
        else:
            each = self.formula.of_molecule(self.graph, molecule)
        return each if each >= 0 else libm.NAN

    def buckets(self) -> list[Any]:
        return [np.asarray(self.members)[: self.total()]]
