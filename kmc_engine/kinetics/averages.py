"""Means that weigh each state by how long it lasts."""

from __future__ import annotations

import kmc_engine.support.libm as libm


class Gauge:
    """A quantity of the present state that compiled code can read."""

    def read(self) -> float:
        return libm.NAN

    def value(self) -> float:
        """`read`, for Python."""
        return self.read()


class RunningMean:
    """Times before `start`, and those at which the value is nan, do not count."""

    def __init__(self, gauge: Gauge, start: float) -> None:
        self.gauge = gauge
        self.since = start
        self.held = libm.NAN
        self.integral = 0.0
        self.duration = 0.0

    def follow(self, time: float) -> None:
        self.record(time, self.gauge.read())

    def record(self, time: float, value: float) -> None:
        if time > self.since and value != self.held:
            if self.held == self.held:
                self.integral += self.held * (time - self.since)
                self.duration += time - self.since
            self.since = time
        self.held = value

    def totals(self, now: float) -> tuple[float, float]:
        """The integral and the duration up to `now`.

        It changes nothing, so where a run pauses cannot change the result.
        """
        if now > self.since and self.held == self.held:
            last = now - self.since
            return self.integral + self.held * last, self.duration + last
        return self.integral, self.duration

    def mean(self, now: float) -> float:
        integral, duration = self.totals(now)
        return libm.divide(integral, duration)

    def state(self) -> list[float]:
        return [self.since, self.held, self.integral, self.duration]

    def restore(self, state: list[float]) -> None:
        self.since, self.held, self.integral, self.duration = state
