"""Σ a_i b_i over the aggregates, for each two columns whose matches must react apart."""

from __future__ import annotations

from itertools import accumulate, chain

import kmc_engine.graph.node as node
import kmc_engine.plan.rows as rows
from kmc_engine.graph.sources import Outdated, Source
from kmc_engine.support.buffers import Stack, grown, ints, listed


class Backlog:
    """The slots that a weight index has yet to hear of, each listed once.

    `is_listed` has a bit for each, so that those of many rules stay in the cache. `next` is the
    backlog of another index over the same counts.
    """

    def __init__(self) -> None:
        self.slots = Stack()
        self.is_listed = ints(0)
        self.next: Backlog | None = None

    def note(self, slot: int) -> None:
        if slot >> 4 >= len(self.is_listed) or not self.is_listed[slot >> 4] >> (slot & 15) & 1:
            self._list(slot)
        if self.next is not None:
            self.next.note(slot)

    def _list(self, slot: int) -> None:
        if slot >> 4 >= len(self.is_listed):
            self.is_listed = grown(self.is_listed, len(self.is_listed), (slot >> 3) + 64)
        self.is_listed[slot >> 4] |= 1 << (slot & 15)
        self.slots.push(slot)

    def drop_last(self) -> None:
        self.slots.size -= 1
        slot = self.slots.items[self.slots.size]
        self.is_listed[slot >> 4] &= ~(1 << (slot & 15))


class SharedPairs(Source):
    """The pairs of matches that share an aggregate: the paper's u.

    The entry after its total says whether a change has to be passed on to anyone.
    """

    def __init__(self, outdated: Outdated, first: int, second: int) -> None:
        Source.__init__(self, outdated)
        outdated.new_entry(0)
        self.first, self.second = first, second
        self.backlog: Backlog | None = None

    def keep(self, backlog: Backlog) -> None:
        """From now on, list there each slot whose two counts change."""
        backlog.next, self.backlog = self.backlog, backlog
        self._count_listeners()

    def watch(self, task: int) -> None:
        Source.watch(self, task)
        self._count_listeners()

    def unwatch(self, tasks: set[int]) -> None:
        Source.unwatch(self, tasks)
        self._count_listeners()

    def _count_listeners(self) -> None:
        self.outdated.totals[self.entry + 1] = len(self.tasks) + (self.backlog is not None)


class PairSums:
    """Keeps a family's `SharedPairs` up to date, at each change of its aggregates' `records`.

    `terms` has a row for each member, up to `starts[0]`. From `starts[column]` on it has them again
    under each of their columns, which is then the first of the row.
    """

    def __init__(self, outdated: Outdated) -> None:
        self.outdated = outdated
        self.members: list[SharedPairs] = []
        self.records = ints(0)

    def list_terms(self, width: int) -> None:
        self.stride = node.COUNTS + width
        each: list[int] = []
        by_column: list[list[int]] = [[] for _ in range(width)]
        for index, pairs in enumerate(self.members):
            each += [pairs.first, pairs.second, pairs.entry, index]
            for column, other in {pairs.first: pairs.second, pairs.second: pairs.first}.items():
                by_column[column] += [column, other, pairs.entry, index]
        self.terms = listed(chain(each, *by_column))
        self.starts = listed(accumulate(map(len, by_column), initial=len(each)))

    def add(self, slot: int, column: int, change: int) -> None:
        """Change one count of an aggregate."""
        row = self.starts[column]
        self.records[slot * self.stride + node.COUNTS + column] += change
        while row < self.starts[column + 1]:
            partners = self._count(slot, row, rows.TERM_SECOND)
            if self.terms[row + rows.TERM_SECOND] == column:
                partners += partners - change
            if self._shift(row, change * partners):
                self._pass_on(row, change * partners, slot, slot)
            row += rows.TERM_ROW

    def pair_up(self, slot: int, part: int, sign: int) -> None:
        """Count in or out the pairs that span two aggregates."""
        row = 0
        while row < self.starts[0]:
            self._pair_up(row, slot, part, sign)
            row += rows.TERM_ROW

    def pair_up_column(self, slot: int, part: int, column: int, sign: int) -> None:
        """Called for each column that `part` has, this does the same without visiting the rest."""
        row = self.starts[column]
        while row < self.starts[column + 1]:
            is_lower = self.terms[row + rows.TERM_SECOND] >= column  # the lower column sees to it
            if is_lower or self._count(part, row, rows.TERM_SECOND) == 0:
                self._pair_up(row, slot, part, sign)
            row += rows.TERM_ROW

    def _pair_up(self, row: int, slot: int, part: int, sign: int) -> None:
        a, b = self._count(part, row, rows.TERM_FIRST), self._count(part, row, rows.TERM_SECOND)
        pairs = a * self._count(slot, row, rows.TERM_SECOND)
        pairs += b * self._count(slot, row, rows.TERM_FIRST)
        if self._shift(row, sign * pairs) and a | b:
            self._pass_on(row, pairs, slot, part)

    def _count(self, slot: int, row: int, field: int) -> int:
        return self.records[slot * self.stride + node.COUNTS + self.terms[row + field]]

    def _shift(self, row: int, change: int) -> bool:
        """True if the member has listeners."""
        entry = self.terms[row + rows.TERM_ENTRY]
        self.outdated.totals[entry] += change
        return self.outdated.totals[entry + 1] != 0

    def _pass_on(self, row: int, change: int, slot: int, other_slot: int) -> None:
        pairs = self.members[self.terms[row + rows.TERM_MEMBER]]
        if change:
            pairs.notify()
        if pairs.backlog is not None:
            pairs.backlog.note(slot)
            if other_slot != slot:
                pairs.backlog.note(other_slot)
