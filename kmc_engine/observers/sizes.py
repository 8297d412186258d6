"""Observers of how the molecules of one type are spread over aggregates."""

from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kmc_engine.graph.aggregate_list import AggregateList
from kmc_engine.graph.sources import Source
from kmc_engine.kinetics.averages import Gauge
from kmc_engine.mixture.pool import Pool
from kmc_engine.observers.attachment import Attachment, ComputedGauge
from kmc_engine.observers.compositions import SizeCounts, SizeHistogram
from kmc_engine.observers.gauges import (
    BoundAggregates,
    Census,
    Histogram,
    Largest,
    PerMolecule,
    PooledSizes,
    SizeMeasure,
)
from kmc_engine.observers.observer import GaugeObserver, Observer, kept
from kmc_engine.observers.table import Table
from kmc_engine.support.stored import require, stored_array, stored_number

__all__ = ["AggregateCount", "AverageSize", "LargestAggregate", "SizeDistribution"]


class _OfType(Observer):
    _label = ""

    def __init__(
        self, molecule_type: str, *, burn_in: float = 0.0, name: str | None = None
    ) -> None:
        super().__init__(burn_in=burn_in, name=name)
        self.molecule_type = molecule_type

    def state(self) -> dict[str, object]:
        return {"molecule_type": self.molecule_type}

    def _default_name(self) -> str:
        return f"{self._label}.{self.molecule_type}"

    def _column(self, attachment: Attachment) -> tuple[int, AggregateList, int]:
        """The type's index, and where its count in each aggregate is kept."""
        mixture = attachment.simulation.mixture
        index = mixture.type_index(self.molecule_type)
        return index, mixture.connectivity_of(index).aggregates, mixture.molecule_column(index)

    def _counted(self, attachment: Attachment) -> SizeCounts:
        """For an engine that has no compiled counts."""
        return SizeCounts(attachment.engine, self.molecule_type)

    def _census(self, attachment: Attachment) -> Census:
        _, aggregates, column = self._column(attachment)
        for measure in aggregates.measures:
            if isinstance(measure, Census) and measure.column == column:
                return measure
        census = Census(aggregates, column)
        self._follow(attachment, census)
        return census

    def _pools(self, attachment: Attachment) -> list[tuple[Pool, int]]:
        """Those whose species has the type, each with the number of such molecules in a copy."""
        mixture = attachment.simulation.mixture
        index = mixture.type_index(self.molecule_type)
        counts = ((pool, int(np.sum(pool.plan.one.types == index))) for pool in mixture.pools)
        return [(pool, count) for pool, count in counts if count]

    def _follow(self, attachment: Attachment, measure: SizeMeasure) -> None:
        self._column(attachment)[1].follow(measure)
        for pool, count in self._pools(attachment):
            pool.followers.append(PooledSizes(measure, len(pool.plan.one.types), count))
            pool.followers[-1].follow(pool.count)


class AverageSize(_OfType, GaugeObserver):
    """Γ = Σ n_i² / N: how many of the type share the aggregate of a molecule picked at random."""

    _label = "gamma"

    def _connect(self, attachment: Attachment) -> Gauge:
        if not attachment.compiled:
            return ComputedGauge(self._counted(attachment).average_size)
        index, graph = self._column(attachment)[0], attachment.simulation.mixture.graph
        return PerMolecule(self._census(attachment), graph, index, False)


class AggregateCount(_OfType, GaugeObserver):
    """N_A: the aggregates of two or more molecules, with one of the type among them."""

    _label = "aggregates"

    def _connect(self, attachment: Attachment) -> Gauge:
        if not attachment.compiled:
            return ComputedGauge(self._counted(attachment).bound_aggregates)
        return BoundAggregates(self._census(attachment))


class LargestAggregate(_OfType):
    """The most molecules of the type in one aggregate. It is read at the rows only."""

    _label = "largest"
    every_event = False

    @kept
    def value(self) -> float:
        attachment = self._attached()
        if attachment.gauge is not None:
            return attachment.gauge.value()
        mixture = attachment.simulation.mixture
        index, _, column = self._column(attachment)
        pooled = max((count for pool, count in self._pools(attachment) if pool.count), default=0)
        return float(mixture.counts(mixture.connectivity_of(index), column).max(initial=pooled))

    def _connect(self, attachment: Attachment) -> Gauge | None:
        if not attachment.compiled:
            return ComputedGauge(self._counted(attachment).largest)
        self._column(attachment)
        attachment.parts.pop("largest", None)
        return None

    def _source(self, attachment: Attachment) -> Source | None:
        if not attachment.compiled or type(self).value is not LargestAggregate.value:
            return None
        if "largest" not in attachment.parts:
            _, aggregates, column = self._column(attachment)
            attachment.parts["largest"] = Largest(aggregates, column)
            self._follow(attachment, attachment.parts["largest"])
        largest: Largest = attachment.parts["largest"]
        return largest


class SizeDistribution(_OfType, GaugeObserver):
    """How many aggregates hold n molecules of the type, free ones included, in arrays indexed by n.

    Its `value` is the mean of n over the aggregates that hold any.
    """

    _label = "mean_size"

    @kept
    def counts(self) -> NDArray[np.int64]:
        """The distribution now."""
        counts: NDArray[np.int64] = self._histogram().state()["counts"]
        return counts[: np.flatnonzero(counts).max(initial=0) + 1]

    @property
    @kept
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
    @kept
    def mean_counts(self) -> NDArray[np.float64]:
        """The distribution averaged over the time since `burn_in`."""
        histogram, now = self._histogram(), self._attached().dynamics.loop.time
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

    def state(self) -> dict[str, object]:
        histogram, rows = self._histogram(), self._attached().parts["rows"]
        return super().state() | {
            "histogram": histogram.state(),
            "start": histogram.start,
            "rows": np.concatenate([np.zeros((2, 0), np.int64), *rows], axis=1),
            "row_ends": np.cumsum([row.shape[1] for row in rows], dtype=np.int64),
        }

    def restore(self, state: dict[str, object]) -> None:
        saved: Any = state
        attachment, subject = self._attached(), f"of observer {self.name}"
        since = stored_array(saved["histogram"]["since"], f"the times {subject}", "f")
        integrals = stored_array(
            saved["histogram"]["integrals"], f"the sums {subject}", "f", since.shape
        )
        rows = stored_array(saved["rows"], f"the rows {subject}", "i", (2, None))
        ends = stored_array(saved["row_ends"], f"the rows {subject}", "i", (len(attachment.times),))
        earliest = attachment.dynamics.earliest
        start = stored_number(
            saved["start"], f"the start {subject}", self.burn_in or earliest, attachment.start
        )
        is_sound = (
            len(since) >= len(self.counts())
            and np.all((since >= earliest) & (since <= max(attachment.start, 0)) & (integrals >= 0))
            and np.all((rows[0] > 0) & (rows[0] < len(since)) & (rows[1] > 0))
            and np.all(np.diff([0, *ends, rows.shape[1]]) >= 0)
            and ends.max(initial=0) == rows.shape[1]
        )
        require(is_sound, f"the distribution {subject} is malformed")
        self._histogram().restore({"since": since, "integrals": integrals}, start)
        attachment.parts["rows"] = np.split(rows, ends, axis=1)[:-1]

    def _histogram(self) -> Histogram | SizeHistogram:
        histogram: Histogram | SizeHistogram = self._attached().parts["histogram"]
        return histogram

    def _connect(self, attachment: Attachment) -> Gauge:
        parts = attachment.parts
        parts.setdefault("rows", [])
        if not attachment.compiled:
            counted = self._counted(attachment)
            parts["histogram"] = SizeHistogram(counted, attachment.dynamics, attachment.start)
            return ComputedGauge(counted.mean_size)
        index, aggregates, column = self._column(attachment)
        histogram = Histogram(aggregates, column, attachment.start)
        self._follow(attachment, histogram)
        if "histogram" in parts:
            histogram.restore(parts["histogram"].state(), parts["histogram"].start)
        parts["histogram"] = histogram
        return PerMolecule(histogram, attachment.simulation.mixture.graph, index, True)

    def _record_row(self) -> None:
        counts = self.counts()
        sizes = np.flatnonzero(counts)
        self._attached().parts["rows"].append(np.stack([sizes, counts[sizes]]))
