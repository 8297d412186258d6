"""Hold the global counts that a local function reads to ranges, so that its weights can stand."""

from __future__ import annotations

import kmc_engine.support.libm as libm
from kmc_engine.graph.sources import Outdated
from kmc_engine.matching.formula import Formula
from kmc_engine.matching.intervals import Intervals
from kmc_engine.support.buffers import floats
from kmc_engine.support.random import Random

_WEIGHTS_IN_A_NULL_EVENT = 4  # about how many are worked out in the time that one wastes


class HeldRanges:
    """Each weight is a bound over the ranges, and an attempt is accepted by its true weight.

    All `weights` must be worked out again when a range moves. So a range grows if its count leaves
    it after fewer `changes` than that, and shrinks once its `null_events` have cost as much. It
    also shrinks while a weight may be negative or not finite; over a single value, that is a fault.
    Whatever may call for a move posts the `task`.
    """

    def __init__(self, formula: Formula, outdated: Outdated) -> None:
        self.formula = formula
        self.intervals = Intervals(formula)
        self.outdated = outdated
        self.task = 0
        self.lows = floats(len(formula.sources))
        self.highs = floats(len(formula.sources))
        self.counts = floats(len(formula.sources))
        self.weights = self.changes = self.null_events = 0
        self.is_point = True
        self.saw_fault = False

    def bound(self) -> float:
        """Of the formula, whose local inputs are filled in. It is nan if the value may be bad."""
        for i in range(len(self.lows)):
            self.formula.values[self.formula.global_inputs[i]] = self.lows[i]
            self.intervals.ceilings[self.formula.global_inputs[i]] = self.highs[i]
        if self.is_point:
            return self.formula.run()
        self.intervals.run()
        is_sound = self.intervals.low >= 0 and self.intervals.high < libm.INFINITY
        if is_sound and not self.intervals.clipped:
            return self.intervals.high
        self.outdated.post(self.task)
        return libm.NAN

    def accepts(self, weight: float, bound: float, random: Random) -> bool:
        if self.is_point or (weight >= 0 and random.fraction() * bound < weight < libm.INFINITY):
            return True
        self.null_events += 1
        self.saw_fault = not 0 <= weight < libm.INFINITY
        self.outdated.post(self.task)
        return False

    def follow(self) -> bool:
        """Take note of the present counts. True if the ranges have moved."""
        changed = outside = False
        for i in range(len(self.counts)):
            source = self.formula.sources[i]
            count = source.value()
            changed |= count != self.counts[i]
            outside |= not self.lows[i] <= count <= self.highs[i]
            self.counts[i] = count
        self.changes += changed
        if self.saw_fault:
            self.reset()
        elif outside:
            self._cover(self.changes < 2 * self.weights)
        elif _WEIGHTS_IN_A_NULL_EVENT * self.null_events > self.weights:
            self.narrow()
        else:
            return False
        return True

    def narrow(self) -> None:
        for i in range(len(self.counts)):
            self.lows[i] = self.counts[i] - libm.floor((self.counts[i] - self.lows[i]) / 2)
            self.highs[i] = self.counts[i] + libm.floor((self.highs[i] - self.counts[i]) / 2)
        self._moved()

    def reset(self) -> None:
        """Hold each count to its present value."""
        for i in range(len(self.counts)):
            self.lows[i] = self.highs[i] = self.counts[i] = self.formula.sources[i].value()
        self._moved()

    def _cover(self, grow: bool) -> None:
        for i in range(len(self.counts)):
            count, low, high = self.counts[i], self.lows[i], self.highs[i]
            reach = 2 * (high - low) if grow else libm.floor((high - low) / 2)
            # Many rates divide by a count, so a range takes in 0 only once the count has been 0.
            below = max(count - reach, min(count, 1.0))
            if count < low:
                self.lows[i], self.highs[i] = below, high if grow else count + reach
            elif count > high:
                self.lows[i], self.highs[i] = low if grow else below, count + reach
        self._moved()

    def _moved(self) -> None:
        self.changes = self.null_events = 0
        self.is_point, self.saw_fault = True, False
        for i in range(len(self.counts)):
            self.is_point &= self.lows[i] == self.highs[i]

    def state(self) -> list[float]:
        return [self.weights, self.changes, self.null_events] + list(self.lows) + list(self.highs)  # noqa: RUF005

    def restore(self, state: list[float]) -> bool:
        """False, with nothing taken, unless the ranges hold the present counts."""
        self.reset()
        size = len(self.counts)
        tallies, lows, highs = state[:3], state[3 : 3 + size], state[3 + size :]
        if len(highs) != size or min(state) < 0 or max(tallies) > 2.0**62:
            return False
        for i in range(size):
            if not lows[i] <= self.counts[i] <= highs[i]:
                return False
        for i in range(size):
            self.lows[i], self.highs[i] = lows[i], highs[i]
        self._moved()
        self.weights, self.changes, self.null_events = map(int, tallies)
        return True
