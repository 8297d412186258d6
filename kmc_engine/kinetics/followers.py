"""Quantities that Python code gives, read after each event at the cost of the call alone."""

from __future__ import annotations

from collections.abc import Callable
from numbers import Real

import numpy as np

import kmc_engine.support.libm as libm
from kmc_engine.errors import SimulationError
from kmc_engine.graph.sources import Outdated, Source
from kmc_engine.kinetics.averages import Gauge, RunningMean


class Follower(Gauge):
    """Keeps what `function` last gave, and records it in `average`. Errors name the `subject`."""

    def __init__(
        self, function: Callable[[], object], subject: str, average: RunningMean | None
    ) -> None:
        self.function = function
        self.subject = subject
        self.average = average
        self.latest = libm.NAN

    def read(self) -> float:
        return self.latest

    def follow(self, time: float) -> None:
        self.latest = libm.NAN
        try:
            self.latest = as_number(self.function(), self.subject)
        finally:
            if self.average is not None:
                self.average.record(time, self.latest)


class GaugeSource(Source):
    """Lets a formula read a gauge."""

    def __init__(self, gauge: Gauge) -> None:
        Source.__init__(self, Outdated(0, 0, 0))
        self.gauge = gauge

    def value(self) -> float:
        return self.gauge.read()


def follow_all(followers: list[Follower], time: float) -> None:
    """If one raises, the others still follow."""
    failure = None
    for follower in followers:
        try:
            follower.follow(time)
        except Exception as error:
            if failure is None:
                failure = error
    if failure is not None:
        raise failure


def as_number(value: object, subject: str) -> float:
    # The test for an abstract class is slow, so the usual types come first.
    if isinstance(value, (float, int)) or isinstance(value, Real | np.bool_):  # noqa: SIM101
        return float(value)
    raise SimulationError(f"{subject} gave {value!r}, not a number")
