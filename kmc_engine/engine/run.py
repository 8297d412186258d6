"""One call of `run`: where it writes its rows, when it ends, and the rows so far."""

from collections.abc import Callable, Sequence
from math import inf
from time import perf_counter
from typing import Any

import numpy as np
from attrs import asdict, define, field

from kmc_engine.bngl import parse_expression
from kmc_engine.engine.signals import DeferredSignals
from kmc_engine.errors import ModelError, SimulationError
from kmc_engine.kinetics import loop
from kmc_engine.kinetics.simulation import Simulation
from kmc_engine.model import Call
from kmc_engine.observers.observer import Attachment
from kmc_engine.support.arguments import checked_count, checked_list, checked_time

MOST_STEPS = 10_000_000
FOREVER = 2**62
_SLICE_SECONDS = 0.02
_MOST_NULL_EVENTS_IN_A_ROW = 50_000_000
_MOST_EMPTY_WINDOWS = 5_000_000


@define(kw_only=True)
class Run:
    """Row i is written at `times[i]`, or without times when `marks[i]` events have happened.

    The run ends early, with one more row, at `last_event` or when `stop_if` comes true.
    `baseline` holds the engine's events, null events and seconds at its start.
    """

    times: list[float]
    marks: list[int]
    last_event: int
    stop_if: str | None
    functions: list[str]
    baseline: list[Any]
    names: list[str]
    rows: list[list[float]] = field(factory=list)
    finished: bool = False
    stopped: bool = False

    def state(self) -> dict[str, Any]:
        tables = {
            "rows": self.table(),
            "times": np.array(self.times),
            "marks": np.array(self.marks, np.int64),
        }
        return asdict(self, recurse=False) | tables

    @classmethod
    def restored(cls, state: dict[str, Any]) -> "Run":
        return cls(**state | {name: state[name].tolist() for name in ("rows", "times", "marks")})

    def table(self) -> np.ndarray[Any, np.dtype[np.float64]]:
        return np.array(self.rows, np.float64).reshape(len(self.rows), 1 + len(self.names))

    def finish(
        self,
        simulation: Simulation,
        attachments: Sequence[Attachment],
        progress: Callable[[], object] | None,
    ) -> None:
        """Go on in slices of some milliseconds, between which signals and progress are seen."""
        sources = [simulation.mixture.sources[i] for i in simulation.plan.observables.values()]
        functions = [simulation.formula(Call(name)) for name in self.functions]
        observed = attachments[: len(self.names) - len(sources) - len(functions)]
        stop_if = simulation.formula(parse_expression(self.stop_if)) if self.stop_if else None
        simulation.loop.stop_if = stop_if
        try:
            with DeferredSignals(simulation.loop) as signals:
                attempts, reported = 64, perf_counter()
                while not self.finished:
                    row, started = len(self.rows), perf_counter()
                    until = self.times[row] if self.times else inf
                    events = self.marks[row] if self.marks else self.last_event
                    outcome = simulation.advance(until, events, attempts)
                    if outcome == loop.PAUSED:
                        fast = perf_counter() - started < _SLICE_SECONDS / 2
                        attempts = min(2 * attempts, 1 << 16) if fast else max(attempts // 2, 1)
                        _refuse_endless_attempts(simulation, to_a_time=bool(self.times))
                    else:
                        now = simulation.loop.time
                        counts = [source.value() for source in sources]
                        self._write([now, *counts, *[f.at_time(now) for f in functions]], observed)
                        self.stopped = stop_if is not None and stop_if.at_time(now) != 0
                        self.finished = self.stopped or self._ends(outcome, simulation.loop.events)
                    signals.deliver()
                    is_due = perf_counter() > reported + _SLICE_SECONDS
                    if progress and is_due and not self.finished:
                        progress()
                        reported = perf_counter()
        finally:
            simulation.loop.stop_if = None

    def _write(self, row: list[float], observed: Sequence[Attachment]) -> None:
        values = [attachment.read() for attachment in observed]
        for attachment, value in zip(observed, values, strict=True):
            attachment.record_row(value)
        self.rows.append(row + values)

    def _ends(self, outcome: int, events: int) -> bool:
        nothing_can_react = outcome == loop.REACHED and not self.times
        out_of_events = bool(self.times) and events >= self.last_event
        return nothing_can_react or out_of_events or len(self.rows) == len(self.times or self.marks)


def column_names(names: Sequence[str]) -> list[str]:
    """A model may name an observable as tables name their own columns."""
    return [f"{name}.1" if name in ("time", "replicate") else name for name in names]


def row_times(
    now: float, t_end: float | None, steps: int | None, times: Sequence[float] | None
) -> list[float]:
    if times is not None:
        if t_end is not None or steps is not None:
            raise ModelError("give either times, or t_end and steps")
        listed = [checked_time("each of times", time) for time in checked_list("times", times)]
        if not listed or listed != sorted(listed) or listed[0] < now:
            raise ModelError(f"times must be a rising list that starts at {now:g} or later")
        return listed
    if t_end is None:
        return []
    end, count = (
        checked_time("t_end", t_end),
        checked_count("steps", 100 if steps is None else steps, 1, MOST_STEPS),
    )
    if end < now:
        raise ModelError(f"t_end is {end:g}, but the simulation is already at time {now:g}")
    with np.errstate(over="ignore"):
        grid = np.minimum(now + (end - now) * np.arange(count + 1) / count, end).tolist()
    return [*grid[:-1], end]


def row_marks(done: int, events: int, steps: int | None) -> list[int]:
    count = checked_count("steps", 1 if steps is None else steps, 1, MOST_STEPS)
    return [done + events * step // count for step in range(count + 1)]


def step(simulation: Simulation) -> bool:
    """Go on to the next event. False if nothing can react."""
    target = simulation.loop.events + 1
    while (outcome := simulation.advance(inf, target, 4096)) == loop.PAUSED:
        _refuse_endless_attempts(simulation, to_a_time=False)
    return outcome == loop.COUNTED


def _refuse_endless_attempts(simulation: Simulation, to_a_time: bool) -> None:
    """Raise if the loop, which has paused, has long been working without an event."""
    state, rules, tree = simulation.loop, simulation.plan.rules, simulation.rates.tree
    loosest = simulation.rates.horizon.loosest
    if state.empty_windows >= _MOST_EMPTY_WINDOWS and loosest >= 0:
        state.empty_windows = 0
        raise SimulationError(
            f"at time {state.since:g}, {_MOST_EMPTY_WINDOWS:,} steps of time have passed "
            f"with no event, because the rate of rule {rules[loosest].name} can be "
            "bounded over very short times only; write it without terms that nearly cancel, or "
            "give a bound with min(rate, bound)"
        )
    if state.null_streak < _MOST_NULL_EVENTS_IN_A_ROW:
        return
    state.null_streak = 0
    streak = f"the last {_MOST_NULL_EVENTS_IN_A_ROW:,} attempts were all null events"
    for index, rule in enumerate(rules):
        bounded = any(read.reactant >= 0 for read in rule.rate.inputs)
        if bounded and tree.get(index) > tree.total() / 2:
            raise SimulationError(
                f"at time {state.time:g}, {streak}, because the bound on rule "
                f"{rule.name} is too loose; write its rate as a product of one factor for "
                "each reactant, or give a bound with min(rate, bound)"
            )
    if not to_a_time:
        raise SimulationError(f"{streak}, so perhaps nothing can react; run to a time instead")
