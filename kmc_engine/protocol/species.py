"""Add and remove whole species in a snapshot, and list its species as a .species file does."""

import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from attrs import evolve

from kmc_engine.engine.engine import Engine
from kmc_engine.engine.expressions import LiveExpression
from kmc_engine.errors import KMCWarning
from kmc_engine.io.destinations import writing
from kmc_engine.mixture.amounts import copies_in
from kmc_engine.model.pools import can_pool, require_room
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.protocol.sizes import excess
from kmc_engine.protocol.stages import Change


def changed(mixture: Snapshot, change: Change, max_molecules: int) -> Snapshot:
    if change.measure:
        expression, model = change.measure
        engine = Engine(model, seed=0, initial=mixture, max_molecules=max_molecules)
        amount = LiveExpression(expression, engine._dynamics, {}).now()
        change, warning = change.of_amount(amount, model)
        if warning:
            warnings.warn(warning, KMCWarning, stacklevel=2)
    one = Snapshot.of_species(mixture.molecule_types, change.species, mixture.compartments)
    present = copies_in(mixture, one, change.species)
    wanted = change.applied_to(len(present) + mixture.pools.get(change.species, 0))
    missing = wanted - len(present)
    size = len(mixture.types) + missing * len(one.types)
    is_too_large = missing > 0 and size > max_molecules
    if change.species in mixture.pools or (is_too_large and can_pool(change.species)):
        require_room(f"this action brings {change.species} to", wanted, change.location)
        pools = {**mixture.pools, change.species: wanted}
        return evolve(mixture.without(present), pools={s: n for s, n in pools.items() if n})
    if missing <= 0:
        return mixture.without(present[wanted:])
    if is_too_large:
        raise excess("this action brings the mixture to", size, max_molecules, change.location)
    return _with(mixture, one, missing)


def write_species(mixture: Snapshot, path: Path) -> None:
    write_listed(mixture.species().items(), path)


def write_listed(listed: Iterable[tuple[object, int]], path: Path) -> None:
    """Each species, as a pattern or as text, with its copies."""
    lines = sorted(f"{species}  {copies}\n" for species, copies in listed)
    with writing(path) as file:
        # MolClustPy skips two lines unread, since NFsim writes two comments.
        file.write("# Written by kmc-engine\n")
        file.write("# The species at the end of the simulation, and the number of copies of each\n")
        file.writelines(lines)


def _with(mixture: Snapshot, one: Snapshot, copies: int) -> Snapshot:
    numbers = np.arange(copies)
    first_sites = len(mixture.states) + numbers[:, None] * len(one.states)
    homes = np.tile(one.molecule_compartments, copies)
    partners = np.where(one.partners >= 0, one.partners + first_sites, -1)
    return Snapshot(
        mixture.molecule_types,
        np.append(mixture.types, np.tile(one.types, copies)),
        np.append(mixture.aggregates, np.repeat(len(mixture.sizes) + numbers, len(one.types))),
        np.append(mixture.states, np.tile(one.states, copies)),
        np.append(mixture.partners, partners),
        compartments=mixture.compartments,
        molecule_compartments=np.append(mixture.molecule_compartments, homes),
        pools=mixture.pools,
    )
