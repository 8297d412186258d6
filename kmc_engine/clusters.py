"""What the clusters of any model look like, at one moment and over time.

A cluster is an aggregate: a connected set of molecules of any types, or one free molecule.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from math import nan
from typing import Any

import numpy as np
from attrs import evolve, field
from numpy.typing import ArrayLike, NDArray

from kmc_engine.errors import ModelError
from kmc_engine.model import MoleculeType
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.observers.observer import Observer, kept
from kmc_engine.observers.table import Table
from kmc_engine.support.arguments import counted_from
from kmc_engine.support.frozen import frozen
from kmc_engine.support.stored import stored_array

__all__ = ["ClusterStatistics", "Clusters", "cluster_statistics", "size_bin_edges"]

_EXACT_SIZES = 32
_BINS_PER_DOUBLING = 8
_LARGEST_WHOLE_SUM = 2**62  # which the sites of a huge pool can reach, over many rows


@frozen(eq=False, repr=False, kw_only=True)
class Clusters:
    """The clusters of one snapshot. A share or a mean of nothing is nan.

    `sizes` lists the sizes that occur, ascending. `counts[i]` clusters have the size `sizes[i]`,
    and hold `composition[i, t]` molecules of the type `molecule_types[t]` between them.
    `bond_counts[t, k]` molecules of that type have k bound sites. `largest_composition` counts
    the molecules of the largest cluster, the first of them if several tie. `bound_share` has
    keys such as "R.l", and pools the equivalent sites of one name. In the order of those keys,
    the clusters of size `sizes[i]` have `sites[i, s]` sites, and `bound_sites[i, s]` bound ones.
    Of the clusters of that size, `compartment_counts[i, c]` lie in `compartments[c]`.
    """

    molecule_types: tuple[str, ...]
    sizes: NDArray[np.int64]
    counts: NDArray[np.int64]
    composition: NDArray[np.int64]
    bond_counts: NDArray[np.int64]
    largest_composition: Mapping[str, int]
    bound_share: Mapping[str, float]
    sites: NDArray[np.int64] = field(factory=lambda: np.zeros((0, 0), np.int64))
    bound_sites: NDArray[np.int64] = field(factory=lambda: np.zeros((0, 0), np.int64))
    compartments: tuple[str, ...] = ()
    compartment_counts: NDArray[np.int64] = field(factory=lambda: np.zeros((0, 0), np.int64))

    @property
    def molecules(self) -> int:
        """N, the number of molecules."""
        return int(self.sizes @ self.counts)

    @property
    def shares(self) -> NDArray[np.float64]:
        """The share of all molecules that is in clusters of each of the `sizes`."""
        return _ratio(self.sizes * self.counts, self.molecules)

    @property
    def occupancy(self) -> float:
        """The average cluster occupancy, Σ s² n_s / N: the size of a random molecule's cluster."""
        return float(_ratio(self.sizes**2 @ self.counts, self.molecules))

    @property
    def largest_share(self) -> float:
        """The share of all molecules that is in the largest cluster."""
        return float(_ratio(self.sizes.max(initial=0), self.molecules))

    @property
    def bonds_per_molecule(self) -> dict[str, float]:
        """The mean number of bound sites on a molecule of each type."""
        bound = self.bond_counts @ np.arange(self.bond_counts.shape[1])
        means = _ratio(bound, self.bond_counts.sum(axis=1))
        return dict(zip(self.molecule_types, means.tolist(), strict=True))

    @property
    def compartment_shares(self) -> dict[str, float]:
        """The share of all molecules that is in the clusters of each compartment."""
        held = self.sizes @ self.compartment_counts if self.compartments else ()
        return dict(zip(self.compartments, _ratio(held, self.molecules).tolist(), strict=True))

    def __repr__(self) -> str:
        return (
            f"<Clusters: {self.molecules:,} molecules in {self.counts.sum():,} clusters, "
            f"the largest of {self.sizes.max(initial=0):,}>"
        )


def cluster_statistics(snapshot: Snapshot) -> Clusters:
    """The statistics of what `engine.snapshot()` gives, in time proportional to its sites.

    The copies in its pools count like any others.
    """
    if not isinstance(snapshot, Snapshot):
        raise ModelError(f"cluster statistics need what engine.snapshot() gives, not {snapshot!r}")
    parts = [(_of_molecules(part), copies) for part, copies in snapshot.parts() if copies]
    return _together(parts) if len(parts) > 1 else parts[0][0]


def _together(parts: Sequence[tuple[Clusters, int]]) -> Clusters:
    """So many copies of each of several mixtures of one model."""
    sizes = np.unique(np.concatenate([part.sizes for part, _ in parts]))
    sums = {}
    for name in ("counts", "composition", "sites", "bound_sites", "compartment_counts"):
        sums[name] = np.zeros((len(sizes), *getattr(parts[0][0], name).shape[1:]), np.int64)
        for part, copies in parts:
            sums[name][np.searchsorted(sizes, part.sizes)] += copies * getattr(part, name)
    largest = max((part for part, _ in parts), key=lambda part: part.sizes.max(initial=0))
    shares = _ratio(sums["bound_sites"].sum(axis=0), sums["sites"].sum(axis=0))
    return evolve(
        largest,
        sizes=sizes,
        bond_counts=np.sum([copies * part.bond_counts for part, copies in parts], axis=0),
        bound_share=dict(zip(largest.bound_share, shares.tolist(), strict=True)),
        **sums,  # type: ignore[arg-type]
    )


def _of_molecules(snapshot: Snapshot) -> Clusters:
    names = tuple(declared.name for declared in snapshot.molecule_types)
    types, bound = snapshot.types, snapshot.partners >= 0

    by_size = np.bincount(snapshot.sizes)
    sizes = np.flatnonzero(by_size)
    size_ranks = np.searchsorted(sizes, snapshot.sizes)[snapshot.aggregates]

    largest = snapshot.sizes.argmax() if len(types) else 0
    in_largest = np.bincount(types[snapshot.aggregates == largest], minlength=len(names))

    valence = max((len(declared.sites) for declared in snapshot.molecule_types), default=0)
    bonds = np.bincount(snapshot.owners[bound], minlength=len(types))

    sites, site_of_declared = _site_names(snapshot.molecule_types)
    kinds = site_of_declared[snapshot.declared_sites]
    site_ranks, shape = size_ranks[snapshot.owners], (len(sizes), len(sites))
    all_sites = _pair_counts(site_ranks, kinds, shape)
    bound_sites = _pair_counts(site_ranks[bound], kinds[bound], shape)
    bound_share = _ratio(bound_sites.sum(axis=0), all_sites.sum(axis=0))

    compartments = tuple(each.name for each in snapshot.compartments)
    places = snapshot.aggregate_compartments
    cluster_ranks = np.searchsorted(sizes, snapshot.sizes[: len(places)])
    return Clusters(
        molecule_types=names,
        sizes=sizes,
        counts=by_size[sizes],
        composition=_pair_counts(size_ranks, types, (len(sizes), len(names))),
        bond_counts=_pair_counts(types, bonds, (len(names), valence + 1)),
        largest_composition=dict(zip(names, in_largest.tolist(), strict=True)),
        bound_share=dict(zip(sites, bound_share.tolist(), strict=True)),
        sites=all_sites,
        bound_sites=bound_sites,
        compartments=compartments,
        compartment_counts=_pair_counts(cluster_ranks, places, (len(sizes), len(compartments))),
    )


def size_bin_edges(bins: int) -> NDArray[np.int64]:
    """Bin i of the axis "size_bin" holds the sizes from `edges[i]` to `edges[i + 1] - 1`.

    Below 32, bin i is size i. From there on each doubling has 8 bins, so 152 bins reach a million.
    """
    index = np.arange(bins + 1, dtype=np.int64)
    doublings, step = np.divmod(np.maximum(index - _EXACT_SIZES, 0), _BINS_PER_DOUBLING)
    coarse = (_EXACT_SIZES + step * (_EXACT_SIZES // _BINS_PER_DOUBLING)) << doublings
    return np.where(index < _EXACT_SIZES, index, coarse)


_EDGES = size_bin_edges(_EXACT_SIZES + 32 * _BINS_PER_DOUBLING)

# The axes of each statistic in one row.
_AXES = {
    "counts": ("size_bin",),
    "shares": ("size_bin",),
    "largest_share": (),
    "largest_composition": ("molecule_type",),
    "bonds_per_molecule": ("molecule_type",),
    "bound_share": ("site",),
    "composition": ("size_bin", "molecule_type"),
    "bond_counts": ("molecule_type", "bonds"),
    "sites": ("size_bin", "site"),
    "bound_sites": ("size_bin", "site"),
    "compartment_shares": ("compartment",),
    "compartment_counts": ("size_bin", "compartment"),
}
# With a time axis as well, these would dwarf the rest of a study's result.
_AVERAGED_ONLY = ("composition", "bond_counts", "sites", "bound_sites", "compartment_counts")
_LATER_SUMS = ("sites", "bound_sites")  # which a run that began in format 1 lacks


class ClusterStatistics(Observer):
    """The statistics of `Clusters` at each row, and their means over the rows since `burn_in`.

    Its `value` is the average cluster occupancy. In its `tables`, sizes are binned by
    `size_bin_edges`. Given a `compartment`, it sees only the clusters that lie there.
    """

    every_event = False
    compartment: str | None = None
    _in_state = ("_rows", "_latest", "_sums")

    def __init__(
        self, compartment: str | None = None, *, burn_in: float = 0.0, name: str | None = None
    ) -> None:
        super().__init__(burn_in=burn_in, name=name)
        if compartment is not None:  # a checkpoint compares the attributes with those that it saved
            self.compartment = compartment

    def start(self) -> None:
        self._latest: tuple[int, Clusters] | None = None
        now = _binned(self.clusters())
        self._rows: dict[str, list[NDArray[Any]]] = {
            name: [] for name in now if name not in _AVERAGED_ONLY
        }
        self._sums = {name: np.zeros_like(now[name]) for name in now if name in _AVERAGED_ONLY}

    @kept
    def clusters(self) -> Clusters:
        """The statistics now, with every size exact."""
        events = self._attached().dynamics.loop.events
        if self._latest is None or self._latest[0] != events:
            snapshot = self.engine.snapshot()
            if self.compartment is not None:
                snapshot = snapshot.within(self.compartment)
            self._latest = events, cluster_statistics(snapshot)
        return self._latest[1]

    def value(self) -> float:
        return self.clusters().occupancy

    def tables(self) -> dict[str, Table]:
        """Each statistic over time, and as "mean_" and its name its average since `burn_in`."""
        now, late = self.clusters(), self.time >= counted_from(self.burn_in)
        table = partial(_labelled, now)
        tables = {}
        for name, rows in self._over_time().items():
            tables[name] = table(("time", *_AXES[name]), rows)
            # A row without molecules has no shares, and its zeros would dilute the others.
            counted = rows[late & rows.any(axis=1) if name == "shares" else late]
            mean = _ratio(np.nansum(counted, 0, np.float64), np.isfinite(counted).sum(axis=0))
            tables[f"mean_{name}"] = table(_AXES[name], mean)
        for name, total in self._sums.items():
            tables[f"mean_{name}"] = table(_AXES[name], _ratio(total, late.sum()))
        return tables

    def state(self) -> dict[str, object]:
        placed = {} if self.compartment is None else {"compartment": self.compartment}
        return {"rows": self._over_time(), "sums": dict(self._sums), **placed}

    def restore(self, state: dict[str, object]) -> None:
        saved: Any = state
        now, rows = _binned(self.clusters()), len(self._attached().times)

        def checked(part: str, name: str, *first: int) -> NDArray[Any]:
            lengths = zip(_AXES[name], now[name].shape, strict=True)
            shape = (*first, *(None if axis in ("size_bin", "bonds") else n for axis, n in lengths))
            subject = f"the {name} of observer {self.name}"
            is_huge = part == "sums" and np.max(saved[part][name], initial=0) >= _LARGEST_WHOLE_SUM
            kind = "f" if is_huge else now[name].dtype.kind
            return np.asarray(stored_array(saved[part][name], subject, kind, shape))

        self._rows = {name: list(checked("rows", name, rows)) for name in self._rows}
        is_old = saved["sums"].keys().isdisjoint(_LATER_SUMS)
        names = [name for name in self._sums if not (is_old and name in _LATER_SUMS)]
        self._sums = {name: checked("sums", name) for name in names}

    def _default_name(self) -> str:
        return "clusters" if self.compartment is None else f"clusters.{self.compartment}"

    def _forget(self) -> None:
        self._latest = None

    def _record_row(self) -> None:
        now = _binned(self.clusters())
        for name, rows in self._rows.items():
            rows.append(now[name])
        counted = self._attached().times[-1] >= counted_from(self.burn_in)
        for name, total in self._sums.items():
            total = _stacked([total, now[name] * counted]).sum(axis=0)
            is_huge = total.max(initial=0) >= _LARGEST_WHOLE_SUM
            self._sums[name] = total.astype(np.float64) if is_huge else total

    def _over_time(self) -> dict[str, NDArray[Any]]:
        if self._rows["counts"]:
            return {name: _stacked(rows) for name, rows in self._rows.items()}
        now = _binned(self.clusters())
        return {name: now[name][np.newaxis][:0] for name in self._rows}


def moment_tables(clusters: Clusters) -> dict[str, Table]:
    """The "mean_" tables that `ClusterStatistics` would have with this as its only row."""
    binned = _binned(clusters)
    return {f"mean_{name}": _labelled(clusters, _AXES[name], binned[name]) for name in binned}


def _labelled(clusters: Clusters, axes: tuple[str, ...], values: NDArray[Any]) -> Table:
    labels = {
        "molecule_type": clusters.molecule_types,
        "site": tuple(clusters.bound_share),
        "compartment": clusters.compartments,
    }
    return Table(axes, values, {axis: labels[axis] for axis in axes if axis in labels})


def _binned(clusters: Clusters) -> dict[str, NDArray[Any]]:
    bins = np.searchsorted(_EDGES, clusters.sizes, side="right") - 1

    def by_bin(values: NDArray[Any]) -> NDArray[Any]:
        totals = np.zeros((bins.max(initial=0) + 1, *values.shape[1:]), values.dtype)
        np.add.at(totals, bins[: len(values)], values)
        return totals

    binned = {
        "counts": by_bin(clusters.counts),
        "shares": by_bin(clusters.shares),
        "largest_share": np.array(clusters.largest_share),
        "largest_composition": np.array(list(clusters.largest_composition.values()), np.int64),
        "bonds_per_molecule": np.array(list(clusters.bonds_per_molecule.values())),
        "bound_share": np.array(list(clusters.bound_share.values())),
        "composition": by_bin(clusters.composition),
        "bond_counts": clusters.bond_counts,
        "sites": by_bin(clusters.sites),
        "bound_sites": by_bin(clusters.bound_sites),
    }
    if clusters.compartments:
        binned["compartment_shares"] = np.array(list(clusters.compartment_shares.values()))
        binned["compartment_counts"] = by_bin(clusters.compartment_counts)
    return binned


def _stacked(rows: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """The rows along a new first axis, the shorter ones padded with zeros."""
    shape = (max(lengths) for lengths in zip(*(row.shape for row in rows), strict=True))
    table = np.zeros((len(rows), *shape), rows[0].dtype)
    for number, row in enumerate(rows):
        table[number, ...][tuple(map(slice, row.shape))] = row
    return table


def _site_names(molecule_types: Sequence[MoleculeType]) -> tuple[list[str], NDArray[np.int64]]:
    """The distinct names, such as "R.l", and which of them each declared site has."""
    numbers: dict[str, int] = {}
    declared = [
        numbers.setdefault(f"{molecule.name}.{site.name}", len(numbers))
        for molecule in molecule_types
        for site in molecule.sites
    ]
    return list(numbers), np.array(declared, np.int64)


def _pair_counts(
    rows: NDArray[Any], columns: NDArray[Any], shape: tuple[int, int]
) -> NDArray[np.int64]:
    flat = rows.astype(np.int64) * shape[1] + columns
    return np.bincount(flat, minlength=shape[0] * shape[1]).reshape(shape)


def _ratio(part: ArrayLike, whole: ArrayLike) -> NDArray[np.float64]:
    ratio = np.full(np.shape(part), nan)
    np.divide(part, whole, out=ratio, where=np.not_equal(whole, 0))
    return ratio
