"""What a reaction did to the molecules that someone watches, noted while it does it.

Afterwards would be too late: a later edit may change an aggregate's size, and a clamp may put a new
molecule into the cells of one that the reaction deleted.
"""

from __future__ import annotations

from itertools import accumulate

import kmc_engine.plan.cell as cell
import kmc_engine.plan.rows as rows
from kmc_engine.graph.connectivity import Connectivity
from kmc_engine.graph.graph import Graph
from kmc_engine.graph.serials import Serials
from kmc_engine.plan.layout import Layout
from kmc_engine.support.buffers import Stack, grown, ints, listed, longs


class Changes:
    """`items` has a row for each edit, laid out as `rows.CHANGE_*` says.

    Setting a site of a new molecule is no change: it goes into `states`, which has an item for
    each of its sites. `births` says where those start for each new serial, or −1.

    `watched` is 0 for a type of no interest, and 1 if only some of its molecules are of interest.
    `chosen` then has a 1 at the last bits of their serials.
    """

    def __init__(self, graph: Graph, serials: Serials, layout: Layout) -> None:
        self.graph = graph
        self.serials = serials
        self.site_starts = listed(accumulate(map(len, layout.sites), initial=0))
        self.positions = listed(
            [
                position
                for sites in layout.sites
                for position in sorted(range(len(sites)), key=sites.__getitem__)
            ]
        )
        self.watched = ints(len(layout.sites))
        self.chosen = ints(1)
        self.items = longs(8 * rows.CHANGE_ROW)
        self.states = Stack()
        self.births = Stack()
        self.clear()

    def clear(self) -> None:
        self.size = 0
        self.states.size = 0
        self.end_births()

    def end_births(self) -> None:
        """The molecules made so far are complete, so that setting their sites is a change."""
        self.births.size = 0
        self.first_new_serial = self.serials.issued

    def note_creation(self, molecule: int) -> None:
        kind = self.graph.cells[molecule + cell.TYPE]
        is_watched = self._is_watched(molecule)
        self.births.push(self.states.size if is_watched else -1)
        if is_watched:
            row = self._add(rows.CREATE, molecule, molecule)
            self.items[row + rows.CHANGE_VALUE] = kind
            self.items[row + rows.CHANGE_OTHER_VALUE] = self.states.size
            for _ in range(self.site_starts[kind], self.site_starts[kind + 1]):
                self.states.push(0)

    def note_deletion(self, molecule: int) -> None:
        kind = self.graph.cells[molecule + cell.TYPE]
        if self._is_watched(molecule):
            row = self._add(rows.DELETE, molecule, molecule)
            self.items[row + rows.CHANGE_VALUE] = kind

    def note_state(self, molecule: int, site: int, old: int, new: int) -> None:
        kind = self.graph.cells[molecule + cell.TYPE]
        if old == new or not self._is_watched(molecule):
            return
        valence = self.site_starts[kind + 1] - self.site_starts[kind]
        if site - molecule >= cell.HEADER + valence * cell.SITE:
            self._add(0, molecule, molecule)  # a move to another compartment, which has no event
            return
        declared = self._declared(molecule, site)
        birth = self.serials.of(molecule) - self.first_new_serial
        if birth >= 0:
            self.states.items[self.births.items[birth] + declared - self.site_starts[kind]] = new
            return
        row = self._add(rows.STATE_CHANGE, molecule, molecule)
        self.items[row + rows.CHANGE_SITE] = declared
        self.items[row + rows.CHANGE_VALUE] = old
        self.items[row + rows.CHANGE_OTHER_VALUE] = new

    def note_bond(
        self, kind: int, family: Connectivity, first: int, site: int, second: int, other_site: int
    ) -> None:
        """Called while the bond is not there: before a `BIND`, and after an `UNBIND`."""
        if not (self._is_watched(first) or self._is_watched(second)):
            return
        row = self._add(kind, first, second)
        self.items[row + rows.CHANGE_SITE] = self._declared(first, site)
        self.items[row + rows.CHANGE_OTHER_SITE] = self._declared(second, other_site)
        slot, other = family.slot_of(first), family.slot_of(second)
        if slot != other:
            self.items[row + rows.CHANGE_KINDS] |= rows.MERGE if kind == rows.BIND else rows.SPLIT
            self.items[row + rows.CHANGE_VALUE] = family.aggregates.count(slot, cell.SIZE)
            self.items[row + rows.CHANGE_OTHER_VALUE] = family.aggregates.count(other, cell.SIZE)

    def _is_watched(self, molecule: int) -> bool:
        interest = self.watched[self.graph.cells[molecule + cell.TYPE]]
        if interest != 1:
            return interest != 0
        return self.chosen[self.serials.of(molecule) & (len(self.chosen) - 1)] != 0

    def _declared(self, molecule: int, site: int) -> int:
        start = self.site_starts[self.graph.cells[molecule + cell.TYPE]]
        return start + self.positions[start + (site - molecule - cell.HEADER) // cell.SITE]

    def _add(self, kinds: int, molecule: int, other: int) -> int:
        row = self.size
        self.size += rows.CHANGE_ROW
        if self.size > len(self.items):
            self.items = grown(self.items, row, 2 * self.size)
        self.items[row + rows.CHANGE_KINDS] = kinds
        self.items[row + rows.CHANGE_MOLECULE] = molecule
        self.items[row + rows.CHANGE_OTHER_MOLECULE] = other
        self.items[row + rows.CHANGE_SERIAL] = self.serials.of(molecule)
        self.items[row + rows.CHANGE_OTHER_SERIAL] = self.serials.of(other)
        self.items[row + rows.CHANGE_SITE] = self.items[row + rows.CHANGE_OTHER_SITE] = 0
        self.items[row + rows.CHANGE_VALUE] = self.items[row + rows.CHANGE_OTHER_VALUE] = 0
        return row
