"""The loop of an engine that is written in Python, and supplies only its state and `step`."""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from math import inf, log, nan
from numbers import Real
from operator import or_
from time import perf_counter, process_time
from typing import TYPE_CHECKING

from kmc_engine.errors import KMCWarning, ModelError, SimulationError
from kmc_engine.graph.sources import Source
from kmc_engine.kinetics import loop
from kmc_engine.kinetics.averages import Gauge
from kmc_engine.kinetics.bus import Subscription, bits_of
from kmc_engine.kinetics.dynamics import Dynamics, Reader
from kmc_engine.kinetics.events import KINDS, Fire, Merge, Split
from kmc_engine.kinetics.followers import Follower, GaugeSource, as_number, follow_all
from kmc_engine.kinetics.simulation import MOST_NULL_EVENTS_IN_A_ROW
from kmc_engine.matching.formula import Formula
from kmc_engine.mixture.counted import Composition, CountedAggregate
from kmc_engine.model import Model
from kmc_engine.model.names import suggestion
from kmc_engine.plan import Plan, plan_for

if TYPE_CHECKING:
    from kmc_engine.engine.base import KMCEngine

_Parts = tuple[Composition, Composition] | None


class Stepping(Dynamics):
    """Keeps the clock for a `step` that calls `wait` before each attempt, and `report` after it.

    The time of an attempt that lies beyond a row is kept, so the grid cannot change the trajectory.
    """

    _KEPT: tuple[str, ...] = (
        "time",
        "events",
        "null_events",
        "_fired",
        "_failed",
        "_pending",
        "_spent",
    )

    def __init__(self, engine: "KMCEngine", model: Model, time: float) -> None:
        super().__init__()
        self.engine, self.model, self.loop = engine, model, self
        self.label = type(engine).__name__
        self.observables = {
            each.name: partial(self._observable, each.name) for each in model.observables
        }
        self.time, self.events, self.null_events = time, 0, 0
        self.earliest = min(time, 0.0)
        self.alarm, self.interrupted, self.stopping = inf, False, False
        self.stop_if: Formula | None = None
        self.followers: list[Follower] = []
        self._fired = dict.fromkeys((rule.name for rule in model.rules), 0)
        self._failed = dict(self._fired)
        self._pending: tuple[float, float] | None = None  # a rate, and the time drawn for it
        self._until, self._attempts, self._null_streak = inf, -1, 0
        self._outcome: int | None = None
        self._checked: tuple[Subscription, ...] = ()
        self._attempting = self._publishing = False
        self._began: tuple[float, float] | None = None

    def wait(self, rate: float) -> bool:
        if self._publishing:
            self.require_idle()
        self.require_whole()
        if not (isinstance(rate, float | int | Real) and 0 <= rate < inf):
            raise SimulationError(
                f"at time {self.time:g}, {self.label} gave the rate {rate!r}, which is no finite "
                "number from 0 up"
            )
        if self._checked is not self.engine.bus._subscriptions:
            self._warn_of_unheard()
        if self._entered is None:  # `step` was called directly
            self.catch_up()
            self._began = perf_counter(), process_time()
        if self._pending is None or self._pending[0] != rate:
            delay = -log(1.0 - self.engine.random.uniform()) / rate if rate else inf
            self._pending = rate, self.time + float(delay)
        due = self._pending[1]
        if due > self._until or due == inf:
            self._outcome = loop.REACHED
        elif self._attempts == 0 or self.interrupted:
            self._outcome = loop.PAUSED
        else:
            self._attempts -= 1
            self.time, self._pending, self._attempting = due, None, True
            if due >= self.alarm:
                self._ring()
        return self._attempting

    def report(self, rule: str, null: bool, merged: _Parts, split: _Parts) -> None:
        if not self._attempting:
            raise SimulationError(f"{self.label} called report, but wait has granted no attempt")
        if rule not in self._fired:
            raise ModelError(f"the model has no rule {rule}{suggestion(str(rule), self._fired)}")
        self._attempting = False
        if self._began is not None:
            (wall, cpu), self._began = self._began, None
            self._spent = (
                self._spent[0] + perf_counter() - wall,
                self._spent[1] + process_time() - cpu,
            )
        if null:
            self._failed[rule] += 1
            self.null_events += 1
            self._null_streak += 1
            return
        self._fired[rule] += 1
        self.events += 1
        self._null_streak, self._publishing = 0, True
        try:
            if self.engine.bus._wanted:
                self._publish(rule, merged, split)
        finally:
            try:
                follow_all(self.followers, self.time)
            finally:
                self._publishing = False

    def _publish(self, rule: str, merged: _Parts, split: _Parts) -> None:
        """If a subscriber raises, the others still hear of the whole reaction."""
        bus, counted = self.engine.bus, self._counted
        try:
            bus.publish(Fire(self.time, rule))
        finally:
            if merged:
                whole = tuple(map(sum, zip(*merged, strict=True)))
                sizes = sum(merged[0]), sum(merged[1])
                bus.publish(Merge(self.time, rule, counted(whole), sizes))
            if split:
                sizes = sum(split[0]), sum(split[1])
                bus.publish(Split(self.time, rule, tuple(map(counted, split)), sizes))

    def _counted(self, composition: Composition) -> CountedAggregate:
        return CountedAggregate(self.model, composition, -1, self.engine.free_sites)

    def _warn_of_unheard(self) -> None:
        published = reduce(or_, map(bits_of, self.engine.publishes), 0)
        self._checked = self.engine.bus._subscriptions
        for wanted in {each.kinds for each in self._checked if not each.kinds & published}:
            names = " or ".join(kind.__name__ for kind, bit in KINDS.items() if bit & wanted)
            message = f"{self.label} publishes no {names} events, so their subscribers hear nothing"
            warnings.warn(message, KMCWarning, stacklevel=2)

    @property
    def busy(self) -> bool:
        return self._publishing or super().busy

    def require_whole(self) -> None:
        if self._attempting:
            raise SimulationError(
                f"{self.label} is inside an event: wait granted one at time {self.time:g}, and "
                "report has not been called"
            )

    def catch_up(self) -> None:
        follow_all(self.followers, self.time)

    def planned(self) -> Plan:
        return plan_for(self.model)

    def sources(self, polled: list[Follower]) -> Sequence[Source]:
        plan = self.planned()
        sources: list[Source] = [GaugeSource(Gauge())] * len(plan.sources.listed)
        for name, index in plan.observables.items():
            polled.append(Follower(self.at_rows(self.observables[name]), name, None))
            sources[index] = GaugeSource(polled[-1])
        return sources

    def events_by_rule(self) -> tuple[list[int], list[int]]:
        return list(self._fired.values()), list(self._failed.values())

    def refuse_endless_attempts(self, to_a_time: bool) -> None:
        if self._null_streak >= MOST_NULL_EVENTS_IN_A_ROW and not to_a_time:
            self._null_streak = 0
            raise SimulationError(
                f"the last {MOST_NULL_EVENTS_IN_A_ROW:,} attempts were all null events, so perhaps "
                "nothing can react; run to a time instead"
            )

    def state(self) -> dict[str, object]:
        self.require_whole()
        return {name: getattr(self, name) for name in self._KEPT}

    def restore(self, state: Mapping[str, object]) -> None:
        vars(self).update(state)

    def _advance(self, until: float, events: int, attempts: int) -> int:
        self._until, self._attempts, self._began = until, attempts, None
        try:
            while self.events < events:
                before = self.events
                outcome = self._step()
                if outcome == loop.REACHED and until < inf:
                    self.time = until
                if outcome is not None:
                    return outcome
                if self.events > before and (
                    self.stopping or (self.stop_if and self.stop_if.at_time(self.time) != 0)
                ):
                    return loop.STOPPED
            return loop.COUNTED
        finally:
            self._until, self._attempts = inf, -1

    def _step(self) -> int | None:
        """Why the loop cannot go on, if it cannot."""
        events, null_events, self._outcome = self.events, self.null_events, None
        happened = self.engine.step()
        self.require_whole()
        if self.events > events + 1:
            raise SimulationError(f"one step of {self.label} reported more than one event")
        if self.events > events:
            return None
        if self._outcome is not None or self.null_events > null_events:
            return self._outcome
        if happened:
            raise SimulationError(
                f"a step of {self.label} must call self.wait(rate) before it changes the state, "
                "and self.report(rule) after"
            )
        return loop.REACHED

    def _observable(self, name: str) -> float:
        return as_number(self.engine.observable(name), f"observable {name}")


class LookingAhead(Stepping):
    """For an engine with its own `time` and `events`, whose `step` cannot stop short of an event.

    All that a row may show is read before each step, and shown until the time of its event. So
    the rows and the means are exact, though the engine itself ends one event past the last row.
    """

    _KEPT = (*Stepping._KEPT, "_due")

    def __init__(self, engine: "KMCEngine", model: Model) -> None:
        super().__init__(engine, model, engine.time)
        self.events = engine.events
        self._due: float | None = None
        self._held: dict[Reader, float] = {}

    def wait(self, rate: float) -> bool:
        raise SimulationError(f"{self.label} keeps its own time, so it cannot call wait")

    def catch_up(self) -> None:
        if self._due is not None:
            self._show(self._due)
        self.time, self.events = max(self.time, self.engine.time), self.engine.events
        self._held.clear()
        super().catch_up()

    def at_rows(self, read: Reader) -> Reader:
        self._held.setdefault(read, nan)
        return lambda: read() if self._due is None else self._held[read]

    def _step(self) -> int | None:
        if self._due is None:
            if self._attempts == 0 or self.interrupted:
                return loop.PAUSED
            self._attempts -= 1
            if self.time >= self.alarm:
                self._ring()
            self._held = {read: read() for read in self._held}
            if not self.engine.step():
                return loop.REACHED
            self._due = self.engine.time
        if self._due > self._until:
            return loop.REACHED
        self._show(self._due)
        return None

    def _show(self, time: float) -> None:
        self.time, self.events, self._due = time, self.engine.events, None
        follow_all(self.followers, time)
