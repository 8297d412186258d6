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


class Driver:
    """Runs the loop in slices of some milliseconds, between which signals and progress are seen."""

    def __init__(self, simulation: Simulation, attachments: Sequence[Attachment]) -> None:
        self._simulation, self._attachments = simulation, attachments
        self._attempts = 64

    def finish(self, run: Run, progress: Callable[[], object] | None) -> None:
        simulation = self._simulation
        sources = [simulation.mixture.sources[i] for i in simulation.plan.observables.values()]
        readers = [source.value for source in sources]
        functions = [simulation.formula(Call(name)) for name in run.functions]
        observed = self._attachments[: len(run.names) - len(readers) - len(functions)]
        stop_if = None if run.stop_if is None else simulation.formula(parse_expression(run.stop_if))
        simulation.loop.stop_if = stop_if
        try:
            with DeferredSignals(simulation.loop) as signals:
                reported = perf_counter()
                while not run.finished:
                    outcome = self._advance(run)
                    now = simulation.loop.time
                    if outcome != loop.PAUSED:
                        row = [
                            now,
                            *[read() for read in readers],
                            *[f.at_time(now) for f in functions],
                        ]
                        self._write(run, row, observed)
                        run.stopped = stop_if is not None and stop_if.at_time(now) != 0
                        run.finished = run.stopped or _is_over(run, outcome, simulation.loop.events)
                    signals.deliver()
                    if progress and not run.finished and perf_counter() > reported + _SLICE_SECONDS:
                        progress()
                        reported = perf_counter()
        finally:
            simulation.loop.stop_if = None

    def step(self) -> bool:
        simulation = self._simulation
        target = simulation.loop.events + 1
        while (outcome := simulation.advance(inf, target, 4096)) == loop.PAUSED:
            self._refuse_endless_windows()
            self._refuse_endless_nulls(to_a_time=False)
        return outcome == loop.COUNTED

    def _advance(self, run: Run) -> int:
        simulation, row = self._simulation, len(run.rows)
        until = run.times[row] if run.times else inf
        events = run.marks[row] if run.marks else run.last_event
        started = perf_counter()
        outcome = simulation.advance(until, events, self._attempts)
        if outcome == loop.PAUSED:
            fast = perf_counter() - started < _SLICE_SECONDS / 2
            self._attempts = (
                min(2 * self._attempts, 1 << 16) if fast else max(self._attempts // 2, 1)
            )
            self._refuse_endless_windows()
            self._refuse_endless_nulls(to_a_time=bool(run.times))
        return outcome

    def _write(self, run: Run, row: list[float], observed: Sequence[Attachment]) -> None:
        values = [attachment.read() for attachment in observed]
        for attachment, value in zip(observed, values, strict=True):
            attachment.record_row(value)
        run.rows.append(row + values)

    def _refuse_endless_windows(self) -> None:
        simulation = self._simulation
        loosest = simulation.rates.horizon.loosest
        if simulation.loop.empty_windows < _MOST_EMPTY_WINDOWS or loosest < 0:
            return
        simulation.loop.empty_windows = 0
        raise SimulationError(
            f"at time {simulation.loop.since:g}, {_MOST_EMPTY_WINDOWS:,} steps of time have passed "
            f"with no event, because the rate of rule {simulation.plan.rules[loosest].name} can be "
            "bounded over very short times only; write it without terms that nearly cancel, or "
            "give a bound with min(rate, bound)"
        )

    def _refuse_endless_nulls(self, to_a_time: bool) -> None:
        simulation = self._simulation
        if simulation.loop.null_streak < _MOST_NULL_EVENTS_IN_A_ROW:
            return
        simulation.loop.null_streak = 0
        streak = f"the last {_MOST_NULL_EVENTS_IN_A_ROW:,} attempts were all null events"
        tree = simulation.rates.tree
        for index, rule in enumerate(simulation.plan.rules):
            bounded = any(read.reactant >= 0 for read in rule.rate.inputs)
            if bounded and tree.get(index) > tree.total() / 2:
                raise SimulationError(
                    f"at time {simulation.loop.time:g}, {streak}, because the bound on rule "
                    f"{rule.name} is too loose; write its rate as a product of one factor for "
                    "each reactant, or give a bound with min(rate, bound)"
                )
        if not to_a_time:
            raise SimulationError(f"{streak}, so perhaps nothing can react; run to a time instead")


def _is_over(run: Run, outcome: int, events: int) -> bool:
    nothing_can_react = outcome == loop.REACHED and not run.times
    out_of_events = bool(run.times) and events >= run.last_event
    return nothing_can_react or out_of_events or len(run.rows) == len(run.times or run.marks)
