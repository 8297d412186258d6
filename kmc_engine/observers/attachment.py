"""What ties an observer to one engine, and what it has recorded there."""

import warnings
from collections.abc import Callable
from math import nan
from typing import TYPE_CHECKING, Any

import numpy as np

from kmc_engine.errors import CheckpointError, KMCError, KMCWarning, ModelError
from kmc_engine.graph.sources import Source
from kmc_engine.kinetics.averages import Gauge, RunningMean
from kmc_engine.kinetics.dynamics import Dynamics
from kmc_engine.kinetics.followers import Follower, GaugeSource, as_number
from kmc_engine.kinetics.simulation import Simulation
from kmc_engine.support.arguments import counted_from
from kmc_engine.support.attributes import AttributeCopies, attributes, likeness, settings

if TYPE_CHECKING:
    from kmc_engine.engine.base import KMCEngine
    from kmc_engine.observers.observer import Observer

BASIC_SETTINGS = ("name", "burn_in")


class ComputedGauge(Gauge):
    """A gauge of an engine that has no compiled ones."""

    def __init__(self, compute: Callable[[], float]) -> None:
        self._compute = compute

    def value(self) -> float:
        return self._compute()


class Attachment:
    """`intervals` has, for each row, the time-weighted mean since the row before.

    With `by_gauge`, the observer's value is that of its gauge. `parts` is for built-in observers.
    """

    def __init__(
        self, observer: "Observer", engine: "KMCEngine", dynamics: Dynamics, by_gauge: bool
    ) -> None:
        self.observer = observer
        self.engine = engine
        self.start = max(counted_from(observer.burn_in), dynamics.loop.time)
        self.times: list[float] = []
        self.values: list[float] = []
        self.intervals: list[float] = []
        self.parts: dict[str, Any] = {}
        self._by_gauge = by_gauge
        self._subject = f"observer {observer.name}"
        self._totals = [0.0, 0.0]
        self._settings = settings(observer)
        self._last_row = -1
        self._at_start: dict[str, object] = {}
        self._connect(dynamics)

    @property
    def compiled(self) -> bool:
        """Whether the engine is an `Engine`, and so has a `simulation`."""
        return isinstance(self.dynamics, Simulation)

    @property
    def simulation(self) -> Simulation:
        if not isinstance(self.dynamics, Simulation):
            raise ModelError(
                f"{type(self.observer).__name__} needs the molecules of an Engine, and cannot "
                f"follow a {type(self.engine).__name__}"
            )
        return self.dynamics

    def begin(self, saved: dict[str, Any] | None, copies: AttributeCopies | None = None) -> None:
        """Start the observer, and give it back what was `saved` and its attributes' `copies`."""
        if saved is not None and copies is None:
            self._require_settings(saved)
        self.observer.start()
        if saved is not None:
            self._restore(saved)
        self._at_start = _unsaved(self.observer)
        if copies is not None and saved is not None:
            copies.put_into(self.observer)
            self._settings = saved["settings"]
        if self.observer.every_event and (saved is None or saved.get("inside_event")):
            self.average.record(self.dynamics.loop.time, self.read())
        self._follow()

    def move_to(self, dynamics: Dynamics) -> None:
        """Carry on in a simulation that was rebuilt in the same state."""
        means = self._means()
        self._connect(dynamics)
        self._restore_means(means)
        self._follow()

    def add_average(self, gauge: Gauge) -> RunningMean:
        average = RunningMean(gauge, self.start)
        average.record(self.start, gauge.value())
        self._averages.append(average)
        return average

    def read(self) -> float:
        return as_number(self.observer.value(), self._subject)

    def source(self, polled: list[Follower]) -> Source:
        """The value, for a formula. What must follow each event to keep it up joins `polled`."""
        if self.compiled and self._by_gauge and self.gauge is not None:
            return GaugeSource(self.gauge)
        if source := self.observer._source(self):
            return source
        polled.append(Follower(self.dynamics.at_rows(self.read), self._subject, None))
        return GaugeSource(polled[-1])

    def note_change(self) -> None:
        """The state has changed with no event, so the next row repeats none."""
        self._last_row = -1
        self.observer._forget()

    def copied_attributes(self) -> AttributeCopies:
        """What cannot be copied must come back by way of the observer's own `state`."""
        observer, engine = self.observer, self.engine
        shared = [engine, observer, *(each.observer for each in engine._attachments)]
        copies = AttributeCopies(observer, shared, left_out=(self, engine.bus))
        if lost := [name for name in copies.failed if name in _unsaved(observer)]:
            raise KMCError(
                f"observer {observer.name} cannot be copied, because its {lost[0]} holds what has "
                "no copy, such as a live Molecule or Aggregate; give it the methods state and "
                "restore"
            )
        return copies

    def record_row(self, value: float) -> None:
        """A run's first row repeats the last of the run before, and is kept once."""
        loop = self.dynamics.loop
        if not self.times or (self.times[-1], self._last_row) != (loop.time, loop.events):
            self.intervals.append(self._close_interval(loop.time))
            self.times.append(loop.time)
            self.values.append(value)
            self._last_row = loop.events
            self.observer._record_row()

    def warn_of_unsaved(self) -> None:
        now = _unsaved(self.observer)
        if changed := [name for name in now if now[name] != self._at_start.get(name)]:
            warnings.warn(
                f"a checkpoint does not keep {', '.join(changed)} of observer "
                f"{self.observer.name}, so its values may be wrong in a resumed run; "
                "give it the methods state and restore",
                KMCWarning,
                stacklevel=3,
            )

    def state(self) -> dict[str, Any]:
        """Subscribers come before observers, so one that saves finds the mean an event behind."""
        return {
            "name": self.observer.name,
            "class": type(self.observer).__name__,
            "burn_in": self.observer.burn_in,
            "times": np.array(self.times),
            "values": np.array(self.values),
            "intervals": np.array(self.intervals),
            "totals": self._totals,
            "settings": self._settings,
            "last_row": self._last_row,
            "averages": self._means(),
            "inside_event": self.dynamics.busy,
            "own": self.observer.state(),
        }

    def _connect(self, dynamics: Dynamics) -> None:
        self.dynamics = dynamics
        self._averages: list[RunningMean] = []
        self.gauge = self.observer._connect(self)
        self.average = RunningMean(self.gauge or Gauge(), self.start)

    def _follow(self) -> None:
        followers, by_gauge = self.dynamics.loop.followers, self._by_gauge
        for average in [*self._averages, self.average] if by_gauge else self._averages:
            if self.compiled:
                self.simulation.loop.averages.append(average)
            else:
                followers.append(Follower(average.gauge.value, self._subject, average))
        if self.observer.every_event and not by_gauge:
            followers.append(Follower(self.observer.value, self._subject, self.average))

    def _means(self) -> list[list[float]]:
        return [average.state() for average in (self.average, *self._averages)]

    def _restore_means(self, means: list[list[float]]) -> None:
        for average, state in zip((self.average, *self._averages), means, strict=True):
            average.restore(state)

    def _close_interval(self, now: float) -> float:
        since, held, *_ = self.average.state()
        integral, duration = self.average.totals(now)
        before, self._totals = self._totals, [integral, duration]
        if not (self.times and duration > before[1]):
            return nan
        # A value that never changed must not seem to, by rounding.
        return held if since <= self.times[-1] else (integral - before[0]) / (duration - before[1])

    def _require_settings(self, saved: dict[str, Any]) -> None:
        before = saved["settings"] | {"burn_in": saved["burn_in"]}
        now = self._settings | {"burn_in": self.observer.burn_in}
        for name, value in before.items():
            if name != "name" and now.get(name, value) != value:
                raise CheckpointError(
                    f"the checkpoint's observer {self.observer.name} was made with "
                    f"{name}={value}, not {now[name]}"
                )

    def _restore(self, saved: dict[str, Any]) -> None:
        self.times, self.values = saved["times"].tolist(), saved["values"].tolist()
        self.intervals = saved["intervals"].tolist()
        self._totals = saved["totals"]
        self._last_row = saved["last_row"]
        self._restore_means(saved["averages"])
        self.observer.restore(saved["own"])


def _unsaved(observer: "Observer") -> dict[str, object]:
    """A likeness of each attribute that a built-in `state` knows nothing of."""
    if not getattr(observer.state, "__module__", "").startswith("kmc_engine."):
        return {}
    kept = (*BASIC_SETTINGS, *observer._in_state)
    return {name: likeness(v) for name, v in attributes(observer).items() if name not in kept}
