"""The quantities behind the built-in observers, each kept up in constant time per event."""

from __future__ import annotations

from typing import Any

import numpy as np

import kmc_engine.plan.cell as cell
import kmc_engine.plan.rows as rows
import kmc_engine.support.libm as libm
from kmc_engine.graph.aggregate_list import AggregateList, Measure
from kmc_engine.graph.graph import Graph
from kmc_engine.kinetics.averages import Gauge
from kmc_engine.kinetics.rates import Rates
from kmc_engine.mixture.pool import PoolFollower
from kmc_engine.model.limits import MAX_POOLED_MOLECULES
from kmc_engine.support.buffers import floats, grown, longs


class SizeMeasure(Measure):
    """Of the molecules of one type in each aggregate. `pooled` counts those that are in pools."""

    def __init__(self, aggregates: AggregateList, columns: list[int]) -> None:
        Measure.__init__(self, aggregates, columns)
        self.pooled = 0

    def add_copies(self, size: int, count: int, copies: int) -> None:
        """Of a pooled species that has `size` molecules, `count` of them of the type."""


class PooledSizes(PoolFollower):
    """Tells a measure of the copies in a pool."""

    def __init__(self, measure: SizeMeasure, size: int, count: int) -> None:
        self.measure = measure
        self.size = size
        self.count = count

    def follow(self, change: int) -> None:
        self.measure.pooled += self.count * change
        self.measure.add_copies(self.size, self.count, change)


class Census(SizeMeasure):
    """Over the aggregates: Σ n² in `total`, and in `bound` those of two or more with n > 0."""

    def __init__(self, aggregates: AggregateList, column: int) -> None:
        SizeMeasure.__init__(self, aggregates, [cell.SIZE, column])
        self.column = column
        self.bound = 0

    def update(self, slot: int, new: int, delta: int) -> None:
        now = self.aggregates.records[new + self.column]
        then = now - self.aggregates.touched.items[delta + self.column]
        size = self.aggregates.records[new + cell.SIZE]
        self.add(now * now - then * then)
        self.bound += (now > 0) & (size > 1)
        self.bound -= (then > 0) & (size - self.aggregates.touched.items[delta + cell.SIZE] > 1)

    def add_copies(self, size: int, count: int, copies: int) -> None:
        self.shift(count * count * copies)
        self.bound += copies if size > 1 else 0


class Histogram(SizeMeasure):
    """The number of aggregates with each count above 0, and its integral over time from `start`.

    A bin is integrated only when it changes, from the time in `since`.
    """

    def __init__(self, aggregates: AggregateList, column: int, start: float) -> None:
        SizeMeasure.__init__(self, aggregates, [column])
        self.column = column
        self.start = start
        self.used = 1
        self.counts = longs(1)
        self.since = floats(1)
        self.integrals = floats(1)

    def reserve(self, capacity: int) -> None:
        capacity = max(capacity, MAX_POOLED_MOLECULES)
        self.counts = grown(self.counts, self.used, capacity + 1)
        self.since = grown(self.since, self.used, capacity + 1)
        self.integrals = grown(self.integrals, self.used, capacity + 1)

    def update(self, slot: int, new: int, delta: int) -> None:
        now = self.aggregates.records[new + self.column]
        self._add(now - self.aggregates.touched.items[delta + self.column], -1)
        self._add(now, 1)

    def add_copies(self, size: int, count: int, copies: int) -> None:
        self._add(count, copies)

    def _add(self, size: int, change: int) -> None:
        if size and change:
            now = max(self.outdated.time, self.start)
            self.integrals[size] += self.counts[size] * (now - self.since[size])
            self.since[size] = now
            self.counts[size] += change
            self.add(change)
            self.used = max(self.used, size + 1)

    def state(self) -> dict[str, Any]:
        arrays = {"counts": self.counts, "since": self.since, "integrals": self.integrals}
        return {name: np.array(np.asarray(array)[: self.used]) for name, array in arrays.items()}

    def restore(self, state: dict[str, Any], start: float) -> None:
        self.start = start
        if len(state["since"]) > len(self.since):
            self.reserve(len(state["since"]))
        self.used = len(state["since"])
        np.asarray(self.since)[: self.used] = state["since"]
        np.asarray(self.integrals)[: self.used] = state["integrals"]


class Largest(SizeMeasure):
    """The greatest count of any aggregate, in `total`."""

    def __init__(self, aggregates: AggregateList, column: int) -> None:
        SizeMeasure.__init__(self, aggregates, [column])
        self.column = column
        self.counts = longs(1)

    def reserve(self, capacity: int) -> None:
        capacity = max(capacity, MAX_POOLED_MOLECULES)
        self.counts = grown(self.counts, self.total() + 1, capacity + 1)

    def update(self, slot: int, new: int, delta: int) -> None:
        now = self.aggregates.records[new + self.column]
        self.counts[now - self.aggregates.touched.items[delta + self.column]] -= 1
        self.add_copies(0, now, 1)

    def add_copies(self, size: int, count: int, copies: int) -> None:
        self.counts[count] += copies
        self.add(max(count - self.total(), 0))
        while self.total() and not self.counts[self.total()]:
            self.add(-1)


class PerMolecule(Gauge):
    """A measure's total over the number of molecules of a type, or the `inverse` of that."""

    def __init__(
        self, measure: SizeMeasure, graph: Graph, molecule_type: int, inverse: bool
    ) -> None:
        self.measure = measure
        self.graph = graph
        self.molecule_type = molecule_type
        self.inverse = inverse

    def read(self) -> float:
        molecules = self.graph.population[self.molecule_type] + self.measure.pooled
        if self.inverse:
            return libm.divide(molecules, self.measure.total())
        return libm.divide(self.measure.total(), molecules)


class BoundAggregates(Gauge):
    def __init__(self, census: Census) -> None:
        self.census = census

    def read(self) -> float:
        return float(self.census.bound)


class NullRate(Gauge):
    """The rate of null events that a rejection sampler would have."""

    def __init__(self, rates: Rates) -> None:
        self.rates = rates
        rates.start_comparing()

    def read(self) -> float:
        return self.rates.blocked.sums[rows.ROOT]


class AttemptRate(NullRate):
    """Its rate of attempts."""

    def read(self) -> float:
        return self.rates.total + self.rates.excess.sums[rows.ROOT]


class NullShare(NullRate):
    """The ratio of the two: θ."""

    def read(self) -> float:
        blocked = self.rates.blocked.sums[rows.ROOT]
        if blocked == 0:
            return 0.0
        return blocked / (self.rates.total + self.rates.excess.sums[rows.ROOT])
