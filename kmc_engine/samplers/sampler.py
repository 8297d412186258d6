"""The sampler interface, and the two samplers that run in compiled code."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from math import inf
from typing import Any

from kmc_engine.errors import ModelError, SamplerError
from kmc_engine.mixture.aggregate import Aggregate
from kmc_engine.samplers.exact import ExactSelector
from kmc_engine.samplers.indexes import SumTreeIndex, WeightIndex
from kmc_engine.samplers.rule_reactants import RuleReactants, Selector
from kmc_engine.samplers.sorted_index import SortedWeightIndex
from kmc_engine.samplers.views import ActiveRule, Match
from kmc_engine.support.attributes import state_without
from kmc_engine.support.random import Random

__all__ = ["Rejection", "RejectionFree", "Sampler"]


class Sampler(ABC):
    """Says how often a rule is attempted, and on which matches.

    It is exact if each admissible combination of matches is chosen at the rate
    `rule.constant * rule.symmetry`. All its random numbers must come from `self.random`.
    """

    random: Random
    allows_pools = False
    """Whether the engine may itself sample, exactly, the reactions of copies that are in pools.

    No sampler sees those copies. So set this in an exact sampler, and not in one that changes the
    rates: that one is then refused for a rule whose reactant is pooled.
    """

    @property
    def name(self) -> str:
        """How results and errors refer to this sampler."""
        return type(self).__name__

    def handles(self, rule: ActiveRule) -> bool:
        """Whether to be asked about this rule. The engine samples the others itself."""
        return rule.constrained and rule.numbered

    def start(self, rules: Sequence[ActiveRule]) -> None:  # noqa: B027
        """Called with the rules that it handles, before all else; forget any earlier run here."""

    def update(self, changed: Sequence[Aggregate], gone: Sequence[int]) -> None:  # noqa: B027
        """Called after an event with the aggregates that it changed, and the ids that it ended."""

    @abstractmethod
    def rate(self, rule: ActiveRule) -> float:
        """Attempts per unit of time, null events included. Asked again after every event."""

    @abstractmethod
    def choose(self, rule: ActiveRule) -> Sequence[Match] | None:
        """A match for each reactant, all in different aggregates, or None for a null event."""

    def __getstate__(self) -> Any:
        """A copy belongs to no simulation."""
        return state_without(self, "random")


class _CompiledSampler(Sampler):
    """The engine calls the selector directly, unless a subclass overrides `rate` or `choose`."""

    @abstractmethod
    def _selector(self, reactants: RuleReactants) -> Selector: ...

    def rate(self, rule: ActiveRule) -> float:
        return self._selector_of(rule).present_rate()

    def choose(self, rule: ActiveRule) -> Sequence[Match] | None:
        selector = self._selector_of(rule)
        if not (0 < rule.admissible < inf and selector.attempt()):
            return None
        return [Match(reactant) for reactant in rule.reactants]

    def _selector_of(self, rule: ActiveRule) -> Selector:
        if not isinstance(rule, ActiveRule):
            raise SamplerError(f"{rule!r} is no rule of a running simulation")
        if id(self) not in rule._selectors:
            rule._selectors[id(self)] = self, self._selector(rule._rule_reactants)
        return rule._selectors[id(self)][1]


class Rejection(_CompiledSampler):
    """The paper's baseline: attempt at the rate k A B, and let a pair in one aggregate fail."""

    @property
    def name(self) -> str:
        return "rejection" if type(self) is Rejection else super().name

    def handles(self, rule: ActiveRule) -> bool:
        return rule.constrained and (rule.numbered or is_compiled(self))

    def _selector(self, reactants: RuleReactants) -> Selector:
        return Selector(reactants)


class RejectionFree(_CompiledSampler):
    """Attempt at the exact rate k (A B − Σ a_i b_i), and draw only pairs that can react.

    `index` makes a `WeightIndex` for each rule that needs one. With `direct`, a pair is drawn
    straight from the matches while at least half of all pairs are admissible, which is faster;
    the default is to do so with `SumTreeIndex`, and to ask any other index for every pair.
    """

    def __init__(
        self, index: Callable[[], WeightIndex] = SumTreeIndex, *, direct: bool | None = None
    ) -> None:
        if not callable(index) or (isinstance(index, type) and not issubclass(index, WeightIndex)):
            raise ModelError(f"index must be a subclass of WeightIndex, not {index!r}")
        self.index = index
        self.direct = index is SumTreeIndex if direct is None else direct

    @property
    def name(self) -> str:
        if type(self) is not RejectionFree:
            return super().name
        if (self.index, self.direct) == (SumTreeIndex, True):
            return "rejection-free"
        if (self.index, self.direct) == (SortedWeightIndex, False):
            return "sorted-index"
        index = getattr(self.index, "__name__", "custom index")
        return f"RejectionFree({index}, direct={self.direct})"

    def _selector(self, reactants: RuleReactants) -> Selector:
        if reactants.plan.pairs is None:
            return Selector(reactants)
        return ExactSelector(reactants, self._make_index, self.direct)

    def _make_index(self) -> WeightIndex:
        index = self.index()
        if not isinstance(index, WeightIndex):
            raise SamplerError(f"the index of sampler {self.name} is no WeightIndex: {index!r}")
        return index


def is_compiled(sampler: Sampler) -> bool:
    kind = type(sampler)
    return kind.rate is _CompiledSampler.rate and kind.choose is _CompiledSampler.choose


BUILT_IN: dict[str, Callable[[], Sampler]] = {
    "rejection-free": RejectionFree,
    "sorted-index": lambda: RejectionFree(SortedWeightIndex),
    "rejection": Rejection,
}
