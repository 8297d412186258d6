"""What a checkpoint says of any observer. Each built-in one checks its own state in `restore`."""

from math import inf
from typing import Any

import numpy as np

from kmc_engine import observers
from kmc_engine.clusters import ClusterStatistics
from kmc_engine.observers import Observer
from kmc_engine.support.stored import (
    require,
    stored_array,
    stored_count,
    stored_list,
    stored_number,
)

BUILT_IN: dict[str, type[Observer]] = {
    kind.__name__: kind
    for kind in (ClusterStatistics, *(getattr(observers, name) for name in observers.__all__))
    if issubclass(kind, Observer) and kind is not Observer
}
_SETTINGS = ("molecule_type", "keep", "kinds", "rules", "molecules", "compartment")


def rebuilt(state: dict[str, Any]) -> Observer:
    settings = {key: state["own"][key] for key in _SETTINGS if key in state["own"]}
    return BUILT_IN[state["class"]](**settings, burn_in=state["burn_in"], name=state["name"])


def hands_over(state: dict[str, Any]) -> bool:
    """Whether it is an `EventTable` with a function, which no file can hold."""
    return state["class"] == "EventTable" and bool(state["own"]["hands_over"])


def check(state: dict[str, Any], earliest: float, now: float) -> None:
    name, kind = stored_list([state["name"], state["class"]], "an observer's name", of=str)
    subject = f"of observer {name or kind}"
    require(name and "own" in state, f"the name or the state {subject} is missing")
    require(isinstance(state["settings"], dict), f"the settings {subject} are malformed")
    burn_in = stored_number(state["burn_in"], f"the burn_in {subject}", 0)
    times = stored_array(state["times"], f"the times {subject}", "f")
    is_rising = np.all(np.diff([earliest, *times, now]) >= 0)
    require(is_rising, f"the times {subject} do not lead up to the present")
    for key in ("values", "intervals"):
        stored_array(state[key], f"the {key} {subject}", "f", times.shape)
    stored_count(state["last_row"], f"the last row {subject}", -1)
    integral, duration = stored_list(state["totals"], f"the totals {subject}", 2)
    _check_integral(integral, duration, now - earliest, subject)
    for mean in stored_list(state["averages"], f"the means {subject}"):
        since, held, integral, duration = stored_list(mean, f"a mean {subject}", 4)
        stored_number(since, f"the start of a mean {subject}", burn_in or earliest)
        stored_number(held, f"the value {subject}", or_nan=True)
        _check_integral(integral, duration, since - earliest, subject)


def _check_integral(integral: object, duration: object, longest: float, subject: str) -> None:
    stored_number(integral, f"an integral {subject}", -inf, inf, or_nan=True)
    stored_number(duration, f"a duration {subject}", 0, longest * (1 + 1e-6))
