"""Weigh all matches of a reactant again, when the ranges that its weights rest on have moved."""

from __future__ import annotations

from kmc_engine.graph.sources import Source
from kmc_engine.matching.ranges import HeldRanges
from kmc_engine.mixture.seeding import DeferredUpdate


class Revision(DeferredUpdate):
    """`source` is the sum of the weights, which is nan while one of them may be bad."""

    def __init__(self, source: Source, held: HeldRanges, earlier: list[DeferredUpdate]) -> None:
        self.source = source
        self.held = held
        self.earlier = earlier

    def run(self) -> None:
        for update in self.earlier:  # the ranges follow finished states only
            update.run()
        if self.held.follow():
            self.source.revise()
        while not (self.held.is_point or self.source.value() >= 0):
            self.held.narrow()
            self.source.revise()

    def restart(self) -> None:
        self.held.reset()
        self.source.revise()

    def restore(self, state: list[float]) -> bool:
        """False if the ranges cannot have been those of this mixture."""
        if not self.held.restore(state):
            return False
        weights = self.held.weights
        self.source.revise()
        self.held.weights = weights
        return self.held.is_point or self.source.value() >= 0
