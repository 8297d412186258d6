"""One call of `run`: where it writes its rows, when it ends, and the rows so far."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from itertools import pairwise
from math import inf
from time import perf_counter
from typing import Any, SupportsFloat

import numpy as np
from attrs import asdict, define, field, fields

from kmc_engine.engine.expressions import function_value, global_functions, stop_condition
from kmc_engine.engine.signals import DeferredSignals
from kmc_engine.engine.threads import Turns
from kmc_engine.errors import ModelError, SimulationError
from kmc_engine.kinetics import loop
from kmc_engine.kinetics.dynamics import Dynamics, Reader
from kmc_engine.observers.attachment import Attachment
from kmc_engine.support.arguments import Times, Whole, checked_count, checked_instant, checked_list
from kmc_engine.support.stored import (
    require,
    stored_array,
    stored_count,
    stored_list,
    stored_number,
)

MOST_STEPS = 10_000_000
FOREVER = 2**62
_SLICE_SECONDS = 0.02


@define(kw_only=True)
class Run:
    """Row i is written at `times[i]`, or without times when `marks[i]` events have happened.

    The run ends early, with one more row, at `last_event`, when `stop_if` comes true, or when it
    is told to stop. `baseline` holds the engine's events, null events and seconds at its start.
    A run with times has `added` a row after every `row_events` events, unless that is 0.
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
    row_events: int = 0
    added: int = 0

    def state(self) -> dict[str, Any]:
        tables = {
            "rows": self.table(),
            "times": np.array(self.times),
            "marks": np.array(self.marks, np.int64),
        }
        state = asdict(self, recurse=False) | tables
        if not self.row_events:
            del state["row_events"], state["added"]
        return state

    @classmethod
    def restored(cls, state: dict[str, Any]) -> "Run":
        rows = stored_array(state["rows"], "the run's rows", "f", (None, 1 + len(state["names"])))
        times = stored_array(state["times"], "the run's times", "f")
        marks = stored_array(state["marks"], "the run's marks", "i")
        arrays = {"rows": rows.tolist(), "times": times.tolist(), "marks": marks.tolist()}
        state = {"row_events": 0, "added": 0} | state
        return cls(**{field.name: state[field.name] for field in fields(cls)} | arrays)

    def check(self, dynamics: Dynamics, attachments: Sequence[Attachment]) -> None:
        """Raise a ValueError, or the like, unless a restored run can be this simulation's last."""
        now, grid = dynamics.loop, self.times or self.marks
        stored_list([self.finished, self.stopped], "the state of the run", of=bool)
        is_rising = grid == sorted(grid) and all(dynamics.earliest <= point < inf for point in grid)
        require(bool(self.times) != bool(self.marks) and is_rising, "the run has no rising grid")
        stored_count(self.row_events, "the interval of the run", 0, FOREVER * bool(self.times))
        stored_count(self.added, "the added rows", 0, len(self.rows) * bool(self.row_events))
        require(
            len(self.rows) - self.added < len(grid) + self.finished, "the run has too many rows"
        )
        events, null_events, seconds = stored_list(self.baseline, "the start of the run", 3)
        stored_count(events, "the events before the run", 0, now.events)
        stored_count(null_events, "the null events before the run", 0, now.null_events)
        stored_number(seconds, "the seconds before the run", 0)
        stored_count(self.last_event, "the last event of the run", events, events + FOREVER)
        ends = self.marks[:1] + self.marks[-1:]
        require(ends in ([], [events, self.last_event]), "the run has other marks")
        known = global_functions(dynamics) if stored_list(self.functions, "its functions") else []
        observers = [attachment.observer.name for attachment in attachments]
        names, count = column_names([*dynamics.observables, *known, *observers]), len(self.names)
        is_whole = count >= len(names) - len(observers) and self.functions == known
        require(is_whole and self.names == names[:count], "the run has other columns")
        times = self.table()[:, 0].tolist()
        on_grid = times[: len(times) - self.finished] if self.times else []
        if self.row_events:
            due = (now.events - events) // self.row_events
            require(self.finished or due - 1 <= self.added <= due, "the run has other rows")
            written = set(times)
            on_grid = [
                time for time in grid[: max(len(on_grid) - self.added, 0)] if time in written
            ]
        is_in_order = all(a <= b for a, b in pairwise([dynamics.earliest, *times, now.time]))
        require(is_in_order and on_grid == grid[: len(on_grid)], "the run has other times")
        if self.stop_if is not None:
            stop_condition(self.stop_if, dynamics, attachments)

    def table(self) -> np.ndarray[Any, np.dtype[np.float64]]:
        return np.array(self.rows, np.float64).reshape(len(self.rows), 1 + len(self.names))

    def finish(
        self,
        dynamics: Dynamics,
        attachments: Sequence[Attachment],
        turns: Turns,
        progress: Callable[[], object] | None,
    ) -> None:
        """Go on in slices of some milliseconds, between which signals and progress are seen."""
        readers = [dynamics.at_rows(read) for read in dynamics.observables.values()]
        readers += [function_value(name, dynamics).now for name in self.functions]
        observed = attachments[: len(self.names) - len(readers)]
        readers += [dynamics.at_rows(attachment.read) for attachment in observed]
        stop_if = stop_condition(self.stop_if, dynamics, attachments) if self.stop_if else None
        state = dynamics.loop
        with stop_if.ending() if stop_if else nullcontext(), DeferredSignals(state) as signals:
            attempts, reported = 64, perf_counter()
            while not self.finished:
                with turns.reading():
                    if state.stopping and self.rows and self.rows[-1][0] == state.time:
                        self.stopped = self.finished = True  # the last row is at the stop
                        break
                    started = perf_counter()
                    outcome = self._advance(dynamics, attempts)
                    if outcome == loop.PAUSED:
                        fast = perf_counter() - started < _SLICE_SECONDS / 2
                        attempts = min(2 * attempts, 1 << 16) if fast else max(attempts // 2, 1)
                        dynamics.refuse_endless_attempts(to_a_time=bool(self.times))
                    else:
                        self._write(state.time, readers, observed)
                        if self.row_events and outcome == loop.COUNTED:
                            self._count_added_row(state.time)
                        is_true = stop_if is not None and stop_if.now() != 0
                        self.stopped = state.stopping or is_true
                        self.finished = self.stopped or self._ends(outcome, state.events)
                signals.deliver()
                is_due = perf_counter() > reported + _SLICE_SECONDS
                if progress and is_due and not self.finished:
                    progress()
                    reported = perf_counter()

    def _advance(self, dynamics: Dynamics, attempts: int) -> int:
        if dynamics.loop.stopping:  # asked for between two slices
            return loop.STOPPED
        row = len(self.rows) - self.added
        events = self.marks[row] if self.marks else self.last_event
        if self.row_events:
            events = min(events, self.baseline[0] + (self.added + 1) * self.row_events)
        return dynamics.advance(self.times[row] if self.times else inf, events, attempts)

    def _count_added_row(self, now: float) -> None:
        self.added += 1
        if self.added >= MOST_STEPS:
            raise SimulationError(
                f"at time {now:g}, events have added {MOST_STEPS:,} rows; take a longer interval"
            )

    def _write(self, now: float, readers: Sequence[Reader], observed: Sequence[Attachment]) -> None:
        row = [now, *[read() for read in readers]]
        for attachment, value in zip(observed, row[len(row) - len(observed) :], strict=True):
            attachment.record_row(value)
        self.rows.append(row)

    def _ends(self, outcome: int, events: int) -> bool:
        nothing_can_react = outcome == loop.REACHED and not self.times
        out_of_events = bool(self.times) and events >= self.last_event
        has_all_rows = len(self.rows) - self.added == len(self.times or self.marks)
        return nothing_can_react or out_of_events or has_all_rows


def new_run(
    dynamics: Dynamics,
    attachments: Sequence[Attachment],
    t_end: SupportsFloat | None,
    steps: Whole | None,
    events: Whole | None,
    times: Times | None,
    stop_if: str | None,
    functions: bool,
    row_events: Whole | None = None,
) -> Run:
    """From the arguments of `KMCEngine.run`, which are checked here."""
    state = dynamics.loop
    grid = row_times(state.time, t_end, steps, times)
    if not grid and events is None:
        raise ModelError("say how far to run: give t_end, events or times")
    budget = FOREVER if events is None else checked_count("events", events, 0, FOREVER)
    if row_events is not None and not grid:
        raise ModelError("row_events adds rows to a run to a time; without one, give steps")
    interval = 0 if row_events is None else checked_count("row_events", row_events, 1, FOREVER)
    if not isinstance(functions, bool | np.bool_):
        raise ModelError(f"functions must be True or False, not {functions!r}")
    if not isinstance(stop_if, str | None):
        raise ModelError(f'stop_if must be BNGL text, such as "Bonds > 100", not {stop_if!r}')
    if stop_if is not None:
        stop_condition(stop_if, dynamics, attachments)
    shown = global_functions(dynamics) if functions else []
    observers = [attachment.observer.name for attachment in attachments]
    state.stopping = False
    return Run(
        times=grid,
        marks=[] if grid else row_marks(state.events, budget, steps),
        last_event=state.events + budget,
        stop_if=stop_if,
        functions=shown,
        baseline=[state.events, state.null_events, dynamics.seconds()[0]],
        names=column_names([*dynamics.observables, *shown, *observers]),
        row_events=interval,
    )


def column_names(names: Sequence[str]) -> list[str]:
    """A model may name an observable as tables name their own columns."""
    return [f"{name}.1" if name in ("time", "replicate") else name for name in names]


def row_times(
    now: float, t_end: SupportsFloat | None, steps: Whole | None, times: Times | None
) -> list[float]:
    if times is not None:
        if t_end is not None or steps is not None:
            raise ModelError("give either times, or t_end and steps")
        listed = [checked_instant("each of times", time) for time in checked_list("times", times)]
        if not listed or listed != sorted(listed) or listed[0] < now:
            raise ModelError(f"times must be a rising list that starts at {now:g} or later")
        return listed
    if t_end is None:
        return []
    end, count = (
        checked_instant("t_end", t_end),
        checked_count("steps", 100 if steps is None else steps, 1, MOST_STEPS),
    )
    if end < now:
        raise ModelError(f"t_end is {end:g}, but the simulation is already at time {now:g}")
    with np.errstate(over="ignore"):
        grid = np.minimum(now + (end - now) * np.arange(count + 1) / count, end).tolist()
    return [*grid[:-1], end]


def row_marks(done: int, events: int, steps: Whole | None) -> list[int]:
    count = checked_count("steps", 1 if steps is None else steps, 1, MOST_STEPS)
    return [done + events * step // count for step in range(count + 1)]
