"""Match any pattern, by backtracking."""

from __future__ import annotations

from itertools import chain

import kmc_engine.matching.matchers as matchers
import kmc_engine.plan.cell as cell
import kmc_engine.plan.op as op
import kmc_engine.plan.rows as rows
from kmc_engine.graph.connectivity import Connectivity
from kmc_engine.graph.graph import Graph
from kmc_engine.matching.matchers import Matcher
from kmc_engine.plan.layout import Layout
from kmc_engine.plan.programs import Search
from kmc_engine.support.buffers import Stack, ints, listed


class SearchMatcher(Matcher):
    """Goes through `steps`, marking the molecules and sites that it has taken.

    After a failure or a match it goes back to the last step that took something, which gives that
    up and tries its next choice. The steps after `centre_end` are context, so that one way to match
    them is enough. `ranks` holds the choice of each step that searches a whole aggregate.
    """

    def __init__(
        self, graph: Graph, program: Search, layout: Layout, connectivity: Connectivity
    ) -> None:
        Matcher.__init__(self, graph, program.registers)
        steps: list[int] = []
        back = self.centre_end = -1
        for step in program.simplified(connectivity.ringed):
            row, first = len(steps), step.kind.offset if step.kind else 0
            end = first + step.kind.number * cell.SITE if step.kind else 0
            steps += [step.op, step.molecule, first, end]
            steps += [step.condition.mask | cell.USED, step.condition.value]
            steps += [step.site, step.after, step.target]
            steps += [step.landing.mask | cell.USED, step.landing.value]
            steps += [layout.column[step.number] if step.op == op.FIND else step.number, back]
            if step.op == op.MARK:
                self.centre_end = row
            elif step.op not in (op.TEST, op.FOLLOW, op.CHOOSE):
                back = row
        self.steps = listed(steps)
        self.ranks = ints(program.registers)
        self.image = listed(chain.from_iterable(program.image))
        self.images = Stack()
        self.connectivity = connectivity
        self.slot = 0
        self.confirming = False

    def count(self, molecule: int) -> int:
        self.registers[0] = molecule
        return self._search(-1)

    def locate(self, molecule: int, rank: int) -> None:
        self.registers[0] = molecule
        self._search(rank)

    def confirm(self, slot: int) -> bool:
        """Whether a match has the roots in `registers` and the image in `images`."""
        self.slot = slot
        self.confirming = True
        return self._search(0) > 0

    def _search(self, rank: int) -> int:
        """Count the matches, but stop at the one with this rank."""
        if not self.confirming:
            self.images.size = 0
        row = ways = 0
        while True:
            row = self._advance(row)
            last_kept = row
            if self._step(row, rows.STEP_OP) == op.END:
                if self.centre_end < 0:
                    ways = matchers.capped(ways + self.ways_to_choose)
                else:
                    last_kept = -1 if ways == rank else self.centre_end
                    ways += 1
                    if len(self.image) and not self.confirming:
                        self._list_image()
            while True:
                row = self._step(row, rows.STEP_BACK)
                if row < 0:
                    return ways
                site = self._give_up(row)
                if row < last_kept and self._take(row, site):
                    break
            row += rows.STEP_ROW

    def _advance(self, row: int) -> int:
        """Go on to the end, or to a step that fails, and return its row."""
        self.ways_to_choose = 1
        while True:
            action = self._step(row, rows.STEP_OP)
            site = self._molecule(row) + self._step(row, rows.STEP_FIRST_SITE)
            if action == op.TEST:
                passes = self._meets(site, row)
            elif action == op.FOLLOW:
                passes = self._meets(site, row) and self._lands(site, row)
                self.registers[self._step(row, rows.STEP_SITE)] = site
                partner = self.graph.cells[site + cell.PARTNER]
                self.registers[self._step(row, rows.STEP_TARGET)] = partner
            elif action == op.END:
                return row
            elif action == op.MARK:
                passes = len(self.image) == 0 or self._is_listed() == self.confirming
            elif action == op.CHOOSE:
                passes = self._choose(site, row)
            elif action == op.ROOT:
                passes = self._visit(self._molecule(row))
            elif action == op.FIND:
                self.ranks[self._step(row, rows.STEP_MOLECULE)] = 0
                passes = self._find(row)
            else:
                if self._step(row, rows.STEP_AFTER) >= 0:
                    site = self.registers[self._step(row, rows.STEP_AFTER)] + cell.SITE
                passes = self._take(row, site)
            if not passes:
                return row
            row += rows.STEP_ROW

    def _take(self, row: int, site: int) -> bool:
        """Mark the first site from this one on that fits, and what lies across its bond."""
        action = self._step(row, rows.STEP_OP)
        if action in (op.ROOT, op.FIND):
            return action == op.FIND and self._find(row)
        end = self._molecule(row) + self._step(row, rows.STEP_END_SITE)
        while site < end:
            if self._meets(site, row) and (action == op.PICK or self._cross(site, row)):
                self.registers[self._step(row, rows.STEP_SITE)] = site
                self.graph.cells[site] |= cell.USED
                return True
            site += cell.SITE
        return False

    def _cross(self, site: int, row: int) -> bool:
        if not self._lands(site, row):
            return False
        partner, target = self.graph.cells[site + cell.PARTNER], self._step(row, rows.STEP_TARGET)
        if self._step(row, rows.STEP_OP) == op.CLOSE:
            if self.registers[target] != partner:
                return False
        elif not self._visit(partner):
            return False
        self.registers[target] = partner
        self.graph.cells[self.graph.cells[site + cell.PARTNER_SITE]] |= cell.USED
        return True

    def _give_up(self, row: int) -> int:
        """Take off the marks of a step, which leaves the registers. Returns the next site."""
        action = self._step(row, rows.STEP_OP)
        if action in (op.ROOT, op.FIND):
            self.graph.cells[self._molecule(row) + cell.DEGREE] -= cell.VISITED
            return 0
        site = self.registers[self._step(row, rows.STEP_SITE)]
        self.graph.cells[site] &= ~cell.USED
        if action != op.PICK:
            self.graph.cells[self.graph.cells[site + cell.PARTNER_SITE]] &= ~cell.USED
        if action == op.ENTER:
            self.graph.cells[self.graph.cells[site + cell.PARTNER] + cell.DEGREE] -= cell.VISITED
        return site + cell.SITE

    def _choose(self, site: int, row: int) -> bool:
        sites, end = 0, self._molecule(row) + self._step(row, rows.STEP_END_SITE)
        while site < end:
            sites += self._meets(site, row)
            site += cell.SITE
        wanted = self._step(row, rows.STEP_NUMBER)
        if self.centre_end < 0:
            ways = self.ways_to_choose * matchers.binomial(sites, wanted)
            self.ways_to_choose = matchers.capped(ways)
        return sites >= wanted

    def _find(self, row: int) -> bool:
        column, register = self._step(row, rows.STEP_NUMBER), self._step(row, rows.STEP_MOLECULE)
        while self.ranks[register] < self.connectivity.aggregates.count(self.slot, column):
            molecule = self.connectivity.member(self.slot, column, self.ranks[register])
            self.registers[register] = molecule
            self.ranks[register] += 1
            if self._visit(molecule):
                return True
        return False

    def _visit(self, molecule: int) -> bool:
        if self.graph.cells[molecule + cell.DEGREE] >= cell.VISITED:
            return False
        self.graph.cells[molecule + cell.DEGREE] += cell.VISITED
        return True

    def _step(self, row: int, field: int) -> int:
        return self.steps[row + field]

    def _molecule(self, row: int) -> int:
        return self.registers[self._step(row, rows.STEP_MOLECULE)]

    def _meets(self, site: int, row: int) -> bool:
        code = self.graph.cells[site]
        return code & self._step(row, rows.STEP_MASK) == self._step(row, rows.STEP_VALUE)

    def _lands(self, site: int, row: int) -> bool:
        code = self.graph.cells[self.graph.cells[site + cell.PARTNER_SITE]]
        mask = self._step(row, rows.STEP_LANDING_MASK)
        return code & mask == self._step(row, rows.STEP_LANDING_VALUE)

    def _read(self, row: int) -> int:
        at = self.registers[self.image[row + rows.ADDRESS_REGISTER]]
        at += self.image[row + rows.ADDRESS_OFFSET]
        return self.graph.cells[at] if self.image[row + rows.ADDRESS_INDIRECT] else at

    def _list_image(self) -> None:
        for i in range(len(self.image) // rows.ADDRESS_ROW):
            self.images.push(self._read(i * rows.ADDRESS_ROW))

    def _is_listed(self) -> bool:
        start = 0
        while start < self.images.size:
            same = True
            for i in range(len(self.image) // rows.ADDRESS_ROW):
                same = same and self.images.items[start] == self._read(i * rows.ADDRESS_ROW)
                start += 1
            if same:
                return True
        return False
