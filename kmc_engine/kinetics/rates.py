"""The rates of all rules, in a tree from which the next rule is drawn."""

from __future__ import annotations

from collections import Counter

import kmc_engine.plan.rows as rows
import kmc_engine.support.libm as libm
from kmc_engine.graph.sources import Source, recount_task, reevaluate_task
from kmc_engine.kinetics.factors import FEWEST_SHARING, SharedFactor
from kmc_engine.kinetics.horizon import Horizon
from kmc_engine.kinetics.reaction import Reaction
from kmc_engine.support.buffers import floats, ints
from kmc_engine.support.random import Random
from kmc_engine.support.sum_tree import SumTree

MOST_POLLED = rows.BLOCK
"""No more than are the children of a `RateTree`'s root."""


class RateTree:
    """A sum tree with a `BLOCK` of children at each node, since most models have few rules.

    The root is up to date only after `total`.
    """

    def __init__(self, leaves: int) -> None:
        self.first_leaf = rows.BLOCK
        while self.first_leaf < leaves:
            self.first_leaf *= rows.BLOCK
        self.sums = floats(self.first_leaf + leaves + rows.BLOCK)

    def set(self, leaf: int, weight: float) -> None:
        at = self.first_leaf + leaf
        self.sums[at] = weight
        while at >= 2 * rows.BLOCK:
            at >>= rows.BLOCK_BITS
            self._add_up(at)

    def set_child(self, leaf: int, weight: float) -> None:
        """Set a leaf of a tree so small that its leaves are the root's children."""
        self.sums[rows.BLOCK + leaf] = weight

    def get(self, leaf: int) -> float:
        return self.sums[self.first_leaf + leaf]

    def total(self) -> float:
        self._add_up(rows.ROOT)
        return self.sums[rows.ROOT]

    def find(self, fraction: float) -> int:
        """The leaf whose share contains this fraction of the total, and never one of no weight."""
        at, target = rows.ROOT, fraction * self.sums[rows.ROOT]
        while True:
            first = at = at * rows.BLOCK
            for _ in range(rows.BLOCK - 1):
                if target < self.sums[at]:
                    break
                target -= self.sums[at]
                at += 1
            else:
                while self.sums[at] == 0 and at > first:  # by rounding
                    at -= 1
            if at >= self.first_leaf:
                return at - self.first_leaf

    def _add_up(self, at: int) -> None:
        first = at * rows.BLOCK
        self.sums[at] = self._four(first) + self._four(first + 4)

    def _four(self, at: int) -> float:
        """In pairs, so that the additions need not wait for each other."""
        return (self.sums[at] + self.sums[at + 1]) + (self.sums[at + 2] + self.sums[at + 3])


class RuleGroup:
    """Rules that share the `source` of a reactant, a `factor`, or both, which multiply their sum.

    So a change of those is one term, and not one for each rule. The leaves of `tree` are what is
    left of the `members`' rates, and `index` is the whole's place among the rules.
    """

    def __init__(
        self,
        index: int,
        source: Source | None,
        factor: SharedFactor | None,
        members: list[Reaction],
    ) -> None:
        self.index = index
        self.source = source
        self.factor = factor
        self.multiple = 1.0
        self.members = members
        self.tree = RateTree(len(members))
        for place, reaction in enumerate(members):
            reaction.group, reaction.place = index, place
            if reaction.second is source:
                reaction.first, reaction.second = reaction.second, reaction.first
        if source is not None:
            source.unwatch({recount_task(reaction.index) for reaction in members})
            source.watch(recount_task(index))
        if factor is not None:
            factor.formula.watch(recount_task(index))

    def rate(self, now: float) -> float:
        if self.factor is not None:
            self.multiple = self.factor.size(now)
        total = self.times_shared(self.tree.total())
        if total != total:
            for reaction in self.members:
                reaction.evaluate(now, now)  # it may still be waiting in the list of outdated rules
                reaction.rate(now)  # the one whose constant is bad says so
        return total

    def times_shared(self, rate: float) -> float:
        count = 1 if self.source is None else self.source.total()
        return rate * count * self.multiple if count and rate else 0.0


class Rates:
    """Only the outdated rules are recomputed. `total` is their sum, as of the last `refresh`.

    `products` and `scales` repeat how each plain rule is worked out, as that is quicker to read.
    Any other rule has the scale nan. `one` is a source that stands for a missing reactant.
    A few plain rules are all `polled` after each event, which costs less than to list them.

    While `comparing`, two more trees say for each constrained rule how a rejection sampler would
    fare: its rate of null events, and by how much its rate of attempts would exceed the real one.
    """

    def __init__(self, reactions: list[Reaction], factors: list[SharedFactor], one: Source) -> None:
        self.reactions = reactions
        self.outdated = outdated = one.outdated
        self.groups = _groups(reactions, factors)
        self.tree = RateTree(len(reactions) + len(self.groups))
        self.total = 0.0
        self.first_group = len(reactions)
        self.products = ints((len(reactions) + len(self.groups)) * rows.PRODUCT_ROW)
        self.scales = floats(len(reactions) + len(self.groups))
        for index in range(len(self.scales)):
            self.scales[index] = libm.NAN
        self.one = one.entry
        constrained = 0
        for reaction in reactions:
            if reaction.reactants.plan.pairs is not None:
                reaction.constrained = constrained
                constrained += 1
        self.horizon = Horizon(reactions, outdated)
        self.comparing = False
        self.blocked = SumTree(constrained)
        self.excess = SumTree(constrained)
        self.polled = 0
        are_plain = all(reaction.may_be_plain for reaction in reactions)
        if are_plain and len(reactions) <= MOST_POLLED and not self.groups:
            self._poll_all()
        self.invalidate()

    def _poll_all(self) -> None:
        self.polled = len(self.reactions)
        for reaction in self.reactions:
            for source in (reaction.first, reaction.second, reaction.shared):
                source.unwatch({recount_task(reaction.index)})

    def invalidate(self) -> None:
        for index in range(len(self.reactions)):
            self.outdated.post(reevaluate_task(index))

    def refresh(self, now: float) -> float:
        """Returns the total. A rule whose rate fails stays outdated, and fails again."""
        if self.outdated.rule_count:
            self._refresh_listed(now)
        for index in range(self.polled):
            self.tree.set_child(index, self._product(index))
        self.total = self.tree.total()
        if self.total != self.total:
            self._poll_the_others(now)
        return self.total

    def _refresh_listed(self, now: float) -> bool:
        count = self.outdated.rule_count
        while count:
            index = self.outdated.rules[count - 1]
            rate = self._product(index)
            if rate != rate or self.outdated.rule_flags[index] != rows.RECOUNT:
                self.outdated.rule_count = count
                self._work_out(index, now)
            elif self.products[index * rows.PRODUCT_ROW + rows.PRODUCT_GROUP] < 0:
                self.tree.set(index, rate)
            else:
                self.outdated.rule_count = count
                self._set_in_group(index, rate, now)
            self.outdated.rule_flags[index] = 0
            count -= 1
        self.outdated.rule_count = 0
        return True

    def _poll_the_others(self, now: float) -> bool:
        for index in range(self.polled):
            if self.scales[index] != self.scales[index]:
                self._work_out(index, now)
        self.total = self.tree.total()
        return True

    def draw(self, random: Random) -> Reaction:
        index = self.tree.find(random.fraction())
        if index < self.first_group:
            return self.reactions[index]
        group = self._group(index)
        return group.members[group.tree.find(random.fraction())]

    def of_rule(self, index: int) -> float:
        reaction = self.reactions[index]
        if reaction.group < 0:
            return self.tree.get(index)
        group = self._group(reaction.group)
        return group.times_shared(group.tree.get(reaction.place))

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
                self.scales[reaction.index] = libm.NAN
                self._compare(reaction)

    def _group(self, index: int) -> RuleGroup:
        return self.groups[index - self.first_group]

    def _product(self, index: int) -> float:
        return self.scales[index] * self._ways(index)

    def _ways(self, index: int) -> float:
        row = index * rows.PRODUCT_ROW
        first = self._count(row + rows.PRODUCT_FIRST)
        second = self._count(row + rows.PRODUCT_SECOND)
        if (first | second) >> 31:  # too many for 64 bits, and for aggregates to have counted them
            return float(first) * float(second)
        return float(first * second - self._count(row + rows.PRODUCT_WASTED))

    def _count(self, at: int) -> int:
        return self.outdated.totals[self.products[at]]

    def _work_out(self, index: int, now: float) -> None:
        if index >= self.first_group:
            self.tree.set(index, self._group(index).rate(now))
            return
        reaction = self.reactions[index]
        self.scales[index] = libm.NAN
        if self.outdated.rule_flags[index] & rows.REEVALUATE:
            reaction.evaluate(now, self.horizon.end)
        rate = reaction.rate(now)
        if reaction.group >= 0:
            self._keep_product(reaction)
            self._set_in_group(index, self._product(index) if self._ways(index) else 0.0, now)
            return
        self.tree.set(index, rate)
        if self.comparing and reaction.constrained >= 0:
            self._compare(reaction)
        elif reaction.plain:
            self._keep_product(reaction)

    def _keep_product(self, reaction: Reaction) -> None:
        row = reaction.index * rows.PRODUCT_ROW
        is_shared = reaction.group >= 0 and self._group(reaction.group).source is not None
        self.products[row + rows.PRODUCT_FIRST] = self.one if is_shared else reaction.first.entry
        self.products[row + rows.PRODUCT_SECOND] = reaction.second.entry
        self.products[row + rows.PRODUCT_WASTED] = reaction.wasted.entry
        self.products[row + rows.PRODUCT_GROUP] = reaction.group
        self.products[row + rows.PRODUCT_PLACE] = reaction.place
        self.scales[reaction.index] = reaction.scale if reaction.plain else libm.NAN

    def _set_in_group(self, index: int, rate: float, now: float) -> None:
        row = index * rows.PRODUCT_ROW
        group = self._group(self.products[row + rows.PRODUCT_GROUP])
        group.tree.set(self.products[row + rows.PRODUCT_PLACE], rate)
        self.tree.set(group.index, group.rate(now))

    def _compare(self, reaction: Reaction) -> None:
        if reaction.plain:
            self.blocked.set(reaction.constrained, reaction.scale * reaction.shared.total())
            self.excess.set(reaction.constrained, reaction.scale * reaction.wasted.total())
            return
        each = reaction.reactants.constant * reaction.reactants.symmetry
        combinations = reaction.reactants.combinations()
        blocked = each * (combinations - reaction.reactants.admissible())
        self.blocked.set(reaction.constrained, blocked if blocked > 0 else 0.0)
        self.excess.set(reaction.constrained, each * combinations - self.tree.get(reaction.index))


def _groups(reactions: list[Reaction], factors: list[SharedFactor]) -> list[RuleGroup]:
    found: list[tuple[Source | None, SharedFactor | None, list[Reaction]]] = []
    for factor in factors:
        sharing = _by_reactant(factor.members)
        found += [(source, factor, rules) for source, rules in sharing]
        if others := _without(factor.members, [rules for _, rules in sharing]):
            found.append((None, factor, others))
    others = _without(reactions, [factor.members for factor in factors])
    found += [(source, None, rules) for source, rules in _by_reactant(others)]
    return [RuleGroup(len(reactions) + i, *group) for i, group in enumerate(found)]


def _without(reactions: list[Reaction], taken: list[list[Reaction]]) -> list[Reaction]:
    indexes = {reaction.index for rules in taken for reaction in rules}
    return [reaction for reaction in reactions if reaction.index not in indexes]


def _by_reactant(reactions: list[Reaction]) -> list[tuple[Source, list[Reaction]]]:
    """Each rule whose rate is a plain product goes with the reactant that more rules share."""
    products: list[tuple[Reaction, list[Source]]] = []
    for reaction in reactions:
        plan = reaction.reactants.plan
        if reaction.may_be_plain and plan.pairs is None and reaction.first is not reaction.second:
            products.append((reaction, [reaction.first, reaction.second][: len(plan.reactants)]))
    uses = Counter([source for _, sources in products for source in sources])
    members: dict[Source, list[Reaction]] = {}
    for reaction, sources in products:
        members.setdefault(max(sources, key=uses.get), []).append(reaction)  # type: ignore[arg-type]
    return [(source, rules) for source, rules in members.items() if len(rules) >= FEWEST_SHARING]
