"""The species of a mixture, spelt so that neither we nor BNG2.pl spend long on a gel."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kmc_engine.model.limits import MAX_POOLED_MOLECULES
from kmc_engine.model.snapshot import Snapshot


class _Spelling(NamedTuple):
    """Of a molecule. `text` has a gap for the label of each of the `bound` sites."""

    rank: tuple[str, str, tuple[tuple[str, str, bool], ...]]
    text: str
    bound: list[int]


def listed_species(mixture: Snapshot) -> Iterator[tuple[object, int]]:
    """Each once, with its copies. One that has no equal in size needs no canonical form."""
    sizes = mixture.sizes
    single = np.flatnonzero((sizes > MAX_POOLED_MOLECULES) & (np.bincount(sizes)[sizes] == 1))
    yield from mixture.without(single).species().items()
    members = np.flatnonzero(np.isin(mixture.aggregates, single))
    members = members[np.argsort(mixture.aggregates[members], kind="stable")]
    marks = 2 * mixture.states + (mixture.partners < 0)
    for molecules in np.split(members, np.cumsum(sizes[single]))[:-1]:
        yield _spelt(mixture, molecules.tolist(), marks.data), 1


def _spelt(mixture: Snapshot, molecules: list[int], marks: Sequence[int]) -> str:
    """In the order into which BNG2.pl sorts a species. Perl's sort is quickest on that.

    `marks` has a number for each site, which tells its state and whether it is free.
    """
    first_sites, partners = mixture.first_sites.data, mixture.partners.data
    types, homes = mixture.types.data, mixture.molecule_compartments.data
    alike: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
    for m in molecules:
        alike[types[m], *homes[m : m + 1], *marks[first_sites[m] : first_sites[m + 1]]].append(m)
    texts: list[str] = []
    ends: list[int] = []
    for spelling, members in sorted((_spelling(mixture, own[0]), own) for own in alike.values()):
        texts += [spelling.text] * len(members)
        ends += [first_sites[m] + s for m in members for s in spelling.bound]
    bonds: dict[int, int] = {}
    labels = [bonds.setdefault(min(s, partners[s]), len(bonds) + 1) for s in ends]
    return ".".join(texts).format(*labels)


def _spelling(mixture: Snapshot, molecule: int) -> _Spelling:
    declared, first = mixture.molecule_types[mixture.types[molecule]], mixture.first_sites[molecule]
    homes = mixture.compartments
    home = f"@{homes[mixture.molecule_compartments[molecule]].name}" if homes else ""
    sites = []
    for s, site in enumerate(declared.sites):
        state = f"~{site.states[mixture.states[first + s]]}" if site.states else ""
        sites.append((site.name, state, bool(mixture.partners[first + s] < 0), s))
    sites.sort()
    written = ",".join(name + state + "!{}" * (not is_free) for name, state, is_free, _ in sites)
    return _Spelling(
        (declared.name, home, tuple(site[:3] for site in sites)),
        f"{declared.name}({written}){home}",
        [s for _, _, is_free, s in sites if not is_free],
    )
