"""What a model says, as frozen values."""

from kmc_engine.model.canonical import canonical_species
from kmc_engine.model.declarations import (
    Compartment,
    EnergyPattern,
    Filter,
    Function,
    MoleculeType,
    Observable,
    Parameter,
    Rule,
    Seed,
    SiteType,
)
from kmc_engine.model.expressions import (
    Binary,
    Call,
    Expression,
    Name,
    Number,
    TableFunction,
    Unary,
)
from kmc_engine.model.ligand_receptor import ligand_receptor
from kmc_engine.model.model import Model
from kmc_engine.model.patterns import Count, MoleculePattern, Pattern, SitePattern
from kmc_engine.model.rate_laws import Arrhenius, Hill, MichaelisMenten, Saturation

__all__ = [
    "Arrhenius",
    "Binary",
    "Call",
    "Compartment",
    "Count",
    "EnergyPattern",
    "Expression",
    "Filter",
    "Function",
    "Hill",
    "MichaelisMenten",
    "Model",
    "MoleculePattern",
    "MoleculeType",
    "Name",
    "Number",
    "Observable",
    "Parameter",
    "Pattern",
    "Rule",
    "Saturation",
    "Seed",
    "SitePattern",
    "SiteType",
    "TableFunction",
    "Unary",
    "canonical_species",
    "ligand_receptor",
]
