"""What one rule does to given species, by BioNetGen's definitions and brute force."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import product
from math import factorial, prod
from typing import NamedTuple

from kmc_engine.model import Model, Name, Rule
from kmc_engine.model.expressions import walk
from kmc_engine.model.patterns import SiteAt
from kmc_engine.model.transformation import Bond, transformation
from kmc_engine.model.values import rate_expressions
from kmc_engine.testing.geography import ForbiddenProductError, Geography
from kmc_engine.testing.species import (
    Embedding,
    Room,
    Species,
    SpeciesMolecule,
    SpeciesSite,
    components,
    distinct_choices,
    embeddings,
    place_of,
    species_of,
)

__all__: list[str] = []

Products = frozenset[tuple[Species, int]]

INVALID: Products = frozenset({((), 1)})
"""Stands for products that stop the run."""

Tags = dict[str | None, tuple[Species, int | None]]
"""For each tag, a species and a molecule in it, or None for the whole."""

Centre = Sequence[tuple[int, int | None]]
"""The sites that a rule edits, and with None the molecules that it deletes or moves."""

Renumbering = Sequence[int]


class Way(NamedTuple):
    """The embeddings of a reactant that have one centre, and what they count for together."""

    share: float
    embeddings: list[Embedding]


class SpeciesReaction(NamedTuple):
    """`results` holds the products that its embeddings give, and None for one not allowed."""

    share: float
    tags: Tags
    results: set[Products | None]


class RuleOracle:
    """`ways` and `reactions` remember their answers."""

    def __init__(self, model: Model, rule: Rule) -> None:
        self.rule = rule
        # A tag that the rate does not read only pairs a reactant's molecule with a product's.
        nodes = (node for each in rate_expressions(rule) for node in walk(each))
        self.read_tags = {node.name for node in nodes if isinstance(node, Name)}
        self.edit = edit = transformation(rule)
        self.types = {declared.name: declared for declared in model.molecule_types}
        self.destroyed = [
            not rule.delete_molecules and set(nodes) <= set(edit.deleted)
            for nodes in edit.reactants
        ]
        self.geography = Geography(model)
        sides = list(zip(rule.products, edit.products, strict=True))
        self.afterwards = {
            m: molecule.compartment
            for written, nodes in sides
            for m, molecule in zip(nodes, written.molecules, strict=True)
        }
        self.moved = [m for m, to in self.afterwards.items() if to != edit.molecules[m].compartment]
        self.targets = [
            next((p.compartment for p, same in sides if sorted(same) == [*nodes]), None)
            if written.compartment
            else None
            for written, nodes in zip(rule.reactants, edit.reactants, strict=True)
        ]
        touched: set[tuple[int, int | None]]
        touched = {at for bond in (*edit.unbinds, *edit.binds) for at in bond}
        touched |= dict(edit.states).keys() | {(m, None) for m in (*edit.deleted, *self.moved)}
        self.centres = [
            [] if whole else [at for at in touched if at[0] in nodes]
            for nodes, whole in zip(edit.reactants, self.destroyed, strict=True)
        ]
        self.twins = [self._twins(centre) for centre in self.centres]
        orbit = {self._centre_under(*each) for each in self._automorphisms()}
        self.symmetry = prod(self.twins) / len(orbit)
        self.ways, self.reactions = cache(self._ways), cache(self._reactions)

    def matches(self, position: int, species: Species) -> int:
        return round(sum(way.share for way in self.ways(position, species)))

    def own_symmetries(self, position: int) -> float:
        """How many matches of one reactant are the same reaction."""
        nodes = self.edit.reactants[position]
        own = (each for each in self._automorphisms() if all(each[0][m] in nodes for m in nodes))
        return len({self._centre_under(*each)[position] for each in own}) / self.twins[position]

    def _twins(self, centre: Centre) -> int:
        """Like sites of a molecule that only change state alike are one match, in any order."""
        bonded = {at for bond in (*self.edit.bonds, *self.edit.binds) for at in bond}
        alike = Counter(
            (m, self._describe(m, s)) for m, s in centre if s is not None and (m, s) not in bonded
        )
        return prod(map(factorial, alike.values()))

    def _describe(self, m: int, s: int) -> Hashable:
        site = self.edit.molecules[m].sites[s]
        bond = 0 if isinstance(site.bond, int) else site.bond
        return site.name, site.state, bond, dict(self.edit.states).get((m, s))

    def _ways(self, position: int, species: Species) -> list[Way]:
        if not self._passes("reactants", position, species):
            return []
        pattern, first = self.rule.reactants[position], self.edit.reactants[position][0]
        tagged = [
            m for m, molecule in enumerate(pattern.molecules) if molecule.tag in self.read_tags
        ]
        carriers = [
            (m - first, s) for _, (m, s) in self.edit.carried if m in self.edit.reactants[position]
        ]

        def centre(laid: Embedding) -> Hashable:
            return tuple(
                (laid[m - first][0], None if s is None else laid[m - first][1][s])
                for m, s in self.centres[position]
            )

        def states(laid: Embedding) -> Hashable:
            return tuple(species[laid[m][0]].sites[laid[m][1][s]].state for m, s in carriers)

        # The states to carry are those of a random embedding, and the rate is the mean over the
        # molecules that a tag fits.
        ways: list[Way] = []
        reactions = _grouped(embeddings(pattern, species), centre)
        once = pattern.match_once or not self.centres[position]
        for reaction in reactions:
            whole = len(reactions) if once else self.twins[position]
            for alike in _grouped(reaction, states):
                fits = _grouped(alike, lambda laid: tuple(laid[m][0] for m in tagged))
                ways += (Way(len(alike) / len(reaction) / len(fits) / whole, each) for each in fits)
        return ways

    def _reactions(self, reactants: tuple[Species, ...]) -> list[SpeciesReaction]:
        found: list[SpeciesReaction] = []
        if not self.geography.meet(reactants):
            return found
        for ways in product(*(self.ways(p, species) for p, species in enumerate(reactants))):
            tags: Tags = {}
            for pattern, species, way in zip(self.rule.reactants, reactants, ways, strict=True):
                tags[pattern.tag] = species, None
                for molecule, (host, _) in zip(pattern.molecules, way.embeddings[0], strict=True):
                    tags[molecule.tag] = species, host
            # Which sites the context lies on cannot matter, but which molecules can.
            contexts = [
                {tuple(host for host, _ in laid): laid for laid in way.embeddings}.values()
                for way in ways
            ]
            results = {self._outcome(reactants, laid) for laid in product(*contexts)}
            found.append(
                SpeciesReaction(self.symmetry * prod(w.share for w in ways), tags, results)
            )
        return found

    def _outcome(self, reactants: Sequence[Species], laid: Sequence[Embedding]) -> Products | None:
        try:
            return self._apply(reactants, laid)
        except ForbiddenProductError:
            return INVALID

    def _apply(self, reactants: Sequence[Species], laid: Sequence[Embedding]) -> Products | None:
        edit = self.edit
        names: dict[int, str] = {}
        matched = [
            [species[host].sites[s] for s in chosen]
            for species, embedding in zip(reactants, laid, strict=True)
            for host, chosen in embedding
        ]
        sites: dict[int, list[SpeciesSite]] = {}
        image: list[tuple[int, Sequence[int]]] = []
        shift = 0
        for species, embedding, destroyed in zip(reactants, laid, self.destroyed, strict=True):
            image += [(host + shift, chosen) for host, chosen in embedding]
            for m, molecule in enumerate(() if destroyed else species, shift):
                names[m] = molecule.name
                sites[m] = [
                    SpeciesSite(n, state, p and (p[0] + shift, p[1]))
                    for n, state, p in molecule.sites
                ]
            shift += len(species)
        for m in edit.created:
            new = edit.molecules[m]
            names[-m - 1] = new.name
            sites[-m - 1] = [SpeciesSite(site.name, site.state, None) for site in new.sites]
            image.append((-m - 1, range(len(new.sites))))

        for (m, s), (n, t) in edit.carried:
            site = sites[-m - 1][s]
            if any(
                each.states for each in self.types[names[-m - 1]].sites if each.name == site.name
            ):
                sites[-m - 1][s] = site._replace(state=matched[n][t].state)

        def place(at: SiteAt) -> SiteAt:
            return image[at[0]][0], image[at[0]][1][at[1]]

        def link(at: SiteAt, partner: SiteAt | None) -> None:
            sites[at[0]][at[1]] = sites[at[0]][at[1]]._replace(partner=partner)

        for first, second in edit.unbinds:
            link(place(first), None)
            link(place(second), None)
        for host in (image[m][0] for m in edit.deleted):
            for _, _, partner in sites.pop(host, ()):
                if partner and partner[0] in sites:
                    link(partner, None)
        for first, second in edit.binds:
            link(place(first), place(second))
            link(place(second), place(first))
        for at, state in edit.states:
            m, s = place(at)
            site = sites[m][s]
            if state in ("PLUS", "MINUS"):
                declared = self.types[edit.molecules[at[0]].name].sites
                states = next(each.states for each in declared if each.name == site.name)
                index = states.index(site.state) + (1 if state == "PLUS" else -1)
                if not 0 <= index < len(states):
                    return None
                state = states[index]
            sites[m][s] = site._replace(state=state)
        molecules = {m: SpeciesMolecule(names[m], tuple(sites[m])) for m in sites}
        return self._products(molecules, [host for host, _ in image], reactants)

    def _rooms(self, reactants: Sequence[Species], hosts: Sequence[int]) -> dict[int, Room | None]:
        """Where the rule leaves each molecule of the reactants, and those that it places itself."""
        geography, edit = self.geography, self.edit
        rooms: dict[int, Room | None] = {}
        for position, species in enumerate(reactants):
            source, target = self.rule.reactants[position].compartment, self.targets[position]
            shift, nodes = len(rooms), edit.reactants[position]
            for m, (_, _, room) in enumerate(species, shift):
                goes = room and source and target and source != target
                rooms[m] = geography.after_move(room, source, target) if goes else room  # type: ignore[arg-type]
            for m in sorted(set(nodes).intersection(self.moved)):
                group = {hosts[m]}
                if self.rule.move_connected:
                    joined = geography.within_room(dict(enumerate(species)), hosts[m] - shift)
                    group |= {n + shift for n in joined} - {hosts[n] for n in nodes}
                rooms |= dict.fromkeys(group, geography.rooms[str(self.afterwards[m])])
        for written, nodes in zip(self.rule.products, edit.products, strict=True):
            for m in set(nodes).intersection(edit.created):
                rooms[hosts[m]] = geography.rooms.get(
                    self.afterwards[m] or written.compartment or ""
                )
        return rooms

    def _products(
        self,
        unplaced: Mapping[int, SpeciesMolecule],
        hosts: Sequence[int],
        reactants: Sequence[Species],
    ) -> Products | None:
        molecules = dict(unplaced)
        parts = list(components(molecules))
        part_of = {m: p for p, members in enumerate(parts) for m in members}
        homes = [{part_of[hosts[m]] for m in nodes} for nodes in self.edit.products]
        if any(len(home) > 1 for home in homes) or len(set().union(*homes)) < len(homes):
            return None
        if len(parts) > len(homes) and not self.rule.delete_molecules:
            return None
        rooms = self._rooms(reactants, hosts)
        for members in parts:
            placed = [molecules[m]._replace(room=rooms[m]) for m in members]
            default = place_of(placed) or place_of(m for each in reactants for m in each)
            molecules |= {m: molecules[m]._replace(room=rooms[m] or default) for m in members}
        species = [species_of(molecules, members) for members in parts]
        crossing = [self.geography.crosses(each) for each in species]
        for written, (home,) in zip(self.rule.products, homes, strict=True):
            if written.compartment and self.geography.rooms[written.compartment] != place_of(
                species[home]
            ):
                raise ForbiddenProductError
        if any(crossing):
            return None
        if not all(self._passes("products", p, species[home]) for p, (home,) in enumerate(homes)):
            return None
        return frozenset(Counter(species).items())

    def _passes(self, side: str, position: int, species: Species) -> bool:
        return all(
            any(embeddings(pattern, species) for pattern in test.patterns)
            == (test.kind == "include")
            for test in self.rule.filters
            if (test.side, test.position) == (side, position)
        )

    def _automorphisms(self) -> Iterator[tuple[Renumbering, Sequence[Renumbering]]]:
        """The renumberings of the reactants' molecules and sites that leave the rule as it is."""
        edit = self.edit
        nodes = [m for reactant in edit.reactants for m in reactant]

        def travels(m: int) -> Hashable:
            [position] = (p for p, reactant in enumerate(edit.reactants) if m in reactant)
            prefix, own = self.rule.reactants[position].compartment, edit.molecules[m].compartment
            return prefix, self.targets[position] or prefix, own, self.afterwards.get(m)

        def site_maps(m: int, n: int) -> list[Renumbering]:
            one, other = edit.molecules[m], edit.molecules[n]
            if (one.name, len(one.sites), travels(m)) != (other.name, len(other.sites), travels(n)):
                return []
            sites = range(len(one.sites))
            alike = [
                [t for t in sites if self._describe(m, s) == self._describe(n, t)] for s in sites
            ]
            return [*distinct_choices(alike)]

        def keeps_bonds(
            bonds: Sequence[Bond], order: Renumbering, sites: Sequence[Renumbering]
        ) -> bool:
            def moved(m: int, s: int) -> SiteAt:
                return (m, s) if m in edit.created else (order[m], sites[m][s])

            return {frozenset(moved(*at) for at in b) for b in bonds} == set(map(frozenset, bonds))

        maps = {(m, n): site_maps(m, n) for m in nodes for n in nodes}
        for order in product(*([n for n in nodes if maps[m, n]] for m in nodes)):
            if len(set(order)) == len(nodes) and self._keeps_complexes(order):
                for sites in product(*(maps[m, order[m]] for m in nodes)):
                    bond_sets = edit.bonds, edit.unbinds, edit.binds
                    if all(keeps_bonds(bonds, order, sites) for bonds in bond_sets):
                        yield order, sites

    def _keeps_complexes(self, order: Renumbering) -> bool:
        """As in BioNetGen, a `.` with no bond counts only in a reactant that reacts as a whole."""
        edit = self.edit
        whole = [n for n, centre in zip(edit.reactants, self.centres, strict=True) if not centre]
        return all(
            {frozenset(order[m] for m in group) for group in groups} == set(map(frozenset, groups))
            for groups in (whole, [edit.deleted])
        )

    def _centre_under(
        self, order: Renumbering, sites: Sequence[Renumbering]
    ) -> tuple[Hashable, ...]:
        return tuple(
            tuple((order[m], None if s is None else sites[m][s]) for m, s in centre)
            or frozenset(order[m] for m in nodes)
            for centre, nodes in zip(self.centres, self.edit.reactants, strict=True)
        )


def _grouped(
    items: Iterable[Embedding], key: Callable[[Embedding], Hashable]
) -> list[list[Embedding]]:
    groups: dict[Hashable, list[Embedding]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())
