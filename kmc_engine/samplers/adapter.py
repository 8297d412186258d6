"""Connect a sampler to the rules of one simulation, and check all that it hands in."""

from collections.abc import Sequence
from functools import partial
from numbers import Real
from sys import float_info

from kmc_engine.errors import ModelError, SamplerError
from kmc_engine.mixture.aggregate import Aggregate
from kmc_engine.mixture.mixture import Mixture
from kmc_engine.plan import cell
from kmc_engine.samplers.rule_reactants import CallbackSelector, RuleReactants, Selector
from kmc_engine.samplers.sampler import RejectionFree, Sampler, _CompiledSampler, is_compiled
from kmc_engine.samplers.views import ActiveRule, Match
from kmc_engine.support.random import Random


class SamplerAdapter:
    """`selectors` has one for each rule, and `asked` lists the rules that go through Python."""

    def __init__(
        self, sampler: Sampler, mixture: Mixture, by_rule: Sequence[RuleReactants]
    ) -> None:
        self._sampler, self._mixture = sampler, mixture
        fallback = RejectionFree()
        self._handled: list[ActiveRule] = []
        self.selectors: list[Selector] = []
        self.asked: list[int] = []
        pooled = {reactants.plan.name for reactants in by_rule if reactants.plan.pools}
        for index, reactants in enumerate(by_rule):
            if reactants.plan.pools:
                self.selectors.append(Selector(reactants))
                continue
            rule = ActiveRule(mixture, reactants)
            if not sampler.handles(rule):
                self.selectors.append(fallback._selector(reactants))
                continue
            self._handled.append(rule)
            if isinstance(sampler, _CompiledSampler) and is_compiled(sampler):
                self.selectors.append(sampler._selector_of(rule))
            else:
                if rule.name in pooled and not sampler.allows_pools:
                    raise ModelError(
                        f"sampler {sampler.name} cannot see the copies in a pool, and rule "
                        f"{rule.name} may take a reactant from one; if the sampler leaves the "
                        "model's rates as they are, give its class allows_pools = True"
                    )
                rate, select = partial(self._rate, rule), partial(self._select, rule)
                self.selectors.append(CallbackSelector(reactants, rate, select))
                self.asked.append(index)
        self.wants_updates = type(sampler).update is not Sampler.update

    def start(self, random: Random) -> None:
        self._random = self._sampler.random = random
        if self.asked or self.wants_updates:  # the order of aggregates must not rest on observers
            self._mixture.track_all()
        if self.wants_updates:
            for reactant in (r for rule in self._handled for r in rule.reactants):
                self._mixture.counter_column(reactant._matches.counter)
        self._mixture.outdated.reporting = self.wants_updates
        self._sampler.start(self._handled)

    def update(self) -> None:
        self._require_own()
        flat = self._mixture.outdated.take_changed()
        changed, gone = [], []
        for slot, index in sorted(set(zip(flat[1::2], flat[::2], strict=True))):
            aggregate = Aggregate(self._mixture, self._mixture.connectivities[index], slot)
            if aggregate._connectivity.aggregates.count(slot, cell.SIZE):
                changed.append(aggregate)
            else:
                gone.append(aggregate.id)
        self._sampler.update(changed, gone)

    def _require_own(self) -> None:
        if self._sampler.random is not self._random:
            raise SamplerError(
                f"sampler {self._sampler.name} has since been given to another engine; "
                "make one for each"
            )

    def _rate(self, rule: ActiveRule) -> float:
        self._require_own()
        try:
            rate = self._sampler.rate(rule)
        except SamplerError as error:
            raise self._fault(rule, f"failed: {error}") from error
        if not isinstance(rate, Real) or not 0 <= rate <= float_info.max:
            raise self._fault(rule, f"gave the rate {rate!r}, which is no finite number from 0 up")
        return float(rate)

    def _select(self, rule: ActiveRule) -> bool:
        self._require_own()
        try:
            matches = self._sampler.choose(rule)
        except SamplerError as error:
            raise self._fault(rule, f"failed: {error}") from error
        if matches is None:
            return False
        if not isinstance(matches, tuple | list) or len(matches) != len(rule.reactants):
            raise self._fault(rule, f"chose {matches!r}, not a match for each reactant or None")
        for position, (match, reactant) in enumerate(zip(matches, rule.reactants, strict=True), 1):
            if type(match) is not Match or match._reactant is not reactant:
                raise self._fault(rule, f"chose a foreign match, not one of reactant {position}")
            if not match._is_fresh():
                raise self._fault(rule, "chose a stale match, made before the last event")
            match._nominate()
        if any(matches[i]._slot == matches[j]._slot for i, j in rule._rule_reactants.plan.sharing):
            raise self._fault(rule, "chose two matches in one aggregate; return None for those")
        return True

    def _fault(self, rule: ActiveRule, deed: str) -> SamplerError:
        return SamplerError(f"sampler {self._sampler.name}, for rule {rule.name}, {deed}")
