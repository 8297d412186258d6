"""The distribution of cluster sizes."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from kmc_engine.clusters import size_bin_edges
from kmc_engine.plots import style
from kmc_engine.plots.cluster_tables import (
    ClusterSource,
    ClusterTables,
    Floats,
    cluster_tables,
    size_axis,
)
from kmc_engine.plots.legends import parameter_key
from kmc_engine.study.statistics import moments

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["size_distribution"]

_WEIGHTS = {"molecules": "share of molecules", "clusters": "number of clusters"}


def size_distribution(
    source: ClusterSource,
    name: str | None = None,
    *,
    weight: Literal["molecules", "clusters"] = "molecules",
    log: bool | None = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """The share of molecules in clusters of each size, or the number of those clusters.

    A study or an observer gives the time average of a `ClusterStatistics` or a `SizeDistribution`,
    which `name` picks if a study has several. The other sources give their present state.
    Where a point stands for a bin of sizes, it is the mean over them.
    """
    style.one_of("weight", weight, list(_WEIGHTS))
    found = cluster_tables(source, name, "mean_counts", "size distribution")
    per_run = _binned(found, weight)
    log, bins, sizes, bin_widths = size_axis(per_run[found.finished] > 0, log)
    mean, _, error = moments(np.add.reduceat(per_run, bins, axis=-1) / bin_widths, found.finished)
    # SizeDistribution counts one type, and by default is named after it.
    counted = found.name.removeprefix("mean_size.") if _is_exact(found) else "molecules"

    figure, (axes,) = style.panels(1, ax)
    lines = [(mean, error, style.looks([counted], found.molecule_types)[0].colour)]
    if found.varied:
        parameter, values = found.varied
        order = np.argsort(values)
        lines = list(zip(mean[order], error[order], style.ordered_colours(len(order)), strict=True))
        parameter_key(figure, [axes], parameter, values[order])
    for heights, widths, colour in lines:
        heights = np.where(heights > 0, heights, np.nan) if log else heights
        axes.plot(sizes, heights, color=colour, marker="o", markersize=3, linewidth=1)
        if np.isfinite(widths).any():
            low, high = np.maximum(heights - widths, 0), heights + widths
            if log:  # the error of the logarithm, or a size seen in one run would flood the plot
                low, high = (heights * np.exp(sign * widths / heights) for sign in (-1, 1))
            axes.fill_between(sizes, low, high, color=colour, alpha=0.25, lw=0)
    if log:
        style.log_scale(axes, "x")
        style.log_scale(axes, "y")
        # The bands of rare sizes are wide, and would set the scale.
        axes.set_ylim(mean[mean > 0].min() / 2, np.nanmax(mean) * 2)
    else:
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        axes.set_ylim(bottom=0)
    axes.set(xlabel=f"cluster size ({counted})", ylabel=f"{_WEIGHTS[weight]}, per size")
    band = "; band: standard error" if np.isfinite(error).any() else ""
    if found.caption:
        style.caption(figure, ax, found.caption + band)
    return figure


def _is_exact(found: ClusterTables) -> bool:
    return found.tables["mean_counts"].axes[-1] == "size"


def _binned(found: ClusterTables, weight: str) -> Floats:
    """Each run's total in each bin of `size_bin_edges`."""
    if not _is_exact(found):
        table = "mean_shares" if weight == "molecules" else "mean_counts"
        return np.asarray(found.tables[table].values, np.float64)
    values = found.tables["mean_counts"].values
    sizes = np.arange(values.shape[-1])
    values = values * (sizes if weight == "molecules" else sizes > 0)
    if weight == "molecules":
        with np.errstate(invalid="ignore"):
            values = values / values.sum(axis=-1, keepdims=True)
    starts = size_bin_edges(256)
    return np.add.reduceat(values, starts[starts < len(sizes)], axis=-1)
