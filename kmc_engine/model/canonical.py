"""One spelling for each species."""

from collections.abc import Sequence
from typing import Any

from kmc_engine.errors import ModelError
from kmc_engine.model.labelling import canonical_order
from kmc_engine.model.patterns import MoleculePattern, Pattern, SitePattern

__all__ = ["canonical_species", "is_connected"]

_Site = tuple[str, str]
"""A site's name, and its state or ""."""

_Bond = tuple[_Site, _Site, int]
"""Seen from one molecule: its own site, the site at the other end, and that site's molecule."""


def canonical_species(species: Pattern) -> Pattern:
    """The same species, written so that two are equal exactly if they are isomorphic.

    Sites come in alphabetical order, bonds are numbered from 1, and tags are dropped.
    """
    if not is_connected(species):
        raise ModelError("the molecules of a species must be joined by bonds", species.location)
    names = [molecule.name for molecule in species.molecules]
    free = [
        sorted(_site(site) for site in molecule.sites if site.bond is None)
        for molecule in species.molecules
    ]
    bonds: list[list[_Bond]] = [[] for _ in names]
    for (m, s), (n, t) in species.bonds():
        here, there = _site(species.molecules[m].sites[s]), _site(species.molecules[n].sites[t])
        bonds[m].append((here, there, n))
        bonds[n].append((there, here, m))
    order = _Ordering(names, free, bonds).molecules()
    return _spelled(order, names, free, bonds)


def is_connected(pattern: Pattern) -> bool:
    """Whether bonds join all of the pattern's molecules, of which there is at least one."""
    neighbours: list[list[int]] = [[] for _ in pattern.molecules]
    for (m, _), (n, _) in pattern.bonds():
        neighbours[m].append(n)
        neighbours[n].append(m)
    reached, pending = {0}, [0] if neighbours else []
    while pending:
        for neighbour in neighbours[pending.pop()]:
            if neighbour not in reached:
                reached.add(neighbour)
                pending.append(neighbour)
    return len(reached) == len(neighbours)


def _site(site: SitePattern) -> _Site:
    return site.name, site.state or ""


def _ranks(keys: Sequence[Any]) -> list[int]:
    rank = {key: position for position, key in enumerate(sorted(set(keys)))}
    return [rank[key] for key in keys]


class _Ordering:
    """Prunes the branches, leaves first, so that only the rings or the centre need a search."""

    def __init__(self, names: list[str], free: list[list[_Site]], bonds: list[list[_Bond]]) -> None:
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
    order: list[int], names: list[str], free: list[list[_Site]], bonds: list[list[_Bond]]
) -> Pattern:
    position = {molecule: number for number, molecule in enumerate(order)}
    sites = [[(site, 0) for site in free[molecule]] for molecule in order]
    label = 0
    for m, molecule in enumerate(order):
        ends = sorted((here, there, position[other]) for here, there, other in bonds[molecule])
        # A bond between two like sites of one molecule is listed twice, and looks the same.
        loops = [end for end in ends if end[2] == m and end[0] == end[1]]
        for here, there, n in [end for end in ends if (m, end[0]) < (end[2], end[1])] + loops[::2]:
            label += 1
            sites[m].append((here, label))
            sites[n].append((there, label))
    return Pattern(
        MoleculePattern(
            names[molecule],
            [SitePattern(name, state or None, bond or None) for (name, state), bond in sorted(own)],
        )
        for molecule, own in zip(order, sites, strict=True)
    )
