"""Run match programs: count the matches that start at a molecule, or find the k-th of them."""

from __future__ import annotations

import kmc_engine.plan.cell as cell
import kmc_engine.plan.rows as rows
from kmc_engine.graph.graph import Graph
from kmc_engine.plan.layout import Layout
from kmc_engine.plan.programs import Local
from kmc_engine.support.buffers import ints, listed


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
