"""The matches of one reactant of one rule: drawing one, and writing it into the registers."""

from __future__ import annotations

from itertools import chain

import kmc_engine.plan.rows as rows
from kmc_engine.matching.counters import Counter, MatchCounter, WeightedCounter
from kmc_engine.matching.formula import Formula
from kmc_engine.matching.matchers import LocalMatcher, Matcher
from kmc_engine.matching.measures import AggregateWeights
from kmc_engine.matching.search import SearchMatcher
from kmc_engine.plan.reactants import Exports, Joint
from kmc_engine.support.buffers import floats, listed
from kmc_engine.support.random import Random


class Exporter:
    """Copies what a matcher found to the rule's registers."""

    def __init__(self, matcher: Matcher, exports: Exports) -> None:
        self.matcher = matcher
        self.graph = self.matcher.graph
        self.exports = listed(chain.from_iterable([(*address, to) for address, to in exports]))

    def export(self) -> None:
        row = 0
        while row < len(self.exports):
            found = self.matcher.registers[self.exports[row + rows.ADDRESS_REGISTER]]
            found += self.exports[row + rows.ADDRESS_OFFSET]
            if self.exports[row + rows.ADDRESS_INDIRECT]:
                found = self.graph.cells[found]
            self.graph.registers[self.exports[row + rows.EXPORT_TARGET]] = found
            row += rows.EXPORT_ROW


class PartMatcher(Exporter):
    """One connected part of a reactant."""

    def __init__(self, counter: MatchCounter, exports: Exports) -> None:
        Exporter.__init__(self, counter.matcher, exports)
        self.counter = counter
        is_fixed = isinstance(self.matcher, LocalMatcher) and len(self.matcher.registers) == 1
        self.chooses = bool(exports) and not is_fixed

    def write(self, molecule: int, rank: int) -> None:
        if self.chooses:
            self.matcher.locate(molecule, rank)
        else:
            self.matcher.registers[0] = molecule
        self.export()


class Confirmation(Exporter):
    """Checks that the parts in the registers, and those not drawn, fit on different molecules."""

    def __init__(self, search: SearchMatcher, joint: Joint) -> None:
        Exporter.__init__(self, search, joint.exports)
        self.search = search
        self.roots = listed(joint.roots)
        self.image = listed(joint.image)
        self.retry = joint.retry

    def passes(self, slot: int) -> bool:
        for i in range(len(self.roots)):
            self.search.registers[i] = self.search.graph.registers[self.roots[i]]
        self.search.images.size = 0
        for i in range(len(self.image)):
            self.search.images.push(self.search.graph.registers[self.image[i]])
        if not self.search.confirm(slot):
            return False
        self.export()
        return True


class ReactantList:
    """Matches that are counted molecule by molecule.

    The candidate is match number `rank` at `molecule`. `bind` turns it into registers.
    """

    def __init__(self, part: PartMatcher, random: Random) -> None:
        self.part = part
        self.counter = part.counter
        self.buckets = self.counter.graph.buckets
        self.connectivity = part.counter.connectivity
        self.random = random
        self.slot = 0
        self.molecule = 0
        self.rank = 0

    def total(self) -> float:
        return float(self.counter.outdated.totals[self.counter.entry])

    def weight(self, slot: int) -> float:
        return float(self.connectivity.aggregates.count(slot, self.counter.column))

    def draw(self) -> None:
        self._pick(self.random.rank(self.counter.outdated.totals[self.counter.entry]))

    def _pick(self, rank: int) -> None:
        bucket = self.counter.first_bucket
        if rank < self.buckets.sizes[bucket]:  # the commonest case of `Counter.pick`, with no call
            self.molecule, self.rank = self.buckets.members[self.buckets.starts[bucket] + rank], 0
        else:
            self.molecule = self.counter.pick(rank)
            self.rank = self.counter.remainder

    def select(self, rank: int) -> None:
        """Take match number `rank` of the whole mixture."""
        self._pick(rank)

    def aim(self, slot: int, rank: int) -> None:
        """Take match number `rank` of one aggregate, or with −1 draw one there."""
        if rank < 0:
            rank = self.random.rank(self.connectivity.aggregates.count(slot, self.counter.column))
        self.molecule = self.connectivity.member(slot, self.counter.column, rank)
        self.rank = self.connectivity.remainder

    def where(self) -> int:
        return self.connectivity.slot_of(self.molecule)

    def bind(self) -> bool:
        self.part.write(self.molecule, self.rank)
        return True

    def weigh(self, slot: int | None) -> float:
        """For Python: the weight in one aggregate, or in all."""
        return self.total() if slot is None else self.weight(slot)

    def choose(self, slot: int | None, rank: int) -> None:
        """For Python: take a match of one aggregate, or of all."""
        if slot is None:
            self.select(rank)
        else:
            self.aim(slot, rank)

    def candidate(self) -> tuple[int, int, int]:
        return self.where(), self.molecule, self.rank


class WeightedReactantList(ReactantList):
    """Matches that a local function of their molecule weighs."""

    def __init__(self, part: PartMatcher, random: Random, weights: WeightedCounter) -> None:
        ReactantList.__init__(self, part, random)
        self.weights = weights

    def total(self) -> float:
        return self.weights.tree.total()

    def draw(self) -> None:
        leaf = self.weights.tree.find(self.random.fraction() * self.total())
        self.molecule = self.weights.members[leaf]
        self.rank = self.random.rank(self.counter.graph.cells[self.molecule + self.counter.offset])

    def bind(self) -> bool:
        return self.weights.accepts(self.molecule, self.random) and ReactantList.bind(self)


class ClassedReactantList(ReactantList):
    """Matches in a pool for each value of a local function, with its share of the weight."""

    def __init__(
        self, part: PartMatcher, random: Random, classes: list[tuple[Counter, Formula]]
    ) -> None:
        ReactantList.__init__(self, part, random)
        self.pools = [pool for pool, _ in classes]
        self.class_formulas = [formula for _, formula in classes]
        self.shares = floats(len(classes))

    def total(self) -> float:
        total = 0.0
        for i in range(len(self.shares)):
            formula = self.class_formulas[i]
            self.shares[i] = formula.at_time(0.0)  # a rate that reads the clock is thinned instead
            total += self.shares[i]
        return total

    def draw(self) -> None:
        pool = self.pools[_share_at(self.shares, self.random.fraction() * self.total())]
        self.molecule = pool.pick(self.random.rank(pool.total()))
        self.rank = pool.remainder


class AggregateReactantList(ReactantList):
    """Matches that are weighed aggregate by aggregate.

    The candidate is match number `rank` in `slot`, or with −1 one that `bind` draws there.
    `classes` pairs the columns that split the first part with their shares of the weight.
    """

    def __init__(
        self,
        parts: list[PartMatcher],
        random: Random,
        weights: AggregateWeights,
        numbered: bool,
        classes: list[tuple[int, Formula]],
        confirmation: Confirmation | None,
    ) -> None:
        ReactantList.__init__(self, parts[0], random)
        self.parts = parts
        self.weights = weights
        self.numbered = numbered
        self.class_columns = listed([column for column, _ in classes])
        self.class_formulas = [formula for _, formula in classes]
        self.shares = floats(len(classes))
        self.confirmation = confirmation

    def total(self) -> float:
        return self.weights.tree.total()

    def weight(self, slot: int) -> float:
        return self.weights.tree.get(slot)

    def draw(self) -> None:
        self.aim(self.weights.tree.find(self.random.fraction() * self.total()), -1)

    def select(self, rank: int) -> None:
        slot = self.weights.tree.find(rank)
        self.aim(slot, int(self.weights.tree.remainder))

    def aim(self, slot: int, rank: int) -> None:
        self.slot = slot
        self.rank = rank if self.numbered else -1

    def where(self) -> int:
        return self.slot

    def bind(self) -> bool:
        if not self.weights.accepts(self.slot, self.random):
            return False
        while True:
            for part in self.parts:
                column = self._draw_class() if len(self.shares) else part.counter.column
                rank = self.rank
                if rank < 0:
                    rank = self.random.rank(self.connectivity.aggregates.count(self.slot, column))
                molecule = self.connectivity.member(self.slot, column, rank)
                part.write(molecule, self.connectivity.remainder)
            if self.confirmation is None or self.confirmation.passes(self.slot):
                return True
            if not self.confirmation.retry:
                return False

    def _draw_class(self) -> int:
        total = 0.0
        for i in range(len(self.shares)):
            formula = self.class_formulas[i]
            self.shares[i] = formula.of_aggregate(self.connectivity.aggregates, self.slot)
            total += self.shares[i]
        return self.class_columns[_share_at(self.shares, self.random.fraction() * total)]


def _share_at(shares: memoryview[float], target: float) -> int:
    """The share that contains `target`; rounding never leads to one of no weight."""
    chosen = 0
    for i in range(len(shares)):
        if shares[i] > 0 and target >= 0:
            chosen = i
            target -= shares[i]
    return chosen
