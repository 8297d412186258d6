"""Thin the attempts of a rule whose rate holds only a bound on its change of energy."""

from __future__ import annotations

import kmc_engine.plan.op as op
import kmc_engine.plan.rows as rows
from kmc_engine.errors import SimulationError
from kmc_engine.matching.assembly import Assembly
from kmc_engine.matching.matchers import Matcher
from kmc_engine.matching.neighbourhoods import FeatureTable
from kmc_engine.mixture.editor import Editor
from kmc_engine.plan.layout import Layout
from kmc_engine.plan.rules import RulePlan
from kmc_engine.support.buffers import Stack, floats, listed
from kmc_engine.support.random import Random


class Acceptance:
    """Asked before the edits and after them. It decides before, unless some counts are `tried`.

    Those are summed over the reactants' complexes first, and then over what has become of them.
    """

    def __init__(
        self, editor: Editor, rule: RulePlan, layout: Layout, assembly: Assembly, random: Random
    ) -> None:
        plan = rule.acceptance
        assert plan is not None
        self.rule = rule.name
        self.editor = editor
        self.graph = editor.graph
        self.random = random
        self.chance = assembly.formula(plan.chance)
        self.match = Matcher(self.graph, 0)
        self.match.registers = self.graph.registers
        self.table = FeatureTable(plan.features, layout, self.editor.connectivities[0])
        self.families = listed([family for family, _ in plan.tried])
        self.tried = [assembly.formula(count) for _, count in plan.tried]
        self.changes = floats(len(plan.tried))
        self.handles = listed([reactant.handle for reactant in rule.reactants])
        deleted = [edit.molecule for edit in rule.edits if edit.op == op.ISOLATE]
        self.doomed = listed([*deleted, *rule.destroyed])
        self.counted = Stack()

    def before(self) -> bool:
        self.table.values.size = 0
        self.table.add(self.match)
        self.table.load(0, self.chance)
        row = 0
        while row < len(self.chance.in_complex):
            handle = self.handles[self.chance.in_complex[row + rows.INPUT_PLACE]]
            connectivity = self.editor.connectivity(self.graph.registers[handle])
            self.chance.values[self.chance.in_complex[row + rows.INPUT_INDEX]] = (
                connectivity.aggregates.count(
                    connectivity.slot_of(self.graph.registers[handle]),
                    self.chance.in_complex[row + rows.INPUT_OFFSET],
                )
            )
            row += rows.INPUT_ROW
        if len(self.changes) == 0:
            return self._draw()
        for i in range(len(self.changes)):
            self.changes[i] = 0.0
        self.counted.size = 0
        for i in range(len(self.handles)):
            self._count(self.graph.registers[self.handles[i]], -1.0)
        return True

    def after(self) -> bool:
        if len(self.changes) == 0:
            return True
        self.editor.recount()
        self.counted.size = 0
        for i in range(len(self.doomed)):
            self._count(self.graph.registers[self.doomed[i]], 0.0)
        for i in range(len(self.handles)):
            self._count(self.graph.registers[self.handles[i]], 1.0)
        row = 0
        while row < self.editor.log.size:
            action = self.editor.log.items[row + rows.LOG_OP]
            if action != op.SET:
                self._count(self.editor.log.items[row + rows.LOG_MOLECULE], 1.0)
            if action == op.UNBIND:
                self._count(self.editor.log.items[row + rows.LOG_OTHER_MOLECULE], 1.0)
            row += rows.LOG_ROW
        row = 0
        while row < len(self.chance.of_match):
            tried = self.chance.of_match[row + rows.INPUT_OFFSET] - self.table.width
            if tried >= 0:
                self.chance.values[self.chance.of_match[row + rows.INPUT_INDEX]] = self.changes[
                    tried
                ]
            row += rows.INPUT_ROW
        return self._draw()

    def _count(self, molecule: int, sign: float) -> None:
        """Add what a molecule's complex holds to the changes, unless it is counted already."""
        connectivity = self.editor.connectivity(molecule)
        slot = connectivity.slot_of(molecule)
        for i in range(self.counted.size):
            other = self.counted.items[i]
            if (
                self.editor.connectivity(other) is connectivity
                and connectivity.slot_of(other) == slot
            ):
                return
        self.counted.push(molecule)
        for i in range(len(self.changes)):
            if self.families[i] == connectivity.index:
                count = self.tried[i]
                self.changes[i] += sign * count.of_aggregate(connectivity.aggregates, slot)

    def _draw(self) -> bool:
        time = self.editor.outdated.time
        chance = self.chance.at_time(time)
        if not chance <= 1 + 1e-6:
            raise SimulationError(
                f"at time {time:g}, rule {self.rule} has a change of energy that is not finite, "
                "or too large to compare with its bound"
            )
        return self.random.fraction() < chance
