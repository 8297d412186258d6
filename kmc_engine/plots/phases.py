"""A map of a time average over two parameters."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from kmc_engine.errors import ModelError
from kmc_engine.plots import style
from kmc_engine.plots.quantities import (
    Names,
    as_study,
    average,
    averaged_over,
    axis_label,
    chosen,
    one_by_one,
    require_at_most,
    varied,
)
from kmc_engine.study import StudyResult
from kmc_engine.support.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["phase_diagram"]

Floats = NDArray[np.float64]

_FEW_VALUES = 3


def phase_diagram(
    result: StudyResult,
    names: Names = None,
    *,
    x: str | None = None,
    burn_in: float | None = None,
    contour: float | None = None,
    log: bool | None = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """A cell for each point of a scan of two parameters, the first or `x` across.

    `contour` draws the line on which the average has that value. Without `log`, values that span
    decades get logarithmic colours. A point with no finished run is grey.
    """
    if contour is not None and (np.ndim(contour) or np.asarray(contour).dtype.kind not in "iuf"):
        raise ModelError(f"contour must be one number, not {contour!r}")
    study = as_study(result)
    quantities = chosen(study, names)
    if len(study.grid) < 2:
        varies = ", ".join(study.grid) or "none"
        raise ModelError(f"a phase diagram needs two varied parameters; this result has {varies}")
    require_at_most(2, study, "a phase diagram")
    quantities = one_by_one(quantities)
    if ax is not None and len(quantities) > 1:
        raise ModelError("one panel has room for the phase diagram of one quantity: name it")
    across = varied(study, x) if x else next(iter(study.grid))
    (up,) = (name for name in study.grid if name != across)
    xs, ys = np.sort(study.grid[across]), np.sort(study.grid[up])
    order = np.ix_(np.argsort(study.grid[up]), np.argsort(study.grid[across]))

    figure, all_axes = style.panels(len(quantities), ax)
    colours = require("matplotlib", "plot").colormaps[style.COLOUR_MAP].with_extremes(bad="0.8")
    for axes, (name, _) in zip(all_axes, quantities, strict=True):
        found = average(study, name, burn_in)
        means = (found.mean if up == next(iter(study.grid)) else found.mean.T)[order]
        norm = "log" if style.use_log(log, means, name) else "linear"
        mesh = axes.pcolormesh(_cell_edges(xs), _cell_edges(ys), means, cmap=colours, norm=norm)
        bar = figure.colorbar(mesh, ax=axes, label=axis_label(study, name))
        if contour is not None and np.any(means < contour) and np.any(means > contour):
            for line in _contour_lines(xs, ys, means, contour, norm == "log"):
                axes.plot(*line, color="black", linewidth=3)
                axes.plot(*line, color="white", linewidth=1.5)
            bar.ax.axhline(contour, color="black", linewidth=3)
            bar.ax.axhline(contour, color="white", linewidth=1.5)
        axes.set(xlabel=across, ylabel=up)
        if style.is_logarithmic(xs):
            style.log_scale(axes, "x")
        if style.is_logarithmic(ys):
            style.log_scale(axes, "y")
        # The ticks of a whole axis would run past so few values, even to negative amounts.
        for axis, values in ((axes.xaxis, xs), (axes.yaxis, ys)):
            if len(values) <= _FEW_VALUES:
                axis.set_ticks(values, [style.rounded(value, 4) for value in values])
        if np.isfinite(found.error).any():
            text = f"standard error ≤ {style.rounded(np.nanmax(found.error), 2)}"
            axes.set_title(text, loc="right", fontsize="small", color="0.3")
    if ax is None:
        style.caption(figure, ax, averaged_over(study, quantities, burn_in))
    return figure


def _contour_lines(
    xs: Floats, ys: Floats, means: Floats, level: float, log: bool
) -> list[tuple[Floats, Floats]]:
    """Interpolated on the scales of the axes and the colours, or it would stray from the cells."""
    if log and np.nanmin(means) > 0:
        means, level = np.log(means), float(np.log(level))

    def along(values: Floats, indices: Floats) -> Floats:
        logarithmic = style.is_logarithmic(values)
        places = np.interp(indices, range(len(values)), np.log(values) if logarithmic else values)
        return np.exp(places) if logarithmic else places

    # It comes with matplotlib, and without x and y it gives indices.
    lines = require("contourpy", "plot").contour_generator(z=means).lines(level)
    return [(along(xs, line[:, 0]), along(ys, line[:, 1])) for line in lines]


def _cell_edges(centres: Floats) -> Floats:
    """Halfway between the points, on the scale that the axis will have."""
    logarithmic = style.is_logarithmic(centres)
    places = np.log(centres) if logarithmic else centres
    extended = np.pad(places, 1, mode="reflect", reflect_type="odd")
    edges = (extended[1:] + extended[:-1]) / 2
    return np.exp(edges) if logarithmic else edges
