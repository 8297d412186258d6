"""One spelling for each species."""

from collections.abc import Sequence
from typing import Any

from kmc_engine.errors import ModelError
from kmc_engine.model.compartments import CompartmentTree
from kmc_engine.model.declarations import Compartment
from kmc_engine.model.fields import tuple_of, wrong_type
from kmc_engine.model.labelling import canonical_order
from kmc_engine.model.patterns import MoleculePattern, Pattern, SitePattern

__all__ = ["canonical_species", "is_connected"]

_Site = tuple[str, str]
"""A site's name, and its state or ""."""

_Bond = tuple[_Site, _Site, int]
"""Seen from one molecule: its own site, the site at the other end, and that site's molecule."""


_Kind = tuple[str, str]
"""A molecule's name, and its compartment or ""."""


def canonical_species(species: Pattern, compartments: Sequence[Compartment] = ()) -> Pattern:
    """The same species, written so that two are equal exactly if they are isomorphic.

    Sites come in alphabetical order, bonds are numbered from 1, and tags are dropped. Each molecule
    carries its own compartment, and there is no prefix. The model's `compartments` are needed only
    where a molecule is left to take the place of a complex that spans several and has no prefix.
    """
    if not isinstance(species, Pattern) or not species.molecules:
        raise wrong_type("a species", "be a Pattern with molecules", species)
    names = _kinds(species, tuple_of(Compartment, "compartments", compartments))
    free, bonds = _sites(species)
    if not _reaches_all(bonds):
        raise ModelError("the molecules of a species must be joined by bonds", species.location)
    order = _Ordering(names, free, bonds).molecules()
    return _spelled(order, names, free, bonds)


def is_connected(species: Pattern) -> bool:
    """Whether bonds join all molecules of a species, of which there is at least one."""
    return _reaches_all(_sites(species)[1])


def _kinds(species: Pattern, compartments: Sequence[Compartment]) -> list[_Kind]:
    given = {molecule.compartment for molecule in species.molecules}
    if None in given and (species.compartment or len(given) > 1):
        if len(given) > 2 and not (species.compartment or compartments):
            cause = "give each molecule of this species a compartment, or the species a prefix"
            raise ModelError(cause, species.location)
        species = CompartmentTree(compartments).placed(species)
    return [(molecule.name, molecule.compartment or "") for molecule in species.molecules]


def _sites(species: Pattern) -> tuple[list[list[_Site]], list[list[_Bond]]]:
    """The free sites of each molecule, in order, and its bonds."""
    free: list[list[_Site]] = [[] for _ in species.molecules]
    bonds: list[list[_Bond]] = [[] for _ in species.molecules]
    shared: dict[_Site, _Site] = {}  # Far fewer objects for the garbage collector to visit.
    open_ends: dict[object, tuple[_Site, int]] = {}
    for m, molecule in enumerate(species.molecules):
        for site in molecule.sites:
            here = site.name, site.state or ""
            here = shared.setdefault(here, here)
            if site.bond is None:
                free[m].append(here)
            elif site.bond in open_ends:
                there, n = open_ends.pop(site.bond)
                bonds[m].append((here, there, n))
                bonds[n].append((there, here, m))
            else:
                open_ends[site.bond] = here, m
        free[m].sort()
    if open_ends:
        raise ModelError("each bond of a species needs two ends", species.location)
    return free, bonds


def _reaches_all(bonds: list[list[_Bond]]) -> bool:
    reached, pending = {0}, [0] if bonds else []
    while pending:
        for _, _, neighbour in bonds[pending.pop()]:
            if neighbour not in reached:
                reached.add(neighbour)
                pending.append(neighbour)
    return len(reached) == len(bonds)


def _ranks(keys: Sequence[Any]) -> list[int]:
    if len(keys) == 1:
        return [0]
    rank = {key: position for position, key in enumerate(sorted(set(keys)))}
    return [rank[key] for key in keys]


class _Ordering:
    """Prunes the branches, leaves first, so that only the rings or the centre need a search."""

    def __init__(
        self, names: list[_Kind], free: list[list[_Site]], bonds: list[list[_Bond]]
    ) -> None:
        self.colours = _ranks([(name, *sites) for name, sites in zip(names, free, strict=True)])
        self.bonds = bonds
        self.remaining = set(range(len(names)))
        self.branches: list[list[tuple[int, int]]] = [[] for _ in names]

    def molecules(self) -> list[int]:
        self._prune()
        order = self._core()
        for molecule in order:
            order.extend(child for _, child in sorted(self.branches[molecule]))
        return order

    def _shape(self, molecule: int) -> tuple[int, ...]:
        return self.colours[molecule], *sorted(rank for rank, _ in self.branches[molecule])

    def _prune(self) -> None:
        degrees = [len(bonds) for bonds in self.bonds]
        leaves = [molecule for molecule, degree in enumerate(degrees) if degree == 1]
        pruned = 0
        while leaves and len(leaves) < len(self.remaining):
            stems = [next(b for b in self.bonds[leaf] if b[2] in self.remaining) for leaf in leaves]
            keys = [(stem[:2], self._shape(leaf)) for leaf, stem in zip(leaves, stems, strict=True)]
            parents = [stem[2] for stem in stems]
            for leaf, parent, rank in zip(leaves, parents, _ranks(keys), strict=True):
                self.branches[parent].append((pruned + rank, leaf))
                degrees[parent] -= 1
            pruned += len(leaves)
            self.remaining.difference_update(leaves)
            leaves = [parent for parent in set(parents) if degrees[parent] == 1]

    def _core(self) -> list[int]:
        core = list(self.remaining)
        if len(core) == 1:
            return core
        vertex = {molecule: number for number, molecule in enumerate(core)}
        edges = [[bond for bond in self.bonds[molecule] if bond[2] in vertex] for molecule in core]
        labels = iter(_ranks([bond[:2] for bonds in edges for bond in bonds]))
        graph = [[(next(labels), vertex[bond[2]]) for bond in bonds] for bonds in edges]
        colours = _ranks([self._shape(molecule) for molecule in core])
        return [core[number] for number in canonical_order(colours, graph)]


def _spelled(
    order: list[int], names: list[_Kind], free: list[list[_Site]], bonds: list[list[_Bond]]
) -> Pattern:
    position = {molecule: number for number, molecule in enumerate(order)}
    sites = [[(site, 0) for site in free[molecule]] for molecule in order]
    label = 0
    for m, molecule in enumerate(order):
        is_repeat = True
        for here, there, n in sorted([(a, b, position[other]) for a, b, other in bonds[molecule]]):
            if n == m and here == there:  # Both ends of such a bond look the same.
                is_repeat = not is_repeat
                if is_repeat:
                    continue
            elif (n, there) < (m, here):
                continue
            label += 1
            sites[m].append((here, label))
            sites[n].append((there, label))
    return Pattern(
        MoleculePattern(
            names[molecule][0],
            [SitePattern(name, state or None, bond or None) for (name, state), bond in sorted(own)],
            compartment=names[molecule][1] or None,
        )
        for molecule, own in zip(order, sites, strict=True)
    )
