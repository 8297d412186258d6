"""The sites of all molecule types, laid end to end and so numbered."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kmc_engine.model.declarations import MoleculeType


class DeclaredSites(NamedTuple):
    """`starts` has the first site of each type, and then their number. The rest are by site."""

    starts: tuple[int, ...]
    types: tuple[int, ...]
    positions: tuple[int, ...]
    names: tuple[str, ...]
    states: tuple[tuple[str, ...], ...]

    @classmethod
    def of(cls, molecule_types: Sequence[MoleculeType]) -> "DeclaredSites":
        sites = [site for declared in molecule_types for site in declared.sites]
        return cls(
            tuple(accumulate((len(declared.sites) for declared in molecule_types), initial=0)),
            tuple(t for t, declared in enumerate(molecule_types) for _ in declared.sites),
            tuple(i for declared in molecule_types for i in range(len(declared.sites))),
            tuple(site.name for site in sites),
            tuple(site.states for site in sites),
        )


class TypeTable(NamedTuple):
    """The index of each molecule type `by_name`, its number of sites, and where those start."""

    molecule_types: tuple[MoleculeType, ...]
    by_name: dict[str, int]
    valences: NDArray[np.int64]
    starts: NDArray[np.int64]

    @classmethod
    def of(cls, molecule_types: Sequence[MoleculeType]) -> "TypeTable":
        """The last is kept, since each seed of a model asks for the same."""
        for table in _last:
            if table.molecule_types is molecule_types:
                return table
        by_name = {declared.name: t for t, declared in enumerate(molecule_types)}
        valences = np.array([len(declared.sites) for declared in molecule_types], np.int64)
        table = cls(tuple(molecule_types), by_name, valences, np.cumsum(valences) - valences)
        _last[:] = [table]
        return table


_last: list[TypeTable] = []
