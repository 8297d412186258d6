"""The event loop."""

from __future__ import annotations

from collections.abc import Callable

import kmc_engine.graph.sources as sources
import kmc_engine.kinetics.followers as followers
import kmc_engine.support.libm as libm
from kmc_engine.errors import SimulationError
from kmc_engine.kinetics.averages import RunningMean
from kmc_engine.kinetics.publisher import Publisher
from kmc_engine.kinetics.rates import Rates
from kmc_engine.matching.formula import Formula
from kmc_engine.mixture.mixture import Mixture
from kmc_engine.support.buffers import listed
from kmc_engine.support.random import Random

# Why `advance` returned.
PAUSED, REACHED, COUNTED, STOPPED = 0, 1, 2, 3


class Loop:
    """The next attempt is drawn as soon as the last is over, and kept when a run stops.

    `since` is the time of that last attempt. The callbacks: `update_sampler()` after aggregates
    changed, and `ring()` before the first attempt from the time `alarm` on.
    """

    def __init__(
        self,
        mixture: Mixture,
        rates: Rates,
        random: Random,
        publisher: Publisher,
        asked: list[int],
        most_molecules: int,
    ) -> None:
        self.publisher = publisher
        self.graph = mixture.graph
        self.outdated = mixture.outdated
        self.updates = mixture.updates
        self.rates = rates
        self.random = random
        self.asked = listed(asked)
        self.timed = len(self.rates.horizon.timed) > 0
        self.most_molecules = most_molecules
        self.time = 0.0
        self.since = 0.0
        self.next_time = 0.0
        self.scheduled = False
        self.editing = False
        self.interrupted = False
        self.stopping = False
        self.events = 0
        self.null_events = 0
        self.null_streak = 0
        self.empty_windows = 0
        self.averages: list[RunningMean] = []
        self.followers: list[followers.Follower] = []
        self.alarm = libm.INFINITY
        self.stop_if: Formula | None = None
        self.update_sampler: Callable[[], None] = _ignore
        self.ring: Callable[[], None] = _ignore

    def advance(self, until: float, events: int, attempts: int) -> int:
        """Go on to a time, until `events` have happened in all, or for a number of attempts."""
        if self.editing:
            raise SimulationError("this simulation was cut off inside an event, and cannot go on")
        while self.events < events:
            if not self.scheduled:
                self.schedule()
                self.observe()
            if self.next_time > until or self.next_time == libm.INFINITY:
                if until < libm.INFINITY:
                    self.rates.horizon.check(self.since, until)
                    self.time = until
                return REACHED
            if attempts == 0 or self.interrupted:
                return PAUSED
            attempts -= 1
            happened = self._attempt()
            if happened and self._must_stop():
                return STOPPED
        return COUNTED

    def schedule(self) -> bool:
        """Bring the rates up to date, and draw the time of the next attempt."""
        return self._schedule()

    def _schedule(self) -> bool:
        if self.outdated.updates.size:
            self.run_updates()
        if self.graph.total > self.most_molecules or self.graph.overflowed:
            raise self._limit()
        if self.outdated.changed.size:
            self.update_sampler()
        for i in range(len(self.asked)):
            self.outdated.post(sources.recount_task(self.asked[i]))
        if self.timed:
            self.rates.horizon.renew(self.since)
        total = self.rates.refresh(self.since)
        if total == libm.INFINITY:
            raise SimulationError(f"at time {self.since:g}, the rules' rates add up to infinity")
        wait = self.random.exponential() / total if total > 0 else libm.INFINITY
        self.next_time = min(self.since + wait, self.rates.horizon.end)
        self.scheduled = True
        return True

    def run_updates(self) -> None:
        while self.outdated.updates.size:
            self.outdated.updates.size -= 1
            index = self.outdated.updates.items[self.outdated.updates.size]
            self.outdated.update_flags[index] = 0
            update = self.updates[index]
            update.run()

    def observe(self) -> None:
        for average in self.averages:
            average.follow(self.since)

    def _must_stop(self) -> bool:
        return self.stopping or (self.stop_if is not None and self.stop_if.at_time(self.time) != 0)

    def _attempt(self) -> bool:
        now = self.next_time
        if self.timed:
            self.rates.horizon.check(self.since, now)
            if now >= self.rates.horizon.end:  # no attempt, so the clock need not follow
                self.since = now
                self.scheduled = False
                self.empty_windows += 1
                return False
        self.time = now
        if now >= self.alarm:
            self.ring()
        reaction = self.rates.draw(self.random)
        if reaction.draws is None:
            happened = reaction.choose(now)
        else:
            reaction.draws.take(reaction.first_draw, reaction.end_draw)
            happened = True
        self.since = now
        self.outdated.time = now
        self.scheduled = False
        if happened:
            if self.publisher.listening:
                self.publisher.begin(reaction.index)
            self.editing = True
            happened = reaction.rewrite.apply()
            if self.outdated.updates.size:
                self.run_updates()
            self.editing = False
        if not happened:
            if self.publisher.rule >= 0:
                self.publisher.cancel()
            reaction.null_events += 1
            self.null_events += 1
            self.null_streak += 1
            return False
        reaction.events += 1
        self.events += 1
        self.null_streak = self.empty_windows = 0
        if self.publisher.rule >= 0 or self.averages or self.followers:
            return self._conclude()
        return self._schedule()

    def _conclude(self) -> bool:
        try:
            self.schedule()
        finally:  # the event did happen, even if the next one cannot
            self.observe()
            try:
                if self.publisher.rule >= 0:
                    self.publisher.publish(self.time)
            finally:  # an observer's value may rest on what its subscribers have just heard
                if self.followers:
                    followers.follow_all(self.followers, self.time)
        return True

    def _limit(self) -> SimulationError:
        if self.graph.overflowed:
            return SimulationError(
                f"at time {self.since:g}, a pattern has over 2**31 matches at one molecule, or in "
                "all where aggregates count them"
            )
        return SimulationError(
            f"at time {self.since:g}, there are over {self.most_molecules:,} molecules; if the "
            "model is meant to make so many, raise the limit (--max-molecules, or max_molecules), "
            "or write `population` after the type of those that are free"
        )


def _ignore(*arguments: object) -> None:
    pass
