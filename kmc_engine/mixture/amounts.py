"""Add and take away whole species, between events."""

from typing import NamedTuple

import numpy as np

from kmc_engine.mixture.mixture import Mixture
from kmc_engine.mixture.seeding import discard
from kmc_engine.model import Pattern, canonical_species
from kmc_engine.model.snapshot import Integers, Snapshot
from kmc_engine.plan import cell
from kmc_engine.support.random import Random


class AmountChange(NamedTuple):
    """`one` is a copy of the species. To take `copies` away, `present` has a molecule of each.

    If the species is `pooled`, it has a pool, or must be given one.
    """

    species: Pattern
    pooled: bool
    one: Snapshot
    copies: int
    present: Integers


def present_copies(mixture: Mixture, one: Snapshot, species: Pattern) -> Integers:
    """A molecule of each copy of a canonical species."""
    molecules = np.asarray(mixture.graph.molecules())
    if np.all(one.partners < 0):  # the usual case, which need not look at complexes
        molecules = molecules[np.asarray(mixture.graph.cells)[molecules + cell.DEGREE] == 0]
    state = mixture.snapshot(molecules)
    first_members = np.unique(state.aggregates, return_index=True)[1]
    return np.sort(molecules[first_members[copies_in(state, one, species)]])


def change_amount(mixture: Mixture, change: AmountChange, random: Random) -> None:
    """A clamped species is then held at its new amount."""
    for pool in mixture.pools:
        pool.waiting = False
    if mixture.pool_of(change.species):
        mixture.fill_pools({change.species: change.copies})
        return
    if change.copies > 0:
        mixture.fill([(change.one, change.copies)])
        return
    doomed = change.present
    if -change.copies < len(doomed):
        # Copies are alike to the model, but not to an observer of their ages or their histories.
        generator = np.random.Generator(np.random.PCG64(random.below(2**62)))
        doomed = np.sort(doomed[np.argsort(generator.random(len(doomed)))[: -change.copies]])
    discard(mixture.editor, doomed.tolist())
    mixture.hold_clamps()


def copies_in(mixture: Snapshot, one: Snapshot, species: Pattern) -> Integers:
    """The aggregates that are this canonical species, of which `one` is a copy."""
    alike = mixture.sizes == len(one.types)
    for molecule_type, count in zip(*np.unique(one.types, return_counts=True), strict=True):
        holders = mixture.aggregates[mixture.types == molecule_type]
        alike &= np.bincount(holders, minlength=len(alike)) == count
    candidates = np.flatnonzero(alike)
    if not len(candidates):
        return candidates
    # Candidates have equally many molecules and sites, so each is one row of a table, and only
    # rows that differ need a canonical form.
    molecules = _rows(mixture.aggregates, candidates)
    sites = _rows(mixture.aggregates[mixture.owners], candidates)
    column = np.full(len(mixture.states) + 1, -1)  # the last entry answers for "no partner"
    column[sites] = np.arange(sites.shape[1])
    parts = mixture.types[molecules], mixture.states[sites], column[mixture.partners[sites]]
    homes = [mixture.molecule_compartments[molecules]] if mixture.compartments else []
    table = np.hstack([*parts, *homes], dtype=np.int32)
    rows = table.view(f"V{table.itemsize * table.shape[1]}").ravel()
    _, examples, kinds = np.unique(rows, return_index=True, return_inverse=True)
    same = [canonical_species(mixture.pattern(molecules[i].tolist())) == species for i in examples]
    return np.compress(np.array(same)[kinds], candidates)


def _rows(aggregate_of: Integers, aggregates: Integers) -> Integers:
    """The members of each aggregate, which all have the same number of them."""
    members = np.flatnonzero(np.isin(aggregate_of, aggregates))
    members = members[np.argsort(aggregate_of[members], kind="stable")]
    return members.reshape(len(aggregates), len(members) // len(aggregates))
