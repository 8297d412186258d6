"""Give sites, and pairs of sites, their own propensities: the paper's w_i and w_ij."""

from collections.abc import Collection, Sequence
from math import inf

from kmc_engine import ActiveRule, Aggregate, Match, SamplerError

from .pair_tree import PairTree, share_containing
from .tracking import TrackingSampler

__all__ = ["WeightedSampler"]


class WeightedSampler(TrackingSampler["_Weights"]):
    """Multiplies the rate of each reaction by weights, which a subclass overrides. All start at 1.

    Match i weighs w_i = `aggregate_weight` × `site_weight`, and a pair w_i w_j × `pair_weight`.
    Only the last costs null events. The first two are asked again when the aggregate changes, so
    they must depend on nothing outside it. `position` counts the rule's reactants from 0.
    """

    rules: Collection[str] | None = None
    """The names of the rules to weigh. None: those whose two reactants can share an aggregate."""

    def aggregate_weight(self, rule: ActiveRule, position: int, aggregate: Aggregate) -> float:
        """A factor for all of a reactant's matches in one aggregate. It costs one call for all."""
        return 1.0

    def site_weight(self, rule: ActiveRule, position: int, match: Match) -> float:
        """A factor for one match. It is asked of every match in an aggregate that changes."""
        return 1.0

    def pair_weight(self, rule: ActiveRule, first: Match, second: Match) -> float:
        """A factor for a pair that is about to react, from 0 to `pair_bound`."""
        return 1.0

    def pair_bound(self, rule: ActiveRule) -> float:
        """No `pair_weight` in the present state is higher. The tighter, the fewer null events."""
        return 1.0

    def handles(self, rule: ActiveRule) -> bool:
        return rule.constrained if self.rules is None else rule.name in self._named()

    def start(self, rules: Sequence[ActiveRule]) -> None:
        if missing := self._named() - {rule.name for rule in rules}:
            raise SamplerError(f"sampler {self.name} weighs {min(missing)}, which is no rule here")
        for rule in rules:
            if not rule.numbered or len(rule.reactants) not in (1, 2):
                raise SamplerError(
                    f"sampler {self.name} cannot weigh rule {rule.name}: that takes one or two "
                    "reactants, each connected and with no local function; leave it out of `rules`"
                )
        super().start(rules)

    def new_table(self, rule: ActiveRule) -> "_Weights":
        return _Weights(self, rule)

    def rate(self, rule: ActiveRule) -> float:
        tree, constant = self.table(rule).tree, rule.constant * rule.symmetry
        if len(rule.reactants) == 1:
            return constant * tree.total_first
        return constant * tree.total_apart * _checked("pair_bound", self.pair_bound(rule))

    def choose(self, rule: ActiveRule) -> Sequence[Match] | None:
        table, uniform = self.table(rule), self.random.uniform
        if len(rule.reactants) == 1:
            return [table.draw_match(0, table.tree.draw_first(uniform))]
        one, other = table.tree.draw_pair(uniform)
        first, second = table.draw_match(0, one), table.draw_match(1, other)
        weight = _checked("pair_weight", self.pair_weight(rule, first, second))
        bound = self.pair_bound(rule)
        if weight > bound:
            raise SamplerError(f"pair_weight gave {weight!r}, above the pair_bound of {bound!r}")
        return [first, second] if weight == bound or uniform() * bound < weight else None

    def _named(self) -> set[str]:
        return {self.rules} if isinstance(self.rules, str) else set(self.rules or ())


class _Weights:
    """For one rule, the summed weight of each reactant's matches in each aggregate."""

    def __init__(self, sampler: WeightedSampler, rule: ActiveRule) -> None:
        self.tree = PairTree()
        self._sampler, self._rule = sampler, rule
        self._by_site = type(sampler).site_weight is not WeightedSampler.site_weight
        self._aggregates: dict[int, Aggregate] = {}

    def enter(self, key: int, aggregate: Aggregate | None) -> None:
        if aggregate is None:
            self._aggregates.pop(key, None)
            self.tree.set(key, 0.0, 0.0)
            return
        self._aggregates[key] = aggregate
        second = self._total(1, aggregate) if len(self._rule.reactants) == 2 else 0.0
        self.tree.set(key, self._total(0, aggregate), second)

    def draw_match(self, position: int, key: int) -> Match:
        reactant, aggregate = self._rule.reactants[position], self._aggregates[key]
        random = self._sampler.random
        if not self._by_site:
            return reactant.match(random.below(reactant.count(aggregate)), aggregate)
        weights = self._site_weights(position, aggregate)
        if not any(weights):
            raise SamplerError("site_weight changed while the site's aggregate did not")
        rank, _ = share_containing(weights, random.uniform() * sum(weights))
        return reactant.match(rank, aggregate)

    def _total(self, position: int, aggregate: Aggregate) -> float:
        count = self._rule.reactants[position].count(aggregate)
        if not count:
            return 0.0
        factor = self._sampler.aggregate_weight(self._rule, position, aggregate)
        sites = sum(self._site_weights(position, aggregate)) if self._by_site else count
        return _checked("aggregate_weight", factor) * sites

    def _site_weights(self, position: int, aggregate: Aggregate) -> list[float]:
        reactant, weigh = self._rule.reactants[position], self._sampler.site_weight
        return [
            _checked("site_weight", weigh(self._rule, position, reactant.match(rank, aggregate)))
            for rank in range(reactant.count(aggregate))
        ]


def _checked(method: str, weight: float) -> float:
    try:
        if 0 <= weight < inf:
            return float(weight)
    except (TypeError, ValueError, OverflowError):
        pass
    raise SamplerError(f"{method} gave {weight!r}, which is no finite number from 0 up")
