"""The observer of what a simulation costs."""

from math import nan
from typing import Any

from kmc_engine.observers.attachment import Attachment
from kmc_engine.observers.observer import Observer, kept
from kmc_engine.support.stored import stored_count, stored_list, stored_number

__all__ = ["Timings"]


class Timings(Observer):
    """Time spent in the event loop, and the events and null events of each rule, since `burn_in`.

    Its `series` is the wall time per event up to each row, and its `mean` that up to now. Times are
    in seconds and are divided by the real events alone, so null events make them longer.
    """

    every_event = False

    def value(self) -> float:
        return self.wall_per_event

    @property
    def mean(self) -> float:
        return self.wall_per_event

    @property
    @kept
    def wall_per_event(self) -> float:
        """Seconds on the wall clock."""
        return self._per_event("wall")

    @property
    @kept
    def cpu_per_event(self) -> float:
        """Seconds of the whole process's CPU time."""
        return self._per_event("cpu")

    @property
    @kept
    def events(self) -> dict[str, int]:
        """The events of each rule, by its name."""
        return self._by_rule("events")

    @property
    @kept
    def null_events(self) -> dict[str, int]:
        """The null events of each rule, by its name."""
        return self._by_rule("null_events")

    def state(self) -> dict[str, object]:
        return {"baseline": self._attached().parts.get("baseline")}

    def restore(self, state: dict[str, object]) -> None:
        baseline: Any = state["baseline"]
        for name, now in _totals(self._attached()).items() if baseline is not None else ():
            earlier = stored_list(baseline[name], f"the {name} of Timings", len(now))
            for then, present in zip(earlier, now, strict=True):
                if name in ("wall", "cpu"):
                    stored_number(then, f"the {name} time of Timings", 0)
                else:
                    stored_count(then, f"the {name} of Timings", 0, present)
        self._attached().parts["baseline"] = baseline

    def _default_name(self) -> str:
        return "seconds_per_event"

    def _connect(self, attachment: Attachment) -> None:
        def mark() -> None:
            if attachment.parts.get("baseline") is None:
                attachment.parts["baseline"] = _totals(attachment)

        attachment.dynamics.set_alarm(attachment.start, mark)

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
    wall, cpu = attachment.dynamics.seconds()
    events, null_events = attachment.dynamics.events_by_rule()
    return {"wall": [wall], "cpu": [cpu], "events": events, "null_events": null_events}
