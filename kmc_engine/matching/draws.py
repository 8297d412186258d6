"""Draw the reactants of the rules that take any match of each, whatever the other's is."""

from __future__ import annotations

import kmc_engine.plan.cell as cell
import kmc_engine.plan.rows as rows
from kmc_engine.graph.graph import Graph
from kmc_engine.graph.sources import Outdated
from kmc_engine.matching.matchers import LocalMatcher
from kmc_engine.matching.reactant_lists import ReactantList
from kmc_engine.support.buffers import Stack
from kmc_engine.support.random import Random


class IndependentDraws:
    """One table repeats what the reactants' lists, counters and matchers would look up.

    Those are a dozen objects for each rule, which in a large model lie outside the cache. A
    reactant that chooses several sites, or needs a search, is still left to its list.
    """

    def __init__(self, graph: Graph, outdated: Outdated, random: Random) -> None:
        self.graph = graph
        self.buckets = graph.buckets
        self.outdated = outdated
        self.random = random
        self.table = Stack()
        self.lists: list[ReactantList] = []

    def add(self, reactant: ReactantList) -> None:
        part, counter = reactant.part, reactant.counter
        choice, left_to = [0, 0, 0], -1
        if part.chooses:
            local = part.matcher if isinstance(part.matcher, LocalMatcher) else None
            if local is not None and local.only_choice >= 0:
                fields = rows.FACTOR_FIRST_SITE, rows.FACTOR_MASK, rows.FACTOR_VALUE
                choice = [local.factors[local.only_choice + field] for field in fields]
            else:
                left_to = len(self.lists)
                self.lists.append(reactant)
        end = self.table.size + rows.DRAW_ROW + len(part.exports)
        for value in (left_to, counter.entry, counter.first_bucket, counter.offset, *choice, end):
            self.table.push(value)
        for i in range(len(part.exports)):
            self.table.push(part.exports[i])

    def take(self, row: int, end: int) -> None:
        """Put a match in the registers for each reactant that was added between these rows."""
        while row < end:
            if self.table.items[row + rows.DRAW_LIST] < 0:
                self._take(row)
            else:
                reactant = self.lists[self.table.items[row + rows.DRAW_LIST]]
                reactant.draw()
                reactant.bind()
            row = self.table.items[row + rows.DRAW_END]

    def _take(self, row: int) -> None:
        rank = self.random.rank(self.outdated.totals[self.table.items[row + rows.DRAW_ENTRY]])
        bucket, bit = self.table.items[row + rows.DRAW_BUCKET], 0
        while rank >= self.buckets.sizes[bucket + bit] << bit:
            rank -= self.buckets.sizes[bucket + bit] << bit
            bit += 1
        molecule = site = self.buckets.members[self.buckets.starts[bucket + bit] + (rank >> bit)]
        if self.table.items[row + rows.DRAW_FIRST_SITE]:
            weight = self.graph.cells[molecule + self.table.items[row + rows.DRAW_OFFSET]]
            lower_bits = (1 << bit) - 1
            site = self._site(row, molecule, (weight & lower_bits) + (rank & lower_bits))
        end = self.table.items[row + rows.DRAW_END]
        row += rows.DRAW_ROW
        while row < end:
            found = site if self.table.items[row + rows.ADDRESS_REGISTER] else molecule
            found += self.table.items[row + rows.ADDRESS_OFFSET]
            if self.table.items[row + rows.ADDRESS_INDIRECT]:
                found = self.graph.cells[found]
            self.graph.registers[self.table.items[row + rows.EXPORT_TARGET]] = found
            row += rows.EXPORT_ROW

    def _site(self, row: int, molecule: int, rank: int) -> int:
        mask = self.table.items[row + rows.DRAW_MASK]
        site = molecule + self.table.items[row + rows.DRAW_FIRST_SITE] - cell.SITE
        while rank >= 0:
            site += cell.SITE
            rank -= self.graph.cells[site] & mask == self.table.items[row + rows.DRAW_VALUE]
        return site
