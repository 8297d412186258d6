"""A record of counts for each aggregate, and the measures that follow those counts."""

from __future__ import annotations

from itertools import accumulate, chain
from typing import Any

import numpy as np

import kmc_engine.mixture.node as node
import kmc_engine.plan.cell as cell
from kmc_engine.mixture.buffers import Stack, grown, ints, listed
from kmc_engine.mixture.sources import Agenda, Source


class Measure(Source):
    """A sum over aggregates of some function of their `columns`, zero where those all are."""

    def __init__(self, ledger: Ledger, columns: list[int]) -> None:
        Source.__init__(self, ledger.agenda)
        self.ledger = ledger
        self.columns = columns
        self.stamp = 0

    def update(self, slot: int, new: int, old: int) -> None:
        """The counts are at `new` in the ledger's records, and were those at `old` in `before`."""


class Ledger:
    """An aggregate is known by its slot. A vacant slot's counts are all zero.

    The counts that an aggregate had when an event first touched it are kept in `before`, so that
    `settle` visits only the measures of the columns that ended up different.
    """

    def __init__(self, index: int, agenda: Agenda, width: int) -> None:
        self.index = index
        self.agenda = agenda
        self.width = width
        self.stride = node.COUNTS + width
        self.records = ints(0)
        self.slots = 0
        self.vacancy = -1
        self.touched = Stack()
        self.before = Stack()
        self.indexed = False
        self.stale = Stack()
        self.measures: list[Measure] = []
        self.stamp = 0
        self.list_readers()

    def reserve(self, aggregates: int) -> None:
        self.records = grown(self.records, self.slots * self.stride, aggregates * self.stride)
        for measure in self.measures:
            measure.reserve(aggregates)

    def count(self, slot: int, column: int) -> int:
        return self.records[slot * self.stride + node.COUNTS + column]

    def generation(self, slot: int) -> int:
        return self.records[slot * self.stride + node.GENERATION]

    def allocate(self) -> int:
        slot = self.vacancy
        if slot >= 0:
            self.vacancy = self.records[slot * self.stride + node.HEAD]
        else:
            slot = self.slots
            self.slots += 1
        self.touch(slot)
        return slot

    def release(self, slot: int) -> None:
        """The caller has touched the slot and emptied its counts."""
        row = slot * self.stride
        self.records[row + node.GENERATION] = (self.records[row + node.GENERATION] + 1) & (
            cell.MOST >> 1
        )
        self.records[row + node.HEAD] = self.vacancy
        self.vacancy = slot

    def touch(self, slot: int) -> None:
        row = slot * self.stride
        if self.records[row + node.FLAGS] & node.TOUCHED:
            return
        self.records[row + node.FLAGS] |= node.TOUCHED
        if self.touched.size == 0:
            self.agenda.families.push(self.index)
        self.touched.push(slot)
        old = self.before.extend(self.width)
        for c in range(self.width):
            self.before.items[old + c] = self.records[row + node.COUNTS + c]

    def settle(self) -> None:
        for i in range(self.touched.size):
            slot = self.touched.items[i]
            row = slot * self.stride
            if self.indexed and not self.records[row + node.FLAGS] & node.STALE:
                self.stale.push(slot)
            self.records[row + node.FLAGS] = node.STALE if self.indexed else 0
            if self.agenda.reporting:
                self.agenda.changed.push(self.index)
                self.agenda.changed.push(slot)
            self._inform(slot, row + node.COUNTS, i * self.width)
        self.touched.size = 0
        self.before.size = 0

    def _inform(self, slot: int, new: int, old: int) -> None:
        self.stamp += 1
        for c in range(self.width):
            if self.records[new + c] != self.before.items[old + c]:
                for i in range(self.reader_starts[c], self.reader_starts[c + 1]):
                    measure = self.measures[self.readers[i]]
                    if measure.stamp != self.stamp:
                        measure.stamp = self.stamp
                        measure.update(slot, new, old)

    def forget_stale(self) -> None:
        for i in range(self.stale.size):
            self.records[self.stale.items[i] * self.stride + node.FLAGS] = 0
        self.stale.size = 0

    def list_readers(self) -> None:
        by_column: list[list[int]] = [[] for _ in range(self.width)]
        for index, measure in enumerate(self.measures):
            for column in dict.fromkeys(measure.columns):
                by_column[column].append(index)
        self.readers = listed(chain.from_iterable(by_column))
        self.reader_starts = listed(accumulate(map(len, by_column), initial=0))

    def follow(self, measure: Measure) -> None:
        """Add a measure between events."""
        measure.reserve(len(self.records) // self.stride)
        self.measures.append(measure)
        self.list_readers()
        self.introduce(measure)

    def introduce(self, measure: Measure) -> None:
        """Show an empty measure every aggregate there is."""
        old = self.before.extend(self.width)
        for c in range(self.width):
            self.before.items[old + c] = 0
        for slot in range(self.slots):
            measure.update(slot, slot * self.stride + node.COUNTS, old)
        self.before.size = old

    def table(self) -> Any:
        """A view of the records, one row for each slot."""
        return np.asarray(self.records)[: self.slots * self.stride].reshape(-1, self.stride)

    def widen(self, width: int) -> None:
        stride = node.COUNTS + width
        records = np.zeros(len(self.records) // self.stride * stride, np.int32)
        records[: self.slots * stride].reshape(-1, stride)[:, : self.stride] = self.table()
        self.records, self.width, self.stride = records.data, width, stride
        self.list_readers()

    def state(self) -> dict[str, Any]:
        return {"records": self.table(), "vacant_slot": self.vacancy}

    def restore(self, state: dict[str, Any]) -> None:
        self.slots, self.vacancy = len(state["records"]), state["vacant_slot"]
        self.table()[:] = state["records"]
        self.table()[:, node.FLAGS] = 0
