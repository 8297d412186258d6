"""Where a simulation stands in time, as a checkpoint keeps it."""

from math import inf
from sys import float_info
from typing import Any, NamedTuple

from kmc_engine.support.stored import require, stored_count, stored_list, stored_number

_LATEST = float_info.max


class Pending(NamedTuple):
    """The attempt at `next_time` was drawn at `since`, from rates with these `values`.

    Their bounds hold until the end of the `window`, which is followed by its span.
    """

    since: float
    next_time: float | None
    window: list[float]
    values: list[float]


class Clock(NamedTuple):
    """`seconds` has the wall and the CPU time. Events are counted for each rule of the model.

    `earliest` is the time of the start if that was before 0, and is stored only then. So
    are the `ranges` to which local functions hold global counts, if there are any.
    """

    time: float
    random: dict[str, Any]
    seconds: list[float]
    events: list[int]
    null_events: list[int]
    pending: Pending
    earliest: float
    ranges: list[list[float]]

    def state(self) -> dict[str, Any]:
        state = self._asdict() | {"pending": self.pending._asdict()}
        for name in ("earliest", "ranges"):
            if not state[name]:
                del state[name]
        return state

    @classmethod
    def stored(cls, state: dict[str, Any], rules: int, fresh: dict[str, Any]) -> "Clock":
        """`fresh` is the state of a generator with the checkpoint's seed."""
        earliest = stored_number(state.get("earliest", 0), "the start", -_LATEST, 0)
        time = stored_number(state["time"], "the time", earliest, _LATEST)
        position = stored_count(state["random"]["state"]["state"], "the generator", 0, 2**128 - 1)
        random = fresh | {"state": fresh["state"] | {"state": position}}
        require(state["random"] == random, "the generator is not that of the seed")
        seconds = stored_list(state["seconds"], "the seconds", 2)
        events, null_events = (
            [stored_count(n, f"the {name}") for n in stored_list(state[name], f"the {name}", rules)]
            for name in ("events", "null_events")
        )
        stored_count(sum(events) + sum(null_events), "the number of attempts")
        seconds = [stored_number(each, "the seconds", 0, _LATEST) for each in seconds]
        pending = _pending(state["pending"], earliest, time)
        ranges = [
            [stored_number(each, "a range", 0, _LATEST) for each in stored_list(held, "a range")]
            for held in stored_list(state.get("ranges", []), "the ranges")
        ]
        return cls(time, random, seconds, events, null_events, pending, earliest, ranges)


def _pending(state: dict[str, Any], earliest: float, time: float) -> Pending:
    end, span = stored_list(state["window"], "the window", 2)
    window = [stored_number(end, "the window"), stored_number(span, "the window", 5e-324, _LATEST)]
    values = [
        stored_number(value, "a rate", or_nan=True)
        for value in stored_list(state["values"], "the rates")
    ]
    next_time, is_drawn = state["next_time"], state["next_time"] is not None
    since = stored_number(state["since"], "the last attempt", earliest if is_drawn else time, inf)
    if is_drawn:
        next_time = stored_number(next_time, "the next attempt", max(since, time), end)
    return Pending(since, next_time, window, values)
