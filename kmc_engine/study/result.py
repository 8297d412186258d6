"""The result of a study."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import NDArray

from kmc_engine.engine.result import Result, data_frame, named
from kmc_engine.engine.run import column_names
from kmc_engine.errors import KMCWarning, ModelError
from kmc_engine.model import Model
from kmc_engine.model.names import suggestion
from kmc_engine.observers import Observer
from kmc_engine.observers.table import Table
from kmc_engine.study import statistics
from kmc_engine.study.record import Failure, describe_point, record_of
from kmc_engine.study.statistics import Floats, TimeAverage
from kmc_engine.support.arguments import checked_count, checked_time
from kmc_engine.version import __version__

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure

__all__ = ["StudyResult"]

_POINTS_NAMED = 3
_BY_RUN = ("finished", "rows", "events", "null_events", "seconds")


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
            grid={},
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
        return Table(table.axes[:place] + table.axes[place + 1 :], mean, table.labels)

    def time_average(
        self, name: str, *, burn_in: float | None = None, warn: bool = True
    ) -> TimeAverage:
        """A column's mean over the replicates and the time since `burn_in`, by default the study's.

        For an observer at its own burn-in that is the exact time-weighted mean, and otherwise the
        mean of the rows. The error allows for autocorrelation. A drift is a `KMCWarning`.
        """
        column = self[name]
        start = self._burn_in_of(name) if burn_in is None else checked_time("burn_in", burn_in)
        if not np.any(self.time >= start):
            raise ModelError(f"a burn-in of {start:g} leaves no row of {name} to average")
        exact = self.observer_means.get(name) if start == self.observer_burn_ins.get(name) else None
        between = None if exact is None else self.interval_means.get(name)
        shape = self.finished.shape[:-1]
        mean, error, chance = np.empty(shape), np.empty(shape), np.empty(shape)
        for point in np.ndindex(shape):
            counted = self.finished[point]
            series = column[point][counted][:, self.time >= start]
            means = None if exact is None else exact[point][counted]
            intervals = None if between is None else between[point][counted][:, self.time >= start]
            mean[point], error[point], chance[point] = statistics.judged(series, means, intervals)
        drifting = np.asarray(chance < statistics.FALSE_ALARMS / chance.size)
        if warn and drifting.any():
            warnings.warn(self._drift_message(name, start, drifting), KMCWarning, stacklevel=2)
        return TimeAverage(mean[()], error[()], drifting[()])

    def select(self, /, **values: float) -> "StudyResult":
        """The part of a scan where these parameters have these values, without their axes."""
        places = {name: self._place(name, value) for name, value in values.items()}
        index = tuple(places.get(name, slice(None)) for name in self.grid)
        fixed = {name: float(self.grid[name][place]) for name, place in places.items()}
        grid = {name: axis for name, axis in self.grid.items() if name not in fixed}
        return evolve(
            self,
            model=self.model.with_parameters(**fixed) if fixed else self.model,
            grid=grid,
            columns={name: column[index] for name, column in self.columns.items()},
            observer_means={name: means[index] for name, means in self.observer_means.items()},
            interval_means={name: means[index] for name, means in self.interval_means.items()},
            tables={
                name: Table((*grid, *t.axes[len(self.grid) :]), t.values[index], t.labels)
                for name, t in self.tables.items()
            },
            **{name: getattr(self, name)[index] for name in _BY_RUN},
            failures=tuple(f for f in self.failures if fixed.items() <= f.parameters.items()),
        )

    def run(self, /, replicate: int = 0, **values: float) -> Result:
        """One run's rows, as far as it got. In a scan, give the value of each varied parameter."""
        point = self.select(**values)
        if point.grid:
            raise ModelError(f"say which run: give a value for {', '.join(point.grid)}")
        index = checked_count("replicate", replicate, 0, self.replicates - 1)
        rows = point.rows[index]
        return Result(
            time=self.time[:rows],
            columns={name: column[index, :rows] for name, column in point.columns.items()},
            model=point.model,
            seed=self.seed,
            replicate=index,
            sampler=self.sampler,
            events=int(point.events[index]),
            null_events=int(point.null_events[index]),
            seconds=float(point.seconds[index]),
        )

    def runs(self) -> Iterator[Result]:
        """Every run that has any row, replicate after replicate and point after point."""
        for index in np.ndindex(self.finished.shape[:-1]):
            point = self.select(**self._parameters(index))
            yield from map(point.run, np.flatnonzero(point.rows).tolist())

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

    def _place(self, name: str, value: float) -> int:
        if name not in self.grid:
            raise ModelError(f"{name} was not varied{suggestion(name, self.grid)}")
        if np.ndim(value) or np.asarray(value).dtype.kind not in "iuf":
            raise ModelError(f"give one number for {name}, not {value!r}")
        values = self.grid[name]
        place = int(np.argmin(np.abs(values - value)))
        # A value copied from a message has six digits.
        if not np.isclose(values[place], value, rtol=1e-5, atol=0):
            raise ModelError(f"{name} was never {value:g}; the nearest value is {values[place]:g}")
        return place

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
