"""Which species are kept as a count of their free copies, and not molecule by molecule."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import combinations_with_replacement, product
from math import comb, prod

from kmc_engine.errors import Location, ModelError
from kmc_engine.model.canonical import canonical_species
from kmc_engine.model.declarations import MoleculeType
from kmc_engine.model.limits import MAX_POOL_COPIES, MAX_POOLED_MOLECULES, MAX_POOLS_OF_TYPE
from kmc_engine.model.model import Model
from kmc_engine.model.patterns import MoleculePattern, Pattern, SitePattern
from kmc_engine.model.values import describe_seed

__all__: list[str] = []


def can_pool(species: Pattern) -> bool:
    return len(species.molecules) <= MAX_POOLED_MOLECULES


def require_room(subject: str, copies: int, location: Location | None = None) -> None:
    if copies > MAX_POOL_COPIES:
        raise ModelError(
            f"{subject} {min(copies, 10**308):.15g} copies, over the limit of "
            f"{MAX_POOL_COPIES:.0e} for one species; amounts are numbers of copies",
            location,
        )


def pooled_seeds(model: Model, max_molecules: int) -> dict[Pattern, int]:
    """The copies of each seed that is a population, then of the largest until the others fit."""
    amounts = list(zip(model.seeds, model.amounts(), strict=True))
    left = sum(len(seed.species.molecules) * copies for seed, copies in amounts)
    populations = {declared.name for declared in model.molecule_types if declared.population}
    if left <= max_molecules and not populations:
        return {}
    seeded: Counter[Pattern] = Counter()
    for seed, copies in amounts:
        if can_pool(seed.species):
            seeded[species := canonical_species(seed.species, model.compartments)] += copies
            subject = f"the seed {describe_seed(seed)} has"
            require_room(subject, seeded[species], seed.location)

    def is_population(species: Pattern) -> bool:
        return len(species.molecules) == 1 and species.molecules[0].name in populations

    pooled = {}
    for species in sorted(
        seeded, key=lambda s: (not is_population(s), -len(s.molecules) * seeded[s])
    ):
        if is_population(species) or (left > max_molecules and seeded[species]):
            pooled[species] = seeded[species]
            left -= len(species.molecules) * seeded[species]
    return pooled


def free_species(declared: MoleculeType, compartments: Collection[str | None]) -> Iterator[Pattern]:
    """Each state of an unbound molecule in each of these places, or none if there are too many."""
    kinds = Counter(declared.sites)
    ways = prod(comb(max(len(site.states), 1) + n - 1, n) for site, n in kinds.items())
    if ways * len(compartments) > MAX_POOLS_OF_TYPE:
        return
    choices = (
        combinations_with_replacement([SitePattern(site.name, s) for s in site.states or [None]], n)
        for site, n in kinds.items()
    )
    for compartment, groups in product(compartments, product(*choices)):
        sites = [site for group in groups for site in group]
        molecule = MoleculePattern(declared.name, sites, compartment=compartment)
        yield canonical_species(Pattern([molecule]))
