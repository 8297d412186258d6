"""A result as flat tables: columns of equal length, by name."""

from collections.abc import Container, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kmc_engine.study.result import StudyResult

Columns = dict[str, NDArray[Any]]


def long_table(result: StudyResult) -> Columns:
    """Each run's rows, as far as it got."""
    reached = np.arange(len(result.time)) < result.rows[..., np.newaxis]
    axes = {**result.grid, "replicate": np.arange(result.replicates), "time": result.time}
    table = {name: axes[name][i] for name, i in zip(axes, np.nonzero(reached), strict=True)}
    for name, column in result.columns.items():
        table[_vacant(name, table)] = column[reached]
    return table


def mean_table(result: StudyResult) -> Columns:
    """The mean over the finished replicates, at each point and time."""
    table = _product({**result.grid, "time": result.time})
    for name in result.columns:
        table[_vacant(name, table)] = result.mean(name).ravel()
    return table


def average_table(result: StudyResult, burn_in: float | None = None, warn: bool = True) -> Columns:
    """Each column's time average and its error, at each point."""
    table = _product(result.grid)
    for name in result.columns:
        average = result.time_average(name, burn_in=burn_in, warn=warn)
        table[_vacant(name, table)] = np.ravel(average.mean)
        table[_vacant(f"{name}.error", table)] = np.ravel(average.error)
    return table


def _product(axes: Mapping[str, NDArray[Any]]) -> Columns:
    meshes = np.meshgrid(*axes.values(), indexing="ij")
    return {name: mesh.ravel() for name, mesh in zip(axes, meshes, strict=True)}


def _vacant(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name
