"""Plots of lines: quantities over time, and their time averages over a parameter."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from kmc_engine.engine.result import Result
from kmc_engine.errors import ModelError
from kmc_engine.plots import style
from kmc_engine.plots.legends import legend_beside, parameter_key
from kmc_engine.plots.quantities import (
    Names,
    Quantity,
    as_study,
    average,
    averaged_over,
    axis_label,
    chosen,
    molecule_type_of,
    of_replicates,
    one_by_one,
    require_at_most,
    varied,
)
from kmc_engine.study import StudyResult

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.container import Container
    from matplotlib.figure import Figure

__all__ = ["curves", "time_course"]

Floats = NDArray[np.float64]
# The mean of a column and its spread, with the axis of x last.
Measure = Callable[[str], tuple[Floats, Floats]]

_BANDS = {"std": "standard deviation", "sem": "standard error"}


def time_course(
    result: Result | StudyResult,
    names: Names = None,
    *,
    band: Literal["std", "sem"] = "std",
    overlay: bool = False,
    log: bool = False,
    ax: "Axes | None" = None,
) -> "Figure":
    """The mean of the replicates over time, in a band of one standard deviation or error.

    Each of `names` has a panel, unless `overlay` or `ax` puts them in one. A scan of one parameter
    has a line for each value. The band of a quantity that is never negative stops at 0.
    """
    style.one_of("band", band, list(_BANDS))
    study = as_study(result)
    quantities = chosen(study, names)
    if len(study.time) < 2:
        raise ModelError("a time course needs rows at two times or more, and this result has one")
    require_at_most(1, study, "a time course")
    spread = study.std if band == "std" else study.sem

    def draw(
        axes: "Axes", mean: Floats, below: Floats, above: Floats, look: style.Look
    ) -> "Artist":
        if np.isfinite(above).any():
            low, high = mean - below, mean + above
            axes.fill_between(study.time, low, high, color=look.colour, alpha=0.25, lw=0)
        return axes.plot(study.time, mean, color=look.colour, linestyle=look.dashes)[0]

    by = next(iter(study.grid), None)
    figure, _ = _lines(
        study, quantities, lambda n: (study.mean(n), spread(n)), draw, "time", by, overlay, log, ax
    )
    if replicates := of_replicates(study, " of "):
        if np.any(study.stop_times < study.time[-1]):
            replicates += ", less those that have stopped"
        style.caption(figure, ax, f"Mean ± {_BANDS[band]}{replicates}")
    return figure


def curves(
    result: StudyResult,
    names: Names = None,
    *,
    x: str | None = None,
    burn_in: float | None = None,
    overlay: bool = False,
    log: bool | None = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """Time averages and their standard errors against `x`, by default the longest axis of a scan.

    A second parameter has a line for each value. Without `log`, values that span decades get a
    logarithmic axis.
    """
    study = as_study(result)
    quantities = chosen(study, names)
    if not study.grid:
        raise ModelError("curves need a scan, and this result varies no parameter")
    require_at_most(2, study, "curves")
    across = varied(study, x) if x else max(study.grid, key=lambda name: len(study.grid[name]))
    order, place = np.argsort(study.grid[across]), list(study.grid).index(across)
    values, with_errors = study.grid[across][order], []

    def measure(name: str) -> tuple[Floats, Floats]:
        found = average(study, name, burn_in)
        mean, error = (np.moveaxis(a, place, -1)[..., order] for a in (found.mean, found.error))
        with_errors.append(np.isfinite(error).any())
        return mean, error

    def draw(
        axes: "Axes", mean: Floats, below: Floats, above: Floats, look: style.Look
    ) -> "Container":
        bars = [below, above] if np.isfinite(above).any() else None
        return axes.errorbar(
            values,
            mean,
            bars,
            color=look.colour,
            marker=look.marker,
            ls=look.dashes,
            ms=4,
            capsize=2,
        )

    by = next((name for name in study.grid if name != across), None)
    figure, all_axes = _lines(study, quantities, measure, draw, across, by, overlay, log, ax)
    if style.is_logarithmic(values):
        for axes in all_axes:
            style.log_scale(axes, "x")
    bars = "; bars: standard error" if any(with_errors) else ""
    style.caption(figure, ax, averaged_over(study, quantities, burn_in) + bars)
    return figure


def _lines(
    study: StudyResult,
    quantities: Sequence[Quantity],
    measure: Measure,
    draw: Callable[["Axes", Floats, Floats, Floats, style.Look], "Artist | Container"],
    x_label: str,
    by: str | None,
    overlay: bool,
    log: bool | None,
    ax: "Axes | None",
) -> tuple["Figure", list["Axes"]]:
    """Colours tell apart the values of the parameter `by`, or else the columns of a panel."""
    quantities = _in_panels(quantities, by, overlay or ax is not None)
    figure, all_axes = style.panels(len(quantities), ax)
    types = [declared.name for declared in study.model.molecule_types]
    for axes, quantity in zip(all_axes, quantities, strict=True):
        means, handles = [], []
        columns = list(quantity.columns.values())
        looks = style.looks([molecule_type_of(study, column) for column in columns], types)
        for column, look in zip(columns, looks, strict=True):
            mean, spread = measure(column)
            below = spread if np.any(study[column] < 0) else np.minimum(spread, mean)
            means.append(mean)
            if by is None:
                handles.append(draw(axes, mean, below, spread, look))
                continue
            rows = np.argsort(study.grid[by])
            for row, colour in zip(rows, style.ordered_colours(len(rows)), strict=True):
                draw(axes, mean[row], below[row], spread[row], style.Look(colour))
        axes.set(xlabel=style.literal(x_label), ylabel=axis_label(study, quantity.name))
        if list(quantity.columns) != [quantity.name]:
            legend_beside(axes, handles, list(quantity.columns))
        if style.use_log(log, np.array(means), quantity.name):
            style.log_scale(axes, "y")
    if by is not None:
        parameter_key(figure, all_axes, by, np.sort(study.grid[by]))
    return figure, all_axes


def _in_panels(quantities: Sequence[Quantity], by: str | None, shared: bool) -> Sequence[Quantity]:
    if by is not None:
        quantities = one_by_one(quantities)
        if shared and len(quantities) > 1:
            raise ModelError(f"with a line for each {by}, one panel has room for one quantity")
    if shared and len(quantities) > 1:
        return [Quantity("value", {each.name: each.name for each in one_by_one(quantities)})]
    return quantities
