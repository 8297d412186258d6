"""The observer of what a simulation costs."""

from math import nan
from typing import Any

from kmc_engine.observers.observer import Attachment, Observer

__all__ = ["Timings"]


class Timings(Observer):
    """Time spent in the event loop, and the events and null events of each rule, since `burn_in`.

    Its `series` is the wall time per event up to each row, and its `mean` that up to now. Times are
    in seconds and are divided by the real events alone, so null events make them dearer.
    """

    every_event = False

    def value(self) -> float:
        return self.wall_per_event

    @property
    def mean(self) -> float:
        return self.wall_per_event

    @property
    def wall_per_event(self) -> float:
        return self._per_event("wall")

    @property
    def cpu_per_event(self) -> float:
        return self._per_event("cpu")

    @property
    def events(self) -> dict[str, int]:
        return self._by_rule("events")

    @property
    def null_events(self) -> dict[str, int]:
        return self._by_rule("null_events")

    def state(self) -> dict[str, Any]:
        return {"baseline": self._attached().parts.get("baseline")}

    def restore(self, state: dict[str, Any]) -> None:
        self._attached().parts["baseline"] = state["baseline"]

    def _default_name(self) -> str:
        return "seconds_per_event"

    def _connect(self, attachment: Attachment) -> None:
        def mark() -> None:
            if attachment.parts.get("baseline") is None:
                attachment.parts["baseline"] = _totals(attachment)

        attachment.simulation.set_alarm(attachment.start, mark)

    def _since_baseline(self, quantity: str) -> list[Any]:
        now = _totals(self._attached())
        baseline = self._attached().parts.get("baseline") or now
        return [x - y for x, y in zip(now[quantity], baseline[quantity], strict=True)]

    def _by_rule(self, quantity: str) -> dict[str, int]:
        names = (rule.name for rule in self.engine.model.rules)
        return dict(zip(names, self._since_baseline(quantity), strict=True))

    def _per_event(self, clock: str) -> float:
        events = sum(self._since_baseline("events"))
        return float(self._since_baseline(clock)[0] / events) if events else nan


def _totals(attachment: Attachment) -> dict[str, list[Any]]:
    wall, cpu = attachment.simulation.seconds()
    reactions = attachment.simulation.rates.reactions
    return {
        "wall": [wall],
        "cpu": [cpu],
        "events": [reaction.events for reaction in reactions],
        "null_events": [reaction.null_events for reaction in reactions],
    }
