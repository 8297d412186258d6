"""The rows of a text table, in any order, gathered into the runs of a study."""

from collections.abc import Mapping

import numpy as np

from kmc_engine.errors import KMCError
from kmc_engine.io.text_table import Floats, TextTable
from kmc_engine.model import Model, Parameter
from kmc_engine.observers.table import Table
from kmc_engine.plots.table_roles import (
    ColumnRoles,
    Integers,
    averaged_columns,
    groups,
    require_finite,
)
from kmc_engine.study import StudyResult
from kmc_engine.study.grid import POINT

_MOST_CELLS = 10**8


def as_result(table: TextTable, roles: ColumnRoles) -> StudyResult:
    for name in roles.parameters:
        require_finite(table, name)
    keys = (*roles.parameters, roles.replicate, roles.time)
    columns = {name: values for name, values in table.columns.items() if name not in keys}
    time = table.columns[roles.time] if roles.time else np.zeros(len(table.lines))
    order, begins = _runs(table, roles, time)
    starts, run = np.flatnonzero(begins), np.cumsum(begins) - 1
    row = np.arange(len(order)) - starts[run]
    times = np.full(row.max() + 1, -np.inf)
    np.maximum.at(times, row, time[order])
    early = ~np.isclose(times[row], time[order], rtol=1e-9, atol=0)
    # In a study's table, the last row of a run that stopped falls between two times.
    is_stop = early & (row > 0) & (np.roll(begins, -1) == 1) & bool(roles.replicate)
    if len(astray := np.flatnonzero(early & ~is_stop)):
        raise table.fault(order[astray[0]], "the runs have their rows at different times")

    parameters = {name: table.columns[name][order[starts]] for name in roles.parameters}
    points = _listed_points(parameters)
    grid, places = _grid({n: v for n, v in parameters.items() if n not in points}, len(starts))
    shape = (*map(len, grid.values()), int(places[-1].max()) + 1)
    if np.prod(shape, dtype=float) * len(times) * len(columns) > _MOST_CELLS:
        raise KMCError(f"in {table.path}, {', '.join(grid)} do not form a grid of parameters")
    rows = np.zeros(shape, np.int64)
    rows[places] = np.bincount(run[~is_stop])
    cells = (*(place[run] for place in places), row)

    def at_stops(values: Floats) -> Floats:
        array = np.full(shape, np.nan)
        array[tuple(axis[is_stop] for axis in cells[:-1])] = values[order[is_stop]]
        return array

    arrays = {name: np.full((*shape, len(times)), np.nan) for name in columns}
    for name, values in columns.items():
        arrays[name][cells] = np.where(is_stop, np.nan, values[order])
    errors = {
        f"{name}.error": Table((*grid, "replicate"), arrays.pop(f"{name}.error")[..., 0])
        for name in ([] if roles.time else averaged_columns(list(columns)))
    }
    return StudyResult(
        model=Model(parameters=[Parameter(n, values[0]) for n, values in (grid | points).items()]),
        grid=grid,
        points=points,
        time=times,
        seed=0,
        sampler="",
        burn_in=0.0,
        columns=arrays,
        observer_means={},
        observer_burn_ins={},
        tables=errors,
        finished=(rows == len(times)) | ~np.isnan(at_stops(time)),
        stop_times=at_stops(time),
        stop_values={name: at_stops(columns[name]) for name in arrays if is_stop.any()},
        rows=rows,
        events=np.zeros_like(rows),
        null_events=np.zeros_like(rows),
        seconds=np.zeros(shape),
    )


def _runs(table: TextTable, roles: ColumnRoles, time: Floats) -> tuple[Integers, Integers]:
    """The rows, run after run and each by time; and 1 for those of them that begin a run."""
    group = groups(table, [*roles.parameters, roles.replicate])
    by_group = np.argsort(group, kind="stable")
    runs: list[Integers] = []
    for rows in np.split(by_group, np.flatnonzero(np.diff(group[by_group])) + 1):
        if len(np.unique(time[rows])) == len(rows):
            runs.append(rows[np.argsort(time[rows])])
            continue
        # Tables that were joined: each run begins where the time goes back.
        ends = np.flatnonzero((np.diff(time[rows]) < 0) | (roles.time is None)) + 1
        joined = np.split(rows, ends)
        _check_replicates(table, joined, time)
        runs += joined
    return np.concatenate(runs), np.concatenate([run == run[0] for run in runs]).astype(np.int64)


def _check_replicates(table: TextTable, runs: list[Integers], time: Floats) -> None:
    """Runs that no number tells apart are taken for replicates, unless that may be wrong."""
    for name, notes in table.notes.items():
        labels = [{notes[row] for row in run} for run in runs]
        if all(len(label) == 1 for label in labels) and len(set.union(*labels)) > 1:
            raise KMCError(
                f"in {table.path}, only the text in the column {name} tells the runs apart; "
                "give numbers instead, or delete it if they are replicates"
            )
    for run in runs:
        if len(run) > 1 and time[run[0]] == time[run[1]]:
            again = np.flatnonzero(np.diff(time[run]) == 0)
            for values in table.columns.values():
                if not np.array_equal(values[run[again]], values[run[again + 1]], equal_nan=True):
                    raise table.fault(
                        run[1],
                        f"line {table.lines[run[0]]} has this time too, and no column tells "
                        "their runs apart; add a column called replicate",
                    )


def _listed_points(parameters: Mapping[str, Floats]) -> dict[str, Floats]:
    """In a scan of a list, the number of the point fixes each other parameter."""
    if POINT not in parameters:
        return {}
    _, first, place = np.unique(parameters[POINT], return_index=True, return_inverse=True)
    points = {name: values[first] for name, values in parameters.items() if name != POINT}
    is_fixed = all(np.array_equal(points[name][place], parameters[name]) for name in points)
    return points if is_fixed else {}


def _grid(
    parameters: Mapping[str, Floats], runs: int
) -> tuple[dict[str, Floats], tuple[Integers, ...]]:
    """The values of each parameter, and each run's index along them and among the replicates."""
    grid = {name: np.unique(values) for name, values in parameters.items()}
    places = [np.searchsorted(grid[name], values) for name, values in parameters.items()]
    seen: dict[tuple[int, ...], int] = {}
    replicates = np.zeros(runs, np.int64)
    for run in range(runs):
        point = tuple(int(place[run]) for place in places)
        replicates[run] = seen[point] = seen.get(point, -1) + 1
    return grid, (*places, replicates)
