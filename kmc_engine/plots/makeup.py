"""What clusters are made of: bonds per molecule, and composition and bound share by size."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from kmc_engine.errors import ModelError
from kmc_engine.plots import style
from kmc_engine.plots.cluster_tables import (
    NOTHING_TO_PLOT,
    ClusterSource,
    ClusterTables,
    Floats,
    cluster_tables,
    size_axis,
)
from kmc_engine.plots.legends import legend_beside, parameter_key
from kmc_engine.plots.quantities import MOST_PANELS
from kmc_engine.study.statistics import moments

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["bonds_per_molecule", "bound_share_by_size", "composition_by_size"]


def bonds_per_molecule(
    source: ClusterSource, name: str | None = None, *, ax: "Axes | None" = None
) -> "Figure":
    """For each molecule type, the share of its molecules that have 0, 1, 2 ... bound sites.

    A study or an observer gives the time average of a `ClusterStatistics`, which `name` picks if a
    study has several. The other sources give their present state. A scan of one parameter has a
    panel for each type.
    """
    found = cluster_tables(source, name, "mean_bond_counts", "count of bonds per molecule")
    table = found.tables["mean_bond_counts"]
    counts, types = np.asarray(table.values, np.float64), table.labels["molecule_type"]
    shares, errors = _pooled(counts, counts.sum(axis=-1, keepdims=True), found)
    bonds = np.arange(counts.shape[-1], dtype=np.float64)
    figure, all_axes = _draw(found, types, bonds, shares, errors, ax, bars=True)
    for axes in all_axes:
        axes.set(xlabel="bonds per molecule", ylabel="share of the type's molecules")
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    return figure


def composition_by_size(
    source: ClusterSource,
    name: str | None = None,
    *,
    log: bool | None = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """Each type's share of the molecules in clusters of each size.

    It takes the same sources as `bonds_per_molecule`. `log` is for the axis of sizes.
    """
    found = cluster_tables(source, name, "mean_composition", "composition by size")
    table = found.tables["mean_composition"]
    counts, types = np.asarray(table.values, np.float64), table.labels["molecule_type"]
    everything = counts.sum(axis=-1, keepdims=True)
    return _by_size(found, types, counts, everything, "share of molecules", log, ax)


def bound_share_by_size(
    source: ClusterSource,
    name: str | None = None,
    *,
    log: bool | None = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """For each kind of site, the share that is bound in clusters of each size.

    It takes the same sources as `bonds_per_molecule`. `log` is for the axis of sizes.
    """
    found = cluster_tables(source, name, "mean_bound_sites", "bound share by size")
    bound, sites = found.tables["mean_bound_sites"], found.tables["mean_sites"]
    if not bound.labels["site"]:
        raise ModelError("these molecules have no sites, so there is no bound share")
    part, whole = (np.asarray(table.values, np.float64) for table in (bound, sites))
    return _by_size(found, bound.labels["site"], part, whole, "share of sites bound", log, ax)


def _by_size(
    found: ClusterTables,
    labels: Sequence[str],
    part: Floats,
    whole: Floats,
    y_label: str,
    log: bool | None,
    ax: "Axes | None",
) -> "Figure":
    """`part` and `whole` end with the axes of the size bin and the label."""
    axis = size_axis(whole[found.finished].sum(axis=-1) > 0, log)
    part, whole = (np.add.reduceat(a, axis.bins, axis=-2).swapaxes(-1, -2) for a in (part, whole))
    figure, all_axes = _draw(found, labels, axis.sizes, *_pooled(part, whole, found), ax)
    for axes in all_axes:
        axes.set(xlabel="cluster size (molecules)", ylabel=y_label)
        if axis.log:
            style.log_scale(axes, "x")
        else:
            axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    return figure


def _pooled(part: Floats, whole: Floats, found: ClusterTables) -> tuple[Floats, Floats]:
    """The ratio of the replicates' totals, and its standard error by the delta method.

    A mean of the replicates' own ratios would give a size seen once the weight of a common one.
    """
    replicate = found.finished.ndim - 1
    whole = np.broadcast_to(whole, part.shape)
    mean_whole = moments(whole, found.finished)[0]
    with np.errstate(invalid="ignore", divide="ignore"):
        ratio = moments(part, found.finished)[0] / mean_whole
        error = moments(part - np.expand_dims(ratio, replicate) * whole, found.finished)[2]
        witnesses = ((whole > 0) & found.finished[..., np.newaxis, np.newaxis]).sum(replicate)
        return ratio, np.where(witnesses > 1, error / mean_whole, np.nan)


def _draw(
    found: ClusterTables,
    labels: Sequence[str],
    x: Floats,
    shares: Floats,
    errors: Floats,
    ax: "Axes | None",
    bars: bool = False,
) -> tuple["Figure", list["Axes"]]:
    """`shares` end with the axes of the label and of x. A label with no molecules is left out."""
    shown = [i for i in range(len(labels)) if np.isfinite(shares[..., i, :]).any()]
    if not shown:
        raise ModelError(NOTHING_TO_PLOT)
    if found.varied is None:
        figure, all_axes = style.panels(1, ax)
        looks = style.looks([labels[i].partition(".")[0] for i in shown], found.molecule_types)
        for place, (i, look) in enumerate(zip(shown, looks, strict=True)):
            if bars:
                width = 0.8 / len(shown)
                centres = x - 0.4 + (place + 0.5) * width
                _bars(all_axes[0], centres, width, shares[i], errors[i], look, labels[i])
            else:
                _line(all_axes[0], x, shares[i], errors[i], look, labels[i])
        handles = all_axes[0].containers if bars else all_axes[0].lines
        legend_beside(all_axes[0], handles[-len(shown) :], [labels[i] for i in shown])
    else:
        parameter, values = found.varied
        if len(shown) > (MOST_PANELS if ax is None else 1):
            raise ModelError(
                f"with a line for each {parameter}, this plot needs {len(shown)} panels; fix it "
                f"with select({parameter}={values[0]:g}), or --at {parameter}={values[0]:g}"
            )
        figure, all_axes = style.panels(len(shown), ax)
        order = np.argsort(values)
        for axes, i in zip(all_axes, shown, strict=True):
            for row, colour in zip(order, style.ordered_colours(len(order)), strict=True):
                _line(axes, x, shares[row, i], errors[row, i], style.Look(colour), labels[i])
            axes.set_title(labels[i], loc="left", fontsize="medium")
        parameter_key(figure, all_axes, parameter, values[order])
    for axes in all_axes:
        axes.set_ylim(0, None if bars else 1.03)
    if found.caption:
        marks = "bars" if bars and found.varied is None else "band"
        error = f"; {marks}: standard error" if np.isfinite(errors).any() else ""
        style.caption(figure, ax, found.caption + error)
    return figure, all_axes


def _line(
    axes: "Axes", x: Floats, shares: Floats, errors: Floats, look: style.Look, label: str
) -> None:
    seen = np.isfinite(shares)
    x, shares, errors = x[seen], shares[seen], errors[seen]
    axes.plot(
        x,
        shares,
        color=look.colour,
        marker=look.marker,
        linestyle=look.dashes,
        markersize=3.5,
        linewidth=1,
        clip_on=False,  # or the marks at 0 would be cut in half
        label=label,
    )
    if np.isfinite(errors).any():
        low, high = np.clip([shares - errors, shares + errors], 0, 1)
        axes.fill_between(x, low, high, color=look.colour, alpha=0.25, lw=0)


def _bars(
    axes: "Axes",
    x: Floats,
    width: float,
    shares: Floats,
    errors: Floats,
    look: style.Look,
    label: str,
) -> None:
    axes.bar(x, shares, width, color=look.colour, hatch=look.hatch, label=label)
    if np.isfinite(errors).any():
        axes.vlines(x, *np.clip([shares - errors, shares + errors], 0, 1), color="0.2", lw=1)
