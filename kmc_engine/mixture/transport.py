"""Move complexes between compartments, place new molecules, and check where products end up."""

from __future__ import annotations

from itertools import chain

import kmc_engine.plan.cell as cell
import kmc_engine.plan.op as op
import kmc_engine.plan.rows as rows
from kmc_engine.errors import SimulationError
from kmc_engine.mixture.editor import Editor
from kmc_engine.plan import Plan
from kmc_engine.plan.transport import TransportPlan
from kmc_engine.support.buffers import Stack, listed


class InvalidProductError(SimulationError):
    """The reaction has been taken back, so the mixture is whole."""


class Transport:
    """The part of one rule that `TransportPlan` describes. Compartment 0 is none.

    A complex is valid if it has one surface at most, and each bond joins equal or adjacent
    compartments. So only the new bonds and the molecules that moved are looked at, with the counts
    of their aggregates. `outer` gives the compartment outside each.
    """

    def __init__(self, editor: Editor, plan: Plan, rule: str, transport: TransportPlan) -> None:
        tree, state_of, layout = plan.places.tree, plan.places.state_of, plan.layout
        self.editor = editor
        self.graph = editor.graph
        self.rule = rule
        self.names = ["", *tree.names]
        self.is_surface = listed([name in tree.surfaces for name in self.names])
        self.outer = listed([state_of.get(tree.outside.get(n) or "", 0) for n in self.names])
        self.offsets, self.kinds = layout.hidden_offsets.data, layout.hidden_kinds.data
        surfaces, starts = plan.surface_columns
        self.surfaces, self.surface_starts = surfaces.data, starts.data
        self.complexes = listed([molecule for molecule, _ in transport.complexes])
        self.routes = listed(chain.from_iterable([route for _, route in transport.complexes]))
        self.connected = listed(chain.from_iterable(transport.connected))
        self.spared = listed(transport.spared)
        self.unplaced = listed(chain.from_iterable(transport.unplaced))
        self.reactants = listed(transport.reactants)
        self.prefixes = listed(chain.from_iterable(transport.prefixes))
        self.checked = transport.checked
        self.found = Stack()
        self.followers = Stack()
        self.home = 0
        self.stranded = 0

    def carry(self) -> None:
        """Before the rule's edits: move whole complexes, and what MoveConnected takes along."""
        self.home = self.stranded = 0
        for i in range(len(self.reactants)):
            if not self.is_surface[self.home]:
                self.home = self._place(self.graph.registers[self.reactants[i]])
        self.followers.size = 0
        row = 0
        while row < len(self.connected):
            molecule = self.graph.registers[self.connected[row + rows.MOVE_MOLECULE]]
            self._find_followers(molecule, self.connected[row + rows.MOVE_TARGET])
            row += rows.MOVE_ROW
        for i in range(len(self.complexes)):
            self._move_complex(self.graph.registers[self.complexes[i]], i * len(self.is_surface))
        row = 0
        while row < self.followers.size:
            molecule = self.followers.items[row + rows.MOVE_MOLECULE]
            self._put(molecule, self.followers.items[row + rows.MOVE_TARGET])
            row += rows.MOVE_ROW

    def arrive(self) -> bool:
        """After the edits. False for a bond across a membrane; any other fault stops the run."""
        if self.stranded:
            side = self.names[self.stranded]
            raise self._fault(f"moves a complex to a surface with no side for what is in {side}")
        row = 0
        while row < len(self.unplaced):
            other, place = self.unplaced[row + rows.MOVE_TARGET], self.home
            if other >= 0:
                place = self._place(self.graph.registers[other])
            self._put(self.graph.registers[self.unplaced[row + rows.MOVE_MOLECULE]], place)
            row += rows.MOVE_ROW
        is_valid = not self.checked or self._check_edits()
        row = 0
        while row < len(self.prefixes):
            place = self._place(self.graph.registers[self.prefixes[row + rows.MOVE_MOLECULE]])
            if place != self.prefixes[row + rows.MOVE_TARGET]:
                prefix = self.names[self.prefixes[row + rows.MOVE_TARGET]]
                raise self._fault(f"has a product @{prefix}: that lies in {self.names[place]}")
            row += rows.MOVE_ROW
        return is_valid

    def _compartment(self, molecule: int) -> int:
        site = molecule + self.offsets[self.graph.cells[molecule + cell.TYPE]]
        return self.graph.cells[site] & cell.STATE

    def _put(self, molecule: int, compartment: int) -> None:
        molecule_type = self.graph.cells[molecule + cell.TYPE]
        if compartment != self._compartment(molecule):
            site = molecule + self.offsets[molecule_type]
            self.editor.set_state(molecule, site, self.kinds[molecule_type], compartment)

    def _place(self, molecule: int) -> int:
        own = self._compartment(molecule)
        return own if self.is_surface[own] else self._surface(molecule, 0) or own

    def _surface(self, molecule: int, other_than: int) -> int:
        """A surface that the molecule's aggregate has, or 0."""
        self.editor.recount()
        connectivity = self.editor.connectivity(molecule)
        row = self.surface_starts[connectivity.index]
        while row < self.surface_starts[connectivity.index + 1]:
            surface = self.surfaces[row + rows.SURFACE_STATE]
            column = self.surfaces[row + rows.SURFACE_COLUMN]
            if surface != other_than and connectivity.aggregates.count(
                connectivity.slot_of(molecule), column
            ):
                return surface
            row += rows.SURFACE_ROW
        return 0

    def _move_complex(self, member: int, route: int) -> None:
        self.found.size = 0
        self.graph.collect(member, self.found)
        for i in range(self.found.size):
            source = self._compartment(self.found.items[i])
            if self.routes[route + source]:
                self._put(self.found.items[i], self.routes[route + source])
            else:
                self.stranded = source

    def _find_followers(self, leader: int, target: int) -> None:
        """List the molecules that a path within the leader's compartment joins to it."""
        source = self._compartment(leader)
        self.found.size = 0
        self._visit(leader)
        i = 0
        while i < self.found.size:
            site = self.found.items[i] + cell.HEADER
            while site < self.graph.end_of_sites(self.found.items[i]):
                partner = self.graph.cells[site + cell.PARTNER]
                is_new = partner != 0 and self.graph.cells[partner + cell.DEGREE] < cell.VISITED
                if is_new and self._compartment(partner) == source:
                    self._visit(partner)
                site += cell.SITE
            i += 1
        for i in range(self.found.size):
            self.graph.cells[self.found.items[i] + cell.DEGREE] -= cell.VISITED
            if not self._is_spared(self.found.items[i]):
                self.followers.push(self.found.items[i])
                self.followers.push(target)

    def _visit(self, molecule: int) -> None:
        self.graph.cells[molecule + cell.DEGREE] += cell.VISITED
        self.found.push(molecule)

    def _is_spared(self, molecule: int) -> bool:
        for i in range(len(self.spared)):
            if self.graph.registers[self.spared[i]] == molecule:
                return True
        return False

    def _check_edits(self) -> bool:
        is_valid = True
        row = 0
        while row < self.editor.log.size:
            action = self.editor.log.items[row + rows.LOG_OP]
            molecule = self.editor.log.items[row + rows.LOG_MOLECULE]
            if action == op.BIND:
                other = self.editor.log.items[row + rows.LOG_OTHER_MOLECULE]
                is_valid &= self._check_bond(molecule, other)
            elif action == op.SET:
                hidden = self.kinds[self.graph.cells[molecule + cell.TYPE]]
                if self.editor.log.items[row + rows.LOG_KIND] == hidden:
                    is_valid &= self._check_moved(molecule)
            row += rows.LOG_ROW
        return is_valid

    def _check_moved(self, molecule: int) -> bool:
        own = self._compartment(molecule)
        other = self._surface(molecule, own) if self.is_surface[own] else 0
        if other:
            raise self._invalid(f"lies on two surfaces, {self.names[own]} and {self.names[other]}")
        is_valid = True
        site = molecule + cell.HEADER
        while site < self.graph.end_of_sites(molecule):
            if self.graph.cells[site + cell.PARTNER]:
                is_valid &= self._check_bond(molecule, self.graph.cells[site + cell.PARTNER])
            site += cell.SITE
        return is_valid

    def _check_bond(self, molecule: int, partner: int) -> bool:
        first, second = self._compartment(molecule), self._compartment(partner)
        if self._may_bond(first, second):
            return True
        surface = self._surface(molecule, 0)
        if surface and self._may_bond(first, surface) and self._may_bond(second, surface):
            return False
        bond = f"a bond between {self.names[first]} and {self.names[second]}"
        lack = "which are not adjacent" if surface else "and no surface"
        raise self._invalid(f"has {bond}, {lack}")

    def _may_bond(self, first: int, second: int) -> bool:
        return first == second or self.outer[first] == second or self.outer[second] == first

    def _invalid(self, problem: str) -> SimulationError:
        return self._fault(f"makes a complex that {problem}")

    def _fault(self, deed: str) -> SimulationError:
        """Takes the edits back, so that the molecules can still be looked at."""
        self.editor.undo()
        self.editor.settle()
        time = self.editor.outdated.time
        return InvalidProductError(f"at time {time:g}, rule {self.rule} {deed}")
