"""The free copies of one species, kept as a count."""

from __future__ import annotations

from kmc_engine.errors import SimulationError
from kmc_engine.graph.sources import Source
from kmc_engine.matching.counters import Counter
from kmc_engine.mixture.seeding import DeferredUpdate, SpeciesCreator
from kmc_engine.model.limits import MAX_POOL_COPIES
from kmc_engine.plan.pools import PoolPlan


class PoolFollower:
    """Hears of every change in the number of a pool's copies."""

    def follow(self, change: int) -> None:
        pass


class Pool(DeferredUpdate):
    """A copy is made when it is chosen to react, and `run` takes back those that are free again.

    `probed` has placed one copy in another mixture, the probe. A clamped pool returns to its
    `level` after each event. While a pool is `waiting`, free copies stay molecules.
    """

    def __init__(
        self, plan: PoolPlan, creator: SpeciesCreator, free: Counter, probed: SpeciesCreator
    ) -> None:
        self.plan = plan
        self.creator = creator
        self.editor = self.creator.editor
        self.free = free
        self.probed = probed
        self.probe = self.probed.editor.graph
        self.copies = Source(self.editor.outdated)
        self.count = 0
        self.most = MAX_POOL_COPIES
        self.level = -1
        self.waiting = False
        self.followers: list[PoolFollower] = []

    def run(self) -> None:
        while self.free.value() > 0 and not self.waiting:
            self.editor.destroy(self.free.pick(0))
            self.editor.settle()
            self._change(1)
        if 0 <= self.level != self.count:
            self._change(self.level - self.count)
        if self.count > self.most:
            raise SimulationError(
                f"at time {self.editor.outdated.time:g}, there are more copies of "
                f"{self.plan.species} than the limit of {MAX_POOL_COPIES:.0e} for one species"
            )

    def add(self, copies: int) -> None:
        """Between events. A clamped pool is then held at its new count."""
        self.level = -1
        self._change(copies)
        self.run()
        if self.plan.clamped:
            self.level = self.count

    def take(self) -> None:
        """Turn one copy into molecules."""
        self.creator.place()
        self._change(-1)

    def counterpart(self, at: int) -> int:
        """The cell of the copy just taken that is this cell of the probe's copy."""
        m = len(self.probed.placed) - 1
        while self.probed.placed[m] > at:
            m -= 1
        return self.creator.placed[m] + at - self.probed.placed[m]

    def _change(self, change: int) -> None:
        self.count += change
        self.copies.shift(change)
        for follower in self.followers:
            follower.follow(change)
