"""What a rule does to compartments beyond its edits, and what can go wrong with them."""

from collections.abc import Iterable
from typing import NamedTuple

from kmc_engine.errors import ModelError
from kmc_engine.plan.counting import Counting
from kmc_engine.plan.places import NOWHERE
from kmc_engine.plan.resolved_rule import ResolvedRule


class TransportPlan(NamedTuple):
    """Molecules are registers, and compartments the states of the hidden site.

    `complexes` has a molecule of each complex that moves, and the new state for each old one.
    `connected` has each molecule that takes its neighbours along, and where to; the `spared` stay.
    `unplaced` has each new molecule whose compartment depends on the match, with a molecule of the
    complex that it joins, or with −1 if it follows the `reactants`. `prefixes` has a molecule of
    each product whose place is in doubt, and the place that it must have. With `checked`, the new
    bonds and the molecules that moved may make a complex invalid, or with `may_cross` cross it.
    """

    complexes: tuple[tuple[int, tuple[int, ...]], ...]
    connected: tuple[tuple[int, int], ...]
    spared: tuple[int, ...]
    unplaced: tuple[tuple[int, int], ...]
    reactants: tuple[int, ...]
    prefixes: tuple[tuple[int, int], ...]
    checked: bool
    may_cross: bool

    def molecules(self) -> list[int]:
        """Those that it needs in the registers."""
        pairs = (*self.complexes, *self.connected, *self.prefixes)
        joined = (other for _, other in self.unplaced if other >= 0)
        return [*(m for m, _ in pairs), *self.spared, *self.reactants, *joined]


def transport_plan(resolved: ResolvedRule, counting: Counting) -> TransportPlan | None:
    """None if the rule's edits say all, and its products are always valid."""
    if not counting.places.tree.names or resolved.is_idle:
        return None
    plan = _TransportPlanner(resolved, counting).plan()
    return plan if any(plan) else None


class _TransportPlanner:
    def __init__(self, resolved: ResolvedRule, counting: Counting) -> None:
        self._resolved, self._counting = resolved, counting
        self._rule, self._edit, self._places = resolved.rule, resolved.edit, counting.places
        self._allowed = [self._compartments_after(m) for m in range(len(resolved.shape))]

    def plan(self) -> TransportPlan:
        resolved, edit, state_of = self._resolved, self._edit, self._places.state_of
        connected = resolved.moves.molecules if self._rule.move_connected else {}
        unplaced = [
            (m, self._handle(n for n in nodes if n not in resolved.unplaced))
            for nodes in edit.products
            for m in nodes
            if m in resolved.unplaced
        ]
        follows = any(other < 0 for _, other in unplaced)
        doubtful_bonds = [
            (first, second)
            for (m, _), (n, _) in edit.binds
            for first in self._allowed[m]
            for second in self._allowed[n]
            if not self._places.tree.may_bond(first, second)
        ]
        joins_new = any(m in edit.created for bond in edit.binds for m, _ in bond)
        plan = TransportPlan(
            complexes=tuple(self._route(*each) for each in resolved.moves.complexes.items()),
            connected=tuple((m, state_of[target]) for m, target in sorted(connected.items())),
            spared=self._spared(connected),
            unplaced=tuple(unplaced),
            reactants=tuple(map(self._handle, edit.reactants)) if follows else (),
            prefixes=self._doubtful_prefixes(),
            checked=bool(resolved.moves.molecules or doubtful_bonds or joins_new),
            may_cross=self._may_cross(doubtful_bonds),
        )
        asked = [*plan.reactants, *(m for _, m in unplaced if m >= 0), *dict(plan.prefixes)]
        for m in range(len(resolved.shape)):
            if plan.checked or (m in asked and not self._is_on_surface(m, plan)):
                self._counting.count_surfaces(self._counting.family(resolved.shape[m:]))
        return plan

    def _compartments_after(self, m: int) -> set[str]:
        """Where a molecule can be when the rule has acted."""
        resolved, places = self._resolved, self._places
        node = resolved.shape[m]
        if m in resolved.moves.molecules:
            return {resolved.moves.molecules[m]}
        for position, nodes in enumerate(self._edit.reactants):
            if m in nodes:
                before = places.allowed(node, resolved.places[position])
                if position not in resolved.moves.complexes:
                    return before
                source = str(resolved.places[position])
                routes = places.tree.carried(source, resolved.moves.complexes[position])
                return {to for at in before if (to := routes.get(at))}
        return places.allowed(node)

    def _is_on_surface(self, m: int, plan: TransportPlan) -> bool:
        """Whether the molecule itself tells the place of its complex, before the rule and after."""
        before = self._places.allowed(self._resolved.shape[m]) if m in plan.reactants else set()
        return before | self._allowed[m] <= self._places.tree.surfaces

    def _handle(self, nodes: Iterable[int]) -> int:
        """One of these molecules, best one that the match has at hand and that is on a surface."""
        at_hand = self._resolved.centre.nodes() | set(self._edit.created)
        surfaces = self._places.tree.surfaces
        return max(nodes, key=lambda m: (m in at_hand, self._allowed[m] <= surfaces), default=-1)

    def _route(self, position: int, target: str) -> tuple[int, tuple[int, ...]]:
        places = self._places
        routes = places.tree.carried(str(self._resolved.places[position]), target)
        states = (places.state_of.get(routes.get(name) or "", NOWHERE) for name in places.state_of)
        return self._handle(self._edit.reactants[position]), (NOWHERE, *states)

    def _spared(self, connected: Iterable[int]) -> tuple[int, ...]:
        """The molecules of the pattern that a path within one compartment may reach."""
        resolved, spared = self._resolved, set[int]()
        for m in connected:
            nodes = next(nodes for nodes in self._edit.reactants if m in nodes)
            source = self._edit.molecules[m].compartment
            spared.update(n for n in nodes if source in self._places.allowed(resolved.shape[n]))
        if loose := spared - resolved.determined():
            raise ModelError(
                f"MoveConnected leaves {self._edit.molecules[min(loose)]} behind, but that may be "
                "any of several molecules; drop it from the pattern, or give it another compartment"
            )
        return tuple(sorted(spared))

    def _doubtful_prefixes(self) -> tuple[tuple[int, int], ...]:
        resolved, doubtful = self._resolved, []
        for written, nodes in zip(self._rule.products, self._edit.products, strict=True):
            if written.compartment and not self._stays_whole(nodes, written.compartment):
                shape = self._counting.contact_map.shape_of(written)
                places = self._places.places(shape, [self._allowed[m] for m in nodes])
                if places != [written.compartment] or resolved.moves.molecules:
                    doubtful.append(
                        (self._handle(nodes), self._places.state_of[written.compartment])
                    )
        return tuple(doubtful)

    def _stays_whole(self, nodes: tuple[int, ...], place: str) -> bool:
        """Whether a product is whole reactants, which lose nothing and so end up in this place."""
        resolved, edit = self._resolved, self._edit
        cut = {m for bond in edit.unbinds for m, _ in bond}.union(edit.deleted)
        changed = cut.union(resolved.moves.molecules, edit.created)
        joined = [p for p, each in enumerate(edit.reactants) if not set(each).isdisjoint(nodes)]
        if changed & set(nodes).union(*(edit.reactants[p] for p in joined)):
            return False
        places = [resolved.moves.complexes.get(p, resolved.places[p]) for p in joined]
        return None not in places and self._places.tree.place(list(map(str, places))) == place

    def _may_cross(self, doubtful_bonds: list[tuple[str, str]]) -> bool:
        tree = self._places.tree
        opposite = [set(tree.sides(surface)) for surface in tree.surfaces]
        if any(set(bond) in opposite for bond in doubtful_bonds):
            return True
        return any(
            {target, other} in opposite
            for m, target in self._resolved.moves.molecules.items()
            for other in self._neighbours_compartments(m)
        )

    def _neighbours_compartments(self, m: int) -> set[str]:
        """Where the molecules can be that a moved one leaves behind."""
        contact_map, node = self._counting.contact_map, self._resolved.shape[m]
        unlinked = tuple(port._replace(link=None) for port in node.ports)
        kinds = contact_map.open_kinds([node._replace(ports=unlinked)])
        types = {t for k in kinds for t in contact_map.partner_types(contact_map.kinds[k])}
        return set[str]().union(*(self._places.possible[t] for t in types))
