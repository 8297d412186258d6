"""A function of global counts that is a factor in the rates of many rules."""

from __future__ import annotations

from collections.abc import Sequence

import kmc_engine.support.libm as libm
from kmc_engine.graph.sources import reevaluate_task
from kmc_engine.kinetics.reaction import Reaction
from kmc_engine.matching.assembly import Assembly
from kmc_engine.model import Call, Expression
from kmc_engine.plan.calculations import calculation

FEWEST_SHARING = 12
"""With so many rules on one reactant or one factor, that is taken out of their sum."""


class SharedFactor:
    """Each of the `members` is left with the size of its constant, and no longer hears of counts.

    While the factor and all constants are good rates, so are their products. Otherwise the `whole`
    rates are checked one by one, since two signs may cancel, and a rule may have no match.
    """

    def __init__(self, factor: Expression, members: list[Reaction], assembly: Assembly) -> None:
        self.formula = assembly.formula(calculation(factor))
        self.members = members
        self.whole = [reaction.formula for reaction in members]
        for source in self.formula.sources:
            source.unwatch({reevaluate_task(member.index) for member in members})
        constants: list[Expression] = []
        for reaction in members:
            assert reaction.reactants.plan.factors is not None
            constant = reaction.reactants.plan.factors.constant
            constants.append(constant)
            reaction.formula = assembly.formula(calculation(Call("abs", [constant])))
        self.least_constant = assembly.formula(calculation(Call("min", constants)))

    def size(self, now: float) -> float:
        """It is finite if any member has a match."""
        value = self.formula.at_time(now)
        if not (0 <= value < libm.INFINITY and self.least_constant.at_time(now) >= 0):
            self._check(now)
        return libm.fabs(value)

    def _check(self, now: float) -> None:
        for i in range(len(self.members)):
            reaction, formula = self.members[i], self.whole[i]
            rate = formula.at_time(now)
            if not 0 <= rate < libm.INFINITY and reaction.reactants.combinations() > 0:
                raise reaction.bad_value(now, rate)


def shared_factors(reactions: Sequence[Reaction], assembly: Assembly) -> list[SharedFactor]:
    """Among the rules whose rate is a plain product."""
    sharing: dict[Expression, list[Reaction]] = {}
    for reaction in reactions:
        plan = reaction.reactants.plan
        if reaction.may_be_plain and plan.pairs is None and plan.factors:
            sharing.setdefault(plan.factors.varying, []).append(reaction)
    return [
        SharedFactor(factor, members, assembly)
        for factor, members in sharing.items()
        if len(members) >= FEWEST_SHARING
    ]
