"""An observer that keeps the events themselves."""

from collections import deque
from typing import Any

from kmc_engine.kinetics.events import Fire
from kmc_engine.observers.observer import Observer
from kmc_engine.support.arguments import checked_count, counted_from
from kmc_engine.support.stored import require, stored_count, stored_list, stored_number

__all__ = ["EventLog"]


class EventLog(Observer):
    """The time and rule of the last `keep` reactions since `burn_in`. `value` counts them all."""

    every_event = False
    _in_state = ("entries", "_seen")

    def __init__(
        self, keep: int = 100_000, *, burn_in: float = 0.0, name: str | None = None
    ) -> None:
        super().__init__(burn_in=burn_in, name=name)
        self.keep = checked_count("keep", keep)

    def start(self) -> None:
        self.entries: deque[tuple[float, str]] = deque(maxlen=self.keep)
        self._seen = 0
        self.engine.bus.subscribe(Fire, self._note)

    def value(self) -> float:
        return self._seen

    def state(self) -> dict[str, object]:
        return {"keep": self.keep, "seen": self._seen, "entries": list(map(list, self.entries))}

    def restore(self, state: dict[str, object]) -> None:
        saved: Any = state
        rules, now = {rule.name for rule in self.engine.model.rules}, self.engine.time
        earliest = self._attached().dynamics.earliest
        for time, rule in stored_list(saved["entries"], "the entries of an EventLog"):
            require(rule in rules, "an EventLog names a rule that the model has not")
            self.entries.append((stored_number(time, "the time of an event", earliest, now), rule))
        self._seen = stored_count(saved["seen"], "the events of an EventLog", len(self.entries))

    def _default_name(self) -> str:
        return "events"

    def _note(self, event: Fire) -> None:
        if event.time >= counted_from(self.burn_in):
            self._seen += 1
            self.entries.append((event.time, event.rule))
