"""An observer that records events in compiled code."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial, reduce
from operator import or_
from typing import TYPE_CHECKING, Any

import numpy as np

from kmc_engine.errors import ModelError
from kmc_engine.kinetics import events
from kmc_engine.kinetics.bus import GROUPS, as_tuple, bits_of
from kmc_engine.kinetics.events import Event, MoleculeEvent
from kmc_engine.kinetics.recorder import Recorder, Records
from kmc_engine.observers.event_batch import (
    KIND_NAMES,
    Column,
    EventBatch,
    Vocabulary,
    count_events,
    split,
)
from kmc_engine.observers.event_records import checked_records, record_event
from kmc_engine.observers.observer import Observer, kept
from kmc_engine.observers.table import Table
from kmc_engine.support.arguments import Whole, checked_count, counted_from

if TYPE_CHECKING:
    import pandas

__all__ = ["EventTable"]


class EventTable(Observer):
    """Every event since `burn_in`, one in each row. `table["time"]` is a column.

    `kinds`, `rules` and `molecules` (type names) filter as in `Bus.subscribe`. With `on_batch`,
    each `batch` rows are handed to that function and forgotten. `value` counts all rows so far.
    """

    KINDS = KIND_NAMES
    """The names of the kinds of event, in the order in which `tables` numbers them."""

    every_event = False

    def __init__(
        self,
        kinds: type[Event] | str | Iterable[type[Event] | str] = (Event, MoleculeEvent),
        *,
        rules: str | Iterable[str] | None = None,
        molecules: str | Iterable[str] | None = None,
        batch: Whole | None = None,
        on_batch: Callable[[EventBatch], object] | None = None,
        burn_in: float = 0.0,
        name: str | None = None,
    ) -> None:
        super().__init__(burn_in=burn_in, name=name)
        bits = _bits(as_tuple("kinds", kinds))
        self.kinds = tuple(kind.__name__ for kind, bit in events.KINDS.items() if bit & bits)
        self.rules, self.molecules = _names("rules", rules), _names("molecules", molecules)
        if not callable(on_batch) and (on_batch is not None or batch is not None):
            raise ModelError(f"on_batch must be a function that takes a batch, not {on_batch!r}")
        self.batch = checked_count("batch", 100_000 if batch is None else batch, 1, 2**60)
        self.on_batch = on_batch

    def start(self) -> None:
        bus, parts = self.engine.bus, self._attached().parts
        recorder, words = Recorder(self._hand_over), Vocabulary(self.engine.model)
        parts.update(recorder=recorder, words=words)
        self._forgotten(0)
        note = partial(record_event, recorder, words, bus)
        subscription = bus._subscription(_bits(self.kinds), note, self.rules, self.molecules)
        subscription.start, subscription.recorder = counted_from(self.burn_in), recorder
        bus._add(subscription)

    @kept
    def value(self) -> float:
        return self._recorder().events

    def __getitem__(self, name: str) -> Column:
        return self._held()[name]

    def __len__(self) -> int:
        """The rows that it holds."""
        return len(self._held())

    def __bool__(self) -> bool:
        return True

    @property
    def columns(self) -> Mapping[str, Column]:
        """Every column of the rows that it holds, by name."""
        return self._held().columns

    def to_pandas(self) -> "pandas.DataFrame":
        """The rows that it holds, as `EventBatch.to_pandas` gives them."""
        return self._held().to_pandas()

    def take(self) -> EventBatch:
        """The rows that it holds, which it then forgets."""
        recorder, batch = self._recorder(), self._held()
        recorder.replace(Records.empty())
        self._forgotten(recorder.events)
        return batch

    def flush(self) -> None:
        """Hand the rows that do not yet make a whole batch to `on_batch`."""
        if self.on_batch is None:
            raise ModelError("this EventTable has no on_batch to hand its rows to; use take()")
        self._hand_over()
        if held := len(self):
            self._hand_over_first(held)

    def tables(self) -> dict[str, Table]:
        """`events` has the rows as numbers, and `states` a line for each `Create` among them."""
        batch = self._held()
        numbers = batch._as_numbers()
        values = np.column_stack(list(numbers.values()))
        states = batch._created_states(named=False)[1].astype(np.float64)
        states[states < 0] = np.nan
        return {
            "events": Table(("event", "field"), values, {"field": tuple(numbers)}, ("event",)),
            "states": Table(("creation", "site"), states, {}, ("creation", "site")),
        }

    def state(self) -> dict[str, object]:
        recorder = self._recorder()
        settings = {"kinds": self.kinds, "rules": self.rules, "molecules": self.molecules}
        return settings | {
            "hands_over": self.on_batch is not None,
            "events": recorder.events,
            "records": recorder.records()._asdict(),
        }

    def restore(self, state: dict[str, object]) -> None:
        saved: Any = state
        recorder = self._recorder()
        records = checked_records(saved["records"], self._attached().parts["words"])
        held = count_events(records)
        recorder.events = checked_count("the events of an EventTable", saved["events"], held, 2**60)
        recorder.replace(records)
        self._forgotten(recorder.events - held)

    def _default_name(self) -> str:
        return "event_table"

    def _recorder(self) -> Recorder:
        recorder: Recorder = self._attached().parts["recorder"]
        return recorder

    @kept
    def _held(self) -> EventBatch:
        with self.engine._turns.reading():
            return EventBatch(self._recorder().records(), self._attached().parts["words"])

    def _forgotten(self, events: int) -> None:
        """It no longer holds the first so many."""
        if self.on_batch is not None:
            self._recorder().due = events + self.batch

    def _hand_over(self) -> None:
        while self._recorder().events >= self._recorder().due:
            self._hand_over_first(self.batch)

    def _hand_over_first(self, rows: int) -> None:
        """They are gone while `on_batch` runs, as it may save a checkpoint; back if it fails."""
        assert self.on_batch is not None
        recorder, words = self._recorder(), self._attached().parts["words"]
        records, due = recorder.records(), recorder.due
        head, rest = split(records, rows, words)
        recorder.replace(rest)
        recorder.due += rows
        try:
            self.on_batch(EventBatch(head, words))
        except BaseException:
            recorder.replace(records)
            recorder.due = due
            raise


def _bits(kinds: Iterable[Any]) -> int:
    named = {kind.__name__: kind for kind in GROUPS}
    classes: Iterable[Any] = (
        named.get(kind, kind) if isinstance(kind, str) else kind for kind in kinds
    )
    return reduce(or_, map(bits_of, classes), 0)


def _names(argument: str, given: Any) -> tuple[str, ...] | None:
    if given is None:
        return None
    names = as_tuple(argument, given)
    if not all(isinstance(name, str) for name in names):
        raise ModelError(f"an EventTable takes names as {argument}, not {names!r}")
    return tuple(sorted(set(names)))
