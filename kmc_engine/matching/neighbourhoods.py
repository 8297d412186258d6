"""Sort or weigh the matches at a molecule by the features of their neighbourhoods."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import kmc_engine.plan.cell as cell
import kmc_engine.plan.rows as rows
from kmc_engine.graph.connectivity import Connectivity
from kmc_engine.matching.counters import Counter, MatchCounter, WeightedCounter
from kmc_engine.matching.formula import Formula
from kmc_engine.matching.matchers import Matcher
from kmc_engine.matching.reactant_lists import PartMatcher, WeightedReactantList
from kmc_engine.matching.search import SearchMatcher
from kmc_engine.plan.layout import Layout
from kmc_engine.plan.neighbourhoods import Extension, Feature, Neighbourhood
from kmc_engine.support.buffers import Stack, listed
from kmc_engine.support.random import Random


class ExtensionCounter:
    """Runs the search of an extension, from the match in a matcher's registers.

    `addresses` lists what is given to the search, then the avoided sites, then the molecules.
    """

    def __init__(
        self, extension: Extension, coefficient: int, layout: Layout, connectivity: Connectivity
    ) -> None:
        self.graph = connectivity.graph
        self.coefficient = coefficient
        self.search = SearchMatcher(self.graph, extension.program, layout, connectivity)
        self.targets = listed([register for _, register in extension.given])
        given = [address for address, _ in extension.given]
        everything = *given, *extension.avoided_sites, *extension.avoided_molecules
        self.addresses = listed(chain.from_iterable(everything))
        self.sites_end = len(given) + len(extension.avoided_sites)
        self.molecules_end = len(everything)

    def count(self, match: Matcher) -> int:
        for i in range(len(self.targets)):
            self.search.registers[self.targets[i]] = self._read(match, i)
        self._block(match, 1)
        ways = self.search.count(self.search.registers[0])
        self._block(match, -1)
        return ways

    def _block(self, match: Matcher, sign: int) -> None:
        """Mark what is avoided as the search marks what it has taken, or with −1 unmark it."""
        for i in range(len(self.targets), self.sites_end):
            self.graph.cells[self._read(match, i)] += sign * cell.USED
        for i in range(self.sites_end, self.molecules_end):
            self.graph.cells[self._read(match, i) + cell.DEGREE] += sign * cell.VISITED

    def _read(self, match: Matcher, address: int) -> int:
        row = address * rows.ADDRESS_ROW
        at = match.registers[self.addresses[row + rows.ADDRESS_REGISTER]]
        at += self.addresses[row + rows.ADDRESS_OFFSET]
        return self.graph.cells[at] if self.addresses[row + rows.ADDRESS_INDIRECT] else at


class FeatureTable:
    """A row of `values` has the features of one match."""

    def __init__(
        self, features: Sequence[Feature], layout: Layout, connectivity: Connectivity
    ) -> None:
        self.graph = connectivity.graph
        self.features = [
            [ExtensionCounter(*term, layout, connectivity) for term in feature]
            for feature in features
        ]
        self.width = len(features)
        self.values = Stack()

    def add(self, match: Matcher) -> None:
        for feature in self.features:
            total = 0
            for extension in feature:
                ways = extension.count(match)
                total += extension.coefficient * ways
                if ways > cell.MOST or not -cell.MOST <= total <= cell.MOST:
                    self.graph.overflowed = True
                    total = 0
            self.values.push(total)

    def load(self, row: int, formula: Formula) -> None:
        """Hand one row to the formula's inputs of the scope "match"."""
        at = 0
        while at < len(formula.of_match):
            feature = formula.of_match[at + rows.INPUT_OFFSET]
            if feature < self.width:
                value = self.values.items[row * self.width + feature]
                formula.values[formula.of_match[at + rows.INPUT_INDEX]] = value
            at += rows.INPUT_ROW


class NeighbourhoodMatcher(Matcher):
    """Counts as `base` does, and on each such recount sorts the matches into the `classes`.

    The table is that of the molecule `surveyed`. Each of its `size` rows stands for `copies`
    matches. It holds until the next recount, which any change in the neighbourhood causes.
    """

    def __init__(
        self, base: Matcher, program: Neighbourhood, layout: Layout, connectivity: Connectivity
    ) -> None:
        Matcher.__init__(self, connectivity.graph, 1)
        self.base = base
        self.uniform = program.uniform
        self.table = FeatureTable(program.features, layout, connectivity)
        self.classes: list[MatchCounter] = []
        self.surveyed = -1
        self.size = 0
        self.copies = 1

    def count(self, molecule: int) -> int:
        self.surveyed = -1
        self.survey(molecule)
        for counter in self.classes:
            weight = counter.matcher.count(molecule)
            if weight != self.graph.cells[molecule + counter.offset]:
                counter.assign(molecule, weight)
            elif weight:
                counter.outdate_followers(molecule)
        return self.size * self.copies

    def survey(self, molecule: int) -> None:
        if molecule == self.surveyed:
            return
        self.surveyed = molecule
        self.size, self.copies = self.base.count(molecule), 1
        if self.size > cell.MOST:
            self.graph.overflowed = True
            self.size = 0
        if self.uniform and self.size:
            self.size, self.copies = 1, self.size
        self.table.values.size = 0
        for rank in range(self.size):
            self.base.locate(molecule, rank)
            self.table.add(self.base)


class RefinedMatcher(Matcher):
    """The matches of a neighbourhood whose features have the `required` values."""

    def __init__(
        self, neighbourhood: NeighbourhoodMatcher, required: Sequence[tuple[int, int]]
    ) -> None:
        self.neighbourhood = neighbourhood
        Matcher.__init__(self, self.neighbourhood.graph, 0)
        self.table = self.neighbourhood.table
        self.registers = self.neighbourhood.base.registers
        self.required = listed(chain.from_iterable(required))

    def admits(self, row: int) -> bool:
        at = 0
        while at < len(self.required):
            feature = row * self.table.width + self.required[at + rows.REQUIRED_OFFSET]
            if self.table.values.items[feature] != self.required[at + rows.REQUIRED_WEIGHT]:
                return False
            at += rows.REQUIRED_ROW
        return True

    def count(self, molecule: int) -> int:
        self.neighbourhood.survey(molecule)
        matches = 0
        for row in range(self.neighbourhood.size):
            if self.admits(row):
                matches += self.neighbourhood.copies
        return matches

    def locate(self, molecule: int, rank: int) -> None:
        self.neighbourhood.survey(molecule)
        for row in range(self.neighbourhood.size):
            if self.admits(row):
                if rank < self.neighbourhood.copies:
                    self.neighbourhood.base.locate(molecule, row + rank)
                    return
                rank -= self.neighbourhood.copies


class MatchWeights(WeightedCounter):
    """Weighs each match of a refined counter by a formula of its features."""

    def __init__(
        self, index: int, layout: Layout, base: Counter, formula: Formula, inputs: list[Counter]
    ) -> None:
        WeightedCounter.__init__(self, index, layout, base, formula, inputs)
        assert isinstance(base, MatchCounter) and isinstance(base.matcher, RefinedMatcher)
        self.matcher = base.matcher
        self.neighbourhood = self.matcher.neighbourhood

    def weight_at(self, molecule: int, as_held: bool) -> float:
        self.neighbourhood.survey(molecule)
        total = 0.0
        for row in range(self.neighbourhood.size):
            if self.matcher.admits(row):
                total += self._weight(molecule, row, as_held)
        return total

    def _weight(self, molecule: int, row: int, as_held: bool) -> float:
        self.matcher.table.load(row, self.formula)
        return self.of_one_match(molecule, as_held) * self.neighbourhood.copies

    def draw_rank(self, leaf: int, random: Random) -> int:
        """One of the matches at a leaf's molecule. Rounding never leads to one of no weight."""
        molecule = self.members[leaf]
        self.neighbourhood.survey(molecule)
        if self.neighbourhood.size == 1:
            return random.rank(self.neighbourhood.copies)
        total = self.tree.get(leaf) if self.held is None else self.weight_at(molecule, False)
        target = random.fraction() * total
        chosen = rank = 0
        for row in range(self.neighbourhood.size):
            if target >= 0 and self.matcher.admits(row):
                weight = self._weight(molecule, row, False)
                if weight > 0:
                    chosen = rank
                target -= weight
                rank += 1
        return chosen


class MatchWeightedList(WeightedReactantList):
    """Matches that differ in weight even at one molecule."""

    def __init__(self, part: PartMatcher, random: Random, weights: MatchWeights) -> None:
        WeightedReactantList.__init__(self, part, random, weights)
        self.match_weights = weights

    def draw(self) -> None:
        leaf = self.weights.tree.find(self.random.fraction() * self.total())
        self.molecule = self.weights.members[leaf]
        self.rank = self.match_weights.draw_rank(leaf, self.random)
