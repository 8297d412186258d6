"""Results whose numbers are known by construction, and ways to read them back from a figure."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

import kmc_engine as kmc
from kmc_engine.model import Parameter

TIME = np.arange(5.0)
# Eight replicates with mean 0, and a standard deviation of exactly √(8/7).
OFFSETS = np.array([-1.0, 1.0] * 4)
STD = np.sqrt(8 / 7)
SEM = STD / np.sqrt(8)


def study(grid: Mapping[str, Sequence[float]]) -> kmc.StudyResult:
    """The column "level" is 10 + a + 100 b + the replicate's offset; "ramp" adds the time."""
    axes = {name: np.array(values, np.float64) for name, values in grid.items()}
    *points, offsets, time = np.meshgrid(*axes.values(), OFFSETS, TIME, indexing="ij")
    level = 10 + offsets + sum(100**i * values for i, values in enumerate(points))
    runs = np.ones(level.shape[:-1], np.int64)
    return kmc.StudyResult(
        model=kmc.Model(parameters=[Parameter(name, 1.0) for name in grid]),
        grid=axes,
        time=TIME,
        seed=1,
        sampler="rejection-free",
        burn_in=0.0,
        columns={"level": level, "ramp": level + time},
        observer_means={},
        observer_burn_ins={},
        tables={},
        finished=runs > 0,
        rows=runs * len(TIME),
        events=runs,
        null_events=runs,
        seconds=runs * 1.0,
    )


def heights(axes: Axes, line: int = 0) -> NDArray[np.float64]:
    return np.asarray(axes.lines[line].get_ydata(), np.float64)


def band_at(axes: Axes, x: float) -> tuple[float, float]:
    corners = np.asarray(axes.collections[0].get_paths()[0].vertices)
    there = corners[corners[:, 0] == x, 1]
    return there.min(), there.max()


def bars(axes: Axes, line: int = 0) -> NDArray[np.float64]:
    """The x, the middle and the half length of each error bar."""
    collection: Any = axes.collections[line]
    ends = np.array(collection.get_segments())
    return np.array([ends[:, 0, 0], ends[..., 1].mean(axis=1), np.diff(ends[..., 1])[:, 0] / 2])


def cells(axes: Axes) -> Any:
    return axes.collections[0].get_array()


def legend(axes: Axes) -> list[str]:
    box = axes.get_legend()
    return [text.get_text() for text in box.get_texts()] if box else []
