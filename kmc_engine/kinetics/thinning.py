"""A rate that changes with time, or from match to match, sampled against a bound."""

from __future__ import annotations

import kmc_engine.plan.rows as rows
import kmc_engine.support.libm as libm
from kmc_engine.graph.sources import Source
from kmc_engine.matching.formula import Formula
from kmc_engine.matching.intervals import Intervals
from kmc_engine.plan import Plan
from kmc_engine.samplers.rule_reactants import RuleReactants
from kmc_engine.support.buffers import listed


class Thinning:
    """A count at a molecule is bounded by its pattern, and one in a complex by the largest."""

    def __init__(
        self,
        formula: Formula,
        reactants: RuleReactants,
        plan: Plan,
        peaks: list[Source],
    ) -> None:
        self.formula = formula
        self.reactants = reactants
        self.at_molecule, self.in_complex = formula.at_molecule, formula.in_complex
        self.intervals = Intervals(formula)
        self.peaks = peaks
        floors, owners = [], []
        for i, read in enumerate(formula.calculation.inputs):
            if read.scope == "molecule":
                self.intervals.ceilings[i] = plan.sources.most(read.source)
                owners.append(read.reactant)
            elif read.scope == "complex":
                floors.append(read.least)
        self.floors, self.owners = listed(floors), listed(owners)
        self.is_local = len(formula.at_molecule) + len(formula.in_complex) > 0

    def watch(self, task: int) -> None:
        for peak in self.peaks:
            peak.watch(task)

    def bound(self, start: float, end: float) -> float:
        """No value between these times is higher; `intervals.low` says the same of lower."""
        self.formula.read_globals()
        if self.formula.clock >= 0:
            self.formula.values[self.formula.clock] = start
            self.intervals.ceilings[self.formula.clock] = end
        for i in range(len(self.at_molecule) // rows.INPUT_ROW):
            self.formula.values[self.at_molecule[i * rows.INPUT_ROW + rows.INPUT_INDEX]] = 0.0
        for i in range(len(self.floors)):
            peak, at = self.peaks[i], self.in_complex[i * rows.INPUT_ROW + rows.INPUT_INDEX]
            self.formula.values[at] = self.floors[i]
            self.intervals.ceilings[at] = peak.value()
        self.intervals.run()
        if self.intervals.high < 0 and self.formula.run() == 0:  # it is round-off
            return 0.0
        return self.intervals.high

    def actual(self, time: float) -> float:
        """The value for the match in the registers."""
        row = 0
        while row < len(self.at_molecule):
            matches = self.reactants.lists[self.owners[row // rows.INPUT_ROW]]
            graph = matches.connectivity.graph  # a copy from a pool is not in the mixture yet
            molecule = graph.registers[self.at_molecule[row + rows.INPUT_PLACE]]
            weight = graph.cells[molecule + self.at_molecule[row + rows.INPUT_OFFSET]]
            self.formula.values[self.at_molecule[row + rows.INPUT_INDEX]] = weight
            row += rows.INPUT_ROW
        row = 0
        while row < len(self.in_complex):
            matches = self.reactants.lists[self.in_complex[row + rows.INPUT_PLACE]]
            column = self.in_complex[row + rows.INPUT_OFFSET]
            count = matches.connectivity.aggregates.count(matches.where(), column)
            self.formula.values[self.in_complex[row + rows.INPUT_INDEX]] = count
            row += rows.INPUT_ROW
        return self.formula.at_time(time)

    def fails_at(self, time: float) -> bool:
        """Whether a rate that is the same for every match is negative or not finite then."""
        return not self.is_local and not 0 <= self.formula.at_time(time) < libm.INFINITY

    def onset(self, good: float, bad: float) -> float:
        """When the rate turns bad, between a time at which it is good and one at which not."""
        while good < (good + bad) / 2 < bad:
            if self.fails_at((good + bad) / 2):
                bad = (good + bad) / 2
            else:
                good = (good + bad) / 2
        return bad
