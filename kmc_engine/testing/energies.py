"""The energy of whole complexes, by its definition and brute force."""

from collections.abc import Iterable
from functools import cache
from itertools import permutations, product

from kmc_engine.model import MoleculePattern, Pattern, SitePattern
from kmc_engine.testing.species import Species, embeddings

__all__: list[str] = []


def occurrences(pattern: Pattern, complexes: Iterable[tuple[Species, int]]) -> float:
    """How often an energy pattern counts in so many copies of each species."""
    return sum(copies * _matches(pattern, each) for each, copies in complexes) / symmetries(pattern)


@cache
def symmetries(pattern: Pattern) -> int:
    """The renumberings of a pattern's molecules and sites that leave it as it is written."""
    molecules = pattern.molecules
    bonds = set(map(frozenset, pattern.bonds()))
    found = 0
    for order in permutations(range(len(molecules))):
        choices = (_site_orders(molecules[m], molecules[n]) for m, n in enumerate(order))
        for sites in product(*choices):
            found += {frozenset((order[m], sites[m][s]) for m, s in b) for b in bonds} == bonds
    return found


@cache
def _matches(pattern: Pattern, species: Species) -> int:
    return len(embeddings(pattern, species))


def _site_orders(one: MoleculePattern, other: MoleculePattern) -> list[tuple[int, ...]]:
    def look(site: SitePattern) -> tuple[object, ...]:
        return site.name, site.state, 0 if isinstance(site.bond, int) else site.bond

    if (one.name, one.compartment) != (other.name, other.compartment):
        return []
    return [
        order
        for order in permutations(range(len(other.sites)))
        if [look(other.sites[s]) for s in order] == list(map(look, one.sites))
    ]
