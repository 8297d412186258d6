"""The species of a mixture, spelt so that neither we nor BNG2.pl spend long on a gel."""

from collections.abc import Iterator

import numpy as np

from kmc_engine.model.limits import MAX_POOLED_MOLECULES
from kmc_engine.model.snapshot import Snapshot

_Site = tuple[str, str, bool, int]
"""Its name, its state with the tilde or "", whether it is free, and its number in the mixture."""


def listed_species(mixture: Snapshot) -> Iterator[tuple[object, int]]:
    """Each once, with its copies. One that has no equal in size needs no canonical form."""
    sizes = mixture.sizes
    single = np.flatnonzero((sizes > MAX_POOLED_MOLECULES) & (np.bincount(sizes)[sizes] == 1))
    yield from mixture.without(single).species().items()
    members = np.flatnonzero(np.isin(mixture.aggregates, single))
    members = members[np.argsort(mixture.aggregates[members], kind="stable")]
    for molecules in np.split(members, np.cumsum(sizes[single]))[:-1]:
        yield _spelt(mixture, molecules.tolist()), 1


def _spelt(mixture: Snapshot, molecules: list[int]) -> str:
    """In the order into which BNG2.pl sorts a species. Perl's sort is quickest on that."""
    states, partners = mixture.states.data, mixture.partners.data
    described: list[tuple[str, str, list[_Site]]] = []
    for m in molecules:
        declared = mixture.molecule_types[mixture.types[m]]
        home = mixture.compartments and mixture.compartments[mixture.molecule_compartments[m]].name
        sites = sorted(
            (site.name, f"~{site.states[states[s]]}" if site.states else "", partners[s] < 0, s)
            for s, site in enumerate(declared.sites, int(mixture.first_sites[m]))
        )
        described.append((declared.name, f"@{home}" if home else "", sites))
    described.sort(key=lambda each: (each[0], each[1], [site[:3] for site in each[2]]))
    bonds: dict[int, int] = {}

    def written(name: str, state: str, is_free: bool, s: int) -> str:
        if is_free:
            return name + state
        return f"{name}{state}!{bonds.setdefault(min(s, partners[s]), len(bonds) + 1)}"

    return ".".join(
        f"{name}({','.join([written(*site) for site in sites])}){home}"
        for name, home, sites in described
    )
