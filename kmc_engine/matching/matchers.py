"""Run match programs: count the matches that start at a molecule, or find the k-th of them."""

from __future__ import annotations

from itertools import chain

import kmc_engine.plan.cell as cell
import kmc_engine.plan.op as op
import kmc_engine.plan.rows as rows
from kmc_engine.graph.connectivity import Connectivity
from kmc_engine.graph.graph import Graph
from kmc_engine.plan.layout import Layout
from kmc_engine.plan.programs import Local, Search
from kmc_engine.support.buffers import Stack, ints, listed


def binomial(n: int, k: int) -> int:
    """C(n, k), or MOST + 1 if it is larger than that."""
    if k == 1:
        return n
    if k > n:
        return 0
    result = 1
    for i in range(min(k, n - k)):
        result = result * (n - i) // (i + 1)
        if result > cell.MOST:
            break
    return capped(result)


def capped(count: int) -> int:
    """Too large stays too large, without overflowing a product."""
    most = cell.MOST
    return count if count <= most else most + 1


class Matcher:
    """`locate` leaves the molecules and sites of a match in `registers`."""

    def __init__(self, graph: Graph, registers: int) -> None:
        self.graph = graph
        self.registers = ints(registers)

    def count(self, molecule: int) -> int:
        return 0

    def locate(self, molecule: int, rank: int) -> None:
        self.registers[0] = molecule


class LocalMatcher(Matcher):
    """`tests` are for sites without equivalents, and `factors` for the others.

    Most rules choose just one of those. Then `only_choice` is its row, and else it is −1.
    """

    def __init__(self, graph: Graph, program: Local, layout: Layout) -> None:
        Matcher.__init__(self, graph, 1 + sum([factor.choose for factor in program.factors]))
        tests: list[int] = []
        factors: list[int] = []
        for kind, condition, least, skip, choose in program.factors:
            if kind.number == 1:
                tests += [kind.offset, *condition]
            else:
                tally = layout.tally.get((kind.id, condition), 0)
                mask = condition.mask | cell.USED
                end = kind.offset + kind.number * cell.SITE
                factors += [tally, least, skip, choose, kind.offset, end, mask, condition.value]
        self.tests, self.factors = listed(tests), listed(factors)
        chosen = factors[rows.FACTOR_CHOOSE :: rows.FACTOR_ROW]
        self.only_choice = chosen.index(1) * rows.FACTOR_ROW if sum(chosen) == 1 else -1

    def count(self, molecule: int) -> int:
        row = 0
        while row < len(self.tests):
            code = self.graph.cells[molecule + self.tests[row + rows.TEST_SITE]]
            if code & self.tests[row + rows.TEST_MASK] != self.tests[row + rows.TEST_VALUE]:
                return 0
            row += rows.TEST_ROW
        ways = 1
        row = 0
        while row < len(self.factors):
            sites = self._sites(molecule, row)
            if sites < self.factors[row + rows.FACTOR_LEAST]:
                return 0
            wanted = self.factors[row + rows.FACTOR_CHOOSE]
            if wanted:
                ways = capped(ways * binomial(sites - self.factors[row + rows.FACTOR_SKIP], wanted))
            row += rows.FACTOR_ROW
        return ways

    def locate(self, molecule: int, rank: int) -> None:
        self.registers[0] = molecule
        if self.only_choice < 0:
            self._combine(molecule, rank)
            return
        mask = self.factors[self.only_choice + rows.FACTOR_MASK]
        value = self.factors[self.only_choice + rows.FACTOR_VALUE]
        site = molecule + self.factors[self.only_choice + rows.FACTOR_FIRST_SITE] - cell.SITE
        while rank >= 0:
            site += cell.SITE
            rank -= self.graph.cells[site] & mask == value
        self.registers[1] = site

    def _combine(self, molecule: int, rank: int) -> None:
        """The rank has a digit for each factor, which numbers the ways to choose its sites."""
        taken = 1
        row = -rows.FACTOR_ROW
        while row + rows.FACTOR_ROW < len(self.factors):
            row += rows.FACTOR_ROW
            wanted = self.factors[row + rows.FACTOR_CHOOSE]
            if wanted == 0:
                continue
            left = self._sites(molecule, row) - self.factors[row + rows.FACTOR_SKIP]
            ways = binomial(left, wanted)
            digit = rank
            if rank >= ways:
                digit = rank % ways
            rank = rank // ways if rank >= ways else 0
            site = molecule + self.factors[row + rows.FACTOR_FIRST_SITE]
            while wanted:
                code = self.graph.cells[site] & self.factors[row + rows.FACTOR_MASK]
                if code == self.factors[row + rows.FACTOR_VALUE]:
                    left -= 1
                    with_this = 1 if wanted == 1 else binomial(left, wanted - 1)
                    if digit < with_this:
                        self.graph.cells[site] |= cell.USED
                        self.registers[taken] = site
                        taken += 1
                        wanted -= 1
                    else:
                        digit -= with_this
                site += cell.SITE
        for i in range(1, taken):
            self.graph.cells[self.registers[i]] &= ~cell.USED

    def _sites(self, molecule: int, row: int) -> int:
        """How many meet a factor's condition. A type with a local state keeps no tallies."""
        if self.factors[row + rows.FACTOR_TALLY]:
            return self.graph.cells[molecule + self.factors[row + rows.FACTOR_TALLY]]
        mask, sites = self.factors[row + rows.FACTOR_MASK] & ~cell.USED, 0
        site = molecule + self.factors[row + rows.FACTOR_FIRST_SITE]
        while site < molecule + self.factors[row + rows.FACTOR_END_SITE]:
            sites += self.graph.cells[site] & mask == self.factors[row + rows.FACTOR_VALUE]
            site += cell.SITE
        return sites


class SearchMatcher(Matcher):
    """Backtracks over `steps`, marking the molecules and sites that it has taken.

    While `deciding`, the first success ends the search.
    """

    def __init__(
        self, graph: Graph, program: Search, layout: Layout, connectivity: Connectivity
    ) -> None:
        Matcher.__init__(self, graph, program.registers)
        steps: list[int] = []
        for step in program.steps:
            first = step.kind.offset if step.kind else 0
            end = first + step.kind.number * cell.SITE if step.kind else 0
            steps += [step.op, step.molecule, first, end]
            steps += [step.condition.mask | cell.USED, step.condition.value]
            steps += [step.site, step.after, step.target]
            steps += [step.landing.mask | cell.USED, step.landing.value]
            steps.append(layout.column[step.number] if step.op == op.FIND else step.number)
        self.steps = listed(steps)
        self.image = listed(chain.from_iterable(program.image))
        self.images = Stack()
        self.connectivity = connectivity
        self.slot = 0
        self.confirming = False
        self.deciding = False
        self.countdown = 0

    def count(self, molecule: int) -> int:
        self.registers[0] = molecule
        return self._start(-1)

    def locate(self, molecule: int, rank: int) -> None:
        self.registers[0] = molecule
        self._start(rank)

    def confirm(self, slot: int) -> bool:
        """Whether a match has the roots in `registers` and the image in `images`."""
        self.slot = slot
        self.confirming = True
        return self._start(0) > 0

    def _start(self, rank: int) -> int:
        self.countdown = rank
        self.deciding = False
        if not self.confirming:
            self.images.size = 0
        return self._search(0)

    def _search(self, row: int) -> int:
        while self.steps[row + rows.STEP_OP] == op.TEST:
            molecule = self.registers[self.steps[row + rows.STEP_MOLECULE]]
            if not self._meets(molecule + self.steps[row + rows.STEP_FIRST_SITE], row):
                return 0
            row += rows.STEP_ROW
        action, following = self.steps[row + rows.STEP_OP], row + rows.STEP_ROW
        if action == op.END:
            return 1
        if action == op.MARK:
            return self._decide(following)
        if action == op.FIND:
            return self._find(row)
        molecule = self.registers[self.steps[row + rows.STEP_MOLECULE]]
        if action == op.ROOT:
            return self._visit(molecule, following)
        site = molecule + self.steps[row + rows.STEP_FIRST_SITE]
        end = molecule + self.steps[row + rows.STEP_END_SITE]
        if self.steps[row + rows.STEP_AFTER] >= 0:
            site = self.registers[self.steps[row + rows.STEP_AFTER]] + cell.SITE
        ways = 0
        while site < end:
            if self._meets(site, row):
                if action == op.CHOOSE:
                    ways += 1
                else:
                    self.registers[self.steps[row + rows.STEP_SITE]] = site
                    self.graph.cells[site] |= cell.USED
                    ways += self._search(following) if action == op.PICK else self._cross(site, row)
                    self.graph.cells[site] &= ~cell.USED
                    if ways and self.deciding:
                        return 1
            site += cell.SITE
        if action == op.CHOOSE:
            ways = binomial(ways, self.steps[row + rows.STEP_NUMBER])
            if ways:
                ways *= self._search(following)
        return capped(ways)

    def _meets(self, site: int, row: int) -> bool:
        code = self.graph.cells[site]
        return code & self.steps[row + rows.STEP_MASK] == self.steps[row + rows.STEP_VALUE]

    def _cross(self, site: int, row: int) -> int:
        partner = self.graph.cells[site + cell.PARTNER]
        landing = self.graph.cells[site + cell.PARTNER_SITE]
        code = self.graph.cells[landing] & self.steps[row + rows.STEP_LANDING_MASK]
        if code != self.steps[row + rows.STEP_LANDING_VALUE]:
            return 0
        ways = 0
        self.graph.cells[landing] |= cell.USED
        if self.steps[row + rows.STEP_OP] == op.ENTER:
            self.registers[self.steps[row + rows.STEP_TARGET]] = partner
            ways = self._visit(partner, row + rows.STEP_ROW)
        elif self.registers[self.steps[row + rows.STEP_TARGET]] == partner:
            ways = self._search(row + rows.STEP_ROW)
        self.graph.cells[landing] &= ~cell.USED
        return ways

    def _visit(self, molecule: int, row: int) -> int:
        if self.graph.cells[molecule + cell.DEGREE] >= cell.VISITED:
            return 0
        self.graph.cells[molecule + cell.DEGREE] += cell.VISITED
        ways = self._search(row)
        self.graph.cells[molecule + cell.DEGREE] -= cell.VISITED
        return ways

    def _find(self, row: int) -> int:
        column = self.steps[row + rows.STEP_NUMBER]
        for rank in range(self.connectivity.aggregates.count(self.slot, column)):
            molecule = self.connectivity.member(self.slot, column, rank)
            self.registers[self.steps[row + rows.STEP_MOLECULE]] = molecule
            if self._visit(molecule, row + rows.STEP_ROW):
                return 1
        return 0

    def _decide(self, row: int) -> int:
        """The centre is matched: it counts once if the context can be matched at all."""
        if len(self.image) and self._is_listed() != self.confirming:
            return 0
        self.deciding = True
        if self._search(row) == 0:
            self.deciding = False
            return 0
        if not self.confirming:
            for i in range(len(self.image) // rows.ADDRESS_ROW):
                self.images.push(self._read(i * rows.ADDRESS_ROW))
        self.deciding = self.countdown == 0
        self.countdown -= 1
        return 1

    def _read(self, row: int) -> int:
        at = self.registers[self.image[row + rows.ADDRESS_REGISTER]]
        at += self.image[row + rows.ADDRESS_OFFSET]
        return self.graph.cells[at] if self.image[row + rows.ADDRESS_INDIRECT] else at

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
