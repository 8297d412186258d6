"""The edits that reactions are made of, and the recounting that follows them."""

from __future__ import annotations

from itertools import accumulate, chain
from typing import Any

import kmc_engine.plan.cell as cell
import kmc_engine.plan.op as op
import kmc_engine.plan.rows as rows
from kmc_engine.graph.connectivity import Connectivity
from kmc_engine.graph.graph import Graph
from kmc_engine.graph.serials import Serials
from kmc_engine.graph.sources import Outdated, Source
from kmc_engine.matching.counters import Counter
from kmc_engine.matching.transitions import Transitions
from kmc_engine.mixture.changes import Changes
from kmc_engine.plan import Plan
from kmc_engine.support.buffers import Stack, listed, longs

LONGEST_SCANNED = 12
"""A site with more conditions than this has them searched."""


class Editor:
    """Edits change most local weights at once, and mark the others for `settle` to recount.

    A match is lost at the first edit that breaks it and gained at the last that completes it. At
    that edit the rest of it is there, so a path through it leads to its root. The `log` lists
    the edits of the last reaction. While `noting`, `changes` hears of them too, for the bus.
    `edits` holds those of all rules, side by side so that they stay in the cache.
    """

    def __init__(
        self,
        plan: Plan,
        graph: Graph,
        outdated: Outdated,
        connectivities: list[Connectivity],
        sources: list[Source],
    ) -> None:
        layout, types = plan.layout, range(len(plan.layout.blanks))
        self.graph = graph
        self.outdated = outdated
        self.connectivities = connectivities
        self.sources: list[Any] = sources
        self.connectivity_of = [connectivities[plan.contact_map.family_of[t]] for t in types]
        triggers = layout.triggers
        self.condition_starts, self.mask_ends = listed(triggers.starts), listed(triggers.ends)
        self.conditions, self.guarded = listed(triggers.conditions), listed(triggers.guarded)
        self.longest_scanned = rows.CONDITION_ROW * LONGEST_SCANNED
        self.watches, self.hops = listed(triggers.watches), listed(triggers.hops)
        by_type: list[list[int]] = [[] for _ in types]
        for index in layout.weight:
            by_type[plan.sources.type_of(index)].append(index)
        self.counters, self.counter_starts = _with_offsets(by_type, layout.weight)
        newborn = [triggers.newborn[t] for t in types]
        self.newborn, self.newborn_starts = _with_offsets(newborn, layout.weight)
        self.free_columns = listed([-1] * len(plan.contact_map.kinds))
        self.capacities = longs(len(types))
        self.transitions = Transitions(plan, graph, outdated, sources)
        self.edits = Stack()
        self.log = Stack()
        self.doomed = Stack()
        self.serials = Serials(graph)
        self.changes = Changes(graph, self.serials, layout)
        self.noting = False
        self.version = 0

    def reserve(self, capacities: list[int]) -> None:
        """Make room for so many molecules of each type, so that no other edit allocates."""
        self.graph.reserve(capacities)
        sizes = [0] * len(self.connectivities)
        enlarged = set()
        for t, capacity in enumerate(capacities):
            sizes[self.connectivity_of[t].index] += capacity
            if capacity > self.capacities[t]:
                enlarged.add(self.connectivity_of[t].index)
                own = self.counters[self.counter_starts[t] : self.counter_starts[t + 1]]
                for index in own[rows.COUNTER_INDEX :: rows.COUNTER_ROW]:
                    self.sources[index].reserve(capacity)
        for index in enlarged:
            self.connectivities[index].reserve(sizes[index])
        for t, capacity in enumerate(capacities):
            self.capacities[t] = capacity

    def connectivity(self, molecule: int) -> Connectivity:
        return self.connectivity_of[self.graph.cells[molecule + cell.TYPE]]

    def make(self, row: int, end: int, settle: bool) -> bool:
        """Make these `edits` to the match in the registers."""
        while row < end:
            action, kind = self._edit(row, rows.EDIT_OP), self._edit(row, rows.EDIT_KIND)
            value = self._edit(row, rows.EDIT_VALUE)
            molecule, site = self._at(row, rows.EDIT_MOLECULE), self._at(row, rows.EDIT_SITE)
            if action == op.BIND:
                other = self._at(row, rows.EDIT_OTHER_MOLECULE)
                self.bind(molecule, site, kind, other, self._at(row, rows.EDIT_OTHER_SITE), value)
            elif action == op.UNBIND:
                self.unbind(molecule, site)
            elif action == op.SET:
                self.set_state(molecule, site, kind, value)
            elif action == op.SHIFT:
                self.set_state(molecule, site, kind, self._shifted(row))
            elif action == op.ADDRESS:
                self.graph.registers[self._edit(row, rows.EDIT_SITE)] = molecule + value
            elif action == op.CREATE:
                molecule = self.create(value)
                self.graph.registers[self._edit(row, rows.EDIT_MOLECULE)] = molecule
            else:
                self.isolate(molecule)
            row += rows.EDIT_ROW
        if settle:
            self.settle()
        return True

    def can_shift(self, row: int, end: int) -> bool:
        """Whether each `~PLUS` and `~MINUS` among these `edits` has a state to go to."""
        while row < end:
            shifts = self._edit(row, rows.EDIT_OP) == op.SHIFT
            if shifts and not 0 <= self._shifted(row) < self._edit(row, rows.EDIT_STATES):
                return False
            row += rows.EDIT_ROW
        return True

    def create(self, molecule_type: int) -> int:
        if self.graph.population[molecule_type] == self.capacities[molecule_type]:
            capacities = list(self.capacities)
            capacities[molecule_type] += max(capacities[molecule_type], 64)
            self.reserve(capacities)
        molecule = self.graph.allocate(molecule_type)
        self.serials.issue(molecule)
        if self.noting:
            self.changes.note_creation(molecule)
        connectivity = self.connectivity_of[molecule_type]
        connectivity.admit(molecule)
        self.transitions.create(connectivity, molecule, molecule_type)
        row = self.newborn_starts[molecule_type]
        while row < self.newborn_starts[molecule_type + 1]:
            offset = self.newborn[row + rows.COUNTER_OFFSET]
            self._mark(self.newborn[row + rows.COUNTER_INDEX], molecule, offset, 1)
            row += rows.COUNTER_ROW
        self._note(op.CREATE, molecule, 0, 0)
        return molecule

    def remove(self, molecule: int) -> None:
        """Delete a molecule that has no bonds."""
        molecule_type = self.graph.cells[molecule + cell.TYPE]
        row = self.counter_starts[molecule_type]
        while row < self.counter_starts[molecule_type + 1]:
            if self.graph.cells[molecule + self.counters[row + rows.COUNTER_OFFSET]]:
                self._counter(self.counters[row + rows.COUNTER_INDEX]).assign(molecule, 0)
            row += rows.COUNTER_ROW
        connectivity = self.connectivity_of[molecule_type]
        connectivity.dismiss(molecule)
        self.graph.release(molecule)
        if self.noting:
            self.changes.note_deletion(molecule)
        self._note(op.DESTROY, molecule, 0, 0)

    def set_state(self, molecule: int, site: int, kind: int, state: int) -> None:
        connectivity = self.connectivity_of[self.graph.cells[molecule + cell.TYPE]]
        old = self.graph.cells[site]
        new = old & ~cell.STATE | state
        self.graph.cells[site] = new
        self.transitions.edit(connectivity, molecule, kind, old, new)
        self._flip(molecule, kind, old, new)
        if self.outdated.reporting:
            connectivity.adjust(molecule, cell.SIZE, 0)
        if self.noting:
            self.changes.note_state(molecule, site, old & cell.STATE, state)
        row = self._note(op.SET, molecule, site, kind)
        self.log.items[row + rows.LOG_OLD_STATE] = old & cell.STATE

    def bind(
        self, first: int, site: int, kind: int, second: int, other_site: int, other_kind: int
    ) -> None:
        connectivity = self.connectivity_of[self.graph.cells[first + cell.TYPE]]
        if self.noting:
            self.changes.note_bond(rows.BIND, connectivity, first, site, second, other_site)
        merged = connectivity.link(first, site, second, other_site)
        bond = cell.BOUND | cell.LOOP if first == second else cell.BOUND
        old, other_old = self.graph.cells[site], self.graph.cells[other_site]
        new = old | bond | other_kind << cell.KIND_SHIFT
        other_new = other_old | bond | kind << cell.KIND_SHIFT
        self._write(connectivity, first, site, kind, new, second, other_site, 1)
        self.transitions.edit(connectivity, first, kind, old, new)
        self._write(connectivity, second, other_site, other_kind, other_new, first, site, 1)
        self.transitions.edit(connectivity, second, other_kind, other_old, other_new)
        self._flip(first, kind, old, new)
        self._flip(second, other_kind, other_old, other_new)
        self._note_bond(
            self._note(op.BIND, first, site, kind), second, other_site, other_kind, merged
        )

    def unbind(self, first: int, site: int) -> None:
        connectivity = self.connectivity_of[self.graph.cells[first + cell.TYPE]]
        second = self.graph.cells[site + cell.PARTNER]
        other_site = self.graph.cells[site + cell.PARTNER_SITE]
        old, other_old = self.graph.cells[site], self.graph.cells[other_site]
        kind, other_kind = other_old >> cell.KIND_SHIFT, old >> cell.KIND_SHIFT
        new, other_new = old & cell.STATE, other_old & cell.STATE
        self._write(connectivity, first, site, kind, new, 0, 0, -1)
        self._write(connectivity, second, other_site, other_kind, other_new, 0, 0, -1)
        self._flip(first, kind, old, new)
        self._flip(second, other_kind, other_old, other_new)
        split = connectivity.cut(first, site, second, other_site)
        # After the cut, counts change in the smaller trees. One molecule may have both sites.
        self.graph.cells[other_site] = other_old
        self.transitions.edit(connectivity, first, kind, old, new)
        self.graph.cells[other_site] = other_new
        self.transitions.edit(connectivity, second, other_kind, other_old, other_new)
        if self.noting:
            self.changes.note_bond(rows.UNBIND, connectivity, first, site, second, other_site)
        self._note_bond(
            self._note(op.UNBIND, first, site, kind), second, other_site, other_kind, split
        )

    def isolate(self, molecule: int) -> None:
        site = molecule + cell.HEADER
        while self.graph.cells[molecule + cell.DEGREE]:
            if self.graph.cells[site + cell.PARTNER]:
                self.unbind(molecule, site)
            site += cell.SITE

    def destroy(self, molecule: int) -> None:
        """Delete a whole complex, from the outside in, so that most cuts free one molecule."""
        if self.graph.cells[molecule + cell.DEGREE] == 0:
            self.remove(molecule)
            return
        self.doomed.size = 0
        self.graph.collect(molecule, self.doomed)
        for i in range(self.doomed.size - 1, -1, -1):
            self.isolate(self.doomed.items[i])
            self.remove(self.doomed.items[i])

    def undo(self) -> None:
        """Take back the edits in the log, none of which may be a deletion."""
        row = self.log.size
        while row:
            row -= rows.LOG_ROW
            action, molecule = self._logged(row, rows.LOG_OP), self._logged(row, rows.LOG_MOLECULE)
            site, kind = self._logged(row, rows.LOG_SITE), self._logged(row, rows.LOG_KIND)
            if action == op.CREATE:
                self.remove(molecule)
            elif action == op.SET:
                self.set_state(molecule, site, kind, self._logged(row, rows.LOG_OLD_STATE))
            elif action == op.BIND:
                self.unbind(molecule, site)
            else:
                other = self._logged(row, rows.LOG_OTHER_MOLECULE)
                other_site = self._logged(row, rows.LOG_OTHER_SITE)
                other_kind = self._logged(row, rows.LOG_OTHER_KIND)
                self.bind(molecule, site, kind, other, other_site, other_kind)
        self.log.size = 0

    def recount(self) -> None:
        """Bring the weights and the aggregates' counts up to date."""
        i = 0
        while i < self.outdated.weights.size:
            counter = self.sources[self.outdated.weights.items[i + rows.MARK_COUNTER]]
            molecule = self.outdated.weights.items[i + rows.MARK_MOLECULE]
            old = ~self.graph.cells[molecule + counter.offset]
            if old >= 0:
                weight = counter.matcher.count(molecule)
                if weight == old:
                    self.graph.cells[molecule + counter.offset] = old
                else:
                    counter.assign(molecule, weight)
            i += rows.MARK_ROW
        self.outdated.weights.size = 0
        i = 0
        while i < self.outdated.derived.size:
            molecule = self.outdated.derived.items[i + rows.MARK_MOLECULE]
            self._counter(self.outdated.derived.items[i + rows.MARK_COUNTER]).refresh(molecule)
            i += rows.MARK_ROW
        self.outdated.derived.size = 0

    def settle(self) -> None:
        if self.outdated.weights.size or self.outdated.derived.size:
            self.recount()
        for i in range(self.outdated.family_count):
            connectivity = self.connectivities[self.outdated.families[i]]
            connectivity.aggregates.settle()
        self.outdated.family_count = 0
        self.version += 1

    def _edit(self, row: int, field: int) -> int:
        return self.edits.items[row + field]

    def _at(self, row: int, field: int) -> int:
        return self.graph.registers[self._edit(row, field)]

    def _shifted(self, row: int) -> int:
        state = self.graph.cells[self._at(row, rows.EDIT_SITE)] & cell.STATE
        return state + self._edit(row, rows.EDIT_VALUE)

    def _logged(self, row: int, field: int) -> int:
        return self.log.items[row + field]

    def _counter(self, index: int) -> Counter:
        return self.sources[index]  # type: ignore[no-any-return]

    def _write(
        self,
        connectivity: Connectivity,
        molecule: int,
        site: int,
        kind: int,
        code: int,
        partner: int,
        partner_site: int,
        bonds: int,
    ) -> None:
        self.graph.cells[site + cell.CODE] = code
        self.graph.cells[site + cell.PARTNER] = partner
        self.graph.cells[site + cell.PARTNER_SITE] = partner_site
        self.graph.cells[molecule + cell.DEGREE] += bonds
        if self.free_columns[kind] >= 0:
            connectivity.adjust(molecule, self.free_columns[kind], -bonds)

    def _flip(self, molecule: int, kind: int, old: int, new: int) -> None:
        """Act on each condition that only one of a site's two codes meets."""
        if self.condition_starts[kind] != self.condition_starts[kind + 1]:
            self._scan(molecule, kind, old, new)

    def _scan(self, molecule: int, kind: int, old: int, new: int) -> None:
        row, end = self.condition_starts[kind], self.condition_starts[kind + 1]
        if end - row > self.longest_scanned:
            while row < end:
                self._look_up(molecule, row, old, new)
                row = self.mask_ends[row // rows.CONDITION_ROW]
        while row < end:
            mask = self.conditions[row + rows.CONDITION_MASK]
            value = self.conditions[row + rows.CONDITION_VALUE]
            step = (new & mask == value) - (old & mask == value)
            if step:
                self._trigger(molecule, row, step)
            row += rows.CONDITION_ROW

    def _look_up(self, molecule: int, first: int, old: int, new: int) -> None:
        """Among the conditions with one mask, each code meets one at most."""
        mask = self.conditions[first + rows.CONDITION_MASK]
        if old & mask == new & mask:
            return
        for gained in range(2):
            value = (new if gained else old) & mask
            low = first // rows.CONDITION_ROW
            high = self.mask_ends[low] // rows.CONDITION_ROW
            while high - low > 1:
                middle = (low + high) >> 1
                if self.conditions[rows.CONDITION_ROW * middle + rows.CONDITION_VALUE] <= value:
                    low = middle
                else:
                    high = middle
            if self.conditions[rows.CONDITION_ROW * low + rows.CONDITION_VALUE] == value:
                self._trigger(molecule, rows.CONDITION_ROW * low, 2 * gained - 1)

    def _trigger(self, molecule: int, row: int, step: int) -> None:
        if self.conditions[row + rows.CONDITION_TALLY]:
            self.graph.cells[molecule + self.conditions[row + rows.CONDITION_TALLY]] += step
        first = self.conditions[row + rows.CONDITION_FIRST_WATCH]
        self._alert(first, self.conditions[row + rows.CONDITION_END_WATCH], molecule, step)
        if self.conditions[row + rows.CONDITION_GUARD]:
            self._alert_guarded(molecule, row, step)

    def _alert_guarded(self, molecule: int, row: int, step: int) -> None:
        guard = self.graph.cells[molecule + self.conditions[row + rows.CONDITION_GUARD]]
        at = self.conditions[row + rows.CONDITION_GUARDED] + (guard & cell.STATE)
        self._alert(self.guarded[at], self.guarded[at + 1], molecule, step)

    def _alert(self, first: int, last: int, molecule: int, step: int) -> None:
        watch = first
        while watch < last:
            hop = self.watches[watch + rows.WATCH_FIRST_HOP]
            if hop == self.watches[watch + rows.WATCH_END_HOP]:
                self._mark_watcher(watch, molecule, step)
            else:
                self._trace(watch, hop, molecule, step)
            watch += rows.WATCH_ROW

    def _trace(self, watch: int, hop: int, molecule: int, step: int) -> None:
        site = molecule + self.hops[hop + rows.HOP_FIRST_SITE]
        while site < molecule + self.hops[hop + rows.HOP_END_SITE]:
            mask = self.hops[hop + rows.HOP_MASK]
            if self.graph.cells[site] & mask == self.hops[hop + rows.HOP_VALUE]:
                partner = self.graph.cells[site + cell.PARTNER]
                if hop + rows.HOP_ROW == self.watches[watch + rows.WATCH_END_HOP]:
                    self._mark_watcher(watch, partner, step)
                else:
                    self._trace(watch, hop + rows.HOP_ROW, partner, step)
            site += cell.SITE

    def _mark_watcher(self, watch: int, molecule: int, step: int) -> None:
        offset = self.watches[watch + rows.WATCH_OFFSET]
        self._mark(self.watches[watch + rows.WATCH_COUNTER], molecule, offset, step)

    def _mark(self, counter: int, molecule: int, offset: int, step: int) -> None:
        """A loss cannot lower a weight of zero."""
        weight = self.graph.cells[molecule + offset]
        if weight > 0 or (weight == 0 and step > 0):
            self.graph.cells[molecule + offset] = ~weight
            at = self.outdated.weights.size
            self.outdated.weights.size += rows.MARK_ROW
            if at + rows.MARK_ROW > len(self.outdated.weights.items):
                self.outdated.weights.grow()
            self.outdated.weights.items[at + rows.MARK_COUNTER] = counter
            self.outdated.weights.items[at + rows.MARK_MOLECULE] = molecule

    def _note(self, action: int, molecule: int, site: int, kind: int) -> int:
        row = self.log.size
        self.log.size += rows.LOG_ROW
        if row + rows.LOG_ROW > len(self.log.items):
            self.log.grow()
        self.log.items[row + rows.LOG_OP] = action
        self.log.items[row + rows.LOG_MOLECULE] = molecule
        self.log.items[row + rows.LOG_SITE] = site
        self.log.items[row + rows.LOG_KIND] = kind
        return row

    def _note_bond(self, row: int, molecule: int, site: int, kind: int, reshaped: bool) -> None:
        self.log.items[row + rows.LOG_OTHER_MOLECULE] = molecule
        self.log.items[row + rows.LOG_OTHER_SITE] = site
        self.log.items[row + rows.LOG_OTHER_KIND] = kind
        self.log.items[row + rows.LOG_RESHAPED] = reshaped


def _with_offsets(by_type: list[list[int]], weight: dict[int, int]) -> tuple[Any, Any]:
    """Rows of a counter and the offset of its weight, and where each type's rows start."""
    pairs = [(counter, weight[counter]) for counters in by_type for counter in counters]
    starts = accumulate([rows.COUNTER_ROW * len(counters) for counters in by_type], initial=0)
    return listed(chain.from_iterable(pairs)), listed(starts)
