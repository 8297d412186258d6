"""One running rule: its rate, and an attempt to fire it."""

from __future__ import annotations

import kmc_engine.support.libm as libm
from kmc_engine.errors import SimulationError
from kmc_engine.graph.sources import Source
from kmc_engine.kinetics.thinning import Thinning
from kmc_engine.matching.draws import IndependentDraws
from kmc_engine.matching.formula import Formula
from kmc_engine.mixture.rewrite import Rewrite
from kmc_engine.samplers.rule_reactants import RuleReactants, Selector

_ROUNDING_HINT = "; if rounding does that so near time 0, guard it with if(time() > 1e-9, ...)"


class Reaction:
    """`value` is that of the rate expression, or a bound on it where there is `thinning`.

    While a rule is `plain`, its rate is `scale` × (`first` × `second` − `wasted`) in the totals of
    three sources, which is quicker to read than to ask the selector. It may then have a `place` in
    a `group` of rules that share a reactant, and its reactants may have rows in `draws`.
    """

    def __init__(
        self,
        index: int,
        reactants: RuleReactants,
        selector: Selector,
        formula: Formula,
        thinning: Thinning | None,
        rewrite: Rewrite,
    ) -> None:
        self.index = index
        self.reactants = reactants
        self.selector = selector
        self.formula = formula
        self.thinning = thinning
        self.rewrite = rewrite
        self.total_rate = reactants.plan.total_rate
        self.rivals: list[RuleReactants] = []
        self.constrained = -1
        self.group = -1
        self.place = 0
        self.value = 0.0
        self.events = 0
        self.null_events = 0
        self.plain = False
        self.scale = 0.0
        self.may_be_plain = False
        self.draws: IndependentDraws | None = None

    def read_from(self, first: Source, second: Source, shared: Source, wasted: Source) -> None:
        """`wasted` is `shared`, the pairs in one aggregate, or zero if those are attempted too."""
        self.first, self.second, self.shared, self.wasted = first, second, shared, wasted
        self.may_be_plain = True

    def draw_from(self, draws: IndependentDraws) -> None:
        self.draws, self.first_draw = draws, draws.table.size
        for reactant, planned in zip(
            self.reactants.lists, self.reactants.plan.reactants, strict=True
        ):
            # A catalyst need not be drawn.
            if self.rewrite.reads([register for _, register in planned.parts[0].exports]):
                draws.add(reactant)
        self.end_draw = draws.table.size

    def evaluate(self, now: float, horizon: float) -> None:
        if self.thinning is None:
            self.value = self.formula.at_time(now)
        else:
            self.value = self.thinning.bound(now, horizon)

    def rate(self, now: float) -> float:
        self.plain = self.may_be_plain and 0 <= self.value < libm.INFINITY
        if self.plain:
            self.reactants.constant = self.value
            self.scale = self.value * self.reactants.symmetry
        combinations = self.reactants.combinations()
        if combinations == 0:
            return 0.0
        if not combinations < libm.INFINITY:
            raise self.fault(now, "has a local function that is negative or not finite")
        constant = self.value
        if not 0 <= constant < libm.INFINITY:
            if self.reactants.admissible() > 0:
                raise self.bad_value(now, constant)
            constant = 0.0
        if self.total_rate:
            matches = self.reactants.symmetry * self.reactants.admissible()
            for rival in self.rivals:  # the same rule, with other reactants from pools
                matches += rival.symmetry * rival.admissible()
            constant = constant / matches if matches > 0 else 0.0
        self.reactants.constant = constant
        rate = self.selector.rate(combinations)
        if not rate < libm.INFINITY:
            raise self.fault(now, "has a total rate too large for a floating-point number")
        return rate

    def multiplier(self) -> float:
        """The attempts that one unit of `value` causes."""
        if self.total_rate:
            return 1.0 if self.reactants.admissible() > 0 else 0.0
        return self.reactants.symmetry * self.reactants.admissible()

    def choose(self, now: float) -> bool:
        """Put a match in the registers. False for a null event."""
        if not (self.selector.select() and self.reactants.bind()):
            return False
        if self.thinning is None:
            return True
        actual = self.thinning.actual(now)
        if not 0 <= actual < libm.INFINITY:
            raise self.fault(now, f"has the rate {actual:g}")
        return self.reactants.random.fraction() * self.value < actual

    def check(self, since: float, now: float) -> None:
        """Raise if a rate that reads the clock has turned bad while the rule could fire."""
        if self.thinning is not None and self.thinning.fails_at(now) and self.multiplier() > 0:
            onset = since if self.thinning.fails_at(since) else self.thinning.onset(since, now)
            turned = "negative" if self.formula.at_time(onset) < 0 else "not finite"
            hint = _ROUNDING_HINT if 0 < onset < 1e-15 else ""
            raise self.fault(onset, f"has a rate that turns {turned}{hint}")

    def fault(self, time: float, deed: str) -> SimulationError:
        return SimulationError(f"at time {time:g}, rule {self.reactants.plan.name} {deed}")

    def bad_value(self, now: float, value: float) -> SimulationError:
        if self.thinning is not None and self.thinning.is_local and value > 0:
            return self.fault(
                now,
                "has a rate with no finite bound over its matches; write it as a product of one "
                "factor for each reactant, or give a bound with min(rate, bound)",
            )
        return self.fault(now, f"has the rate {value:g}, which is negative or not finite")
