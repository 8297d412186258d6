"""The parts of one simulation, connected: what an engine drives and what observers read."""

from collections.abc import Callable
from math import inf
from time import perf_counter, process_time
from typing import Any

import numpy as np

from kmc_engine.errors import ModelError, SimulationError
from kmc_engine.graph.sources import Source, recount_task, reevaluate_task
from kmc_engine.kinetics import loop
from kmc_engine.kinetics.events import Bus, reaction_events
from kmc_engine.kinetics.rates import Rates
from kmc_engine.kinetics.reaction import Reaction
from kmc_engine.kinetics.thinning import Thinning
from kmc_engine.matching.formula import Formula
from kmc_engine.mixture.mixture import Mixture
from kmc_engine.mixture.rewrite import Rewrite
from kmc_engine.model import Expression, Model
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.plan import InitialContacts, plan_for
from kmc_engine.samplers import Sampler
from kmc_engine.samplers.adapter import SamplerAdapter
from kmc_engine.samplers.exact import ExactSelector
from kmc_engine.samplers.rule_reactants import RuleReactants
from kmc_engine.support.random import Random

COMPILED = not loop.__file__.endswith(".py")


class Simulation:
    """`after_event` lists what Python observers do after each, and `alarms` what at given times."""

    def __init__(
        self,
        model: Model,
        sampler: Sampler,
        seed: np.random.SeedSequence,
        most_molecules: int,
        contacts: InitialContacts,
        bus: Bus,
    ) -> None:
        self.model = model
        self.plan = plan_for(model, contacts)
        self.mixture = Mixture(self.plan, model.molecule_types)
        self.random = Random(seed)
        self.rates, self._adapter = _wire(self.mixture, sampler, self.random)
        self.mixture.set_parameters(model.parameter_values())
        self.loop = loop.Loop(
            self.mixture, self.rates, self.random, self._adapter.asked, most_molecules
        )
        self.loop.publish, self.loop.ring = self._publish, self._ring
        self.loop.update_sampler = self._adapter.update
        self.bus = bus
        bus._changed = self.listen
        self.after_event: list[Callable[[], None]] = []
        self._alarms: list[tuple[float, Callable[[], None]]] = []
        self._spent = 0.0, 0.0
        self._entered: tuple[float, float] | None = None

    def begin(self, initial: Snapshot | None, time: float) -> None:
        """Fill the mixture from the model's seeds, or from a snapshot."""
        species = list(zip(self.plan.seeds, self.model.amounts(), strict=True))
        if initial is not None:
            species = [(initial, 1)]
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
        self.loop.run_updates()
        self.loop.time = self.loop.since = self.mixture.outdated.time = time
        self._adapter.start(self.random)

    def advance(self, until: float, events: int, attempts: int) -> int:
        self.require_idle()
        self._entered = perf_counter(), process_time()
        try:
            return self.loop.advance(until, events, attempts)
        finally:
            self._spent, self._entered = self.seconds(), None

    def prepare(self) -> None:
        """Make sure that the rates are those of the present state."""
        if not self.loop.scheduled:
            self.loop.schedule()
            self.loop.observe()

    def require_idle(self) -> None:
        if self._entered is not None:
            raise SimulationError("a sampler, observer or subscriber cannot drive its own engine")

    def seconds(self) -> tuple[float, float]:
        """The wall and CPU time spent in the loop."""
        wall, cpu = self._spent
        if self._entered is None:
            return wall, cpu
        return wall + perf_counter() - self._entered[0], cpu + process_time() - self._entered[1]

    def set_model(self, model: Model) -> None:
        """Take the parameters of a model that is otherwise the same."""
        self.require_idle()
        self.model = model
        self.mixture.set_parameters(model.parameter_values())
        self.rates.invalidate()
        self.rates.horizon.discard()
        self.loop.since, self.loop.scheduled = self.loop.time, False
        self.prepare()
        for hook in self.after_event:
            hook()

    def formula(self, expression: Expression) -> Formula:
        formula = Formula(self.plan.calculation(expression), self.plan.layout, self.mixture.sources)
        formula.set_parameters(self.model.parameter_values())
        return formula

    def listen(self) -> None:
        self.loop.listening = self.bus._wanted() | loop.ANY_EVENT * bool(self.after_event)

    def set_alarm(self, time: float, callback: Callable[[], None]) -> None:
        self._alarms.append((time, callback))
        self.loop.alarm = min(self.loop.alarm, time)

    def state(self) -> dict[str, Any]:
        reactions, horizon = self.rates.reactions, self.rates.horizon
        return {
            "time": self.loop.time,
            "random": self.random.state(),
            "seconds": list(self.seconds()),
            "events": [reaction.events for reaction in reactions],
            "null_events": [reaction.null_events for reaction in reactions],
            "pending": {
                "since": self.loop.since,
                "next_time": self.loop.next_time if self.loop.scheduled else None,
                "window": [horizon.end, horizon.span],
                "values": [reaction.value for reaction in reactions],
            },
        }

    def restore(self, state: dict[str, Any], mixture: dict[str, Any] | Snapshot) -> None:
        """With the mixture's own state the trajectory goes on exactly; a snapshot draws anew."""
        if isinstance(mixture, Snapshot):
            self.begin(mixture, state["time"])
        else:
            self._restore_pending(state["pending"], mixture)
        self.loop.time = state["time"]
        self.random.restore(state["random"])
        self._spent = state["seconds"][0], state["seconds"][1]
        counts = zip(self.rates.reactions, state["events"], state["null_events"], strict=True)
        for reaction, events, null_events in counts:
            reaction.events, reaction.null_events = events, null_events
        self.loop.events, self.loop.null_events = sum(state["events"]), sum(state["null_events"])

    def _restore_pending(self, pending: dict[str, Any], mixture: dict[str, Any]) -> None:
        self.mixture.restore(mixture)
        self.loop.run_updates()
        self.loop.since = self.mixture.outdated.time = pending["since"]
        self._adapter.start(self.random)
        self.rates.horizon.end, self.rates.horizon.span = pending["window"]
        if pending["next_time"] is not None:
            self.rates.restore(pending["since"], pending["values"])
            self.loop.next_time, self.loop.scheduled = pending["next_time"], True

    def _publish(self, rule: int) -> None:
        errors: list[Exception] = []
        for hook in self.after_event:
            try:
                hook()
            except Exception as error:
                errors.append(error)
        if wanted := self.bus._wanted():
            name = self.plan.rules[rule].name
            for event in reaction_events(self.mixture, self.loop.time, name, wanted):
                self.bus._deliver(event, errors)
        if errors:
            raise errors[0]

    def _ring(self) -> None:
        due = [callback for time, callback in self._alarms if time <= self.loop.time]
        self._alarms = [alarm for alarm in self._alarms if alarm[0] > self.loop.time]
        self.loop.alarm = min((time for time, _ in self._alarms), default=inf)
        for callback in due:
            callback()


def _wire(mixture: Mixture, sampler: Sampler, random: Random) -> tuple[Rates, SamplerAdapter]:
    plan, assembly, sources = mixture.plan, mixture.assembly, mixture.sources
    by_rule = []
    for index, rule in enumerate(plan.rules):
        lists = [assembly.reactant_list(reactant, random) for reactant in rule.reactants]
        spread = None if rule.pairs is None else sources[rule.pairs]
        by_rule.append(RuleReactants(rule, lists, spread, random))
        for source in (spread, *(sources[reactant.source] for reactant in rule.reactants)):
            if source is not None:
                source.watch(recount_task(index))
    adapter = SamplerAdapter(sampler, mixture, by_rule)
    zero, one = Source(mixture.outdated), Source(mixture.outdated, 1)
    reactions = []
    for index, (reactants, selector) in enumerate(zip(by_rule, adapter.selectors, strict=True)):
        rule = plan.rules[index]
        formula, thinning = assembly.formula(rule.rate), None
        formula.watch(reevaluate_task(index))
        if any(read.scope != "global" for read in rule.rate.inputs):
            thinning = Thinning(formula, reactants, plan, mixture.graph, sources)
            thinning.watch(reevaluate_task(index))
        filters = [assembly.formula(verdict) for _, verdict in rule.product_filters]
        rewrite = Rewrite(mixture.editor, rule, filters)
        reactions.append(Reaction(index, reactants, selector, formula, thinning, rewrite))
        counted = all(reactant.level == "molecule" for reactant in rule.reactants)
        simple = not (thinning or rule.total_rate or index in adapter.asked)
        if counted and simple and len(rule.reactants) <= 2:
            first, second, *_ = *(sources[reactant.source] for reactant in rule.reactants), one, one
            shared = zero if rule.pairs is None else sources[rule.pairs]
            wasted = shared if isinstance(selector, ExactSelector) else zero
            reactions[-1].read_from(first, second, shared, wasted)
    return Rates(reactions, mixture.outdated), adapter
