"""Pools as a file holds them: a list of pairs of a species, in BNGL, and its count."""

from collections.abc import Mapping

from kmc_engine.bngl import parse_species
from kmc_engine.model import Model, Pattern, canonical_species
from kmc_engine.model.limits import MAX_POOL_COPIES
from kmc_engine.model.pools import can_pool
from kmc_engine.support.stored import require, stored_count, stored_list


def stored_pools(pools: Mapping[Pattern, int]) -> list[list[str | int]]:
    return [[str(species), copies] for species, copies in pools.items()]


def restored_pools(stored: object, model: Model) -> dict[Pattern, int]:
    """Raises a `ValueError` unless they are sound."""
    pools: dict[Pattern, int] = {}
    for text, copies in stored_list(stored, "the pools", of=list):
        require(type(text) is str, "the species of a pool is no text")
        species = canonical_species(parse_species(text, model))
        require(can_pool(species) and species not in pools, "a pool is too large, or repeated")
        pools[species] = stored_count(copies, "the count of a pool", most=MAX_POOL_COPIES)
    return pools
