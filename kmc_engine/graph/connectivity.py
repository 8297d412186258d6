"""Which molecules are connected, among types that can meet, as bonds come and go."""

from __future__ import annotations

from typing import Any

import kmc_engine.graph.node as node
import kmc_engine.plan.cell as cell
from kmc_engine.graph.aggregate_list import AggregateList
from kmc_engine.graph.columns import Columns
from kmc_engine.graph.short_rings import ShortRings
from kmc_engine.graph.sources import Outdated
from kmc_engine.graph.tours import Tours
from kmc_engine.support.buffers import Stack, ints


class Connectivity:
    """Small aggregates are walked, and those of over `largest_walked` molecules get a tour.

    A tour is given up at half that size at most, so that no aggregate flickers between the two.
    In a merge or a split the larger aggregate keeps its slot.

    Many models never ask which molecules are connected. So a family has no aggregates, and hears
    of no edit, until it `is_tracked`. `by_type` holds the connectivity of each molecule type.
    """

    def __init__(
        self, index: int, columns: Columns, outdated: Outdated, ringed: bool, largest_walked: int
    ) -> None:
        self.index = index
        self.graph = columns.graph
        self.columns = columns
        self.aggregates = AggregateList(index, outdated, columns)
        self.tours = Tours(self.graph, columns)
        self.ringed = ringed
        self.short_rings: ShortRings | None = None
        self.largest_walked = largest_walked
        self.queue = ints(2 * largest_walked + 2)
        self.remainder = 0
        self.capacity = 0
        self.is_tracked = False
        self.by_type: list[Connectivity] = []

    def reserve(self, molecules: int) -> None:
        self.tours.cells_for(molecules)  # refused now, as tracking may start inside an event
        self.capacity = molecules
        if self.is_tracked:
            self._make_room()

    def _make_room(self) -> None:
        self.aggregates.reserve(self.capacity)
        self.tours.reserve(self.capacity)

    def track(self) -> None:
        """Keep the aggregates from now on. If there are molecules, every family then does so.

        The cells must show each bond at both ends or at neither, and no search may be under way.
        """
        if not self.is_tracked and self.graph.total:
            self._track_all()
        elif not self.is_tracked and self.capacity:
            self._make_room()
        self.is_tracked = True

    def _track_all(self) -> None:
        """One pass serves every family. The slots come in the order of `Graph.walk`."""
        for family in set(self.by_type):
            if not family.is_tracked:
                family._make_room()
        molecules = self.graph.walk(self.graph.molecules(), Stack())
        for i in range(molecules.size):
            family = self.by_type[self.graph.cells[molecules.items[i] + cell.TYPE]]
            if not family.is_tracked:
                family._hide_bonds(molecules.items[i])
        for i in range(molecules.size):
            family = self.by_type[self.graph.cells[molecules.items[i] + cell.TYPE]]
            if not family.is_tracked:
                family.admit(molecules.items[i])
                family._link_hidden_bonds(molecules.items[i])
        for family in self.by_type:
            family.is_tracked = True

    def _hide_bonds(self, molecule: int) -> None:
        """Keep each partner where the arc will be, and label the molecule as not yet admitted."""
        self.graph.cells[molecule + cell.LABEL] = cell.MOST
        site = molecule + cell.HEADER
        while site < self._end_of_sites(molecule):
            self.graph.cells[site + cell.ARC] = self.graph.cells[site + cell.PARTNER]
            self.graph.cells[site + cell.PARTNER] = 0
            site += cell.SITE

    def _link_hidden_bonds(self, molecule: int) -> None:
        """Link a molecule to each partner that has been admitted."""
        site = molecule + cell.HEADER
        while site < self._end_of_sites(molecule):
            partner = self.graph.cells[site + cell.ARC]
            is_hidden = partner != 0 and self.graph.cells[site + cell.PARTNER] == 0
            if is_hidden and self.graph.cells[partner + cell.LABEL] != cell.MOST:
                other_site = self.graph.cells[site + cell.PARTNER_SITE]
                self.graph.cells[site + cell.ARC] = self.graph.cells[other_site + cell.ARC] = 0
                self.link(partner, other_site, molecule, site)
                self.graph.cells[site + cell.PARTNER] = partner
                self.graph.cells[other_site + cell.PARTNER] = molecule
            site += cell.SITE

    def slot_of(self, molecule: int) -> int:
        """This starts to `track`, if nothing else has."""
        if not self.is_tracked:
            self._track_all()
        return self._slot_of(molecule)

    def _slot_of(self, molecule: int) -> int:
        label = self.graph.cells[molecule + cell.LABEL]
        return label if label >= 0 else self.tours.slot_of(~label)

    def admit(self, molecule: int) -> None:
        """Give a new molecule an aggregate of its own."""
        slot = self.aggregates.allocate()
        self.graph.cells[molecule + cell.LABEL] = slot
        self._set_head(slot, molecule)
        self._gather(molecule)
        self.aggregates.deposit(slot)

    def dismiss(self, molecule: int) -> None:
        """Drop the aggregate of a molecule that has no bonds."""
        self._announce(molecule)
        self.aggregates.empty(self.graph.cells[molecule + cell.LABEL])

    def adjust(self, molecule: int, column: int, change: int) -> None:
        label = self.graph.cells[molecule + cell.LABEL]
        slot = label if label >= 0 else self.tours.add(~label, column, change)
        self.aggregates.add(slot, column, change)

    def link(self, first: int, site: int, second: int, other_site: int) -> None:
        """Account for a bond that the cells do not show yet."""
        slot = self._slot_of(first)
        other = self._slot_of(second)
        if slot == other:
            self.aggregates.report(slot)
            if self._head(slot) == 0:
                self._count_ring(first, second, 1)
        elif self._size(slot) >= self._size(other):
            self._merge(slot, first, site, other, second, other_site)
        else:
            self._merge(other, second, other_site, slot, first, site)

    def cut(self, first: int, site: int, second: int, other_site: int) -> None:
        """Account for a bond that the cells no longer show."""
        slot = self.graph.cells[first + cell.LABEL]
        if slot >= 0:
            self.aggregates.report(slot)
            if first != second:
                self._split_by_walking(slot, first, second)
            return
        if self.short_rings is not None:
            self.short_rings.unmark(first, site, second, other_site)
        if self.graph.cells[site + cell.ARC] == 0:
            self.aggregates.report(self._count_ring(first, second, -1))
            return
        slot = self.tours.sever(site, other_site)
        other = self.aggregates.allocate()
        root = self.tours.severed
        self.tours.plant(root, other)
        self._set_head(other, 0)
        ring_ends = self.tours.nodes[root + node.SUMS + cell.RING_ENDS]
        self.tours.gather(root)
        self.aggregates.activate_gathered()
        self.aggregates.split_off(other, slot)
        if ring_ends and self._replace(slot, other, ring_ends):
            return
        # A piece that leaves a gel will soon join one, and would then need its tour again.
        if self._size(other) <= 2 or self._size(slot) <= 8 * self.largest_walked:
            self._shed_tour(other)
        self._shed_tour(slot)

    def member(self, slot: int, column: int, rank: int) -> int:
        """The molecule whose share of a column contains `rank`; the rest goes in `remainder`."""
        molecule = self._head(slot)
        if molecule == 0:
            molecule = self.tours.find(slot, column, rank)
            self.remainder = self.tours.remainder
            return molecule
        self.queue[0] = molecule
        self.graph.cells[molecule + cell.LABEL] = cell.MOST
        front, back = 0, 1
        own = self.columns.own(molecule, column)
        while rank >= own:
            rank -= own
            back = self._spread(molecule, slot, cell.MOST, back)
            front += 1
            molecule = self.queue[front]
            own = self.columns.own(molecule, column)
        self._label(0, back, slot)
        self.remainder = rank
        return molecule

    def any_member(self, slot: int) -> int:
        return self._head(slot) or self.tours.find(slot, cell.SIZE, 0)

    def _end_of_sites(self, molecule: int) -> int:
        return molecule + self.graph.site_ends[self.graph.cells[molecule + cell.TYPE]]

    def _head(self, slot: int) -> int:
        return self.aggregates.records[slot * self.aggregates.stride + node.HEAD]

    def _set_head(self, slot: int, molecule: int) -> None:
        self.aggregates.records[slot * self.aggregates.stride + node.HEAD] = molecule

    def _size(self, slot: int) -> int:
        return self.aggregates.records[slot * self.aggregates.stride + node.COUNTS + cell.SIZE]

    def _node(self, molecule: int) -> int:
        return ~self.graph.cells[molecule + cell.LABEL]

    def _count_ring(self, first: int, second: int, change: int) -> int:
        self.tours.add(self._node(first), cell.RING_ENDS, change)
        return self.tours.add(self._node(second), cell.RING_ENDS, change)

    def _merge(
        self, slot: int, host: int, site: int, other: int, guest: int, other_site: int
    ) -> None:
        walked = self._head(slot) != 0 and self._head(other) != 0
        if walked and self._size(slot) + self._size(other) <= self.largest_walked:
            self.graph.cells[guest + cell.LABEL] = slot
            self.queue[0] = guest
            front, back, size = 0, 1, self._size(other)
            while back < size:
                back = self._spread(self.queue[front], other, slot, back)
                front += 1
            for i in range(size if self.aggregates.sparse else 0):
                self._announce(self.queue[i])
        else:
            self.aggregates.activate_counted(other)
            if self._head(slot):
                self.tours.plant(self.tours.build(host), slot)
                self._set_head(slot, 0)
            if self._head(other):
                branch = self.tours.build(guest)
            else:
                branch = self.tours.restart(self._node(guest))
            if self.tours.subtrees is not None:
                counts = other * self.aggregates.stride + node.COUNTS
                self.tours.subtrees.assume(branch, self.aggregates.records, counts)
            self.tours.attach(self._node(host), branch, site, other_site)
        self.aggregates.absorb(slot, other)

    def _announce(self, molecule: int) -> None:
        if self.aggregates.sparse:
            self.aggregates.activate(self.graph.cells[molecule + cell.TYPE])

    def _gather(self, molecule: int) -> None:
        self._announce(molecule)
        self.columns.gather(molecule)

    def _spread(self, molecule: int, old: int, new: int, back: int) -> int:
        """Relabel the neighbours that have the old label, and queue them from `back` on."""
        site = molecule + cell.HEADER
        end = self._end_of_sites(molecule)
        while site < end:
            partner = self.graph.cells[site + cell.PARTNER]
            if partner and self.graph.cells[partner + cell.LABEL] == old:
                self.graph.cells[partner + cell.LABEL] = new
                self.queue[back] = partner
                back += 1
            site += cell.SITE
        return back

    def _label(self, start: int, end: int, slot: int) -> None:
        for i in range(start, end):
            self.graph.cells[self.queue[i] + cell.LABEL] = slot

    def _split_by_walking(self, slot: int, first: int, second: int) -> None:
        """Walk from both ends in turn, so that the cost is that of the smaller part."""
        if self.graph.cells[second + cell.DEGREE] == 0:
            first, second = second, first
        self.queue[0] = first
        if self.graph.cells[first + cell.DEGREE] == 0:
            self._detach(slot, 0, 1, second)
            return
        middle = self.largest_walked + 1
        self.queue[middle] = second
        self.graph.cells[first + cell.LABEL] = cell.MOST
        self.graph.cells[second + cell.LABEL] = cell.MOST - 1
        step, back, other_back = 0, 1, middle + 1
        while step < back and middle + step < other_back:
            back = self._spread(self.queue[step], slot, cell.MOST, back)
            other_back = self._spread(self.queue[middle + step], slot, cell.MOST - 1, other_back)
            step += 1
        start, end, stayer = 0, back, second
        if step < back:
            start, end, stayer = middle, other_back, first
        apart = self._is_closed(start, end)
        self._label(0, back, slot)
        self._label(middle, other_back, slot)
        if apart:
            self._detach(slot, start, end, stayer)

    def _is_closed(self, start: int, end: int) -> bool:
        """Whether a finished walk met none of the other walk's molecules."""
        if not self.ringed:
            return True
        label = self.graph.cells[self.queue[start] + cell.LABEL]
        for i in range(start, end):
            site = self.queue[i] + cell.HEADER
            last = self._end_of_sites(self.queue[i])
            while site < last:
                partner = self.graph.cells[site + cell.PARTNER]
                if partner and self.graph.cells[partner + cell.LABEL] != label:
                    return False
                site += cell.SITE
        return True

    def _detach(self, slot: int, start: int, end: int, stayer: int) -> None:
        other = self.aggregates.allocate()
        self._set_head(slot, stayer)
        self._set_head(other, self.queue[start])
        for i in range(start, end):
            self.graph.cells[self.queue[i] + cell.LABEL] = other
            self._gather(self.queue[i])
        self.aggregates.split_off(other, slot)

    def _replace(self, slot: int, other: int, ring_ends: int) -> bool:
        """Join the two parts by the first ring bond in the tour of `other` that spans them."""
        if self.short_rings is None:
            self.short_rings = ShortRings(self.tours)
        for rank in range(ring_ends):
            molecule = self.tours.find(other, cell.RING_ENDS, rank)
            if self._reconnect(slot, other, molecule):
                break
            self.short_rings.visited.push(molecule)
        is_joined = self.short_rings.visited.size < ring_ends
        self.short_rings.shelve()
        return is_joined

    def _reconnect(self, slot: int, other: int, molecule: int) -> bool:
        """Make a tree bond of one of this molecule's ring bonds, if it spans the two parts."""
        site = molecule + cell.HEADER
        end = self._end_of_sites(molecule)
        while site < end:
            partner = self.graph.cells[site + cell.PARTNER]
            is_ring = partner != 0 and self.graph.cells[site + cell.ARC] == 0
            if is_ring and self._slot_of(partner) == slot:
                self._count_ring(partner, molecule, -1)
                host_site = self.graph.cells[site + cell.PARTNER_SITE]
                if self.short_rings is not None:
                    self.short_rings.unmark(molecule, site, partner, host_site)
                self._merge(slot, partner, host_site, other, molecule, site)
                return True
            site += cell.SITE
        return False

    def _shed_tour(self, slot: int) -> None:
        if 2 * self._size(slot) <= self.largest_walked:
            if self.short_rings is not None and len(self.short_rings.marks.marks):
                self.short_rings.forget(self.tours.find(slot, cell.SIZE, 0))
            self._set_head(slot, self.tours.dissolve(self.tours.roots[slot], slot))

    def add_column(self, molecule_type: int, origin: int) -> int:
        """Count something more in every aggregate. Slots and tours stay as they are."""
        self.track()
        listing = [*self.columns.listing, (molecule_type, origin)]
        columns = Columns(self.graph, listing, self.columns.owned_ranges)
        was_lean = self.tours.subtrees is not None
        self.tours.widen(columns)
        if self.tours.subtrees is not None and not was_lean:
            for slot in range(self.aggregates.slots):
                if self._size(slot) and self._head(slot) == 0:
                    self.tours.count_nodes(slot)
        self.aggregates.widen(columns)
        self.columns = columns
        self.aggregates.outdated.revision += 1
        column = columns.width - 1
        molecules = self.graph.molecules()
        for i in range(len(molecules)):
            own = self.columns.own(molecules[i], column)
            if own:
                label = self.graph.cells[molecules[i] + cell.LABEL]
                slot = label if label >= 0 else self.tours.add(~label, column, own)
                self.aggregates.records[slot * self.aggregates.stride + node.COUNTS + column] += own
        return column

    def state(self) -> dict[str, Any]:
        state = self.aggregates.state() | self.tours.state(self.aggregates.slots)
        return state | {"is_tracked": self.is_tracked}
