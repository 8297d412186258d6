"""Complexes as plain graphs, and the ways in which a pattern lies on one."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from kmc_engine.model import Model, MoleculePattern, Pattern, SitePattern, SiteType
from kmc_engine.model.patterns import SiteAt
from kmc_engine.model.snapshot import Snapshot

__all__: list[str] = []


class SpeciesSite(NamedTuple):
    name: str
    state: str | None
    partner: SiteAt | None


class Room(NamedTuple):
    """A compartment."""

    name: str
    is_surface: bool


class SpeciesMolecule(NamedTuple):
    name: str
    sites: tuple[SpeciesSite, ...]
    room: Room | None = None


Species = tuple[SpeciesMolecule, ...]

Embedding = tuple[tuple[int, Sequence[int]], ...]
"""For each molecule of a pattern, the molecule that it lies on, and the sites that its own do."""


def place_of(molecules: Iterable[SpeciesMolecule]) -> Room | None:
    """The surface of any molecule, or else the volume of any."""
    rooms = [molecule.room for molecule in molecules if molecule.room]
    return max(rooms, key=lambda room: room.is_surface, default=None)


def components(molecules: Mapping[int, SpeciesMolecule]) -> Iterator[list[int]]:
    """The connected sets of molecules, as sorted lists of their numbers."""
    seen: set[int] = set()
    for start in molecules:
        if start not in seen:
            seen.add(start)
            members = [start]
            for m in members:
                for site in molecules[m].sites:
                    if site.partner and site.partner[0] not in seen:
                        seen.add(site.partner[0])
                        members.append(site.partner[0])
            yield sorted(members)


def species_of(molecules: Mapping[int, SpeciesMolecule], members: Sequence[int]) -> Species:
    """One connected set as a tuple of molecules. Isomorphic ones give the same tuple."""
    place = {m: i for i, m in enumerate(members)}

    def moved(site: SpeciesSite) -> SpeciesSite:
        return SpeciesSite(*site[:2], site.partner and (place[site.partner[0]], site.partner[1]))

    return _representative(
        tuple(molecules[m]._replace(sites=tuple(map(moved, molecules[m].sites))) for m in members)
    )


_known: dict[Hashable, Species] = {}


@lru_cache(maxsize=50_000)
def _representative(graph: Species) -> Species:
    bonds = sum(site.partner is not None for molecule in graph for site in molecule.sites) // 2
    # Colour refinement tells trees apart. With rings it needs one molecule singled out.
    marks: Sequence[int | None] = range(len(graph)) if bonds >= len(graph) else [None]
    return _known.setdefault(tuple(sorted(_colouring(graph, mark) for mark in marks)), graph)


def _colouring(graph: Species, mark: int | None) -> tuple[int, ...]:
    def seen_from(m: int, site: SpeciesSite) -> Hashable:
        if site.partner is None:
            return site.name, site.state
        n, t = site.partner
        return site.name, site.state, colours[n], graph[n].sites[t][:2], n == m

    colours = [hash((molecule.name, molecule.room, m == mark)) for m, molecule in enumerate(graph)]
    while True:
        finer = [
            hash((colours[m], *sorted(hash(seen_from(m, site)) for site in molecule.sites)))
            for m, molecule in enumerate(graph)
        ]
        if len(set(finer)) == len(set(colours)):
            return tuple(sorted(finer))
        colours = finer


def molecules_of(snapshot: Snapshot) -> dict[int, SpeciesMolecule]:
    declared = [snapshot.molecule_types[t] for t in snapshot.types.tolist()]
    places = [(m, s) for m, kind in enumerate(declared) for s in range(len(kind.sites))]
    homes = (snapshot.compartments[c] for c in snapshot.molecule_compartments.tolist())
    rooms = {m: Room(home.name, home.dimension == 2) for m, home in enumerate(homes)}
    rows = zip(snapshot.states.tolist(), snapshot.partners.tolist(), strict=True)

    def site(kind: SiteType, state: int, partner: int) -> SpeciesSite:
        named = kind.states[state] if kind.states else None
        return SpeciesSite(kind.name, named, places[partner] if partner >= 0 else None)

    return {
        m: SpeciesMolecule(
            kind.name, tuple(site(each, *next(rows)) for each in kind.sites), rooms.get(m)
        )
        for m, kind in enumerate(declared)
    }


def census(snapshot: Snapshot) -> Counter[Species]:
    """The copies of each species, found from the bonds alone."""
    found: Counter[Species] = Counter()
    for part, copies in snapshot.parts():
        molecules = molecules_of(part)
        for members in components(molecules):
            found[species_of(molecules, members)] += copies
    return found


def written_species(model: Model, pattern: Pattern) -> Species:
    [species] = census(Snapshot.of_species(model.molecule_types, pattern, model.compartments))
    return species


def pattern_of(species: Species) -> Pattern:
    labels: dict[SiteAt, int] = {}

    def written(at: SiteAt, site: SpeciesSite) -> SitePattern:
        bond = labels.setdefault(min(at, site.partner), len(labels) + 1) if site.partner else None
        return SitePattern(site.name, site.state, bond)

    return Pattern(
        MoleculePattern(
            name,
            [written((m, s), site) for s, site in enumerate(sites)],
            compartment=room.name if room else None,
        )
        for m, (name, sites, room) in enumerate(species)
    )


def embeddings(pattern: Pattern, species: Species) -> list[Embedding]:
    """Every way to lay a pattern on a species."""
    if not _is_in(place_of(species), pattern.compartment):
        return []
    links = dict(pattern.bonds())
    links |= {second: first for first, second in links.items()}

    def bonds_hold(laid: Embedding) -> bool:
        m = len(laid) - 1
        host, sites = laid[m]
        for s, image in enumerate(sites):
            n, t = links.get((m, s), (m + 1, 0))
            if n <= m and species[host].sites[image].partner != (laid[n][0], laid[n][1][t]):
                return False
        return True

    def extend(laid: Embedding) -> Iterator[Embedding]:
        if len(laid) == len(pattern.molecules):
            yield laid
            return
        for option in options[len(laid)]:
            if all(option[0] != host for host, _ in laid) and bonds_hold((*laid, option)):
                yield from extend((*laid, option))

    options = [
        [
            (host, sites)
            for host, molecule in enumerate(species)
            if molecule.name == wanted.name and _is_in(molecule.room, wanted.compartment)
            for sites in distinct_choices(
                [
                    [s for s, site in enumerate(molecule.sites) if _fits(w, site)]
                    for w in wanted.sites
                ]
            )
        ]
        for wanted in pattern.molecules
    ]
    return list(extend(()))


def distinct_choices(options: Sequence[Sequence[int]]) -> list[tuple[int, ...]]:
    """Every way to take one number from each list, and none twice."""
    chosen: list[tuple[int, ...]] = [()]
    for numbers in options:
        chosen = [(*earlier, n) for earlier in chosen for n in numbers if n not in earlier]
    return chosen


def _is_in(room: Room | None, wanted: str | None) -> bool:
    return wanted is None or (room is not None and room.name == wanted)


def _fits(wanted: SitePattern, site: SpeciesSite) -> bool:
    return (
        wanted.name == site.name
        and wanted.state in (None, "?", site.state)
        and (wanted.bond == "?" or (wanted.bond is None) == (site.partner is None))
    )
