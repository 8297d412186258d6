"""The rates of all rules, in a tree from which the next rule is drawn."""

from __future__ import annotations

from kmc_engine.graph.sources import Agenda, reevaluate_task
from kmc_engine.kinetics.horizon import Horizon
from kmc_engine.kinetics.reaction import Reaction
from kmc_engine.support.sum_tree import SumTree


class Rates:
    """Only the rules on the agenda are recomputed.

    While `comparing`, two more trees say for each constrained rule how a rejection sampler would
    fare: its rate of null events, and by how much its rate of attempts would exceed the real one.
    """

    def __init__(self, reactions: list[Reaction], agenda: Agenda) -> None:
        self.reactions = reactions
        self.agenda = agenda
        self.tree = SumTree(len(reactions))
        constrained = 0
        for reaction in reactions:
            if reaction.channel.plan.pairs is not None:
                reaction.constrained = constrained
                constrained += 1
        self.horizon = Horizon(reactions, agenda)
        self.comparing = False
        self.blocked = SumTree(constrained)
        self.excess = SumTree(constrained)
        self.invalidate()

    def invalidate(self) -> None:
        for index in range(len(self.reactions)):
            self.agenda.post(reevaluate_task(index))

    def refresh(self, now: float) -> float:
        """Returns the total. A rule whose rate fails stays on the agenda, and fails again."""
        while self.agenda.rule_count:
            index = self.agenda.rules[self.agenda.rule_count - 1]
            reaction = self.reactions[index]
            if self.agenda.rule_flags[index] & 2:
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
            self.agenda.rule_flags[index] = 0
            self.agenda.rule_count -= 1
        return self.tree.sums[1]

    def restore(self, now: float, values: list[float]) -> None:
        """A bound depends on when it was worked out, so a checkpoint keeps the values."""
        for index, value in enumerate(values):
            self.reactions[index].value = value
            self.agenda.rule_flags[index] = 1
        self.refresh(now)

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
        each = reaction.channel.constant * reaction.channel.symmetry
        combinations = reaction.channel.combinations()
        blocked = each * (combinations - reaction.channel.admissible())
        self.blocked.set(reaction.constrained, blocked if blocked > 0 else 0.0)
        self.excess.set(reaction.constrained, each * combinations - self.tree.get(reaction.index))
