"""The window of time over which the bounds of time-dependent rates hold."""

from __future__ import annotations

import kmc_engine.libm as libm
from kmc_engine.kinetics.reaction import Reaction
from kmc_engine.mixture.sources import Agenda

_LONGEST = 1e299


class Horizon:
    """A window is halved until its bounds would waste about one attempt.

    It depends on the trajectory alone, never on where a run stops or writes its rows.
    """

    def __init__(self, timed: list[Reaction], agenda: Agenda) -> None:
        self.timed = timed
        self.agenda = agenda
        self.discard()

    def discard(self) -> None:
        self.end = -libm.INFINITY if self.timed else libm.INFINITY
        self.span = 1.0

    def renew(self, now: float) -> None:
        """Bound every timed rate from now on, in a new window if the old one no longer serves."""
        self.check(now, now)
        if now >= self.end or self._waste(now) > 4:
            self.span = min(4 * self.span, _LONGEST)
            while True:
                self.span /= 2
                self.end = now + self.span
                if self.end <= libm.nextafter(now, libm.INFINITY):
                    # No time lies in between, so the present value holds throughout.
                    self.end = now
                    self._waste(now)
                    self.end = libm.nextafter(now, libm.INFINITY)
                    self.span = self.end - now
                    break
                if self._waste(now) <= 1:
                    break
            if now >= _LONGEST:
                self.end = libm.INFINITY
        for reaction in self.timed:
            self.agenda.post(2 * reaction.index)
            self.agenda.rule_flags[reaction.index] = 1  # evaluated here already

    def check(self, since: float, now: float) -> None:
        for reaction in self.timed:
            reaction.check(since, now)

    def _waste(self, now: float) -> float:
        """Set the bounds up to `end`, and estimate the attempts that their slack causes."""
        waste = 0.0
        for reaction in self.timed:
            thinning = reaction.thinning
            assert thinning is not None
            present = thinning.bound(now, now)
            reaction.value = thinning.bound(now, self.end)
            multiplier = reaction.multiplier()
            if not (multiplier > 0 and present < libm.INFINITY):
                continue
            if reaction.value > present:
                waste += multiplier * (reaction.value - present) * (self.end - now)
            # Short windows find where a rate turns bad; the floor is for bounds that only say so.
            suspect = thinning.intervals.low < 0 or thinning.intervals.clipped
            if suspect and not thinning.is_local and self.end - now > 1e-3 * max(now, 1e-6):
                waste = libm.INFINITY
        return waste
