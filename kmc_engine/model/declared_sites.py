"""The sites of all molecule types, laid end to end and so numbered."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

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
