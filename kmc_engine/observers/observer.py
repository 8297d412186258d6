"""The observer interface."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from math import nan
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from kmc_engine.errors import CheckpointError, KMCError, KMCWarning, SimulationError
from kmc_engine.kinetics.averages import Gauge, RunningMean
from kmc_engine.kinetics.simulation import Simulation
from kmc_engine.observers.table import Table
from kmc_engine.support.arguments import checked_time
from kmc_engine.support.attributes import attributes, likeness, settings, state_without

if TYPE_CHECKING:
    from kmc_engine.engine.engine import KMCEngine

__all__ = ["Observer"]

_BASIC_SETTINGS = ("name", "burn_in")


class Observer(ABC):
    """One number about the state, as a `series` over a run's rows and as a time-weighted `mean`.

    The mean leaves out the times before `burn_in`. `name` is the observer's column in a result.
    """

    every_event: ClassVar[bool] = True
    """Whether `value` is read after each event. If not, `mean` is that of the rows."""

    burn_in = 0.0
    name = ""
    _attachment: "Attachment | None" = None
    _in_state: ClassVar[tuple[str, ...]] = ()  # the attributes that a built-in `state` covers

    def __init__(self, *, burn_in: float = 0.0, name: str | None = None) -> None:
        self.burn_in = checked_time("burn_in", burn_in)
        self.name = name or ""

    def start(self) -> None:  # noqa: B027
        """Called when `self.engine` is there: the place to subscribe to its bus."""

    @abstractmethod
    def value(self) -> float:
        """The number for the present state. It must not change the simulation."""

    def tables(self) -> dict[str, Table]:
        """Arrays, by name, that a result should carry besides the series."""
        return {}

    def state(self) -> dict[str, Any]:
        """What a checkpoint must keep: numbers, text and numpy arrays, in lists and dicts."""
        return {}

    def restore(self, state: dict[str, Any]) -> None:  # noqa: B027
        """Take back what `state` gave. Called after `start`."""

    @property
    def engine(self) -> "KMCEngine":
        return self._attached().engine

    @property
    def time(self) -> NDArray[np.float64]:
        """The times of the rows so far, over all runs."""
        return np.array(self._attached().times)

    @property
    def series(self) -> NDArray[np.float64]:
        """The values at those times."""
        return np.array(self._attached().values)

    @property
    def mean(self) -> float:
        """The mean since `burn_in`, leaving out nan; nan until there is something to average."""
        attachment = self._attached()
        if self.every_event:
            return attachment.average.mean(attachment.simulation.loop.time)
        values = self.series[self.time >= self.burn_in]
        values = values[~np.isnan(values)]
        return float(values.mean()) if len(values) else nan

    def _default_name(self) -> str:
        return type(self).__name__

    def _connect(self, attachment: "Attachment") -> Gauge | None:
        """Built-in observers set up their compiled part here, and return what gives `value`."""
        return None

    def _record_row(self) -> None:  # noqa: B027
        """For what built-in observers keep of a row besides the value."""

    def _attached(self) -> "Attachment":
        if self._attachment is None:
            raise KMCError(f"attach this {type(self).__name__} to an engine first")
        return self._attachment

    def __getstate__(self) -> Any:
        """A copy is attached to nothing."""
        return state_without(self, "_attachment")

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        """A class of attrs gets a `__getstate__` that knows its own fields only."""
        reduced: Any = super().__reduce_ex__(protocol)
        make, arguments, *rest = reduced
        basics = {key: value for key, value in vars(self).items() if key in _BASIC_SETTINGS}
        return _made_with, (make, arguments, basics), *rest


def _made_with(
    make: Callable[..., Observer], arguments: tuple[Any, ...], basics: dict[str, Any]
) -> Observer:
    observer = make(*arguments)
    vars(observer).update(basics)
    return observer


class Attachment:
    """What ties an observer to one simulation, and what it has recorded there.

    `intervals` has, for each row, the time-weighted mean since the row before.
    """

    def __init__(self, observer: Observer, engine: "KMCEngine", simulation: Simulation) -> None:
        self.observer = observer
        self.engine = engine
        self.simulation = simulation
        self.start = max(observer.burn_in, simulation.loop.time)
        self.times: list[float] = []
        self.values: list[float] = []
        self.intervals: list[float] = []
        self.parts: dict[str, Any] = {}
        self._totals = [0.0, 0.0]
        self._settings = settings(observer)
        self._averages: list[RunningMean] = []
        self._last_row = -1
        self._at_start: dict[str, object] = {}
        self.gauge = observer._connect(self)
        self.average = RunningMean(self.gauge or Gauge(), self.start)

    def begin(self, compiled: bool, saved: dict[str, Any] | None) -> None:
        if saved is not None:
            self._require_settings(saved)
        self.observer.start()
        if saved is None:
            self._follow_event()
        else:
            self._restore(saved)
        self._at_start = _unsaved(self.observer)
        if compiled:
            self.simulation.loop.averages.append(self.average)
        elif self.observer.every_event:
            self.simulation.after_event.append(self._follow_event)
            self.simulation.listen()

    def add_average(self, gauge: Gauge) -> RunningMean:
        average = RunningMean(gauge, self.start)
        average.record(self.start, gauge.value())
        self._averages.append(average)
        self.simulation.loop.averages.append(average)
        return average

    def read(self) -> float:
        value = self.observer.value()
        if not isinstance(value, Real | np.bool_):
            raise SimulationError(f"observer {self.observer.name} gave {value!r}, not a number")
        return float(value)

    def record_row(self, value: float) -> None:
        """A run's first row repeats the last of the run before, and is kept once."""
        loop = self.simulation.loop
        if not self.times or (self.times[-1], self._last_row) != (loop.time, loop.events):
            self.intervals.append(self._close_interval(loop.time))
            self.times.append(loop.time)
            self.values.append(value)
            self._last_row = loop.events
            self.observer._record_row()

    def state(self) -> dict[str, Any]:
        now = _unsaved(self.observer)
        if changed := [name for name in now if now[name] != self._at_start.get(name)]:
            warnings.warn(
                f"a checkpoint does not keep {', '.join(changed)} of observer "
                f"{self.observer.name}, so its values may be wrong in a resumed run; "
                "give it the methods state and restore",
                KMCWarning,
                stacklevel=2,
            )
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
            "averages": [average.state() for average in (self.average, *self._averages)],
            "own": self.observer.state(),
        }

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
        for average, state in zip((self.average, *self._averages), saved["averages"], strict=True):
            average.restore(state)
        self.observer.restore(saved["own"])

    def _follow_event(self) -> None:
        if self.observer.every_event:
            value = nan
            try:
                value = self.read()
            finally:
                self.average.record(self.simulation.loop.time, value)


def _unsaved(observer: Observer) -> dict[str, object]:
    """A likeness of each attribute that a built-in `state` knows nothing of."""
    if not getattr(observer.state, "__module__", "").startswith("kmc_engine."):
        return {}
    kept = (*_BASIC_SETTINGS, *observer._in_state)
    return {name: likeness(v) for name, v in attributes(observer).items() if name not in kept}


class GaugeObserver(Observer):
    """An observer that compiled code keeps up, unless a subclass overrides `value`."""

    def value(self) -> float:
        gauge = self._attached().gauge
        assert gauge is not None
        return gauge.value()


def attach(
    observer: Observer, engine: "KMCEngine", simulation: Simulation, saved: dict[str, Any] | None
) -> Attachment:
    attachment = observer._attachment = Attachment(observer, engine, simulation)
    try:
        attachment.begin(type(observer).value is GaugeObserver.value, saved)
    except BaseException:
        observer._attachment = None
        raise
    return attachment
