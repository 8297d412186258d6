"""The parts of one simulation, connected: what an engine drives and what observers read."""

from collections import Counter
from collections.abc import Sequence
from math import inf
from time import perf_counter, process_time

import numpy as np

from kmc_engine.errors import ModelError, SimulationError
from kmc_engine.graph.sources import Source, recount_task, reevaluate_task
from kmc_engine.kinetics import loop
from kmc_engine.kinetics.bus import Bus
from kmc_engine.kinetics.clock import Clock, Pending
from kmc_engine.kinetics.dynamics import Dynamics
from kmc_engine.kinetics.factors import shared_factors
from kmc_engine.kinetics.followers import Follower, follow_all
from kmc_engine.kinetics.pending import present_values
from kmc_engine.kinetics.pooled_rules import draw_from_pools, peaks, share_total_rates, supplies
from kmc_engine.kinetics.publisher import Publisher
from kmc_engine.kinetics.rates import Rates
from kmc_engine.kinetics.reaction import Reaction
from kmc_engine.kinetics.thinning import Thinning
from kmc_engine.matching.draws import IndependentDraws
from kmc_engine.mixture.acceptance import Acceptance
from kmc_engine.mixture.amounts import AmountChange, change_amount
from kmc_engine.mixture.mixture import Mixture
from kmc_engine.mixture.order import Order, refill
from kmc_engine.mixture.revision import Revision
from kmc_engine.mixture.rewrite import Rewrite
from kmc_engine.mixture.transport import InvalidProductError, Transport
from kmc_engine.model import Arrhenius, Model, Pattern
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.plan import InitialContacts, Plan, plan_for
from kmc_engine.samplers import Sampler
from kmc_engine.samplers.adapter import SamplerAdapter
from kmc_engine.samplers.exact import ExactSelector
from kmc_engine.samplers.rule_reactants import RuleReactants
from kmc_engine.samplers.sampler import is_compiled
from kmc_engine.support.random import LARGEST_EXPONENTIAL, Random
from kmc_engine.support.seeds import SpawnedSeed

COMPILED = not loop.__file__.endswith(".py")
MOST_NULL_EVENTS_IN_A_ROW = 50_000_000
_MOST_EMPTY_WINDOWS = 5_000_000
_TIGHTER_FUNCTION = (
    "write its rate as a product of one factor for each reactant, or give a bound with "
    "min(rate, bound)"
)
_TIGHTER_ENERGY = "write the bonds between the parts of its reactants, and of the energy patterns"


class Simulation(Dynamics):
    """The mixture, the rates and the compiled loop of an `Engine`."""

    loop: loop.Loop

    def __init__(
        self,
        model: Model,
        sampler: Sampler,
        seed: SpawnedSeed,
        most_molecules: int,
        contacts: InitialContacts,
        bus: Bus,
    ) -> None:
        super().__init__()
        self.model = model
        # A sampler in Python can number the matches of a whole rule, but not those of its terms.
        self.plan = plan_for(model, contacts, by_terms=is_compiled(sampler))
        self.mixture = Mixture(self.plan, model.molecule_types, values := model.parameter_values())
        self.random = Random(seed)
        self.rates, self._adapter = _wire(self.mixture, sampler, self.random)
        self.mixture.set_parameters(values)
        self._publisher = Publisher(self.mixture, model)
        self.loop = loop.Loop(
            self.mixture,
            self.rates,
            self.random,
            self._publisher,
            self._adapter.asked,
            most_molecules,
        )
        self.loop.ring = self._ring
        self.loop.update_sampler = self._adapter.update
        self.bus = bus
        bus._changed = self.listen
        self.listen()
        sources = self.mixture.sources
        self.observables = {name: sources[i].value for name, i in self.plan.observables.items()}

    def begin(self, initial: Snapshot | None, time: float) -> None:
        """Fill the mixture from the model's seeds, or from a snapshot."""
        species = list(zip(self.plan.seeds, self.model.amounts(), strict=True))
        pooled: Counter[Pattern] = Counter()
        for seed, pool in self.plan.pool_of_seed.items():
            pooled[self.plan.pools[pool].species] += species[seed][1]
            species[seed] = species[seed][0], 0
        if initial is not None:
            species, pooled = [(initial, 1)], Counter(initial.pools)
        molecules = sum(len(snapshot.types) * copies for snapshot, copies in species)
        if molecules > self.loop.most_molecules:
            shown = (
                f"{molecules:,}" if molecules < 10**12 else f"{float(min(molecules, 10**308)):.3g}"
            )
            raise ModelError(
                f"the model starts with {shown} molecules, over the limit of "
                f"{self.loop.most_molecules:,}; amounts are numbers of copies, and the limit is "
                "set by --max-molecules or max_molecules"
            )
        self.mixture.fill(species)
        self.earliest = min(time, 0.0)
        self.mixture.fill_pools(pooled)
        self._start(time)

    def _start(self, time: float) -> None:
        for revision in self.mixture.revisions:
            revision.restart()
        self.loop.run_updates()
        self.loop.time = self.loop.since = self.mixture.outdated.time = time
        self._adapter.start(self.random)

    def step(self) -> bool:
        """Go on to the next event. False if nothing can react."""
        target = self.loop.events + 1
        while self.advance(inf, target, 4096) == loop.PAUSED:
            self.refuse_endless_attempts(to_a_time=False)
        return self.loop.events == target

    def _advance(self, until: float, events: int, attempts: int) -> int:
        if self._publisher.listening and not self.loop.editing:
            self.mixture.track_all()  # now, so that the ids do not depend on what is subscribed to
        try:
            return self.loop.advance(until, events, attempts)
        except InvalidProductError:
            self._publisher.cancel()
            self.loop.run_updates()
            self.loop.editing = False
            raise

    def prepare(self) -> None:
        """Make sure that the rates are those of the present state."""
        if not self.loop.scheduled:
            self.loop.schedule()
            self.loop.observe()

    def set_model(self, model: Model) -> None:
        """Take the parameters of a model that is otherwise the same."""
        self.require_idle()
        self.model = model
        self.mixture.set_parameters(model.parameter_values())
        self.redraw()

    def change_amount(self, change: AmountChange) -> None:
        if not self.mixture.pool_of(change.species):
            self.mixture.make_room([(change.one, max(change.copies, 0))])
        self.mixture.outdated.time = self.loop.time
        self._publisher.begin(len(self.plan.rules))
        self.loop.editing = True
        change_amount(self.mixture, change, self.random)
        self.loop.run_updates()
        self.loop.editing = False
        self.redraw()

    def take_over(self, old: "Simulation") -> None:
        """Go on from the state of a simulation of the same model, with another plan."""
        for pool in self.mixture.pools:  # a new one takes in molecules with the change that follows
            pool.waiting = not old.mixture.pool_of(pool.plan.species)
        self.restore(old.clock(), old.mixture.snapshot(), old.mixture.editor.serials.issued, None)
        self.mixture.take_over(old.mixture)
        self.loop.stopping = old.loop.stopping
        self.prepare()

    def redraw(self) -> None:
        """After a change that was no event, draw the next attempt anew and tell the observers."""
        self.rates.invalidate()
        self.rates.horizon.discard()
        self.loop.since, self.loop.scheduled = self.loop.time, False
        try:
            self.prepare()
        finally:  # the change did happen, even if no event can follow
            self._announce()

    def _announce(self) -> None:
        self._entered = perf_counter(), process_time()  # so that no subscriber drives the engine
        try:
            self._publisher.publish(self.loop.time)
        finally:
            self._entered = None
            follow_all(self.loop.followers, self.loop.time)

    def require_whole(self) -> None:
        if self.loop.editing:
            raise SimulationError("this simulation was cut off inside an event, and cannot go on")

    def planned(self) -> Plan:
        return self.plan

    def sources(self, polled: list[Follower]) -> Sequence[Source]:
        return self.mixture.sources

    def events_by_rule(self) -> tuple[list[int], list[int]]:
        reactions, per_rule = self.rates.reactions, self.plan.per_rule
        return per_rule(r.events for r in reactions), per_rule(r.null_events for r in reactions)

    def refuse_endless_attempts(self, to_a_time: bool) -> None:
        state, rules, rates = self.loop, self.plan.rules, self.rates
        loosest = self.rates.horizon.loosest
        if state.empty_windows >= _MOST_EMPTY_WINDOWS and loosest >= 0:
            state.empty_windows = 0
            raise SimulationError(
                f"at time {state.since:g}, {_MOST_EMPTY_WINDOWS:,} steps of time have passed "
                f"with no event, because the rate of rule {rules[loosest].name} can be "
                "bounded over very short times only; write it without terms that nearly cancel, or "
                "give a bound with min(rate, bound)"
            )
        if state.null_streak < MOST_NULL_EVENTS_IN_A_ROW:
            return
        state.null_streak = 0
        streak = f"the last {MOST_NULL_EVENTS_IN_A_ROW:,} attempts were all null events"
        bounded = self.plan.per_rule(
            rates.of_rule(index) if rule.has_bound() else 0.0 for index, rule in enumerate(rules)
        )
        for rule, rate in zip(self.model.rules, bounded, strict=True):
            if rate > rates.total / 2:
                remedy = _TIGHTER_ENERGY if isinstance(rule.rate, Arrhenius) else _TIGHTER_FUNCTION
                raise SimulationError(
                    f"at time {state.time:g}, {streak}, because the bound on rule "
                    f"{rule.name} is too loose; {remedy}"
                )
        if not to_a_time:
            raise SimulationError(f"{streak}, so perhaps nothing can react; run to a time instead")

    def listen(self) -> None:
        self._publisher.listen(self.bus._subscriptions)

    def clock(self) -> Clock:
        state, horizon = self.loop, self.rates.horizon
        next_time = state.next_time if state.scheduled else None
        values = [reaction.value for reaction in self.rates.reactions]
        pending = Pending(state.since, next_time, [horizon.end, horizon.span], values)
        events, seconds = self.events_by_rule(), list(self.seconds())
        random, ranges = self.random.state(), [r.held.state() for r in self.mixture.revisions]
        return Clock(state.time, random, seconds, *events, pending, self.earliest, ranges)

    def restore(self, clock: Clock, state: Snapshot, issued: int, order: Order | None) -> bool:
        """True if the trajectory goes on as it would have. If not, the next attempt is drawn anew.

        `issued` is the number of serials that have been given out.
        """
        is_exact = refill(self.mixture, state, order)
        self.mixture.editor.serials.restore(np.ascontiguousarray(state.serials).data, issued)
        self.earliest = clock.earliest
        self.mixture.fill_pools(state.pools)
        self._start(clock.time)
        is_exact = is_exact and self._hold(clock.ranges) and self._take_up(clock.pending)
        if not is_exact:
            self.rates.invalidate()
            self.rates.horizon.discard()
        self.random.restore(clock.random)
        self._spent = clock.seconds[0], clock.seconds[1]
        # Only a rule's sums are ever read, so one of its reactions holds them.
        holders = dict(zip(self.plan.origins, self.rates.reactions, strict=True)).values()
        counts = zip(holders, clock.events, clock.null_events, strict=True)
        for reaction, events, null_events in counts:
            reaction.events, reaction.null_events = events, null_events
        self.loop.events, self.loop.null_events = sum(clock.events), sum(clock.null_events)
        return is_exact

    def _hold(self, ranges: list[list[float]]) -> bool:
        revisions = self.mixture.revisions
        return len(ranges) == len(revisions) and all(map(Revision.restore, revisions, ranges))

    def _take_up(self, pending: Pending) -> bool:
        """False unless the present rates could have given this attempt."""
        since, next_time, (end, span), values = pending
        if not self.rates.horizon.could_end(end, since, span):
            return False
        self.rates.horizon.end, self.rates.horizon.span = end, span
        if next_time is not None:
            present = present_values(self.rates.reactions, values, since, end)
            if present is None:
                return False
            total = self.rates.restore(since, present)
            if next_time < end and not total > 0:
                return False
            # The rates of a sampler in Python may follow from what it has seen.
            latest = since + LARGEST_EXPONENTIAL / total if total > 0 else inf
            if not self._adapter.asked and next_time > latest:
                return False
            self.loop.next_time, self.loop.scheduled = next_time, True
        self.loop.since = self.mixture.outdated.time = since
        return True


def _wire(mixture: Mixture, sampler: Sampler, random: Random) -> tuple[Rates, SamplerAdapter]:
    plan, assembly, sources = mixture.plan, mixture.assembly, mixture.sources
    by_rule, withdrawals = [], []
    for index, rule in enumerate(plan.rules):
        lists = [assembly.reactant_list(reactant, random) for reactant in rule.reactants]
        withdrawals.append(draw_from_pools(mixture, rule, lists, random) if rule.pools else None)
        spread = None if rule.pairs is None else sources[rule.pairs]
        by_rule.append(RuleReactants(rule, lists, spread, random))
        for source in supplies(mixture, rule):
            source.watch(recount_task(index))
    adapter = SamplerAdapter(sampler, mixture, by_rule)
    zero, one = Source(mixture.outdated), Source(mixture.outdated, 1)
    draws = IndependentDraws(mixture.graph, mixture.outdated, random)
    reactions = []
    for index, (reactants, selector) in enumerate(zip(by_rule, adapter.selectors, strict=True)):
        rule = plan.rules[index]
        formula, thinning = assembly.formula(rule.rate), None
        formula.watch(reevaluate_task(index))
        if any(read.scope != "global" for read in rule.rate.inputs):
            thinning = Thinning(formula, reactants, plan, peaks(mixture, rule))
            thinning.watch(reevaluate_task(index))
        filters = [assembly.formula(verdict) for _, verdict in rule.product_filters]
        transport = rule.transport and Transport(mixture.editor, plan, rule.name, rule.transport)
        acceptance = None
        if rule.acceptance:
            acceptance = Acceptance(mixture.editor, rule, plan.layout, assembly, random)
        rewrite = Rewrite(
            mixture.editor, rule, filters, transport or None, acceptance, withdrawals[index]
        )
        reactions.append(Reaction(index, reactants, selector, formula, thinning, rewrite))
        counted = all(reactant.level == "molecule" for reactant in rule.reactants)
        simple = counted and not (thinning or rule.pools or index in adapter.asked)
        if simple and not rule.sharing:
            reactions[-1].draw_from(draws)
        if simple and not rule.total_rate and len(rule.reactants) <= 2:
            first, second, *_ = *(sources[reactant.source] for reactant in rule.reactants), one, one
            shared = zero if rule.pairs is None else sources[rule.pairs]
            wasted = shared if isinstance(selector, ExactSelector) else zero
            reactions[-1].read_from(first, second, shared, wasted)
    share_total_rates(mixture, reactions)
    return Rates(reactions, shared_factors(reactions, assembly), one), adapter
