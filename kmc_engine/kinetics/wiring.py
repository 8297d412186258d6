"""Wire the rules of a plan to a mixture."""

from kmc_engine.kinetics.rates import Rates
from kmc_engine.kinetics.reaction import Reaction
from kmc_engine.kinetics.thinning import Thinning
from kmc_engine.mixture.mixture import Mixture
from kmc_engine.mixture.random import Random
from kmc_engine.mixture.rewrite import Rewrite
from kmc_engine.mixture.sources import Source, recount_task, reevaluate_task
from kmc_engine.samplers.bridge import Bridge
from kmc_engine.samplers.channel import Channel
from kmc_engine.samplers.exact import ExactSelector
from kmc_engine.samplers.sampler import Sampler


def wire(mixture: Mixture, sampler: Sampler, random: Random) -> tuple[Rates, Bridge]:
    plan, assembly, sources = mixture.plan, mixture.assembly, mixture.sources
    channels = []
    for index, rule in enumerate(plan.rules):
        supplies = [assembly.supply(reactant, random) for reactant in rule.reactants]
        spread = None if rule.pairs is None else sources[rule.pairs]
        channels.append(Channel(rule, supplies, spread, random))
        for source in (spread, *(sources[reactant.source] for reactant in rule.reactants)):
            if source is not None:
                source.watch(recount_task(index))
    bridge = Bridge(sampler, mixture, channels)
    zero, one = Source(mixture.agenda), Source(mixture.agenda, 1)
    reactions = []
    for index, (channel, selector) in enumerate(zip(channels, bridge.selectors, strict=True)):
        rule = plan.rules[index]
        formula, thinning = assembly.formula(rule.rate), None
        formula.watch(reevaluate_task(index))
        if any(read.scope != "global" for read in rule.rate.inputs):
            thinning = Thinning(formula, channel, plan, mixture.graph, sources)
            thinning.watch(reevaluate_task(index))
        filters = [assembly.formula(verdict) for _, verdict in rule.product_filters]
        rewrite = Rewrite(mixture.editor, rule, filters)
        reactions.append(Reaction(index, channel, selector, formula, thinning, rewrite))
        counted = all(reactant.level == "molecule" for reactant in rule.reactants)
        simple = not (thinning or rule.total_rate or index in bridge.asked)
        if counted and simple and len(rule.reactants) <= 2:
            first, second, *_ = *(sources[reactant.source] for reactant in rule.reactants), one, one
            shared = zero if rule.pairs is None else sources[rule.pairs]
            wasted = shared if isinstance(selector, ExactSelector) else zero
            reactions[-1].read_from(first, second, shared, wasted)
    return Rates(reactions, mixture.agenda), bridge
