"""How a rule's reactants are chosen."""

from kmc_engine.samplers.indexes import SumTreeIndex, WeightIndex
from kmc_engine.samplers.sampler import Rejection, RejectionFree, Sampler
from kmc_engine.samplers.sorted_index import SortedWeightIndex
from kmc_engine.samplers.views import ActiveRule, Match, Reactant
from kmc_engine.support.random import Random

__all__ = [
    "ActiveRule",
    "Match",
    "Random",
    "Reactant",
    "Rejection",
    "RejectionFree",
    "Sampler",
    "SortedWeightIndex",
    "SumTreeIndex",
    "WeightIndex",
]
