"""Join the records of runs into the arrays of one result."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from kmc_engine.errors import KMCWarning, ModelError, SimulationError
from kmc_engine.model import Model
from kmc_engine.observers.table import Table
from kmc_engine.study.grid import Grid
from kmc_engine.study.record import Record
from kmc_engine.study.result import StudyResult
from kmc_engine.study.statistics import Floats
from kmc_engine.support.memory import require_memory


def assembled(
    records: Iterable[Record],
    *,
    model: Model,
    grid: Grid,
    time: Iterable[float],
    replicates: int,
    seed: int,
    sampler: str,
    burn_in: float,
) -> StudyResult:
    """The order in which the records came leaves no trace."""
    runs = sorted(records, key=lambda record: record.number)
    times = np.fromiter(time, np.float64)
    shape, count = (*grid.shape, replicates), grid.size * replicates
    begun = [record for record in runs if record.results and len(record.results[0].time)]
    numbers, results = [record.number for record in begun], [record.results[0] for record in begun]
    # A stop between two times of the grid gives a last row that has no place on it.
    rows = [len(each.time) - int(each.time[-1] != times[len(each.time) - 1]) for each in results]

    def by_run(values: Sequence[Any], blank: Any, dtype: type = np.float64) -> NDArray[Any]:
        array: NDArray[Any] = np.full(count, blank, dtype)
        array[numbers] = values
        return array.reshape(shape)

    def by_time(lines: Sequence[Mapping[str, Floats]], names: Iterable[str]) -> dict[str, Floats]:
        arrays = {name: np.full((count, len(times)), np.nan) for name in _union(lines) or names}
        for number, length, named in zip(numbers, rows, lines, strict=True):
            for name, line in named.items():
                arrays[name][number, :length] = line[:length]
        return {name: array.reshape(*shape, len(times)) for name, array in arrays.items()}

    columns = by_time([each.columns for each in results], (o.name for o in model.observables))
    tables = {
        name: evolve(
            table,
            axes=(*grid.axes, "replicate", *table.axes),
            values=table.values.reshape(shape + table.values.shape[1:]),
        )
        for name, table in _joined_tables(begun, rows, count, len(times))
    }
    states = [record.ends.get(0) for record in begun]
    return StudyResult(
        model=model,
        grid={name: np.array(values, np.float64) for name, values in grid.axes.items()},
        points={name: np.array(v, np.float64) for name, v in grid.listed_values(model).items()},
        time=times,
        seed=seed,
        sampler=sampler,
        burn_in=burn_in,
        columns=columns,
        observer_means={
            name: by_run([record.means.get(name, np.nan) for record in begun], np.nan)
            for name in _union(record.means for record in begun)
        },
        interval_means=by_time([record.intervals for record in begun], ()),
        observer_burn_ins={n: float(t) for record in runs for n, t in record.burn_ins.items()},
        tables=tables,
        finished=by_run([record.finished for record in begun], False, np.bool_),
        rows=by_run(rows, 0, np.int64),
        events=by_run([each.events for each in results], 0, np.int64),
        null_events=by_run([each.null_events for each in results], 0, np.int64),
        seconds=by_run([each.seconds for each in results], 0),
        stop_times=by_run([each.time[-1] if each.stopped else np.nan for each in results], np.nan),
        stop_values={
            name: by_run([each[name][-1] if each.stopped else np.nan for each in results], np.nan)
            for name in (columns if any(each.stopped for each in results) else ())
        },
        rule_events={
            rule.name: by_run(
                [r.rule_events[i] if r.rule_events else -1 for r in begun], 0, np.int64
            )
            for i, rule in enumerate(model.rules if any(r.rule_events for r in begun) else ())
        },
        final_states=by_run(states, None, object) if any(states) else None,
        failures=tuple(record.failure for record in runs if record.failure),
    )


def _union(groups: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(name for group in groups for name in group))


def _joined_tables(
    runs: Sequence[Record], rows: Sequence[int], count: int, times: int
) -> Iterator[tuple[str, Table]]:
    """The tables of one observer line up along the counting axes that they share."""
    parts: defaultdict[str, dict[int, Table]] = defaultdict(dict)
    longest: defaultdict[str, Counter[str]] = defaultdict(lambda: Counter(time=times))
    for record, length in zip(runs, rows, strict=True):
        for name, table in _on_the_grid(record, length):
            parts[name][record.number] = table
            lengths = longest[name.rpartition(".")[0]]
            for axis, size in zip(table.axes, table.values.shape, strict=True):
                lengths[axis] = max(lengths[axis], size)
    for name, tables in parts.items():
        try:
            yield name, _stacked(name, tables, count, longest[name.rpartition(".")[0]])
        except (ModelError, MemoryError) as error:  # it must not cost the rest of the result
            warnings.warn(str(error) or f"no memory for table {name}", KMCWarning, stacklevel=2)


def _on_the_grid(record: Record, rows: int) -> Iterator[tuple[str, Table]]:
    """What a table over time holds at a stop becomes a table of its own."""
    for name, table in record.tables.items():
        if not (record.results[0].stopped and "time" in table.axes):
            yield name, table
            continue
        place, others = table.axes.index("time"), tuple(a for a in table.axes if a != "time")
        yield name, evolve(table, values=table.values.take(np.arange(rows), place))
        last = np.asarray(table.values.take(-1, place))
        yield f"{name}_at_stop", evolve(table, axes=others, values=last)


def _stacked(
    name: str, parts: Mapping[int, Table], count: int, longest: Mapping[str, int]
) -> Table:
    """Counting axes are padded with zeros, time and records with nan, and labels are matched.

    A run without the table has nan, since zeros would count in a mean that a user takes.
    """
    tables = list(parts.values())
    axes, labelled, records = tables[0].axes, tables[0].labels.keys(), tables[0].records
    if any((t.axes, t.labels.keys(), t.records) != (axes, labelled, records) for t in tables):
        raise SimulationError(f"table {name} has different axes in different runs")
    labels = {axis: tuple(_union(table.labels[axis] for table in tables)) for axis in labelled}
    places = {axis: {label: i for i, label in enumerate(names)} for axis, names in labels.items()}
    lengths = [len(labels[axis]) if axis in labels else longest[axis] for axis in axes]
    open_ended = [place for place, axis in enumerate(axes) if axis in ("time", *records)]
    short = any(table.values.shape[i] < lengths[i] for table in tables for i in open_ended)
    absent = [number for number in range(count) if number not in parts]
    kinds = (
        {np.dtype(np.float64)} if absent or short or records else {t.values.dtype for t in tables}
    )
    dtype = np.result_type(*kinds)
    size = dtype.itemsize * np.prod((count, *lengths), dtype=float)
    require_memory(size, f"table {name}", "it is left out of the result")
    values = np.zeros((count, *lengths), dtype)
    if absent:
        values[absent] = np.nan
    for number, table in parts.items():
        for place in open_ended if short else ():
            np.moveaxis(values[number], place, 0)[table.values.shape[place] :] = np.nan
        if table.labels == labels:
            corner: tuple[Any, ...] = number, *map(slice, table.values.shape)
            values[corner] = table.values
            continue
        indices = [
            [places[axis][label] for label in table.labels[axis]] if axis in labels else range(size)
            for axis, size in zip(axes, table.values.shape, strict=True)
        ]
        values[number][np.ix_(*indices)] = table.values
    return Table(axes, values, labels, records)
