"""Read a .species file, which has no model to say what its molecules are."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from attrs import evolve

from kmc_engine.bngl.patterns import parse_seed_species
from kmc_engine.bngl.scanner import Scanner
from kmc_engine.bngl.source import logical_lines, read_text
from kmc_engine.engine.engine import MAX_MOLECULES
from kmc_engine.errors import ModelError
from kmc_engine.model import MoleculeType, Pattern, SiteType, canonical_species
from kmc_engine.model.check_patterns import PatternChecker
from kmc_engine.model.pools import can_pool, require_room
from kmc_engine.model.snapshot import Snapshot

_Listing = Sequence[tuple[Pattern, int]]


def read_species(file: Path) -> Snapshot:
    """Each line is a species and its number of copies.

    Compartments are dropped: the file does not tell surfaces from volumes, and no plot needs them.
    """
    listed: list[tuple[Pattern, int]] = []
    for line in logical_lines(read_text(file), str(file)):
        scanner = Scanner(line)
        species, _ = parse_seed_species(scanner)
        try:
            copies = float(scanner.rest())
        except ValueError:
            copies = -1
        if not (copies >= 0 and copies % 1 == 0):
            raise scanner.unexpected("a whole number of copies")
        if copies:
            unplaced = (evolve(molecule, compartment=None) for molecule in species.molecules)
            listed.append((evolve(species, molecules=unplaced, compartment=None), int(copies)))
    if not listed:
        raise ModelError(f"{file} lists no molecule")
    types = _types([species for species, _ in listed])
    checker = PatternChecker(types)
    for species, _ in listed:
        for fault in checker.faults(species, "species"):
            raise fault
    pools, others = _pooled(file, listed)
    return evolve(_mixture(types, others), pools=pools)


def _pooled(file: Path, listed: _Listing) -> tuple[dict[Pattern, int], _Listing]:
    """The species that take most room become pools, until the others fit."""
    left, others = sum(len(species.molecules) * copies for species, copies in listed), [*listed]
    pools: Counter[Pattern] = Counter()
    for i in sorted(range(len(listed)), key=lambda i: -len(listed[i][0].molecules) * listed[i][1]):
        species, copies = listed[i]
        if left > MAX_MOLECULES and can_pool(species):
            pools[species := canonical_species(species)] += copies
            require_room(f"{file} lists a species with", pools[species])
            others[i], left = (species, 0), left - len(species.molecules) * copies
    if left > MAX_MOLECULES:
        raise ModelError(f"{file} lists over {MAX_MOLECULES:,} molecules in large complexes")
    return dict(pools), others


def _types(listed: Sequence[Pattern]) -> tuple[MoleculeType, ...]:
    """The sites that each type first appears with, and every state that they ever have."""
    sites: dict[str, list[str]] = {}
    states: dict[tuple[str, str], set[str]] = {}
    for molecule in (molecule for species in listed for molecule in species.molecules):
        sites.setdefault(molecule.name, [site.name for site in molecule.sites])
        for site in molecule.sites:
            if site.state:
                states.setdefault((molecule.name, site.name), set()).add(site.state)
    return tuple(
        MoleculeType(name, [SiteType(site, sorted(states.get((name, site), ()))) for site in own])
        for name, own in sites.items()
    )


def _mixture(types: tuple[MoleculeType, ...], listed: _Listing) -> Snapshot:
    parts, aggregates, sites = [], 0, 0
    for species, copies in listed:
        one, numbers = Snapshot.of_species(types, species), np.arange(copies)
        shifted = one.partners + sites + len(one.partners) * numbers[:, np.newaxis]
        parts.append(
            (
                np.tile(one.types, copies),
                np.repeat(aggregates + numbers, len(one.types)),
                np.tile(one.states, copies),
                np.where(one.partners >= 0, shifted, -1).ravel(),
            )
        )
        aggregates, sites = aggregates + copies, sites + shifted.size
    return Snapshot(types, *map(np.concatenate, zip(*parts, strict=True)))
