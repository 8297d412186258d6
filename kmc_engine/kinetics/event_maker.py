"""Make events and their views in compiled code.

They are plain Python classes, which users construct, compare and subclass. Calling their
constructors would take several times as long as the reaction, so their slots are filled directly.
"""

from __future__ import annotations

from typing import Any

import kmc_engine.plan.cell as cell
import kmc_engine.plan.rows as rows
import kmc_engine.support.slots as slots
from kmc_engine.kinetics import events
from kmc_engine.mixture.aggregate import Aggregate, Molecule
from kmc_engine.mixture.mixture import Mixture
from kmc_engine.model.declared_sites import DeclaredSites


def _slots(kind: type, *names: str) -> tuple[Any, ...]:
    return tuple([getattr(kind, name) for name in names])


_CLASSES = {bit: kind for kind, bit in events.KINDS.items()}
_TIME, _RULE = _slots(events.Event, "time", "rule")
_BIND = _slots(events.Bind, "molecules", "sites", "positions")
_UNBIND = _slots(events.Unbind, "molecules", "sites", "positions")
_MERGE = _slots(events.Merge, "aggregate", "sizes")
_SPLIT = _slots(events.Split, "aggregates", "sizes")
_SUBJECT = _slots(events.MoleculeEvent, "molecule")
_STATE_CHANGE = _slots(events.StateChange, "site", "old", "new", "position")
_MOLECULE = _slots(Molecule, "_mixture", "_id", "_serial")
_AGGREGATE = _slots(Aggregate, "_mixture", "_connectivity", "_slot", "_generation")


class EventMaker:
    """A `row` is one of `Changes`, and an `end` the first or the second of its molecules."""

    def __init__(self, mixture: Mixture) -> None:
        self.mixture = mixture
        self.editor = mixture.editor
        self.changes = mixture.editor.changes
        sites = DeclaredSites.of(mixture.molecule_types)
        self.names, self.positions, self.states = sites.names, sites.positions, sites.states

    def event(self, kind: int, row: int, time: float, rule: str) -> Any:
        event = slots.blank(_CLASSES[kind])
        slots.fill(_TIME, event, time)
        slots.fill(_RULE, event, rule)
        if kind & (rows.BIND | rows.UNBIND):
            self._fill_bond(event, _BIND if kind == rows.BIND else _UNBIND, row)
        elif kind == rows.MERGE:
            slots.fill(_MERGE[0], event, self._aggregate(row, rows.PAIR_FIRST))
            slots.fill(_MERGE[1], event, self._sizes(row))
        elif kind == rows.SPLIT:
            slots.fill(_SPLIT[0], event, self._living_parts(row))
            slots.fill(_SPLIT[1], event, self._sizes(row))
        elif kind != rows.FIRE:
            slots.fill(_SUBJECT[0], event, self._molecule(row, rows.PAIR_FIRST))
            if kind == rows.STATE_CHANGE:
                self._fill_states(event, row)
        return event

    def is_alive(self, row: int, end: int) -> bool:
        molecule = self.changes.items[row + rows.CHANGE_MOLECULE + end]
        if self.editor.graph.cells[molecule + cell.DEGREE] == cell.DEAD:
            return False
        if self.changes.births.size == 0:
            return True
        return (
            self.editor.serials.of(molecule) == self.changes.items[row + rows.CHANGE_SERIAL + end]
        )

    def _fill_bond(self, event: Any, fields: tuple[Any, ...], row: int) -> None:
        site = self.changes.items[row + rows.CHANGE_SITE]
        other = self.changes.items[row + rows.CHANGE_OTHER_SITE]
        molecules = self._molecule(row, rows.PAIR_FIRST), self._molecule(row, rows.PAIR_SECOND)
        slots.fill(fields[0], event, molecules)
        slots.fill(fields[1], event, (self.names[site], self.names[other]))
        slots.fill(fields[2], event, (self.positions[site], self.positions[other]))

    def _fill_states(self, event: Any, row: int) -> None:
        site = self.changes.items[row + rows.CHANGE_SITE]
        states = self.states[site]
        slots.fill(_STATE_CHANGE[0], event, self.names[site])
        slots.fill(_STATE_CHANGE[1], event, states[self.changes.items[row + rows.CHANGE_VALUE]])
        new = states[self.changes.items[row + rows.CHANGE_OTHER_VALUE]]
        slots.fill(_STATE_CHANGE[2], event, new)
        slots.fill(_STATE_CHANGE[3], event, self.positions[site])

    def _sizes(self, row: int) -> Any:
        first = self.changes.items[row + rows.CHANGE_VALUE]
        return first, self.changes.items[row + rows.CHANGE_OTHER_VALUE]

    def _living_parts(self, row: int) -> Any:
        first, second = self.is_alive(row, rows.PAIR_FIRST), self.is_alive(row, rows.PAIR_SECOND)
        if first and second:
            return self._aggregate(row, rows.PAIR_FIRST), self._aggregate(row, rows.PAIR_SECOND)
        if first or second:
            return (self._aggregate(row, rows.PAIR_FIRST if first else rows.PAIR_SECOND),)
        return ()

    def _molecule(self, row: int, end: int) -> Any:
        view = slots.blank(Molecule)
        slots.fill(_MOLECULE[0], view, self.mixture)
        slots.fill(_MOLECULE[1], view, self.changes.items[row + rows.CHANGE_MOLECULE + end])
        slots.fill(_MOLECULE[2], view, self.changes.items[row + rows.CHANGE_SERIAL + end])
        return view

    def _aggregate(self, row: int, end: int) -> Any:
        molecule = self.changes.items[row + rows.CHANGE_MOLECULE + end]
        connectivity = self.editor.connectivity(molecule)
        slot = connectivity.slot_of(molecule)
        view = slots.blank(Aggregate)
        slots.fill(_AGGREGATE[0], view, self.mixture)
        slots.fill(_AGGREGATE[1], view, connectivity)
        slots.fill(_AGGREGATE[2], view, slot)
        slots.fill(_AGGREGATE[3], view, connectivity.aggregates.generation(slot))
        return view
