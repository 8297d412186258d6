"""Keep events as a few numbers each, for an `EventTable`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import kmc_engine.plan.rows as rows
from kmc_engine.support.buffers import Stack, floats, ints, longs

_LARGEST_CHUNK = 1 << 17


class Records(NamedTuple):
    """A record is one edit, and stands for an event for each bit of its `RECORD_KINDS`.

    `serials` and `fields` have a row for each. `states` lists those of each created molecule.
    """

    times: Any
    serials: Any
    fields: Any
    states: Any

    @classmethod
    def empty(cls) -> Records:
        fields = np.zeros((0, rows.RECORD_ROW), np.int32)
        return cls(np.zeros(0), np.zeros((0, rows.PAIR_ROW), np.int64), fields, fields.ravel())


class Recorder:
    """Writes into a chunk at a time, so that nothing is copied as the table grows.

    `events` counts all that it has recorded. From `due` of them on, `hand_over` is to be called.
    """

    def __init__(self, hand_over: Callable[[], None]) -> None:
        self.hand_over = hand_over
        self.events = 0
        self.due = 1 << 62
        self.chunks: list[Records] = []
        self._start_chunk(64)

    def add(self, time: float, rule: int, kinds: int, serial: int, other_serial: int) -> int:
        """Returns where the record's `fields` start. Those that are not given here are 0."""
        if self.used == len(self.times):
            self._close_chunk()
        self.times[self.used] = time
        self.serials[self.used * rows.PAIR_ROW + rows.PAIR_FIRST] = serial
        self.serials[self.used * rows.PAIR_ROW + rows.PAIR_SECOND] = other_serial
        row = self.used * rows.RECORD_ROW
        self.fields[row + rows.RECORD_RULE] = rule
        self.fields[row + rows.RECORD_KINDS] = kinds
        self.used += 1
        while kinds:
            self.events += 1
            kinds &= kinds - 1
        return row

    def describe(self, row: int, site: int, other_site: int, value: int, other_value: int) -> None:
        self.fields[row + rows.RECORD_SITE] = site
        self.fields[row + rows.RECORD_OTHER_SITE] = other_site
        self.fields[row + rows.RECORD_VALUE] = value
        self.fields[row + rows.RECORD_OTHER_VALUE] = other_value

    def add_state(self, state: int) -> None:
        """Of the next site of the molecule whose creation was added last."""
        self.states.push(state)

    def records(self) -> Records:
        if self.used or len(self.chunks) != 1:
            parts = zip(*self.chunks, self._filled(), strict=True)
            self.replace(Records(*[np.concatenate(part) for part in parts]))
        return self.chunks[0]

    def replace(self, records: Records) -> None:
        self.chunks = [records]
        self._start_chunk(64)

    def _filled(self) -> Records:
        return Records(
            np.asarray(self.times)[: self.used],
            np.asarray(self.serials).reshape(-1, rows.PAIR_ROW)[: self.used],
            np.asarray(self.fields).reshape(-1, rows.RECORD_ROW)[: self.used],
            np.asarray(self.states.items)[: self.states.size],
        )

    def _close_chunk(self) -> None:
        self.chunks.append(self._filled())
        self._start_chunk(min(4 * self.used, _LARGEST_CHUNK))

    def _start_chunk(self, size: int) -> None:
        self.times = floats(size)
        self.serials = longs(size * rows.PAIR_ROW)
        self.fields = ints(size * rows.RECORD_ROW)
        self.states = Stack()
        self.used = 0
