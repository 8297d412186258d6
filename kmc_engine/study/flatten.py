"""A result as flat tables: columns of equal length, by name."""

from collections.abc import Container, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kmc_engine.study.grid import POINT
from kmc_engine.study.result import StudyResult

Columns = dict[str, NDArray[Any]]


def long_table(result: StudyResult) -> Columns:
    """Each run's rows, as far as it got, with that at its stop."""
    # One more place for each run holds the stop, unless that is on the grid.
    places = np.arange(len(result.time) + 1)
    last = np.where(result.rows > 0, result.time[result.rows - 1], np.nan)
    extra = result.stopped & (result.stop_times != last)
    *runs, row = np.nonzero(places < (result.rows + extra)[..., np.newaxis])
    at_stop = row == result.rows[tuple(runs)]
    stops, row = tuple(axis[at_stop] for axis in runs), np.minimum(row, len(result.time) - 1)
    axes = {**result.grid, "replicate": np.arange(result.replicates)}
    table = _with_points(result, {name: axes[name][i] for name, i in zip(axes, runs, strict=True)})
    table["time"] = result.time[row]
    table["time"][at_stop] = result.stop_times[stops]
    for name, column in result.columns.items():
        values = table[_vacant(name, table)] = column[(*runs, row)]
        if result.stop_values:
            values[at_stop] = result.stop_values[name][stops]
    return table


def mean_table(result: StudyResult) -> Columns:
    """The mean over the finished replicates, at each point and time."""
    table = _with_points(result, _product({**result.grid, "time": result.time}))
    for name in result.columns:
        table[_vacant(name, table)] = result.mean(name).ravel()
    return table


def average_table(result: StudyResult, burn_in: float | None = None, warn: bool = True) -> Columns:
    """Each column's time average and its error, at each point."""
    table = _with_points(result, _product(result.grid))
    for name in result.columns:
        average = result.time_average(name, burn_in=burn_in, warn=warn)
        table[_vacant(name, table)] = np.ravel(average.mean)
        table[_vacant(f"{name}.error", table)] = np.ravel(average.error)
    return table


def _with_points(result: StudyResult, table: Columns) -> Columns:
    """In a scan of a list, the parameters follow the number of the point."""
    if not result.points:
        return table
    places = np.searchsorted(result.grid[POINT], table[POINT])
    listed = {name: values[places] for name, values in result.points.items()}
    return {POINT: table[POINT], **listed, **table}


def _product(axes: Mapping[str, NDArray[Any]]) -> Columns:
    meshes = np.meshgrid(*axes.values(), indexing="ij")
    return {name: mesh.ravel() for name, mesh in zip(axes, meshes, strict=True)}


def _vacant(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name
