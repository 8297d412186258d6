"""The rates of all rules, in a tree from which the next rule is drawn."""

from __future__ import annotations

import kmc_engine.plan.rows as rows
from kmc_engine.graph.sources import Outdated, reevaluate_task
from kmc_engine.kinetics.horizon import Horizon
from kmc_engine.kinetics.reaction import Reaction
from kmc_engine.support.sum_tree import SumTree


class Rates:
    """Only the outdated rules are recomputed.

    While `comparing`, two more trees say for each constrained rule how a rejection sampler would
    fare: its rate of null events, and by how much its rate of attempts would exceed the real one.
    """

    def __init__(self, reactions: list[Reaction], outdated: Outdated) -> None:
        self.reactions = reactions
        self.outdated = outdated
        self.tree = SumTree(len(reactions))
        constrained = 0
        for reaction in reactions:
            if reaction.reactants.plan.pairs is not None:
                reaction.constrained = constrained
                constrained += 1
        self.horizon = Horizon(reactions, outdated)
        self.comparing = False
        self.blocked = SumTree(constrained)
        self.excess = SumTree(constrained)
        self.invalidate()

    def invalidate(self) -> None:
        for index in range(len(self.reactions)):
            self.outdated.post(reevaluate_task(index))

    def refresh(self, now: float) -> float:
        """Returns the total. A rule whose rate fails stays outdated, and fails again."""
        while self.outdated.rule_count:
            index = self.outdated.rules[self.outdated.rule_count - 1]
            reaction = self.reactions[index]
            if self.outdated.rule_flags[index] & rows.REEVALUATE:
                reaction.evaluate(now, self.horizon.end)
                rate = reaction.rate(now)
            elif reaction.plain:
                ways = reaction.first.total * reaction.second.total - reaction.wasted.total
                rate = reaction.scale * ways
            else:
                rate = reaction.rate(now)
            self.tree.set(index, rate)
            if self.comparing and reaction.constrained >= 0:
                self._compare(reaction)
            self.outdated.rule_flags[index] = 0
            self.outdated.rule_count -= 1
        return self.tree.sums[rows.ROOT]

    def restore(self, now: float, values: list[float]) -> float:
        """A bound depends on when it was worked out, so a checkpoint keeps the values."""
        for index, value in enumerate(values):
            self.reactions[index].value = value
            self.outdated.rule_flags[index] = rows.RECOUNT
        return self.refresh(now)

    def start_comparing(self) -> None:
        self.comparing = True
        for reaction in self.reactions:
            if reaction.constrained >= 0:
                self._compare(reaction)

    def _compare(self, reaction: Reaction) -> None:
        if reaction.plain:
            self.blocked.set(reaction.constrained, reaction.scale * reaction.shared.total)
            self.excess.set(reaction.constrained, reaction.scale * reaction.wasted.total)
            return
        each = reaction.reactants.constant * reaction.reactants.symmetry
        combinations = reaction.reactants.combinations()
        blocked = each * (combinations - reaction.reactants.admissible())
        self.blocked.set(reaction.constrained, blocked if blocked > 0 else 0.0)
        self.excess.set(reaction.constrained, each * combinations - self.tree.get(reaction.index))
