"""The observer interface."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import wraps
from math import nan
from typing import TYPE_CHECKING, Any, ClassVar, SupportsIndex, TypeVar

import numpy as np
from numpy.typing import NDArray

from kmc_engine.errors import KMCError
from kmc_engine.graph.sources import Source
from kmc_engine.kinetics.averages import Gauge
from kmc_engine.observers.attachment import BASIC_SETTINGS, Attachment
from kmc_engine.observers.table import Table
from kmc_engine.support.arguments import checked_time, counted_from
from kmc_engine.support.attributes import assign, attributes, state_without

if TYPE_CHECKING:
    from kmc_engine.engine.base import KMCEngine

__all__ = ["Observer"]

_Observer = TypeVar("_Observer", bound="Observer")
_Answer = TypeVar("_Answer")


class Answers:
    """What the `kept` members of an attached observer gave when it was copied."""

    def __init__(self, observer: "Observer") -> None:
        self.by_member: dict[str, Any] = {}
        for kind in type(observer).__mro__:
            for member in vars(kind).values():
                read = member.fget if isinstance(member, property) else member
                if callable(read) and read in _KEPT:
                    self.by_member[read.__qualname__] = read(observer)


_KEPT: list[object] = []


def kept(read: Callable[[_Observer], _Answer]) -> Callable[[_Observer], _Answer]:
    """Marks a member that needs the engine. A copy, which has none, answers as the original did."""

    @wraps(read)
    def answer(self: _Observer) -> _Answer:
        if self._attachment is None and self._answers is not None:
            earlier: _Answer = self._answers.by_member[read.__qualname__]
            return earlier
        return read(self)

    _KEPT.append(answer)
    return answer


class Observer(ABC):
    """One number about the state, as a `series` over a run's rows and as a time-weighted `mean`.

    The mean leaves out the times before `burn_in`. `name` is the observer's column in a result.
    """

    every_event: ClassVar[bool] = True
    """Whether `value` is read after each event. If not, `mean` is that of the rows."""

    burn_in = 0.0
    name = ""
    _attachment: Attachment | None = None
    _answers: Answers | None = None
    _in_state: ClassVar[tuple[str, ...]] = ()  # the attributes that a built-in `state` covers

    def __init__(self, *, burn_in: float = 0.0, name: str | None = None) -> None:
        self.burn_in = checked_time("burn_in", burn_in)
        self.name = name or ""

    def start(self) -> None:  # noqa: B027
        """Called when `self.engine` is there: the place to subscribe to its bus."""

    @abstractmethod
    def value(self) -> float:
        """The number for the present state. It must not change the simulation."""

    def tables(self) -> dict[str, Table]:
        """Arrays, by name, that a result should carry besides the series."""
        return {}

    def state(self) -> dict[str, object]:
        """What a checkpoint must keep: numbers, text and numpy arrays, in lists and dicts."""
        return {}

    def restore(self, state: dict[str, object]) -> None:  # noqa: B027
        """Take back what `state` gave. Called after `start`."""

    @property
    def engine(self) -> "KMCEngine":
        """The engine that it is attached to."""
        return (self._attachment or self._attached()).engine

    @property
    @kept
    def time(self) -> NDArray[np.float64]:
        """The times of the rows so far, over all runs."""
        return np.array(self._attached().times)

    @property
    @kept
    def series(self) -> NDArray[np.float64]:
        """The values at those times."""
        return np.array(self._attached().values)

    @property
    @kept
    def mean(self) -> float:
        """The mean since `burn_in`, leaving out nan; nan until there is something to average."""
        attachment = self._attached()
        if self.every_event:
            return attachment.average.mean(attachment.dynamics.loop.time)
        values = self.series[self.time >= counted_from(self.burn_in)]
        values = values[~np.isnan(values)]
        return float(values.mean()) if len(values) else nan

    def _default_name(self) -> str:
        return type(self).__name__

    def _connect(self, attachment: Attachment) -> Gauge | None:
        """Built-in observers set up their compiled part here, and return what gives `value`.

        If the engine rebuilds its mixture, it is called again, with the same `attachment.parts`.
        """
        return None

    def _source(self, attachment: Attachment) -> Source | None:
        """For `stop_if`: a faster way than `value` to follow an observer that has no gauge."""
        return None

    def _forget(self) -> None:  # noqa: B027
        """The state has changed with no event, so drop what was worked out from it."""

    def _record_row(self) -> None:  # noqa: B027
        """For what built-in observers keep of a row besides the value."""

    def _attached(self) -> Attachment:
        if self._attachment is None and self._answers is not None:
            raise KMCError(
                f"this copy of observer {self.name} keeps what was recorded, but has no engine; "
                "attach it to one, or copy the engine"
            )
        if self._attachment is None:
            raise KMCError(f"attach this {type(self).__name__} to an engine first")
        return self._attachment

    def __getstate__(self) -> object:
        """A copy is attached to nothing."""
        return state_without(self, "_attachment")

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[object, ...]:
        """A class of attrs gets a `__getstate__` that knows its own fields only."""
        original = self
        if self._attachment is not None:
            original = object.__new__(type(self))
            with self.engine._turns.reading():
                if _chooses_what_is_pickled(self):
                    assign(original, attributes(self) | {"_attachment": None})
                else:
                    assign(original, self._attachment.copied_attributes().with_stand_ins())
                assign(original, {"_answers": Answers(self)})
        reduced: Any = object.__reduce_ex__(original, protocol)
        make, arguments, *rest = reduced
        basics = {k: v for k, v in vars(original).items() if k in (*BASIC_SETTINGS, "_answers")}
        return _made_with, (make, arguments, basics), *rest


def _chooses_what_is_pickled(observer: Observer) -> bool:
    method = type(observer).__getstate__
    return method is not Observer.__getstate__ and not method.__module__.startswith("attr.")


def _made_with(
    make: Callable[..., Observer], arguments: tuple[Any, ...], basics: dict[str, Any]
) -> Observer:
    observer = make(*arguments)
    vars(observer).update(basics)
    return observer


class GaugeObserver(Observer):
    """An observer that compiled code keeps up, unless a subclass overrides `value`."""

    @kept
    def value(self) -> float:
        gauge = self._attached().gauge
        assert gauge is not None
        return gauge.value()
