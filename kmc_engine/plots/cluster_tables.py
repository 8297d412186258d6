"""The time averages of an observer of clusters, from a study, an observer or one moment."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kmc_engine.clusters import Clusters, cluster_statistics, moment_tables, size_bin_edges
from kmc_engine.engine.engine import KMCEngine
from kmc_engine.engine.result import Result
from kmc_engine.errors import ModelError
from kmc_engine.model.names import suggestion
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.observers import Observer
from kmc_engine.observers.table import Table
from kmc_engine.plots.quantities import as_study, of_replicates, require_at_most
from kmc_engine.study import StudyResult

Floats = NDArray[np.float64]

ClusterSource = StudyResult | Observer | KMCEngine | Snapshot | Clusters

NOTHING_TO_PLOT = "there is no distribution: no molecules, or no rows after the burn-in"

_LARGEST_LINEAR = 32
_LOG_EDGES = np.array([1, 2, 3, *(start << shift for shift in range(32) for start in range(4, 8))])


class ClusterTables(NamedTuple):
    """The observer `name`'s tables. Their axes start with those of `finished`.

    Those are the one parameter that `varied`, if there is any, and the replicate.
    """

    name: str
    tables: dict[str, Table]
    finished: NDArray[np.bool_]
    varied: tuple[str, Floats] | None
    molecule_types: list[str]
    caption: str


class SizeAxis(NamedTuple):
    """Each point pools the bins of `size_bin_edges` from its first in `bins` to the next's."""

    log: bool
    bins: NDArray[np.int64]
    sizes: Floats
    widths: NDArray[np.int64]


def cluster_tables(source: object, name: str | None, needed: str, subject: str) -> ClusterTables:
    """Of an observer that has the table `needed`. Messages call the plot `subject`."""
    if isinstance(source, StudyResult | Result):
        return _of_study(as_study(source), name, needed, subject)
    return _of_one(source, name, needed, subject)


def size_axis(occupied: NDArray[np.bool_], log: bool | None) -> SizeAxis:
    """For the bins up to the last that is `occupied`, which is a mask with the bins last."""
    if not occupied.any():
        raise ModelError(NOTHING_TO_PLOT)
    edges = size_bin_edges(int(np.nonzero(occupied)[-1].max()) + 1)
    log = bool(edges[-1] > _LARGEST_LINEAR) if log is None else log
    # On a logarithmic axis the finest bins would crowd, and show mostly noise.
    bins = np.arange(1, len(edges) - 1)
    bins = bins[np.isin(edges[bins], _LOG_EDGES)] if log else bins
    starts = edges[bins]
    ends = _LOG_EDGES[1 : len(bins) + 1] if log else edges[bins + 1]
    return SizeAxis(log, bins, np.sqrt(starts * (ends - 1.0)), ends - starts)


def _of_study(study: StudyResult, name: str | None, needed: str, subject: str) -> ClusterTables:
    require_at_most(1, study, f"a {subject}")
    observers = [
        table.removesuffix(f".{needed}")
        for table, each in study.tables.items()
        if table.endswith(f".{needed}") and {"size", "size_bin", "bonds"} & set(each.axes)
    ]
    if not observers and any(table.endswith(".mean_composition") for table in study.tables):
        raise ModelError(_stored_without(subject))
    if not observers:
        raise ModelError(
            f"the result has no {subject}: run a study with the observer ClusterStatistics, "
            "or with --observer clusters and an output file that ends in .nc"
        )
    name = name or observers[0]
    if name not in observers:
        hint = suggestion(name, observers) or f"; it has {', '.join(observers)}"
        raise ModelError(f"the result has no {subject} {name}{hint}")
    span = f"from time {study.observer_burn_ins[name]:g} to {study.time[-1]:g}"
    return ClusterTables(
        name,
        {key.removeprefix(f"{name}."): table for key, table in study.tables.items()},
        study.finished,
        next(iter(study.grid.items()), None),
        [declared.name for declared in study.model.molecule_types],
        f"Mean {span}{of_replicates(study, ', ')}",
    )


def _of_one(source: object, asked: str | None, needed: str, subject: str) -> ClusterTables:
    if asked is not None and not (isinstance(source, Observer) and source.name == asked):
        raise ModelError(
            f"the name {asked} picks among the observers of a study; for the sizes in one type "
            "of molecule, attach a SizeDistribution and plot that"
        )
    if isinstance(source, KMCEngine):
        source = source.snapshot()
    if isinstance(source, Snapshot):
        source = cluster_statistics(source)
    tables = source.tables() if isinstance(source, Observer) else {}
    if isinstance(source, Clusters) and needed in (tables := moment_tables(source)):
        name, types, text = "clusters", list(source.molecule_types), ""
    elif isinstance(source, Observer) and needed in tables:
        name, types = source.name, [each.name for each in source.engine.model.molecule_types]
        text = f"Mean from time {source.burn_in:g} to {source.engine.time:g}"
    elif "mean_composition" in tables:
        raise ModelError(_stored_without(subject))
    else:
        raise ModelError(f"{source!r} has no {subject} of clusters")
    as_run = {
        key: Table(("replicate", *table.axes), table.values[np.newaxis], table.labels)
        for key, table in tables.items()
    }
    return ClusterTables(name, as_run, np.ones(1, np.bool_), None, types, text)


def _stored_without(subject: str) -> str:
    return (
        f"these cluster statistics were stored by a version that kept no {subject}; "
        "run again, or plot the molecules of an engine, a checkpoint or a .species file"
    )
