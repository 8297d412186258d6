"""The window of time over which the bounds of time-dependent rates hold."""

from __future__ import annotations

import kmc_engine.graph.sources as sources
import kmc_engine.plan.rows as rows
import kmc_engine.support.libm as libm
from kmc_engine.graph.sources import Outdated
from kmc_engine.kinetics.reaction import Reaction
from kmc_engine.support.buffers import ints

_LONGEST = 1e299


class Horizon:
    """A window is halved until its bounds would waste about one attempt for each timed rule.

    It depends on the trajectory alone, never on where a run stops or writes its rows. Only the
    `doubtful` rules have a rate that may turn negative or not finite before its `end`. `loosest` is
    the last rule whose bound was too wasteful for a window.
    """

    def __init__(self, reactions: list[Reaction], outdated: Outdated) -> None:
        self.reactions = reactions
        self.timed = [reaction for reaction in reactions if reaction.formula.clock >= 0]
        self.outdated = outdated
        self.doubtful: list[Reaction] = []
        self.is_doubtful = ints(len(reactions))
        self.loosest = -1
        self.discard()

    def discard(self) -> None:
        self.end = -libm.INFINITY if self.timed else libm.INFINITY
        self.span = 1.0
        self._doubt_all()

    def could_end(self, end: float, since: float, span: float) -> bool:
        """Whether a window of this span that was open at `since` can end then."""
        if end == libm.INFINITY:
            return not self.timed or since >= _LONGEST
        return len(self.timed) > 0 and end <= since + span

    def renew(self, now: float) -> None:
        """Bound the timed rates that are outdated, or all of them in a new window."""
        if now >= self.end or self._waste_of_changed(now) > 4 * len(self.timed):
            self._open_window(now)

    def check(self, since: float, now: float) -> None:
        for reaction in self.doubtful:
            reaction.check(since, now)

    def _doubt(self, reaction: Reaction) -> None:
        if not self.is_doubtful[reaction.index]:
            self.is_doubtful[reaction.index] = 1
            self.doubtful.append(reaction)

    def _doubt_all(self) -> None:
        for reaction in self.timed:
            self._doubt(reaction)

    def _open_window(self, now: float) -> None:
        self._doubt_all()
        self.check(now, now)
        self.span = min(4 * self.span, _LONGEST)
        while True:
            self.span /= 2
            self.end = now + self.span
            if self.end <= libm.nextafter(now, libm.INFINITY):
                # No time lies in between, so the present value holds throughout.
                self.end = now
                self._waste_of_all(now)
                self.end = libm.nextafter(now, libm.INFINITY)
                self.span = self.end - now
                break
            if self._waste_of_all(now) <= len(self.timed):
                break
        if now >= _LONGEST:
            self.end = libm.INFINITY
            self._doubt_all()
        for reaction in self.timed:
            self.outdated.post(sources.recount_task(reaction.index))
            self.outdated.rule_flags[reaction.index] = rows.RECOUNT  # evaluated here already

    def _waste_of_changed(self, now: float) -> float:
        waste = 0.0
        for i in range(self.outdated.rule_count):
            if self.outdated.rules[i] >= len(self.reactions):
                continue  # a group of rules, none of which is timed
            reaction = self.reactions[self.outdated.rules[i]]
            if reaction.formula.clock >= 0:
                waste += self._waste(reaction, now)
                if self.is_doubtful[reaction.index]:
                    reaction.check(now, now)
                self.outdated.rule_flags[reaction.index] = rows.RECOUNT
        return waste

    def _waste_of_all(self, now: float) -> float:
        self.doubtful = []
        waste = 0.0
        for reaction in self.timed:
            self.is_doubtful[reaction.index] = 0
            own = self._waste(reaction, now)
            if own > 1:
                self.loosest = reaction.index
            waste += own
        return waste

    def _waste(self, reaction: Reaction, now: float) -> float:
        """Set the rule's bound up to `end`, and estimate the attempts that its slack causes."""
        thinning = reaction.thinning
        assert thinning is not None
        present = thinning.bound(now, now)
        reaction.value = thinning.bound(now, self.end)
        suspect = (
            thinning.intervals.low < 0 or thinning.intervals.clipped
        ) and not thinning.is_local
        if suspect or not thinning.intervals.finite:
            self._doubt(reaction)
        multiplier = reaction.multiplier()
        if not (multiplier > 0 and present < libm.INFINITY):
            return 0.0
        # Short windows find where a rate turns bad; the floor is for bounds that only say so.
        if suspect and self.end - now > 1e-3 * max(abs(now), 1e-6):
            return libm.INFINITY
        if reaction.value > present:
            return multiplier * (reaction.value - present) * (self.end - now)
        return 0.0
