"""The result of a study."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from attrs import Factory, evolve, field
from numpy.typing import NDArray

from kmc_engine.engine.result import Result, data_frame, named
from kmc_engine.engine.run import column_names
from kmc_engine.errors import KMCWarning, ModelError
from kmc_engine.model import Model
from kmc_engine.model.names import suggestion
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.observers import Observer
from kmc_engine.observers.table import Table
from kmc_engine.study import statistics
from kmc_engine.study.grid import POINT, Grid
from kmc_engine.study.record import Failure, describe_point, record_of
from kmc_engine.study.statistics import Floats, TimeAverage
from kmc_engine.support.arguments import Whole, checked_count, checked_time, counted_from
from kmc_engine.support.frozen import frozen
from kmc_engine.version import __version__

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure

__all__ = ["StudyResult"]

_POINTS_NAMED = 3
_BY_RUN = ("finished", "rows", "events", "null_events", "seconds", "stop_times")
_NAMED_BY_RUN = ("columns", "observer_means", "interval_means", "stop_values", "rule_events")


class _Series(NamedTuple):
    table: str
    label: str
    values: NDArray[Any]


@frozen(eq=False, repr=False, kw_only=True)
class StudyResult:
    """Every run of a study. Arrays have an axis for each parameter in `grid`, then the replicate.

    `columns` end with the axis `time`, and hold nan beyond a run's `rows`. `observer_means` are
    weighted by time, as are their `interval_means` from each row to the next. `tables` are named
    "observer.table". Statistics count the `finished` runs.

    A run that was stopped has its time in `stop_times`, and its columns there in `stop_values`; any
    other has nan. `rule_events` has the events of each rule. `final_states` holds each run's last
    `Snapshot`, if they were asked for. A scan of a list has the one axis "point" in `grid`, and the
    values of its parameters along that axis in `points`.
    """

    model: Model
    grid: Mapping[str, Floats]
    time: Floats
    seed: int
    sampler: str
    burn_in: float
    columns: Mapping[str, Floats]
    observer_means: Mapping[str, Floats]
    observer_burn_ins: Mapping[str, float]
    tables: Mapping[str, Table]
    finished: NDArray[np.bool_]
    rows: NDArray[np.int64]
    events: NDArray[np.int64]
    null_events: NDArray[np.int64]
    seconds: Floats
    interval_means: Mapping[str, Floats] = field(factory=dict)
    failures: tuple[Failure, ...] = ()
    version: str = __version__
    stop_times: Floats = field(
        default=Factory(lambda self: np.full(np.shape(self.rows), np.nan), takes_self=True)
    )
    stop_values: Mapping[str, Floats] = field(factory=dict)
    rule_events: Mapping[str, NDArray[np.int64]] = field(factory=dict)
    final_states: NDArray[np.object_] | None = None
    points: Mapping[str, Floats] = field(factory=dict)

    @staticmethod
    def of(
        run: Result, observers: Sequence[Observer] = (), *, burn_in: float = 0.0
    ) -> "StudyResult":
        """One run as a study, with the means and tables of the observers that followed just it."""
        from kmc_engine.study.combine import assembled

        for observer in observers:
            column = run.columns.get(column_names([observer.name])[0], ())
            if not np.array_equal(observer.series, column, equal_nan=True):
                raise ModelError(
                    f"observer {observer.name} must have followed this run, and no other"
                )
        return assembled(
            [record_of(0, [run], observers)],
            model=run.model,
            grid=Grid({}),
            time=run.time,
            replicates=1,
            seed=run.seed,
            sampler=run.sampler,
            burn_in=checked_time("burn_in", burn_in),
        )

    @property
    def replicates(self) -> int:
        """The number of runs at each point, finished or not."""
        return int(self.finished.shape[-1])

    @property
    def stopped(self) -> NDArray[np.bool_]:
        """For each run, whether `stop_if` or `engine.stop()` ended it."""
        return ~np.isnan(self.stop_times)

    def __getitem__(self, name: str) -> Floats:
        """A column, or a table's series such as "clusters.bound_share.R.l"."""
        if name in self.columns:
            return self.columns[name]
        series = {key: each.values for key, each in self._series().items()}
        if name in self.tables and name not in series:
            raise KeyError(f"{name} is no single series; it is in the result's tables")
        values = named("column", {**self.columns, **series}, name)
        return np.where(self.finished[..., np.newaxis], values, np.nan)

    def __contains__(self, name: object) -> bool:
        return name in self.columns or name in self._series()

    def mean(self, name: str) -> Floats:
        """The mean of a column or a table over the replicates, leaving out nan."""
        return self._moments(name)[0]

    def std(self, name: str) -> Floats:
        """The sample standard deviation over the replicates; nan for a single one."""
        return self._moments(name)[1]

    def sem(self, name: str) -> Floats:
        """The standard error of `mean`."""
        return self._moments(name)[2]

    def mean_table(self, name: str) -> Table:
        """`mean` of a table, with its axes and labels."""
        table, place = named("table", self.tables, name), len(self.grid)
        mean = statistics.moments(table.values, self.finished)[0]
        return evolve(table, axes=table.axes[:place] + table.axes[place + 1 :], values=mean)

    def time_average(
        self, name: str, *, burn_in: float | None = None, warn: bool = True
    ) -> TimeAverage:
        """A column's mean over the replicates and the time since `burn_in`, by default the study's.

        For an observer at its own burn-in that is the exact time-weighted mean, and otherwise the
        mean of the rows. The error allows for autocorrelation. A drift is a `KMCWarning`.
        """
        column = self[name]
        start = self._burn_in_of(name) if burn_in is None else checked_time("burn_in", burn_in)
        late = self.time >= counted_from(start)
        if not np.any(late):
            raise ModelError(f"a burn-in of {start:g} leaves no row of {name} to average")
        exact = self.observer_means.get(name) if start == self.observer_burn_ins.get(name) else None
        between = None if exact is None else self.interval_means.get(name)
        shape = self.finished.shape[:-1]
        mean, error, chance = np.empty(shape), np.empty(shape), np.empty(shape)
        for point in np.ndindex(shape):
            counted = self.finished[point]
            series = column[point][counted][:, late]
            means = None if exact is None else exact[point][counted]
            intervals = None if between is None else between[point][counted][:, late]
            mean[point], error[point], chance[point] = statistics.judged(series, means, intervals)
        drifting = np.asarray(chance < statistics.FALSE_ALARMS / chance.size)
        if warn and drifting.any():
            warnings.warn(self._drift_message(name, start, drifting), KMCWarning, stacklevel=2)
        if warn and (early := int(np.sum(self.stop_times < self.time[-1]))):
            message = f"{early:,} of the runs stopped early, and count in time averages only so far"
            warnings.warn(message, KMCWarning, stacklevel=2)
        return TimeAverage(mean[()], error[()], drifting[()])

    def select(self, /, **values: float) -> "StudyResult":
        """The part of a scan where these parameters have these values, without their axes.

        In a scan of a list, `point` picks one by its number, and the axis stays if several match.
        """
        if self.points and values:
            return self._select_listed(values)
        places = {name: _place(self.grid, name, value) for name, value in values.items()}
        index = tuple(places.get(name, slice(None)) for name in self.grid)
        fixed = {name: float(self.grid[name][place]) for name, place in places.items()}
        grid = {name: axis for name, axis in self.grid.items() if name not in fixed}
        failures = (f for f in self.failures if fixed.items() <= f.parameters.items())
        return self._part(index, grid, fixed, failures)

    def run(self, /, replicate: Whole = 0, **values: float) -> Result:
        """One run's rows, as far as it got, and the last at its stop if it had one.

        In a scan, give the value of each varied parameter.
        """
        point, index = self._point_and_index(replicate, values)
        time = self.time[: point.rows[index]]
        columns = {name: column[index, : len(time)] for name, column in point.columns.items()}
        stop = point.stop_times[index]
        if not np.isnan(stop) and stop not in time[-1:]:
            time = np.append(time, stop)
            columns = {n: np.append(c, point.stop_values[n][index]) for n, c in columns.items()}
        return Result(
            time=time,
            columns=columns,
            model=point.model,
            seed=self.seed,
            replicate=index,
            sampler=self.sampler,
            events=int(point.events[index]),
            null_events=int(point.null_events[index]),
            seconds=float(point.seconds[index]),
            stopped=not np.isnan(stop),
        )

    def runs(self) -> Iterator[Result]:
        """Every run that has any row, replicate after replicate and point after point."""
        for index in np.ndindex(self.finished.shape[:-1]):
            point = self.select(**self._parameters(index))
            yield from map(point.run, np.flatnonzero((point.rows > 0) | point.stopped).tolist())

    def final_state(self, /, replicate: Whole = 0, **values: float) -> Snapshot:
        """The molecules at the end of one run, which is named as for `run`."""
        point, index = self._point_and_index(replicate, values)
        if point.final_states is None:
            raise ModelError("the study kept no final states; run it with final_states=True")
        state: Snapshot | None = point.final_states[index]
        if state is None:
            raise ModelError(f"replicate {index} did not finish, so it has no final state")
        return state

    def to_pandas(self) -> "pandas.DataFrame":
        """A row for each run and time: the varied parameters, replicate, time and the columns."""
        from kmc_engine.study.flatten import long_table

        return data_frame(long_table(self))

    def time_averages(self, *, burn_in: float | None = None) -> "pandas.DataFrame":
        """A row for each point: its parameters, and each column's time average and `.error`."""
        from kmc_engine.study.flatten import average_table

        return data_frame(average_table(self, burn_in))

    def to_xarray(self) -> "xarray.Dataset":
        """The whole result, as `save` writes it to NetCDF."""
        from kmc_engine.study.netcdf import dataset

        return dataset(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write everything to .nc, every run's rows to .csv, or the mean rows to .gdat."""
        from kmc_engine.study.saving import save

        save(self, path)

    def plot(
        self,
        names: str | Iterable[str] | None = None,
        *,
        kind: str | None = None,
        **options: object,
    ) -> "Figure":
        """Draw it with `kmc_engine.plots.plot`."""
        figure: Figure = import_module("kmc_engine.plots").plot(self, names, kind=kind, **options)
        return figure

    def summary(self) -> str:
        """How many runs there are, and what they took."""
        done, runs = int(self.finished.sum()), self.finished.size
        count = f"{done:,} of {runs:,} runs" if done < runs else f"{runs:,} run{'s' * (runs != 1)}"
        if self.grid:
            axes = " × ".join(f"{len(values)} {name}" for name, values in self.grid.items())
            count += f" ({axes} × {self.replicates:,} replicate{'s' * (self.replicates != 1)})"
        end = f" to time {self.time[-1]:g}" if len(self.time) else ""
        end += f" ({stopped:,} stopped)" if (stopped := int(self.stopped.sum())) else ""
        took = "" if np.isnan(self.seconds).any() else f" in {self.seconds.sum():.3g} s"
        return f"{count}{end}, {self.events.sum():,} events{took}, seed {self.seed}"

    def __repr__(self) -> str:
        return f"<StudyResult of {', '.join(self.columns) or 'no columns'}: {self.summary()}>"

    def _repr_html_(self) -> str:
        from kmc_engine.study.display import html

        return html(self)

    def _moments(self, name: str) -> tuple[Floats, Floats, Floats]:
        arrays = {name: each.values for name, each in self._series().items()}
        arrays |= {name: table.values for name, table in self.tables.items()} | dict(self.columns)
        return statistics.moments(named("column or table", arrays, name), self.finished)

    def _series(self) -> dict[str, "_Series"]:
        """What the tables hold of one number over time, by the table's name and any label."""
        series = {}
        for name, table in self.tables.items():
            axes = table.axes[len(self.grid) + 1 :]
            if axes == ("time",):
                series[name] = _Series(name, name, table.values)
            elif len(axes) == 2 and axes[0] == "time" and axes[1] in table.labels:
                for place, label in enumerate(table.labels[axes[1]]):
                    series[f"{name}.{label}"] = _Series(name, label, table.values[..., place])
        return series

    def _burn_in_of(self, name: str) -> float:
        if name not in self.columns:
            table = self._series()[name].table
            owners = (owner for owner in self.observer_burn_ins if table.startswith(f"{owner}."))
            name = max(owners, key=len, default="")
        return self.observer_burn_ins.get(name) or self.burn_in

    def _parameters(self, point: Sequence[int]) -> dict[str, float]:
        return {name: float(self.grid[name][i]) for name, i in zip(self.grid, point, strict=True)}

    def _point_and_index(
        self, replicate: Whole, values: Mapping[str, float]
    ) -> tuple["StudyResult", int]:
        point = self.select(**values)
        if point.grid:
            raise ModelError(f"say which run: give a value for {', '.join(point.grid)}")
        return point, checked_count("replicate", replicate, 0, self.replicates - 1)

    def _select_listed(self, values: Mapping[str, float]) -> "StudyResult":
        known, matches = {**self.grid, **self.points}, np.ones(len(self.grid[POINT]), np.bool_)
        for name, value in values.items():
            place = _place(known, name, value)
            matches &= known[name] == known[name][place]
        places = np.flatnonzero(matches)
        if not len(places):
            raise ModelError(f"no point has {describe_point(values)}")
        numbers = self.grid[POINT][places]
        failures = (f for f in self.failures if f.stream[0] in numbers)
        points = {name: along[places] for name, along in self.points.items()}
        if len(places) > 1:
            return evolve(self._part((places,), {POINT: numbers}, {}, failures), points=points)
        fixed = {name: float(along[0]) for name, along in points.items()}
        return evolve(self._part((int(places[0]),), {}, fixed, failures), points={})

    def _part(
        self,
        index: tuple[Any, ...],
        grid: Mapping[str, Floats],
        fixed: Mapping[str, float],
        failures: Iterable[Failure],
    ) -> "StudyResult":
        parts = {name: getattr(self, name)[index] for name in _BY_RUN}
        for name in _NAMED_BY_RUN:
            parts[name] = {key: array[index] for key, array in getattr(self, name).items()}
        return evolve(
            self,
            model=self.model.with_parameters(**fixed) if fixed else self.model,
            grid=grid,
            tables={
                name: evolve(t, axes=(*grid, *t.axes[len(self.grid) :]), values=t.values[index])
                for name, t in self.tables.items()
            },
            final_states=None if self.final_states is None else self.final_states[index],
            failures=tuple(failures),
            **parts,
        )

    def _drift_message(self, name: str, start: float, drifting: NDArray[np.bool_]) -> str:
        where = ""
        if self.grid:
            points = np.argwhere(drifting).tolist()
            named = [describe_point(self._parameters(point)) for point in points[:_POINTS_NAMED]]
            more = len(points) - len(named)
            where = f" at {'; '.join(named)}" + f" and {more} more" * (more > 0)
        return (
            f"{name} is still drifting after time {start:g}{where}, so its time average is not "
            "that of a steady state; use a longer burn-in"
        )


def _place(axes: Mapping[str, Floats], name: str, value: float) -> int:
    if name not in axes:
        raise ModelError(f"{name} was not varied{suggestion(name, axes)}")
    if np.ndim(value) or np.asarray(value).dtype.kind not in "iuf":
        raise ModelError(f"give one number for {name}, not {value!r}")
    values = axes[name]
    place = int(np.argmin(np.abs(values - value)))
    # A value copied from a message has six digits.
    if not np.isclose(values[place], value, rtol=1e-5, atol=0):
        raise ModelError(f"{name} was never {value:g}; the nearest value is {values[place]:g}")
    return place
