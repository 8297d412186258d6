"""The parts of a model that has not been checked yet."""

from collections.abc import Sequence
from typing import NamedTuple

from kmc_engine.model.declarations import (
    Compartment,
    EnergyPattern,
    Function,
    MoleculeType,
    Observable,
    Parameter,
    Rule,
    Seed,
)
from kmc_engine.model.expressions import Expression, Number
from kmc_engine.model.nfsim import NFsimReading

__all__ = ["EMPTY", "Draft"]


class Draft(NamedTuple):
    """`unreadable` names were defined on lines with faults, so using them is no further fault."""

    parameters: Sequence[Parameter]
    molecule_types: Sequence[MoleculeType]
    seeds: Sequence[Seed]
    observables: Sequence[Observable]
    functions: Sequence[Function]
    rules: Sequence[Rule]
    unreadable: frozenset[str] = frozenset()
    compartments: Sequence[Compartment] = ()
    number_per_quantity_unit: Expression = Number(1)
    energy_patterns: Sequence[EnergyPattern] = ()
    nfsim: NFsimReading | None = None


EMPTY = Draft((), (), (), (), (), ())
