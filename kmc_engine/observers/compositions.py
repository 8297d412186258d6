"""The sizes of aggregates, from the compositions that any engine can give."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from kmc_engine.kinetics.dynamics import Dynamics
from kmc_engine.kinetics.followers import Follower
from kmc_engine.mixture.counted import type_position
from kmc_engine.support import libm

if TYPE_CHECKING:
    from kmc_engine.engine.base import KMCEngine


class SizeCounts:
    """Each figure takes time in proportion to the number of different compositions."""

    def __init__(self, engine: "KMCEngine", molecule_type: str) -> None:
        self._compositions = engine.compositions
        self._position = type_position(engine.model, molecule_type)
        engine.compositions()  # an engine that has none says so at once

    def by_size(self) -> dict[int, int]:
        """How many aggregates hold each number above 0 of the type."""
        counts: dict[int, int] = {}
        for composition, copies in self._compositions().items():
            if copies and (size := composition[self._position]):
                counts[size] = counts.get(size, 0) + copies
        return counts

    def average_size(self) -> float:
        position, molecules, squares = self._position, 0, 0
        for composition, copies in self._compositions().items():
            size = composition[position]
            molecules += copies * size
            squares += copies * size * size
        return libm.divide(squares, molecules)

    def bound_aggregates(self) -> float:
        position, items = self._position, self._compositions().items()
        return float(sum([n for each, n in items if each[position] and sum(each) > 1]))

    def largest(self) -> float:
        return float(max(self.by_size(), default=0))

    def mean_size(self) -> float:
        counts = self.by_size()
        return libm.divide(sum(size * n for size, n in counts.items()), sum(counts.values()))


class SizeHistogram:
    """Integrates `SizeCounts.by_size` over time, with the state of the compiled `Histogram`."""

    def __init__(self, sizes: SizeCounts, dynamics: Dynamics, start: float) -> None:
        self.start = start
        self._sizes, self._loop = sizes, dynamics.loop
        self._counts = sizes.by_size()
        self._since: defaultdict[int, float] = defaultdict(lambda: self.start)
        self._integrals: defaultdict[int, float] = defaultdict(float)
        dynamics.loop.followers.append(Follower(self._follow, "the sizes", None))

    def state(self) -> dict[str, Any]:
        sizes = range(max([0, *self._counts, *self._integrals]) + 1)
        return {
            "counts": np.array([self._counts.get(size, 0) for size in sizes], np.int64),
            "since": np.array([self._since.get(size, self.start) for size in sizes]),
            "integrals": np.array([self._integrals.get(size, 0.0) for size in sizes]),
        }

    def restore(self, state: dict[str, Any], start: float) -> None:
        self.start = start
        self._since.update(enumerate(state["since"].tolist()))
        self._integrals.update(enumerate(state["integrals"].tolist()))

    def _follow(self) -> float:
        now, before = max(self._loop.time, self.start), self._counts
        self._counts = self._sizes.by_size()
        for size in {size for size, _ in before.items() ^ self._counts.items()}:
            self._integrals[size] += before.get(size, 0) * (now - self._since[size])
            self._since[size] = now
        return 0.0
