"""The model's sites and the bonds that can ever join them.

What cannot happen needs no bookkeeping, so every answer here errs on the side of "it can".
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import pairwise
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from kmc_engine.errors import ModelError
from kmc_engine.model import Model, MoleculePattern, Pattern, SitePattern, SiteType
from kmc_engine.model.patterns import SiteAt
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.model.transformation import Transformation
from kmc_engine.plan import cell
from kmc_engine.plan.reachability import gathered
from kmc_engine.plan.shapes import BOUND, FREE, Condition, Node, Port, Shape, SiteKind, groups

Bonds = Sequence[tuple[SiteAt, SiteAt]]

COMPARTMENT = "@"
"""The hidden site whose state is a molecule's compartment. It follows the declared sites."""
FEWEST_AT_HUB = 12


class InitialContacts(NamedTuple):
    """What a starting state holds that the model's own seeds and rules might not make.

    `residents` pairs the name of a molecule type with that of a compartment. The `pooled` species
    are kept as counts, and are provided for like seeds.
    """

    contacts: frozenset[tuple[tuple[str, str], tuple[str, str]]] = frozenset()
    rings: bool = False
    residents: frozenset[tuple[str, str]] = frozenset()
    pooled: frozenset[Pattern] = frozenset()

    @classmethod
    def of(cls, snapshot: Snapshot) -> "InitialContacts":
        names = [(t.name, site.name) for t in snapshot.molecule_types for site in t.sites]
        bound = np.flatnonzero(snapshot.partners >= 0)
        kinds = snapshot.declared_sites
        joined = np.unique(kinds[bound] * len(names) + kinds[snapshot.partners[bound]]).tolist()
        contacts = frozenset((names[x // len(names)], names[x % len(names)]) for x in joined)
        rings = len(bound) // 2 > len(snapshot.types) - len(snapshot.sizes)
        return cls(contacts, rings, snapshot.residents(), frozenset(snapshot.pools))

    def with_(self, other: "InitialContacts") -> "InitialContacts":
        """What either holds."""
        joined: list[Any] = [*zip(self, other, strict=True)]
        return InitialContacts(*(mine | theirs for mine, theirs in joined))


class ContactMap:
    """A family is a set of molecule types that may meet in an aggregate."""

    def __init__(
        self, model: Model, edits: Sequence[Transformation], contacts: InitialContacts
    ) -> None:
        self.type_of = {declared.name: t for t, declared in enumerate(model.molecule_types)}
        self.kinds: list[SiteKind] = []
        self.kinds_of: list[dict[str, SiteKind]] = []
        self._declare_kinds(model)
        self._partners: list[set[int]] = [set() for _ in self.kinds]
        self._types_of_kinds: dict[int, frozenset[int]] = {}
        seeded = [*(seed.species for seed in model.seeds), *contacts.pooled]
        for species in seeded:
            self._allow(species.molecules, species.bonds())
        for edit in edits:
            self._allow(edit.molecules, edit.binds)
        for first, second in contacts.contacts:
            self._connect(self.kind(*first), self.kind(*second))
        self._reach = self._reach_by_exit()
        self.families = groups(range(len(self.type_of)), self._companions(model))
        self.family_of = {t: f for f, family in enumerate(self.families) for t in family}
        ringed = [
            species.molecules[0]
            for species in seeded
            if len(species.bonds()) >= len(species.molecules)
        ] + [molecule for edit in edits for molecule in _ring_closers(edit)]
        self.ringed_families = (
            set(range(len(self.families)))
            if contacts.rings
            else {self.family_of[self.type_of[molecule.name]] for molecule in ringed}
        )

    def kind(self, molecule: str, site: str) -> SiteKind:
        return self.kinds_of[self.type_of[molecule]][site]

    def allows(self, species: InitialContacts, molecule_type: int) -> bool:
        """Whether a complex with these contacts, and a molecule of this type, is provided for."""
        if species.rings and self.family_of[molecule_type] not in self.ringed_families:
            return False
        pairs = ((self.kind(*first), self.kind(*second)) for first, second in species.contacts)
        return all(second.id in self._partners[first.id] for first, second in pairs)

    def shape(self, molecules: Sequence[MoleculePattern], bonds: Bonds) -> Shape:
        link = dict(bonds) | {second: first for first, second in bonds}

        def port(m: int, s: int, site: SitePattern) -> Port:
            kind = self.kind(molecules[m].name, site.name)
            condition = (
                FREE if site.bond is None else Condition(0, 0) if site.bond == "?" else BOUND
            )
            if site.state in kind.states:
                condition = condition.with_(Condition(cell.STATE, kind.states.index(site.state)))
            if (m, s) in link:
                n, t = link[m, s]
                other = self.kind(molecules[n].name, molecules[n].sites[t].name)
                if self._partners[kind.id] != {other.id}:
                    condition = condition.with_(Condition(cell.KIND, other.id << cell.KIND_SHIFT))
                if other.type == kind.type:
                    condition = condition.with_(Condition(cell.LOOP, cell.LOOP * (m == n)))
            return Port(kind, condition, link.get((m, s)))

        return tuple(
            Node(
                self.type_of[molecule.name],
                tuple(port(m, s, site) for s, site in enumerate(_sites(molecule))),
            )
            for m, molecule in enumerate(molecules)
        )

    def shape_of(self, pattern: Pattern) -> Shape:
        return self.shape(pattern.molecules, pattern.bonds())

    def can_share(self, first: Sequence[Node], second: Sequence[Node]) -> bool:
        """Whether matches of two whole patterns can lie in one aggregate."""
        coincide = any(can_coincide(x, y) for x in first for y in second)
        return coincide or self.can_join(first, second)

    def can_join(self, first: Sequence[Node], second: Sequence[Node]) -> bool:
        """Whether a path can lead from a match of one whole pattern to one of the other."""
        return self._can_join(self.open_kinds(first), self.open_kinds(second))

    def is_alone(self, node: Node) -> bool:
        """Whether an aggregate holds at most one molecule that matches `node`."""
        exits = self.open_kinds(
            [Node(node.type, tuple(port._replace(link=None) for port in node.ports))]
        )
        return not self._can_join(exits, exits)

    def open_kinds(self, nodes: Iterable[Node]) -> set[int]:
        """The kinds of site through which a match may be bound to molecules outside it."""
        return {
            kind.id
            for node in nodes
            for kind in self.kinds_of[node.type].values()
            if self._partners[kind.id]
            and kind.number
            > sum(
                port.kind is kind and bool(port.link or port.condition.excludes(BOUND))
                for port in node.ports
            )
        }

    def partners(self, kind: SiteKind) -> list[SiteKind]:
        return [self.kinds[k] for k in sorted(self._partners[kind.id])]

    def hubs(self, shape: Shape) -> set[int]:
        """The nodes that are bound to another at a site with many kinds of partner."""
        return {
            n
            for n, node in enumerate(shape)
            for port in node.ports
            if port.link and len(self._partners[port.kind.id]) >= FEWEST_AT_HUB
        }

    def partner_types(self, kind: SiteKind) -> set[int]:
        return {self.kinds[k].type for k in self._partners[kind.id]}

    def types_beyond(self, exits: Iterable[int]) -> frozenset[int]:
        """The molecule types on any path that leaves through one of these kinds of site."""
        kinds = self._reachable(exits)
        if kinds not in self._types_of_kinds:
            types, rest = set(), kinds
            while rest:
                types.add(self.kinds[last := rest.bit_length() - 1].type)
                rest ^= 1 << last
            self._types_of_kinds[kinds] = frozenset(types)
        return self._types_of_kinds[kinds]

    def certain_types(self, nodes: Sequence[Node]) -> set[int]:
        """The molecule types that every aggregate with a match must hold."""
        certain = {node.type for node in nodes}
        for port in (port for node in nodes for port in node.ports):
            beyond = self.partner_types(port.kind)
            if port.condition.excludes(FREE) and len(beyond) == 1:
                certain |= beyond
        return certain

    def _declare_kinds(self, model: Model) -> None:
        states = ["", *(compartment.name for compartment in model.compartments)]
        hidden = [SiteType(COMPARTMENT, states)] if model.compartments else []
        for t, declared in enumerate(model.molecule_types):
            sites = [*declared.sites, *hidden]
            kinds: dict[str, SiteKind] = {}
            offset = cell.HEADER
            for site in sites:
                if site.name in kinds:
                    continue
                if len(site.states) > cell.STATE + 1:
                    raise ModelError(
                        f"site {site.name} has over {cell.STATE + 1} states", declared.location
                    )
                number = sum(other.name == site.name for other in sites)
                kinds[site.name] = SiteKind(
                    len(self.kinds), t, site.name, site.states, number, offset
                )
                self.kinds.append(kinds[site.name])
                offset += number * cell.SITE
            self.kinds_of.append(kinds)
        most = (cell.KIND >> cell.KIND_SHIFT) + 1
        if len(self.kinds) > most:
            raise ModelError(f"the molecule types have over {most} differently named sites in all")

    def _allow(self, molecules: Sequence[MoleculePattern], bonds: Bonds) -> None:
        for bond in bonds:
            self._connect(
                *(self.kind(molecules[m].name, molecules[m].sites[s].name) for m, s in bond)
            )

    def _connect(self, first: SiteKind, second: SiteKind) -> None:
        self._partners[first.id].add(second.id)
        self._partners[second.id].add(first.id)

    def _companions(self, model: Model) -> Iterable[tuple[int, int]]:
        for kind in self.kinds:
            yield from ((kind.type, self.kinds[k].type) for k in self._partners[kind.id])
        patterns = [pattern for observable in model.observables for pattern in observable.patterns]
        for rule in model.rules:
            patterns += [*rule.reactants, *(p for test in rule.filters for p in test.patterns)]
        for pattern in patterns:
            yield from pairwise(self.type_of[molecule.name] for molecule in pattern.molecules)

    def _can_join(self, exits: set[int], entries: set[int]) -> bool:
        reached = self._reachable(exits)
        return any(reached >> kind & 1 for kind in entries)

    def _reachable(self, exits: Iterable[int]) -> int:
        """A bit for each kind of site by which a path through these exits can enter a molecule."""
        return reduce(or_, (self._reach[kind] for kind in exits), 0)

    def _reach_by_exit(self) -> list[int]:
        onward = [
            [k.id for k in self.kinds_of[entry.type].values() if k is not entry or k.number > 1]
            if self._partners[entry.id]
            else []
            for entry in self.kinds
        ]
        return gathered(
            [[k for entry in entries for k in onward[entry]] for entries in self._partners],
            [sum(1 << entry for entry in entries) for entries in self._partners],
        )


def _sites(molecule: MoleculePattern) -> tuple[SitePattern, ...]:
    if molecule.compartment is None:
        return molecule.sites
    return (*molecule.sites, SitePattern(COMPARTMENT, molecule.compartment, "?"))


def can_coincide(first: Node, second: Node) -> bool:
    """Whether one molecule can match both."""
    return first.type == second.type and all(
        sum(other.kind is port.kind and other.condition == port.condition for other in first.ports)
        + sum(
            other.kind is port.kind and other.condition.excludes(port.condition)
            for other in second.ports
        )
        <= port.kind.number
        for port in first.ports
    )


def lasting_joins(edit: Transformation) -> list[tuple[int, int]]:
    """The pairs of molecules that a bond of the reactants still joins after the rule."""
    return [
        (bond[0][0], bond[1][0])
        for bond in edit.bonds
        if bond not in edit.unbinds and not any(m in edit.deleted for m, _ in bond)
    ]


def _ring_closers(edit: Transformation) -> Iterable[MoleculePattern]:
    """A molecule at each new bond that could close a ring in a mixture that has none."""
    joins = lasting_joins(edit)
    everything = range(len(edit.molecules))
    written = groups(everything, ((x[0], y[0]) for x, y in edit.bonds))
    for reactant in edit.reactants:
        if reactant not in written:  # unconnected parts are joined somewhere out of sight
            joins.extend(pairwise(reactant))
    for (m, _), (n, _) in edit.binds:
        if any(m in group and n in group for group in groups(everything, joins)):
            yield edit.molecules[m]
        joins.append((m, n))
