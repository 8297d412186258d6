"""Join the records of runs into the arrays of one result."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from kmc_engine.errors import SimulationError
from kmc_engine.model import Model
from kmc_engine.observers.table import Table
from kmc_engine.study.record import Record
from kmc_engine.study.result import StudyResult
from kmc_engine.study.statistics import Floats


def assembled(
    records: Iterable[Record],
    *,
    model: Model,
    grid: Mapping[str, Sequence[float]],
    time: Iterable[float],
    replicates: int,
    seed: int,
    sampler: str,
    burn_in: float,
) -> StudyResult:
    """The order in which the records came leaves no trace."""
    runs = sorted(records, key=lambda record: record.number)
    times = np.fromiter(time, np.float64)
    shape = (*map(len, grid.values()), replicates)
    count, begun = prod(shape), [record for record in runs if record.results]
    results = [record.results[0] for record in begun]

    def by_run(values: Sequence[Any], blank: Any, dtype: type) -> NDArray[Any]:
        array: NDArray[Any] = np.full(count, blank, dtype)
        array[[record.number for record in begun]] = values
        return array.reshape(shape)

    def by_time(lines: Sequence[Mapping[str, Floats]], names: Iterable[str]) -> dict[str, Floats]:
        arrays = {name: np.full((count, len(times)), np.nan) for name in _union(lines) or names}
        for record, named in zip(begun, lines, strict=True):
            for name, line in named.items():
                arrays[name][record.number, : len(line)] = line
        return {name: array.reshape(*shape, len(times)) for name, array in arrays.items()}

    tables, longest = {}, _longest_axes(runs)
    for name in _union(record.tables for record in runs):
        parts = {record.number: record.tables[name] for record in runs if name in record.tables}
        table = _stacked(name, parts, count, longest[_owner(name)])
        values = table.values.reshape(shape + table.values.shape[1:])
        tables[name] = evolve(table, axes=(*grid, "replicate", *table.axes), values=values)
    return StudyResult(
        model=model,
        grid={name: np.array(values, np.float64) for name, values in grid.items()},
        time=times,
        seed=seed,
        sampler=sampler,
        burn_in=burn_in,
        columns=by_time([each.columns for each in results], (o.name for o in model.observables)),
        observer_means={
            name: by_run([record.means.get(name, np.nan) for record in begun], np.nan, np.float64)
            for name in _union(record.means for record in runs)
        },
        interval_means=by_time([record.intervals for record in begun], ()),
        observer_burn_ins={n: float(t) for record in runs for n, t in record.burn_ins.items()},
        tables=tables,
        finished=by_run([record.finished for record in begun], False, np.bool_),
        rows=by_run([len(each.time) for each in results], 0, np.int64),
        events=by_run([each.events for each in results], 0, np.int64),
        null_events=by_run([each.null_events for each in results], 0, np.int64),
        seconds=by_run([each.seconds for each in results], 0, np.float64),
        failures=tuple(record.failure for record in runs if record.failure),
    )


def _union(groups: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(name for group in groups for name in group))


def _owner(table: str) -> str:
    return table.rpartition(".")[0]


def _longest_axes(runs: Iterable[Record]) -> Mapping[str, Mapping[str, int]]:
    """By observer, whose tables line up along the counting axes that they share."""
    longest: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for record in runs:
        for name, table in record.tables.items():
            lengths = longest[_owner(name)]
            for axis, length in zip(table.axes, table.values.shape, strict=True):
                lengths[axis] = max(lengths[axis], length)
    return longest


def _stacked(
    name: str, parts: Mapping[int, Table], count: int, longest: Mapping[str, int]
) -> Table:
    """Counting axes are padded with zeros, and labelled ones are matched by label.

    A run without the table has nan, since zeros would count in a mean that a user takes.
    """
    tables = list(parts.values())
    axes, labelled = tables[0].axes, tables[0].labels.keys()
    if any((table.axes, table.labels.keys()) != (axes, labelled) for table in tables):
        raise SimulationError(f"table {name} has different axes in different runs")
    labels = {axis: tuple(_union(table.labels[axis] for table in tables)) for axis in labelled}
    places = {axis: {label: i for i, label in enumerate(names)} for axis, names in labels.items()}
    lengths = [len(labels[axis]) if axis in labels else longest[axis] for axis in axes]
    values = np.zeros((count, *lengths), np.result_type(*{table.values.dtype for table in tables}))
    if absent := [number for number in range(count) if number not in parts]:
        values = values.astype(np.float64)
        values[absent] = np.nan
    for number, table in parts.items():
        if table.labels == labels:
            corner: tuple[Any, ...] = number, *map(slice, table.values.shape)
            values[corner] = table.values
            continue
        indices = [
            [places[axis][label] for label in table.labels[axis]] if axis in labels else range(size)
            for axis, size in zip(axes, table.values.shape, strict=True)
        ]
        values[number][np.ix_(*indices)] = table.values
    return Table(axes, values, labels)
