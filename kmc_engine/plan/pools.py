"""The pools of a model, and the further rules by which their copies react.

A rule is planned once for reactants that are molecules in the mixture, and once more for each set
of its reactants that can come from pools. Together these have each combination of matches once.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from kmc_engine.model import Model, Pattern, canonical_species
from kmc_engine.model.pools import can_pool, free_species
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.plan.contact_map import InitialContacts, can_coincide
from kmc_engine.plan.places import PlaceMap
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.rules import RulePlan
from kmc_engine.plan.shapes import Shape


class PoolPlan(NamedTuple):
    """`one` is a copy of the species, and `counter` finds the free ones among the molecules."""

    species: Pattern
    one: Snapshot
    counter: int
    clamped: bool


def pooled_species(model: Model, contacts: InitialContacts, places: PlaceMap) -> list[Pattern]:
    """Those that the starting state asks for, and the free molecules of every population."""
    found = set(contacts.pooled)
    for t, declared in enumerate(model.molecule_types):
        if declared.population:
            found.update(
                free_species(declared, places.possible[t] if model.compartments else [None])
            )
    return sorted(found, key=str)


def pools_of_seeds(model: Model, pooled: Sequence[Pattern]) -> dict[int, int]:
    """The pool of each seed that has one, both by their positions."""
    position = {species: p for p, species in enumerate(pooled)}
    seeds = (
        (index, canonical_species(seed.species, model.compartments))
        for index, seed in enumerate(model.seeds)
        if pooled and can_pool(seed.species)
    )
    return {index: position[species] for index, species in seeds if species in position}


def with_pooled_reactants(
    rule: RulePlan, resolved: ResolvedRule, pooled: Sequence[Shape]
) -> Iterator[RulePlan]:
    """The rule itself, and then a version for each set of reactants that pools may supply."""
    options: list[list[tuple[int, ...]]] = []
    for position in range(len(rule.reactants)):
        shape = resolved.reactant(position)
        able = tuple(p for p, species in enumerate(pooled) if _may_match(shape, species))
        options.append([(), able] if able else [()])
    for pools in product(*options):
        if not any(pools):
            yield rule
        else:
            sharing = tuple((i, j) for i, j in rule.sharing if not (pools[i] or pools[j]))
            yield rule._replace(pools=pools, sharing=sharing, pairs=None)


def _may_match(pattern: Shape, species: Shape) -> bool:
    return all(any(can_coincide(node, molecule) for molecule in species) for node in pattern)
