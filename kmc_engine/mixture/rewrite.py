"""Carry out one rule on the match in the registers."""

from __future__ import annotations

from itertools import chain

import kmc_engine.plan.op as op
import kmc_engine.plan.rows as rows
from kmc_engine.matching.formula import Formula
from kmc_engine.mixture.acceptance import Acceptance
from kmc_engine.mixture.editor import Editor
from kmc_engine.mixture.transport import Transport
from kmc_engine.mixture.withdrawal import Withdrawal
from kmc_engine.plan.edits import Edit
from kmc_engine.plan.rules import RulePlan
from kmc_engine.support.buffers import listed, longs


class Rewrite:
    """Where the products must be checked, the edits are made, and undone if the check fails.

    Deletions cannot be undone, so they come last.
    """

    def __init__(
        self,
        editor: Editor,
        plan: RulePlan,
        filters: list[Formula],
        transport: Transport | None = None,
        acceptance: Acceptance | None = None,
        withdrawal: Withdrawal | None = None,
    ) -> None:
        self.editor = editor
        self.graph = editor.graph
        self.first_edit = self.editor.edits.size
        deleted = [edit.molecule for edit in plan.edits if edit.op == op.ISOLATE]
        deletions = [Edit(op.REMOVE, molecule) for molecule in deleted]
        deletions += [Edit(op.DESTROY, molecule) for molecule in plan.destroyed]
        for value in chain.from_iterable([*plan.edits, *deletions]):
            self.editor.edits.push(value)
        self.first_deletion = self.first_edit + len(plan.edits) * rows.EDIT_ROW
        self.end_edit = self.editor.edits.size
        self.distinct = listed(chain.from_iterable(plan.distinct))
        shifts = op.SHIFT in [edit.op for edit in plan.edits]
        self.guarded = shifts or len(self.distinct) > 0 or withdrawal is not None
        self.deleted = listed(deleted)
        self.checked = plan.check is not None
        self.may_shed = plan.check is None or plan.check.may_shed or len(self.deleted) == 0
        self.anchors = listed(chain.from_iterable(plan.check.anchors if plan.check else ()))
        self.homes = longs(len(self.anchors) // rows.ANCHOR_ROW)
        self.filtered = listed([molecule for molecule, _ in plan.product_filters])
        self.filters = filters
        self.transport = transport
        self.withdrawal = withdrawal
        self.acceptance = acceptance
        self.only_edits = not (self.guarded or self.checked or transport or acceptance or filters)
        self.used_registers = {edit.molecule for edit in [*plan.edits, *deletions]}
        self.used_registers |= {edit.other_molecule for edit in plan.edits if edit.op == op.BIND}
        for reactant in plan.reactants if self.checked or filters else ():
            self.editor.connectivities[reactant.family].track()

    def reads(self, registers: list[int]) -> bool:
        """Whether it can matter which molecules are in these registers."""
        return not (self.only_edits and self.used_registers.isdisjoint(registers))

    def apply(self) -> bool:
        """False for a null event."""
        if not self.only_edits:
            return self._apply_in_full()
        return self.editor.make(self.first_edit, self.end_edit)

    def _apply_in_full(self) -> bool:
        if self.guarded and not self._prepare():
            return False
        if self.acceptance is not None and not self.acceptance.before():
            return False
        self.editor.start_log()
        if self.transport is not None:
            self.transport.carry()
        self.editor.make(self.first_edit, self.first_deletion)
        if (
            (self.checked and not self._is_as_written())
            or (self.transport is not None and not self.transport.arrive())
            or not self._passes_filters()
            or (self.acceptance is not None and not self.acceptance.after())
        ):
            self.editor.undo()
            self.editor.settle()
            return False
        self.editor.keep()
        return self.editor.make(self.first_deletion, self.end_edit)

    def _prepare(self) -> bool:
        """What few rules need before their edits. False for a null event."""
        if self.withdrawal is not None:
            self.withdrawal.make()
        return self._are_distinct() and self.editor.can_shift(self.first_edit, self.end_edit)

    def _are_distinct(self) -> bool:
        row = 0
        while row < len(self.distinct):
            first = self.graph.registers[self.distinct[row + rows.PAIR_FIRST]]
            if first == self.graph.registers[self.distinct[row + rows.PAIR_SECOND]]:
                return False
            row += rows.PAIR_ROW
        return True

    def _home(self, molecule: int) -> int:
        """A number that the molecules of one aggregate share, across families."""
        connectivity = self.editor.connectivity(molecule)
        return connectivity.slot_of(molecule) * len(self.editor.connectivities) + connectivity.index

    def _anchor(self, index: int, field: int) -> int:
        return self.anchors[index * rows.ANCHOR_ROW + field]

    def _is_as_written(self) -> bool:
        for i in range(len(self.homes)):
            self.homes[i] = self._home(self.graph.registers[self._anchor(i, rows.ANCHOR_MOLECULE)])
            product = self._anchor(i, rows.ANCHOR_PRODUCT)
            for j in range(i):
                together = self.homes[i] == self.homes[j]
                if together != (product == self._anchor(j, rows.ANCHOR_PRODUCT)):
                    return False
        if not self.may_shed:
            row = 0
            while row < self.editor.log.size:
                is_cut = self.editor.log.items[row + rows.LOG_OP] == op.UNBIND
                if is_cut and self._is_adrift(self.editor.log.items[row + rows.LOG_OTHER_MOLECULE]):
                    return False
                row += rows.LOG_ROW
        return True

    def _is_adrift(self, molecule: int) -> bool:
        """Whether a molecule that lost a bond survives outside every product."""
        for i in range(len(self.deleted)):
            if molecule == self.graph.registers[self.deleted[i]]:
                return False
        home = self._home(molecule)
        for i in range(len(self.homes)):  # noqa: SIM110 - a generator would leave compiled code
            if self.homes[i] == home:
                return False
        return True

    def _passes_filters(self) -> bool:
        for i in range(len(self.filtered)):
            self.editor.recount()
            molecule = self.graph.registers[self.filtered[i]]
            connectivity = self.editor.connectivity(molecule)
            verdict = self.filters[i]
            if verdict.of_aggregate(connectivity.aggregates, connectivity.slot_of(molecule)) == 0:
                return False
        return True
