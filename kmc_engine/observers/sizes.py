"""Observers of how the molecules of one type are spread over aggregates."""

from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kmc_engine.graph.aggregate_list import AggregateList
from kmc_engine.kinetics.averages import Gauge
from kmc_engine.observers.gauges import BoundAggregates, Census, Histogram, PerMolecule
from kmc_engine.observers.observer import Attachment, GaugeObserver, Observer
from kmc_engine.observers.table import Table

__all__ = ["AggregateCount", "AverageSize", "LargestAggregate", "SizeDistribution"]


class _OfType(Observer):
    _label = ""

    def __init__(
        self, molecule_type: str, *, burn_in: float = 0.0, name: str | None = None
    ) -> None:
        super().__init__(burn_in=burn_in, name=name)
        self.molecule_type = molecule_type

    def state(self) -> dict[str, Any]:
        return {"molecule_type": self.molecule_type}

    def _default_name(self) -> str:
        return f"{self._label}.{self.molecule_type}"

    def _column(self, attachment: Attachment) -> tuple[int, AggregateList, int]:
        """The type's index, and where its count in each aggregate is kept."""
        mixture = attachment.simulation.mixture
        index = mixture.type_index(self.molecule_type)
        return index, mixture.connectivity_of(index).aggregates, mixture.molecule_column(index)

    def _census(self, attachment: Attachment) -> Census:
        _, aggregates, column = self._column(attachment)
        for measure in aggregates.measures:
            if isinstance(measure, Census) and measure.column == column:
                return measure
        census = Census(aggregates, column)
        aggregates.follow(census)
        return census


class AverageSize(_OfType, GaugeObserver):
    """Γ = Σ n_i² / N: how many of the type share the aggregate of a molecule picked at random."""

    _label = "gamma"

    def _connect(self, attachment: Attachment) -> Gauge:
        index, graph = self._column(attachment)[0], attachment.simulation.mixture.graph
        return PerMolecule(self._census(attachment), graph, index, False)


class AggregateCount(_OfType, GaugeObserver):
    """N_A: the aggregates of two or more molecules, with one of the type among them."""

    _label = "aggregates"

    def _connect(self, attachment: Attachment) -> Gauge:
        return BoundAggregates(self._census(attachment))


class LargestAggregate(_OfType):
    """The most molecules of the type in one aggregate. It is read at the rows only."""

    _label = "largest"
    every_event = False

    def _connect(self, attachment: Attachment) -> None:
        self._column(attachment)

    def value(self) -> float:
        mixture = self._attached().simulation.mixture
        index, _, column = self._column(self._attached())
        return float(mixture.counts(mixture.connectivity_of(index), column).max(initial=0))


class SizeDistribution(_OfType, GaugeObserver):
    """How many aggregates hold n molecules of the type, free ones included, in arrays indexed by n.

    Its `value` is the mean of n over the aggregates that hold any.
    """

    _label = "mean_size"

    def counts(self) -> NDArray[np.int64]:
        """The distribution now."""
        counts: NDArray[np.int64] = self._histogram().state()["counts"]
        return counts[: np.flatnonzero(counts).max(initial=0) + 1]

    @property
    def snapshots(self) -> NDArray[np.int64]:
        """The distribution at each of the times in `time`, one in each row."""
        rows = self._attached().parts["rows"]
        table = np.zeros(
            (len(rows), max((row[0].max(initial=0) for row in rows), default=0) + 1), np.int64
        )
        for line, (sizes, counts) in zip(table, rows, strict=True):
            line[sizes] = counts
        return table

    @property
    def mean_counts(self) -> NDArray[np.float64]:
        """The distribution averaged over the time since `burn_in`."""
        histogram, now = self._histogram(), self.engine.time
        state = histogram.state()
        if now <= histogram.start:
            return np.full(len(state["counts"]), nan)
        integrals = state["integrals"] + state["counts"] * (now - state["since"])
        return np.asarray(integrals / (now - histogram.start))

    def tables(self) -> dict[str, Table]:
        return {
            "counts": Table(("time", "size"), self.snapshots),
            "mean_counts": Table(("size",), self.mean_counts),
        }

    def state(self) -> dict[str, Any]:
        histogram, rows = self._histogram(), self._attached().parts["rows"]
        return super().state() | {
            "histogram": histogram.state(),
            "start": histogram.start,
            "rows": np.concatenate([np.zeros((2, 0), np.int64), *rows], axis=1),
            "row_ends": np.cumsum([row.shape[1] for row in rows], dtype=np.int64),
        }

    def restore(self, state: dict[str, Any]) -> None:
        self._histogram().restore(state["histogram"], state["start"])
        self._attached().parts["rows"] = np.split(state["rows"], state["row_ends"], axis=1)[:-1]

    def _histogram(self) -> Histogram:
        histogram: Histogram = self._attached().parts["histogram"]
        return histogram

    def _connect(self, attachment: Attachment) -> Gauge:
        index, aggregates, column = self._column(attachment)
        histogram = Histogram(aggregates, column, attachment.start)
        aggregates.follow(histogram)
        attachment.parts.update(histogram=histogram, rows=[])
        return PerMolecule(histogram, attachment.simulation.mixture.graph, index, True)

    def _record_row(self) -> None:
        counts = self.counts()
        sizes = np.flatnonzero(counts)
        self._attached().parts["rows"].append(np.stack([sizes, counts[sizes]]))
