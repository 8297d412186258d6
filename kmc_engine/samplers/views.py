"""What a sampler sees of a running rule."""

import numpy as np

from kmc_engine.errors import SamplerError
from kmc_engine.matching.reactant_lists import ReactantList
from kmc_engine.mixture.aggregate import Aggregate, Molecule
from kmc_engine.mixture.mixture import Mixture
from kmc_engine.plan.reactants import ReactantPlan
from kmc_engine.samplers.rule_reactants import RuleReactants, Selector

__all__ = ["ActiveRule", "Match", "Reactant"]


class Match:
    """One way in which a reactant can react: in the paper's model, one site.

    It holds until the next event.
    """

    __slots__ = ("_molecule", "_rank", "_reactant", "_slot", "_version")

    def __init__(self, reactant: "Reactant") -> None:
        self._reactant = reactant
        self._slot, self._molecule, self._rank = reactant._matches.candidate()
        self._version = reactant._mixture.editor.version

    @property
    def aggregate(self) -> Aggregate:
        """The aggregate that holds the match."""
        self._require_fresh()
        return Aggregate(self._reactant._mixture, self._reactant._matches.connectivity, self._slot)

    @property
    def molecule(self) -> Molecule:
        """The molecule at which the match starts: one that the rule changes, if there is any."""
        self._require_fresh()
        matches = self._reactant._matches
        molecule = self._molecule or matches.connectivity.member(
            self._slot, matches.counter.column, max(self._rank, 0)
        )
        return Molecule(self._reactant._mixture, molecule)

    def _is_fresh(self) -> bool:
        return self._version == self._reactant._mixture.editor.version

    def _require_fresh(self) -> None:
        if not self._is_fresh():
            raise SamplerError("a stale match: it was made before the last event")

    def _nominate(self) -> None:
        matches = self._reactant._matches
        matches.slot, matches.molecule, matches.rank = self._slot, self._molecule, self._rank


class Reactant:
    """The matches of one reactant, numbered from 0 in the mixture and in each aggregate."""

    def __init__(self, mixture: Mixture, matches: ReactantList, plan: ReactantPlan) -> None:
        self._mixture = mixture
        self._matches = matches
        self._plan = plan

    @property
    def total(self) -> int:
        """The number of matches in the mixture."""
        self._require_ranked()
        return int(self._matches.weigh(None))

    def count(self, aggregate: Aggregate) -> int:
        """The number of matches in one aggregate."""
        self._require_ranked()
        if not isinstance(aggregate, Aggregate) or aggregate._mixture is not self._mixture:
            raise SamplerError(f"{aggregate!r} is no aggregate of this simulation")
        if not aggregate.alive:
            raise SamplerError("a stale aggregate: it has been absorbed by another, or deleted")
        if aggregate._connectivity is not self._matches.connectivity:
            return 0
        self._mixture.counter_column(self._matches.counter)
        return int(self._matches.weigh(aggregate._slot))

    def aggregates(self) -> list[Aggregate]:
        """The aggregates that hold a match, by rising `id`."""
        mixture, matches = self._mixture, self._matches
        column = mixture.counter_column(matches.counter)
        slots = np.flatnonzero(mixture.counts(matches.connectivity, column)).tolist()
        return [
            Aggregate(mixture, matches.connectivity, slot) for slot in slots if matches.weigh(slot)
        ]

    def match(self, rank: int, aggregate: Aggregate | None = None) -> Match:
        """Match number `rank` of the mixture, or of one aggregate."""
        limit = self.total if aggregate is None else self.count(aggregate)
        if not isinstance(rank, int | np.integer) or not 0 <= rank < limit:
            raise SamplerError(f"there is no match number {rank!r} among {limit}")
        self._matches.choose(None if aggregate is None else aggregate._slot, int(rank))
        return Match(self)

    def matches(self) -> list[Match]:
        """Every match in the mixture."""
        return [self.match(rank) for rank in range(self.total)]

    def _require_ranked(self) -> None:
        if not self._plan.ranked:
            raise SamplerError(
                "the matches of a reactant with a local function or unconnected parts have no "
                "numbers; leave its rule to the engine"
            )


class ActiveRule:
    """A rule in a running simulation. Its rate is `constant * symmetry * admissible`."""

    def __init__(self, mixture: Mixture, reactants: RuleReactants) -> None:
        self._rule_reactants = reactants
        self._selectors: dict[int, tuple[object, Selector]] = {}
        self._reactants = tuple(
            Reactant(mixture, matches, plan)
            for matches, plan in zip(reactants.lists, reactants.plan.reactants, strict=True)
        )

    @property
    def name(self) -> str:
        """The rule's name in the model."""
        return self._rule_reactants.plan.name

    @property
    def reactants(self) -> tuple[Reactant, ...]:
        """In the order of the rule's left side."""
        return self._reactants

    @property
    def constant(self) -> float:
        """The present rate constant; where the engine thins the rate itself, a bound on it."""
        return self._rule_reactants.constant

    @property
    def symmetry(self) -> float:
        """One over the number of combinations of matches that are the same reaction."""
        return self._rule_reactants.symmetry

    @property
    def constrained(self) -> bool:
        """Whether the rule has two reactants, and their matches can lie in one aggregate."""
        return self._rule_reactants.plan.pairs is not None

    @property
    def numbered(self) -> bool:
        """Whether every reactant's matches can be counted and asked for by number."""
        return all(reactant.ranked for reactant in self._rule_reactants.plan.reactants)

    @property
    def combinations(self) -> float:
        """The ways to take one match of each reactant: A B for two."""
        return self._rule_reactants.combinations()

    @property
    def admissible(self) -> float:
        """For a constrained rule A B − Σ a_i b_i, the pairs in different aggregates."""
        return self._rule_reactants.admissible()

    def __repr__(self) -> str:
        return f"<ActiveRule: {self.name}>"
