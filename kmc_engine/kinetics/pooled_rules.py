"""Connect the rules whose reactants come from pools."""

from collections.abc import Iterator, Sequence
from itertools import groupby, product

from kmc_engine.graph.sources import Source, recount_task
from kmc_engine.kinetics.reaction import Reaction
from kmc_engine.matching.reactant_lists import ReactantList
from kmc_engine.mixture.mixture import Mixture
from kmc_engine.mixture.withdrawal import PooledReactantList, Withdrawal
from kmc_engine.plan import sources as planned
from kmc_engine.plan.reactants import ReactantPlan
from kmc_engine.plan.rules import RulePlan
from kmc_engine.support.random import Random


def draw_from_pools(
    mixture: Mixture, rule: RulePlan, lists: list[ReactantList], random: Random
) -> Withdrawal:
    """Replace the `lists` of the reactants that pools supply."""
    positions = [position for position, pools in enumerate(rule.pools) if pools]
    reactants = [rule.reactants[position] for position in positions]
    numbers = sorted(set().union(*rule.pools))
    probed: list[ReactantList | None] = []
    varying = []
    for p, position in product(numbers, positions):
        probe, reactant = mixture.probe_of(p), rule.reactants[position]
        is_able = p in rule.pools[position]
        probed.append(probe.assembly.reactant_list(reactant, random) if is_able else None)
        if is_able and any(_totals_read(mixture, reactant)):
            varying.append(probe.sources[reactant.source])
    places = {position: place for place, position in enumerate(positions)}
    withdrawal = Withdrawal(
        [mixture.pools[p] for p in numbers],
        probed,
        varying,
        [_registers(each) for each in reactants],
        [(places[i], places[j]) for i, j in rule.joinable if i in places and j in places],
        random,
    )
    for position, place in places.items():
        lists[position] = PooledReactantList(lists[position], withdrawal, place)
    return withdrawal


def supplies(mixture: Mixture, rule: RulePlan) -> Iterator[Source]:
    """All that the number of a rule's combinations of matches depends on."""
    if rule.pairs is not None:
        yield mixture.sources[rule.pairs]
    for position, reactant in enumerate(rule.reactants):
        if rule.pools and rule.pools[position]:
            yield from (mixture.pools[p].copies for p in rule.pools[position])
            yield from _totals_read(mixture, reactant)
        else:
            yield mixture.sources[reactant.source]


def peaks(mixture: Mixture, rule: RulePlan) -> list[Source]:
    """A bound on each count that the rate reads in a complex. For a pooled one it is constant."""
    reads = [read for read in rule.rate.inputs if read.scope == "complex"]
    bounds = []
    for read, peak in zip(reads, rule.peaks, strict=True):
        bounds.append(mixture.sources[peak])
        if rule.pools and (pools := rule.pools[read.reactant]):
            most = max(mixture.probe_of(p).sources[peak].value() for p in pools)
            bounds[-1] = Source(mixture.outdated, int(most))
    return bounds


def share_total_rates(mixture: Mixture, reactions: Sequence[Reaction]) -> None:
    """A `TotalRate` is spread over a rule's matches, whether they are in pools or not."""
    plan = mixture.plan
    for _, group in groupby(range(len(reactions)), plan.origins.__getitem__):
        versions = list(group)
        if not plan.rules[versions[0]].total_rate:
            continue
        for index in versions:
            for other in (other for other in versions if other != index):
                reactions[index].rivals.append(reactions[other].reactants)
                for source in supplies(mixture, plan.rules[other]):
                    source.watch(recount_task(index))


def _totals_read(mixture: Mixture, reactant: ReactantPlan) -> Iterator[Source]:
    """The counts over the whole mixture that the local function of a reactant reads."""
    listed = mixture.plan.sources.listed
    source, read = listed[reactant.source], []
    if isinstance(source, planned.Sum):
        read = [term for term, _ in source.terms]
    elif isinstance(source, planned.Weighted | planned.Computed):
        weight = source.weight if isinstance(source, planned.Weighted) else source.value
        read = [each.source for each in weight.inputs if each.scope == "global"]
    return (mixture.sources[i] for i in read if isinstance(listed[i], planned.WithPools))


def _registers(reactant: ReactantPlan) -> list[int]:
    exports = [export for part in reactant.parts for export in part.exports]
    exports += reactant.joint.exports if reactant.joint else ()
    return sorted({register for _, register in exports})
