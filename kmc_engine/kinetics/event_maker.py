"""Make events and their views in compiled code.

They are plain Python classes, which users construct, compare and subclass. Calling their
constructors would take several times as long as the reaction, so their slots are filled directly.
An event or a view that no subscriber has kept is filled again, which saves making and freeing it.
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


_BY_BIT = {bit: kind for kind, bit in events.KINDS.items()}
_CLASSES: list[Any] = [_BY_BIT.get(bit) for bit in range(max(_BY_BIT) + 1)]
_MOLECULE_CLASS, _AGGREGATE_CLASS = Molecule, Aggregate  # declared, so not looked up by name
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
    """A `row` is one of `Changes`, and an `end` the first or the second of its molecules.

    `spare_events` has the last event of each kind at its bit, and `spare_views` its views, a pair
    for each bit. An event lets go of its old views before it asks for new ones.
    """

    def __init__(self, mixture: Mixture) -> None:
        self.mixture = mixture
        self.editor = mixture.editor
        self.changes = mixture.editor.changes
        sites = DeclaredSites.of(mixture.molecule_types)
        self.names, self.positions, self.states = sites.names, sites.positions, sites.states
        self.bonds: dict[int, tuple[Any, ...]] = {}
        self.spare_events: list[Any] = [None] * len(_CLASSES)
        self.spare_views: list[Any] = [None] * (rows.PAIR_ROW * len(_CLASSES))

    def event(self, kind: int, row: int, time: float, rule: str) -> Any:
        event = slots.spare(self.spare_events, kind, _CLASSES[kind])
        slots.fill(_TIME, event, time)
        slots.fill(_RULE, event, rule)
        if kind & (rows.BIND | rows.UNBIND):
            self._fill_bond(event, kind, row)
        elif kind == rows.MERGE:
            slots.fill(_MERGE[0], event, None)
            slots.fill(_MERGE[0], event, self._aggregate(kind, row, rows.PAIR_FIRST))
            slots.fill(_MERGE[1], event, self._sizes(row))
        elif kind == rows.SPLIT:
            slots.fill(_SPLIT[0], event, None)
            slots.fill(_SPLIT[0], event, self._living_parts(row))
            slots.fill(_SPLIT[1], event, self._sizes(row))
        elif kind != rows.FIRE:
            slots.fill(_SUBJECT[0], event, None)
            slots.fill(_SUBJECT[0], event, self._molecule(kind, row, rows.PAIR_FIRST))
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

    def _fill_bond(self, event: Any, kind: int, row: int) -> None:
        fields = _BIND if kind == rows.BIND else _UNBIND
        slots.fill(fields[0], event, None)
        first = self._molecule(kind, row, rows.PAIR_FIRST)
        slots.fill(fields[0], event, (first, self._molecule(kind, row, rows.PAIR_SECOND)))
        site = self.changes.items[row + rows.CHANGE_SITE]
        other = self.changes.items[row + rows.CHANGE_OTHER_SITE]
        bond = self.bonds.get(site * len(self.names) + other)
        if bond is None:
            positions = self.positions[site], self.positions[other]
            bond = (self.names[site], self.names[other]), positions
            self.bonds[site * len(self.names) + other] = bond
        slots.fill(fields[1], event, bond[0])
        slots.fill(fields[2], event, bond[1])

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
            part = self._aggregate(rows.SPLIT, row, rows.PAIR_FIRST)
            return part, self._aggregate(rows.SPLIT, row, rows.PAIR_SECOND)
        if first or second:
            end = rows.PAIR_FIRST if first else rows.PAIR_SECOND
            return (self._aggregate(rows.SPLIT, row, end),)
        return ()

    def _molecule(self, kind: int, row: int, end: int) -> Any:
        view = slots.spare(self.spare_views, rows.PAIR_ROW * kind + end, _MOLECULE_CLASS)
        slots.fill(_MOLECULE[0], view, self.mixture)
        slots.fill(_MOLECULE[1], view, self.changes.items[row + rows.CHANGE_MOLECULE + end])
        slots.fill(_MOLECULE[2], view, self.changes.items[row + rows.CHANGE_SERIAL + end])
        return view

    def _aggregate(self, kind: int, row: int, end: int) -> Any:
        molecule = self.changes.items[row + rows.CHANGE_MOLECULE + end]
        connectivity = self.editor.connectivity(molecule)
        slot = connectivity.slot_of(molecule)
        view = slots.spare(self.spare_views, rows.PAIR_ROW * kind + end, _AGGREGATE_CLASS)
        slots.fill(_AGGREGATE[0], view, self.mixture)
        slots.fill(_AGGREGATE[1], view, connectivity)
        slots.fill(_AGGREGATE[2], view, slot)
        slots.fill(_AGGREGATE[3], view, connectivity.aggregates.generation(slot))
        return view
