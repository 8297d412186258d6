"""What runs and observers need of a simulation, whether the compiled loop or a `step` drives it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from math import inf
from time import perf_counter, process_time
from typing import Protocol

from kmc_engine.errors import SimulationError
from kmc_engine.graph.sources import Source
from kmc_engine.kinetics.followers import Follower
from kmc_engine.matching.formula import Formula
from kmc_engine.model import Model
from kmc_engine.plan import Plan

Reader = Callable[[], float]


class LoopState(Protocol):
    """`interrupted` pauses a loop before its next attempt; `stopping` ends it after an event."""

    time: float
    events: int
    null_events: int
    alarm: float
    interrupted: bool
    stopping: bool
    stop_if: Formula | None
    followers: list[Follower]


class Dynamics(ABC):
    """`observables` reads each of the model's, by name. No time is before `earliest`."""

    earliest = 0.0
    model: Model
    loop: LoopState
    observables: Mapping[str, Reader]

    def __init__(self) -> None:
        self._alarms: list[tuple[float, Callable[[], None]]] = []
        self._spent = 0.0, 0.0
        self._entered: tuple[float, float] | None = None

    @abstractmethod
    def planned(self) -> Plan:
        """The model as tables."""

    @abstractmethod
    def sources(self, polled: list[Follower]) -> Sequence[Source]:
        """What a formula reads, by the plan's numbers. Adds what must follow events to `polled`."""

    @abstractmethod
    def events_by_rule(self) -> tuple[list[int], list[int]]:
        """The events, and the null events, in the order of the model's rules."""

    @abstractmethod
    def refuse_endless_attempts(self, to_a_time: bool) -> None:
        """Raise if the loop, which has paused, has long been working without an event."""

    @abstractmethod
    def _advance(self, until: float, events: int, attempts: int) -> int: ...

    def advance(self, until: float, events: int, attempts: int) -> int:
        """Go on to a time, until `events` have happened in all, or for a number of attempts."""
        self.require_idle()
        self._entered = perf_counter(), process_time()
        try:
            return self._advance(until, events, attempts)
        finally:
            self._spent, self._entered = self.seconds(), None

    def catch_up(self) -> None:  # noqa: B027
        """Take note of whatever changed the state since the last run."""

    def at_rows(self, read: Reader) -> Reader:
        """What gives the value of `read` for a row."""
        return read

    @property
    def busy(self) -> bool:
        return self._entered is not None

    def require_idle(self) -> None:
        if self.busy:
            raise SimulationError("a sampler, observer or subscriber cannot drive its own engine")

    def seconds(self) -> tuple[float, float]:
        """The wall and CPU time spent in the loop."""
        wall, cpu = self._spent
        if self._entered is None:
            return wall, cpu
        return wall + perf_counter() - self._entered[0], cpu + process_time() - self._entered[1]

    def set_alarm(self, time: float, callback: Callable[[], None]) -> None:
        """Call it before the first attempt from that time on."""
        self._alarms.append((time, callback))
        self.loop.alarm = min(self.loop.alarm, time)

    def _ring(self) -> None:
        due = [callback for time, callback in self._alarms if time <= self.loop.time]
        self._alarms = [alarm for alarm in self._alarms if alarm[0] > self.loop.time]
        self.loop.alarm = min((time for time, _ in self._alarms), default=inf)
        for callback in due:
            callback()
