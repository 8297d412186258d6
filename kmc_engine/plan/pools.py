"""The pools of a model, and the further rules by which their copies react.

A rule is planned once for reactants that are molecules in the mixture, and once more for each set
of its reactants that can come from pools. Together these have each combination of matches once.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from kmc_engine.model import Model, Pattern, canonical_species
from kmc_engine.model.pools import can_pool, free_species
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.plan import sources as planned
from kmc_engine.plan.contact_map import InitialContacts, can_coincide
from kmc_engine.plan.counting import Counting
from kmc_engine.plan.places import PlaceMap
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.rules import RulePlan
from kmc_engine.plan.shapes import Shape


class PooledTerm(NamedTuple):
    """A copy adds `coefficient` times its own value of `source` to the source `total`."""

    total: int
    source: int
    coefficient: float


class PoolPlan(NamedTuple):
    """`one` is a copy of the species, and `counter` finds the free ones among the molecules.

    No source but a sum reads two families, so pools of different ones may have the same `probe`.
    """

    species: Pattern
    one: Snapshot
    counter: int
    clamped: bool
    probe: int
    terms: Sequence[PooledTerm]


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


def pool_plans(
    model: Model,
    pooled: Sequence[Pattern],
    counters: Sequence[int],
    counting: Counting,
    clamped: Collection[int],
) -> Iterator[PoolPlan]:
    """Call it when every source has been planned."""
    terms = _terms_by_family(counting)
    probes: Counter[int] = Counter()
    for p, species in enumerate(pooled):
        family = counting.family(counting.contact_map.shape_of(species))
        one = Snapshot.of_species(model.molecule_types, species, model.compartments)
        yield PoolPlan(species, one, counters[p], p in clamped, probes[family], terms[family])
        probes[family] += 1


def _terms_by_family(counting: Counting) -> defaultdict[int, list[PooledTerm]]:
    listed, found = counting.sources.listed, defaultdict(list)
    for index, total in enumerate(listed):
        if isinstance(total, planned.WithPools):
            summed = listed[total.source]
            terms = summed.terms if isinstance(summed, planned.Sum) else [(total.source, 1.0)]
            for term, coefficient in terms:
                source = listed[term]
                assert not isinstance(source, planned.Sum | planned.WithPools)
                if isinstance(source, planned.Counting):
                    family = counting.contact_map.family_of[source.type]
                else:
                    family = source.family
                found[family].append(PooledTerm(index, term, coefficient))
    return found


class Suppliers:
    """Which pools may supply a reactant."""

    def __init__(self, model: Model, pooled: Sequence[Shape]) -> None:
        self._pooled = pooled
        self._by_type: dict[int, list[int]] = {}
        for p, species in enumerate(pooled):
            for molecule_type in {node.type for node in species}:
                self._by_type.setdefault(molecule_type, []).append(p)
        self._always_pooled = {
            t
            for t, declared in enumerate(model.molecule_types)
            if declared.population and not (declared.sites or model.compartments)
        }

    def versions(self, rule: RulePlan, resolved: ResolvedRule) -> Iterator[RulePlan]:
        """The rule itself, and then one for each set of reactants that pools may supply.

        The first is kept even if no molecule can match it, since it is what a sampler is shown.
        """
        yield rule
        shapes = map(resolved.reactant, range(len(rule.reactants))) if self._pooled else ()
        for pools in product(*map(self._options, shapes)):
            if any(pools):
                sharing = tuple((i, j) for i, j in rule.sharing if not (pools[i] or pools[j]))
                yield rule._replace(pools=pools, sharing=sharing, pairs=None)

    def _options(self, pattern: Shape) -> list[tuple[int, ...]]:
        """No pool at all, and those that may hold a match."""
        candidates = self._by_type.get(pattern[0].type, ())
        able = tuple(p for p in candidates if _may_match(pattern, self._pooled[p]))
        return [()] * (pattern[0].type not in self._always_pooled) + [able] * bool(able)


def _may_match(pattern: Shape, species: Shape) -> bool:
    return all(any(can_coincide(node, molecule) for molecule in species) for node in pattern)
