"""The distribution of cluster sizes."""

from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kmc_engine.clusters import Clusters, cluster_statistics, size_bin_edges
from kmc_engine.engine.engine import KMCEngine
from kmc_engine.engine.result import Result
from kmc_engine.errors import ModelError
from kmc_engine.model.names import suggestion
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.observers import Observer
from kmc_engine.observers.table import Table
from kmc_engine.plots import style
from kmc_engine.plots.quantities import as_study, of_replicates, require_at_most
from kmc_engine.study import StudyResult
from kmc_engine.study.statistics import moments

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["size_distribution"]

Floats = NDArray[np.float64]

_WEIGHTS = {"molecules": "share of molecules", "clusters": "number of clusters"}
_LARGEST_LINEAR = 32
_LOG_EDGES = np.array([1, 2, 3, *(start << shift for shift in range(32) for start in range(4, 8))])


class _Distribution(NamedTuple):
    """`tables` has `name`.mean_counts, whose last axis is the size, after those of `finished`."""

    name: str
    tables: dict[str, Table]
    finished: NDArray[np.bool_]
    caption: str


def size_distribution(
    source: StudyResult | Observer | KMCEngine | Snapshot | Clusters,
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
    study = as_study(source) if isinstance(source, StudyResult | Result) else None
    found = _of_study(study, name) if study else _of_one(source, name)
    per_run = _binned(found, weight)
    occupied = np.nonzero(per_run[found.finished] > 0)[-1]
    if not len(occupied):
        raise ModelError("there is no distribution: no molecules, or no rows after the burn-in")
    edges = size_bin_edges(occupied.max() + 1)
    log = bool(edges[-1] > _LARGEST_LINEAR) if log is None else log
    # On a logarithmic axis the finest bins would crowd, and show mostly noise.
    bins = np.arange(1, len(edges) - 1)
    bins = bins[np.isin(edges[bins], _LOG_EDGES)] if log else bins
    starts = edges[bins]
    ends = _LOG_EDGES[1 : len(bins) + 1] if log else edges[bins + 1]
    per_size = np.add.reduceat(per_run, bins, axis=-1) / (ends - starts)
    sizes, (mean, _, error) = np.sqrt(starts * (ends - 1.0)), moments(per_size, found.finished)

    figure, (axes,) = style.panels(1, ax)
    lines = [(mean, error, style.COLOURS[0])]
    if study and study.grid:
        ((parameter, values),) = study.grid.items()
        order = np.argsort(values)
        lines = list(zip(mean[order], error[order], style.ordered_colours(len(order)), strict=True))
        style.parameter_key(figure, [axes], parameter, values[order])
    for heights, widths, colour in lines:
        heights = np.where(heights > 0, heights, np.nan) if log else heights
        axes.plot(sizes, heights, color=colour, marker="o", markersize=3, linewidth=1)
        if np.isfinite(widths).any():
            low, high = heights - widths, heights + widths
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
    # SizeDistribution counts one type, and by default is named after it.
    counted = found.name.removeprefix("mean_size.") if _is_exact(found) else "molecules"
    axes.set(xlabel=f"cluster size ({counted})", ylabel=f"{_WEIGHTS[weight]}, per size")
    band = "; band: standard error" if np.isfinite(error).any() else ""
    if found.caption:
        style.caption(figure, ax, found.caption + band)
    return figure


def _of_study(study: StudyResult, name: str | None) -> _Distribution:
    require_at_most(1, study, "a size distribution")
    observers = [
        table.removesuffix(".mean_counts")
        for table in study.tables
        if table.endswith(".mean_counts") and study.tables[table].axes[-1] in ("size", "size_bin")
    ]
    if not observers:
        raise ModelError(
            "the result has no size distribution: run a study with the observer ClusterStatistics, "
            "or with --observer clusters and an output file that ends in .nc"
        )
    name = name or observers[0]
    if name not in observers:
        hint = suggestion(name, observers) or f"; it has {', '.join(observers)}"
        raise ModelError(f"the result has no size distribution {name}{hint}")
    span = f"from time {study.observer_burn_ins[name]:g} to {study.time[-1]:g}"
    text = f"Mean {span}{of_replicates(study, ', ')}"
    return _Distribution(name, dict(study.tables), study.finished, text)


def _of_one(source: object, asked: str | None) -> _Distribution:
    if asked is not None and not (isinstance(source, Observer) and source.name == asked):
        raise ModelError(
            f"the name {asked} picks among the observers of a study; for the sizes in one type "
            "of molecule, attach a SizeDistribution and plot that"
        )
    if isinstance(source, KMCEngine):
        source = source.snapshot()
    if isinstance(source, Snapshot):
        source = cluster_statistics(source)
    if isinstance(source, Clusters):
        counts = np.bincount(source.sizes, source.counts, minlength=1)
        name, tables, text = "molecules", {"mean_counts": Table(("size",), counts)}, ""
    elif isinstance(source, Observer) and "mean_counts" in (tables := source.tables()):
        name, text = source.name, f"Mean from time {source.burn_in:g} to {source.engine.time:g}"
    else:
        raise ModelError(f"{source!r} has no distribution of cluster sizes")
    as_run = {
        f"{name}.{key}": Table(("replicate", *table.axes), table.values[np.newaxis])
        for key, table in tables.items()
    }
    return _Distribution(name, as_run, np.ones(1, np.bool_), text)


def _is_exact(found: _Distribution) -> bool:
    return found.tables[f"{found.name}.mean_counts"].axes[-1] == "size"


def _binned(found: _Distribution, weight: str) -> Floats:
    """Each run's total in each bin of `size_bin_edges`."""
    if not _is_exact(found):
        table = "mean_shares" if weight == "molecules" else "mean_counts"
        return found.tables[f"{found.name}.{table}"].values
    values = found.tables[f"{found.name}.mean_counts"].values
    sizes = np.arange(values.shape[-1])
    values = values * (sizes if weight == "molecules" else sizes > 0)
    if weight == "molecules":
        with np.errstate(invalid="ignore"):
            values = values / values.sum(axis=-1, keepdims=True)
    starts = size_bin_edges(256)
    return np.add.reduceat(values, starts[starts < len(sizes)], axis=-1)
