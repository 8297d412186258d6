"""A record of counts for each aggregate, and the measures that follow those counts."""

from __future__ import annotations

from itertools import accumulate, chain
from typing import Any

import numpy as np

import kmc_engine.graph.node as node
import kmc_engine.plan.cell as cell
import kmc_engine.plan.rows as rows
from kmc_engine.graph.columns import Columns
from kmc_engine.graph.pairs import PairSums
from kmc_engine.graph.sources import Outdated, Source
from kmc_engine.support.buffers import Stack, grown, ints, listed, longs

_WIDEST_DENSE = 12


class Measure(Source):
    """A sum over aggregates of some function of their `columns`, zero where those all are.

    Where the columns are few, `mask` has a bit for each, and the measures are chained by `next`.
    """

    def __init__(self, aggregates: AggregateList, columns: list[int]) -> None:
        Source.__init__(self, aggregates.outdated)
        self.aggregates = aggregates
        self.columns = columns
        self.mask = 0
        self.next: Measure | None = None

    def update(self, slot: int, new: int, delta: int) -> None:
        """The counts are at `new` in the aggregates' records, and their changes at `delta`."""


class AggregateList:
    """An aggregate is known by its slot. A vacant slot's counts are all zero.

    `touched` holds each slot that an event changes, followed by the change in each of its counts,
    so that `settle` visits only the measures of the columns that ended up different. Where there
    are many columns, it looks only at the `active` ones: those of the types that the event moved.

    All that is spared unless there are measures, or changes to report. Most models need only the
    `pair_sums`, which follow each change at once.
    """

    def __init__(self, index: int, outdated: Outdated, columns: Columns) -> None:
        self.index = index
        self.outdated = outdated
        self.records = ints(0)
        self.slots = 0
        self.vacancy = -1
        self.touched = Stack()
        self.measures: list[Measure] = []
        self.stamp = 0
        self.pair_sums = PairSums(outdated)
        self.vacancies = 0
        self.last_vacancy = -1
        self._adopt(columns)

    def _adopt(self, columns: Columns) -> None:
        self.columns = columns
        self.width = columns.width
        self.stride = node.COUNTS + self.width
        self.sparse = self.width > _WIDEST_DENSE
        self.active = ints(self.width)
        self.is_active = ints(self.width)
        self.active_count = 0
        self._activate(cell.SIZE)
        if not self.sparse:
            for column in range(cell.RING_ENDS + 1, self.width):
                self._activate(column)
        self.list_readers()

    def reserve(self, aggregates: int) -> None:
        self.records = grown(self.records, self.slots * self.stride, aggregates * self.stride)
        self.pair_sums.records = self.records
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
            self.vacancies -= 1
        else:
            slot = self.slots
            self.slots += 1
        return slot

    def release(self, slot: int) -> None:
        """A slot far above the number in use goes last, so that indexes stay dense, and cached."""
        at = slot * self.stride + node.GENERATION
        self.records[at] = (self.records[at] + 1) & (cell.MOST >> 1)
        if slot < 2 * (self.slots - self.vacancies) or self.vacancies == 0:
            self.reuse_first(slot)
            return
        self.records[self.last_vacancy * self.stride + node.HEAD] = slot
        self.records[slot * self.stride + node.HEAD] = -1
        self.last_vacancy = slot
        self.vacancies += 1

    def reuse_first(self, slot: int) -> None:
        if self.vacancies == 0:
            self.last_vacancy = slot
        self.records[slot * self.stride + node.HEAD] = self.vacancy
        self.vacancy = slot
        self.vacancies += 1

    def _is_noting(self) -> bool:
        return self.first_measure is not None or self.outdated.reporting

    def report(self, slot: int) -> None:
        """The aggregate has changed, though perhaps none of its counts."""
        if self.outdated.reporting:
            self.touch(slot)

    def touch(self, slot: int) -> int:
        """Returns where the slot's changes are kept in `touched`."""
        at = slot * self.stride + node.TOUCHED
        if self.records[at]:
            return self.records[at]
        if self.touched.size == 0:
            self.outdated.families[self.outdated.family_count] = self.index
            self.outdated.family_count += 1
        delta = self.touched.size + 1
        self.touched.size = delta + self.width
        if self.touched.size > len(self.touched.items):
            self.touched.grow()
        self.touched.items[delta - 1] = slot
        self.records[at] = delta
        return delta

    def add(self, slot: int, column: int, change: int) -> None:
        if self._is_noting():
            self._add_and_note(slot, column, change)
        else:
            self.pair_sums.add(slot, column, change)

    def _add_and_note(self, slot: int, column: int, change: int) -> None:
        self.pair_sums.add(slot, column, change)
        delta = self.touch(slot)
        self._activate(column)
        self.touched.items[delta + column] += change

    def activate(self, molecule_type: int) -> None:
        """Announce that the next move will be of a molecule of this type."""
        for i in range(
            self.columns.owned_ranges[rows.PAIR_ROW * molecule_type + rows.PAIR_FIRST],
            self.columns.owned_ranges[rows.PAIR_ROW * molecule_type + rows.PAIR_SECOND],
        ):
            self._activate(self.columns.owned[i])

    def activate_counted(self, slot: int) -> None:
        """Announce that `absorb` will move this aggregate."""
        if self.sparse:
            for column in range(cell.RING_ENDS + 1, self.width):
                if self.records[slot * self.stride + node.COUNTS + column]:
                    self._activate(column)

    def activate_gathered(self) -> None:
        """Announce that `split_off` will move the sums that `columns` holds."""
        if self.sparse:
            for column in range(cell.RING_ENDS + 1, self.width):
                if self.columns.sums[column]:
                    self._activate(column)

    def _activate(self, column: int) -> None:
        if not self.is_active[column]:
            self.is_active[column] = 1
            self.active[self.active_count] = column
            self.active_count += 1

    def absorb(self, slot: int, other: int) -> None:
        """Move all the counts of another aggregate here, and release its slot."""
        row, other_row = slot * self.stride + node.COUNTS, other * self.stride + node.COUNTS
        self._pair_up(slot, other, 1)
        if self._is_noting():
            self._note(slot, other_row, 1)
            self._note(other, other_row, -1)
        for i in range(self.active_count):
            c = self.active[i]
            self.records[row + c] += self.records[other_row + c]
            self.records[other_row + c] = 0
        self._end_move()
        self.release(other)

    def split_off(self, slot: int, source: int) -> None:
        """Move the sums in `columns` from the `source` to a new slot."""
        row, source_row = slot * self.stride + node.COUNTS, source * self.stride + node.COUNTS
        for i in range(self.active_count):
            c = self.active[i]
            self.records[row + c] = moved = self.columns.sums[c]
            self.columns.sums[c] = 0
            self.records[source_row + c] -= moved
        self._pair_up(source, slot, -1)
        if self._is_noting():
            self._note(slot, row, 1)
            self._note(source, row, -1)
        self._end_move()

    def deposit(self, slot: int) -> None:
        """Add the sums in `columns` to a slot."""
        for i in range(self.active_count):
            c = self.active[i]
            if self.columns.sums[c]:
                self.add(slot, c, self.columns.sums[c])
                self.columns.sums[c] = 0
        self._end_move()

    def empty(self, slot: int) -> None:
        for i in range(self.active_count):
            c = self.active[i]
            if self.count(slot, c):
                self.add(slot, c, -self.count(slot, c))
        self._end_move()
        self.release(slot)

    def _pair_up(self, slot: int, part: int, sign: int) -> None:
        if not self.sparse:
            self.pair_sums.pair_up(slot, part, sign)
            return
        for i in range(1, self.active_count):  # the first is the size, which no pair reads
            if self.records[part * self.stride + node.COUNTS + self.active[i]]:
                self.pair_sums.pair_up_column(slot, part, self.active[i], sign)

    def _end_move(self) -> None:
        if not self._is_noting():
            self._deactivate()

    def _note(self, slot: int, row: int, sign: int) -> None:
        """The slot gains the counts that start at `row`, or loses them."""
        delta = self.touch(slot)
        for i in range(self.active_count):
            self.touched.items[delta + self.active[i]] += sign * self.records[row + self.active[i]]

    def settle(self) -> None:
        delta = 1
        while delta < self.touched.size:
            slot = self.touched.items[delta - 1]
            row = slot * self.stride
            self.records[row + node.TOUCHED] = 0
            if self.outdated.reporting:
                self.outdated.changed.push(self.index)
                self.outdated.changed.push(slot)
            if self.sparse:
                self._inform_readers(slot, row + node.COUNTS, delta)
            else:
                self._inform_all(slot, row + node.COUNTS, delta)
            delta += self.width + 1
        self.touched.size = 0
        self._deactivate()

    def _deactivate(self) -> None:
        while self.sparse and self.active_count > 1:
            self.active_count -= 1
            self.is_active[self.active[self.active_count]] = 0

    def _inform_all(self, slot: int, new: int, delta: int) -> None:
        changed, c = 0, self.width
        while c:
            c -= 1
            changed = 2 * changed + (self.touched.items[delta + c] != 0)
        measure = self.first_measure
        while measure is not None:
            if changed & measure.mask:
                measure.update(slot, new, delta)
            measure = measure.next
        while changed:
            self.touched.items[delta + c] = 0
            changed >>= 1
            c += 1

    def _inform_readers(self, slot: int, new: int, delta: int) -> None:
        self.stamp += 1
        for j in range(self.active_count):
            c = self.active[j]
            if self.touched.items[delta + c]:
                for i in range(self.reader_starts[c], self.reader_starts[c + 1]):
                    if self.stamps[self.readers[i]] != self.stamp:
                        self.stamps[self.readers[i]] = self.stamp
                        measure = self.measures[self.readers[i]]
                        measure.update(slot, new, delta)
        for j in range(self.active_count):
            self.touched.items[delta + self.active[j]] = 0

    def list_readers(self) -> None:
        by_column: list[list[int]] = [[] for _ in range(self.width)]
        for index, measure in enumerate(self.measures):
            for column in dict.fromkeys(measure.columns):
                by_column[column].append(index)
                if not self.sparse:
                    measure.mask |= 1 << column
            measure.next = self.measures[index + 1] if index + 1 < len(self.measures) else None
        self.first_measure = self.measures[0] if self.measures else None
        self.pair_sums.list_terms(self.width)
        self.readers = listed(chain.from_iterable(by_column))
        self.stamps = longs(len(self.measures))
        self.reader_starts = listed(accumulate(map(len, by_column), initial=0))

    def follow(self, measure: Measure) -> None:
        """Add a measure between events."""
        measure.reserve(len(self.records) // self.stride)
        self.measures.append(measure)
        self.list_readers()
        self.introduce(measure)

    def introduce(self, measure: Measure) -> None:
        """Show an empty measure every aggregate there is."""
        self.touched = Stack()
        for _ in range(self.width):
            self.touched.push(0)
        for slot in range(self.slots):
            new = slot * self.stride + node.COUNTS
            for c in range(self.width):
                self.touched.items[c] = self.records[new + c]
            measure.update(slot, new, 0)
        self.touched = Stack()

    def table(self) -> Any:
        """A view of the records, one row for each slot."""
        return np.asarray(self.records)[: self.slots * self.stride].reshape(-1, self.stride)

    def widen(self, columns: Columns) -> None:
        stride = node.COUNTS + columns.width
        records = np.zeros(len(self.records) // self.stride * stride, np.int32)
        records[: self.slots * stride].reshape(-1, stride)[:, : self.stride] = self.table()
        self.records, self.touched = records.data, Stack()
        self.pair_sums.records = self.records
        self._adopt(columns)

    def state(self) -> dict[str, Any]:
        return {"records": self.table(), "vacant_slot": self.vacancy}
