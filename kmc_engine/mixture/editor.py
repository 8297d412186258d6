"""The edits that reactions are made of, and the recounting that follows them."""

from __future__ import annotations

from itertools import chain
from typing import Any

import numpy as np

import kmc_engine.plan.cell as cell
import kmc_engine.plan.op as op
import kmc_engine.plan.rows as rows
from kmc_engine.graph.connectivity import Connectivity
from kmc_engine.graph.graph import Graph
from kmc_engine.graph.serials import Serials
from kmc_engine.graph.sources import Outdated, Source
from kmc_engine.matching.transitions import Transitions
from kmc_engine.matching.watches import Watches, with_offsets
from kmc_engine.mixture.changes import Changes
from kmc_engine.plan import Plan
from kmc_engine.support.buffers import Stack, listed, longs


class Editor:
    """Edits change most local weights at once, and mark the others for `settle` to recount.

    While `logging`, the `log` lists the edits so that they can be checked and undone. While
    `noting`, `changes` hears of them for the bus. `edits` holds those of all rules, side by side so
    that they stay in the cache.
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
        self.counters_of: list[list[int]] = [[] for _ in types]
        for index in layout.weight:
            self.counters_of[plan.sources.type_of(index)].append(index)
        remembered = set(chain.from_iterable(layout.local_states.counters.values()))
        others = [[c for c in counters if c not in remembered] for counters in self.counters_of]
        self.watched, self.watched_starts = with_offsets(others, layout.weight)
        self.free_columns = listed([-1] * len(plan.contact_map.kinds))
        self.capacities = longs(len(types))
        self.transitions = Transitions(plan, graph, outdated, sources)
        self.watches = Watches(layout, graph, outdated, sources)
        self.edits = Stack()
        self.log = Stack()
        self.logging = False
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
                for index in self.counters_of[t]:
                    self.sources[index].reserve(capacity)
        for index in enlarged:
            self.connectivities[index].reserve(sizes[index])
        for t, capacity in enumerate(capacities):
            self.capacities[t] = capacity

    def connectivity(self, molecule: int) -> Connectivity:
        return self.connectivity_of[self.graph.cells[molecule + cell.TYPE]]

    def make(self, row: int, end: int) -> bool:
        """Make these `edits` to the match in the registers, and `settle` unless they are logged."""
        while row < end:
            action, molecule = self._edit(row, rows.EDIT_OP), self._at(row, rows.EDIT_MOLECULE)
            if action == op.BIND:
                self.bind(
                    molecule,
                    self._at(row, rows.EDIT_SITE),
                    self._edit(row, rows.EDIT_KIND),
                    self._at(row, rows.EDIT_OTHER_MOLECULE),
                    self._at(row, rows.EDIT_OTHER_SITE),
                    self._edit(row, rows.EDIT_VALUE),
                )
            elif action == op.UNBIND:
                self.unbind(molecule, self._at(row, rows.EDIT_SITE))
            elif action in (op.SET, op.SHIFT):
                site, kind = self._at(row, rows.EDIT_SITE), self._edit(row, rows.EDIT_KIND)
                state = self._edit(row, rows.EDIT_VALUE) if action == op.SET else self._shifted(row)
                self.set_state(molecule, site, kind, state)
            elif action == op.ADDRESS:
                site = molecule + self._edit(row, rows.EDIT_VALUE)
                self.graph.registers[self._edit(row, rows.EDIT_SITE)] = site
            elif action == op.CREATE:
                molecule = self.create(self._edit(row, rows.EDIT_VALUE))
                self.graph.registers[self._edit(row, rows.EDIT_MOLECULE)] = molecule
            elif action == op.ISOLATE:
                self.isolate(molecule)
            elif action == op.REMOVE:
                self.remove(molecule)
            # In NFsim's reading, a complex may have gone with another reactant that was in it.
            elif self.graph.cells[molecule + cell.DEGREE] != cell.DEAD:
                self.destroy(molecule)
            row += rows.EDIT_ROW
        if not self.logging:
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
            self._enlarge(molecule_type)
        molecule = self.graph.allocate(molecule_type)
        self.serials.issue(molecule)
        if self.noting:
            self.changes.note_creation(molecule)
        connectivity = self.connectivity_of[molecule_type]
        if connectivity.is_tracked:
            connectivity.admit(molecule)
        self._edit_existence(connectivity, molecule, 1)
        if self.watched_starts[molecule_type] != self.watched_starts[molecule_type + 1]:
            self.watches.create(molecule, molecule_type)
        if self.logging:
            self._log(op.CREATE, molecule, 0, 0)
        return molecule

    def _enlarge(self, molecule_type: int) -> bool:
        capacities = np.asarray(self.capacities).tolist()
        present = capacities[molecule_type]
        capacities[molecule_type] += max(present, min(7 * present, 1 << 14), 64)
        self.reserve(capacities)
        return True

    def remove(self, molecule: int) -> None:
        """Delete a molecule that has no bonds."""
        molecule_type = self.graph.cells[molecule + cell.TYPE]
        connectivity = self.connectivity_of[molecule_type]
        self._edit_existence(connectivity, molecule, 0)
        row = self.watched_starts[molecule_type]
        while row < self.watched_starts[molecule_type + 1]:
            if self.graph.cells[molecule + self.watched[row + rows.COUNTER_OFFSET]]:
                counter = self.sources[self.watched[row + rows.COUNTER_INDEX]]
                counter.assign(molecule, 0)
            row += rows.COUNTER_ROW
        if connectivity.is_tracked:
            connectivity.dismiss(molecule)
        self.graph.release(molecule)
        if self.noting:
            self.changes.note_deletion(molecule)

    def set_state(self, molecule: int, site: int, kind: int, state: int) -> None:
        connectivity = self.connectivity_of[self.graph.cells[molecule + cell.TYPE]]
        old = self.graph.cells[site]
        new = old & ~cell.STATE | state
        self.graph.cells[site] = new
        self.transitions.edit(connectivity, molecule, kind, old, new)
        self._alert(molecule, site, kind, old, new)
        if self.outdated.reporting:
            connectivity.adjust(molecule, cell.SIZE, 0)
        if self.noting:
            self.changes.note_state(molecule, site, old & cell.STATE, state)
        if self.logging:
            row = self._log(op.SET, molecule, site, kind)
            self.log.items[row + rows.LOG_OLD_STATE] = old & cell.STATE

    def bind(
        self, first: int, site: int, kind: int, second: int, other_site: int, other_kind: int
    ) -> None:
        connectivity = self.connectivity_of[self.graph.cells[first + cell.TYPE]]
        if self.logging:
            self._log_partner(self._log(op.BIND, first, site, kind), second, other_site, other_kind)
        if self.noting:
            self.changes.note_bond(rows.BIND, connectivity, first, site, second, other_site)
        if connectivity.is_tracked:
            connectivity.link(first, site, second, other_site)
        bond = cell.BOUND | cell.LOOP if first == second else cell.BOUND
        old, other_old = self.graph.cells[site], self.graph.cells[other_site]
        new = old | bond | other_kind << cell.KIND_SHIFT
        other_new = other_old | bond | kind << cell.KIND_SHIFT
        self._write(connectivity, first, site, kind, new, second, other_site, 1)
        self.transitions.edit(connectivity, first, kind, old, new)
        self._write(connectivity, second, other_site, other_kind, other_new, first, site, 1)
        self.transitions.edit(connectivity, second, other_kind, other_old, other_new)
        self._alert(first, site, kind, old, new)
        self._alert(second, other_site, other_kind, other_old, other_new)

    def unbind(self, first: int, site: int) -> None:
        connectivity = self.connectivity_of[self.graph.cells[first + cell.TYPE]]
        second = self.graph.cells[site + cell.PARTNER]
        other_site = self.graph.cells[site + cell.PARTNER_SITE]
        old, other_old = self.graph.cells[site], self.graph.cells[other_site]
        kind, other_kind = other_old >> cell.KIND_SHIFT, old >> cell.KIND_SHIFT
        if self.logging:
            row = self._log(op.UNBIND, first, site, kind)
            self._log_partner(row, second, other_site, other_kind)
        new, other_new = old & cell.STATE, other_old & cell.STATE
        self._write(connectivity, first, site, kind, new, 0, 0, -1)
        self._write(connectivity, second, other_site, other_kind, other_new, 0, 0, -1)
        self._alert(first, site, kind, old, new)
        self._alert(second, other_site, other_kind, other_old, other_new)
        if connectivity.is_tracked:
            connectivity.cut(first, site, second, other_site)
        # After the cut, counts change in the smaller trees. One molecule may have both sites.
        self.graph.cells[other_site] = other_old
        self.transitions.edit(connectivity, first, kind, old, new)
        self.graph.cells[other_site] = other_new
        self.transitions.edit(connectivity, second, other_kind, other_old, other_new)
        if self.noting:
            self.changes.note_bond(rows.UNBIND, connectivity, first, site, second, other_site)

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
        else:
            self._take_apart(molecule)

    def _take_apart(self, molecule: int) -> None:
        self.doomed.size = 0
        self.graph.collect(molecule, self.doomed)
        for i in range(self.doomed.size - 1, -1, -1):
            self.isolate(self.doomed.items[i])
            self.remove(self.doomed.items[i])

    def start_log(self) -> None:
        """It lasts until `undo` or `keep`. Deletions are not logged, and cannot be undone."""
        self.log.size = 0
        self.logging = True

    def keep(self) -> None:
        self.logging = False

    def undo(self) -> None:
        """Take back the edits in the log."""
        self.logging = False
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

    def recount(self) -> None:
        """Bring the weights and the aggregates' counts up to date."""
        if self.outdated.weights.size or self.outdated.derived.size:
            self.watches.recount()

    def settle(self) -> None:
        """End a batch of edits: recount, and bring the measures up to date."""
        self.recount()
        if self.outdated.family_count:
            self._settle_aggregates()
        self.version += 1

    def _settle_aggregates(self) -> None:
        for i in range(self.outdated.family_count):
            connectivity = self.connectivities[self.outdated.families[i]]
            connectivity.aggregates.settle()
        self.outdated.family_count = 0

    def _edit(self, row: int, field: int) -> int:
        return self.edits.items[row + field]

    def _at(self, row: int, field: int) -> int:
        return self.graph.registers[self._edit(row, field)]

    def _shifted(self, row: int) -> int:
        state = self.graph.cells[self._at(row, rows.EDIT_SITE)] & cell.STATE
        return state + self._edit(row, rows.EDIT_VALUE)

    def _logged(self, row: int, field: int) -> int:
        return self.log.items[row + field]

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

    def _edit_existence(self, connectivity: Connectivity, molecule: int, exists: int) -> None:
        kind = self.transitions.first_existence + self.graph.cells[molecule + cell.TYPE]
        if self.transitions.kinds[kind * rows.KIND_ROW + rows.KIND_LOCAL_STATE]:
            self.transitions.edit(connectivity, molecule, kind, 1 - exists, exists)

    def _alert(self, molecule: int, site: int, kind: int, old: int, new: int) -> None:
        if self.watches.condition_starts[kind] != self.watches.condition_starts[kind + 1]:
            self.watches.edit(molecule, site, kind, old, new)

    def _log(self, action: int, molecule: int, site: int, kind: int) -> int:
        row = self.log.size
        self.log.size += rows.LOG_ROW
        if row + rows.LOG_ROW > len(self.log.items):
            self.log.grow()
        self.log.items[row + rows.LOG_OP] = action
        self.log.items[row + rows.LOG_MOLECULE] = molecule
        self.log.items[row + rows.LOG_SITE] = site
        self.log.items[row + rows.LOG_KIND] = kind
        return row

    def _log_partner(self, row: int, molecule: int, site: int, kind: int) -> None:
        self.log.items[row + rows.LOG_OTHER_MOLECULE] = molecule
        self.log.items[row + rows.LOG_OTHER_SITE] = site
        self.log.items[row + rows.LOG_OTHER_KIND] = kind
