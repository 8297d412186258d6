"""The counts below the nodes of a tour, where there are too many columns to keep in each node."""

from __future__ import annotations

import kmc_engine.graph.node as node
import kmc_engine.plan.cell as cell
from kmc_engine.graph.columns import Columns
from kmc_engine.support.buffers import Stack, grown, ints

FEWEST_NODES = 16
"""A smaller subtree gets no row, and is counted each time. The limit grows with a row's width."""


class SubtreeCounts:
    """Counts are worked out from the molecules when they are needed, and kept for large subtrees.

    A change below a node is carried up to its row of `kept`, but a rotation drops the row.
    To count again takes work in proportion to the rows that were dropped. Row 0 stands for none.
    """

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.width = columns.width
        self.fewest_nodes = FEWEST_NODES + min(self.width >> 4, 100)
        self.kept = ints(2 * self.width)
        self.rows = 1
        self.depth = 0
        self.vacant_rows = Stack()
        self.pending = Stack()
        self.nodes = ints(0)

    def forget(self, x: int) -> None:
        if self._row(x):
            self.vacant_rows.push(self._row(x))
            self.nodes[x + node.ROW] = 0

    def forget_path(self, x: int, end: int) -> None:
        """From x up to `end`, or through the root."""
        while x > 0 and x != end:
            self.forget(x)
            x = self.nodes[x + node.UP]

    def add(self, x: int, column: int, change: int) -> int:
        """To x and all above it. Returns the slot of the tree, and sets the `depth` of x."""
        depth = 0
        while x > 0:
            self.kept[self._row(x) * self.width + column] += change * (self._row(x) != 0)
            x = self.nodes[x + node.UP]
            depth += 1
        self.depth = depth
        return ~x

    def carry(self, x: int, branch: int, sign: int) -> None:
        """A branch has come below x, between two arcs. With −1 they have gone."""
        if self._is_large(branch):
            self._keep(branch)
        size, ring_ends = self._size(branch), self.nodes[branch + node.SUMS + cell.RING_ENDS]
        nodes = self.nodes[branch + node.NODES] + 2
        while x > 0:
            self.nodes[x + node.SUMS + cell.SIZE] += sign * size
            self.nodes[x + node.SUMS + cell.RING_ENDS] += sign * ring_ends
            self.nodes[x + node.NODES] += sign * nodes
            self._push_if(self._row(x), self._row(x) != 0)
            x = self.nodes[x + node.UP]
        if self._row(branch):
            for i in range(self.pending.size):
                self._add_row_to(self.pending.items[i], self._row(branch), sign)
        elif self.pending.size:
            self._add_to_pending_rows(branch, sign)
        self.pending.size = 0

    def _add_row_to(self, row: int, added_row: int, sign: int) -> None:
        target, source = row * self.width, added_row * self.width
        if sign > 0:
            for c in range(self.width):
                self.kept[target + c] += self.kept[source + c]
        else:
            for c in range(self.width):
                self.kept[target + c] -= self.kept[source + c]

    def _add_to_pending_rows(self, x: int, sign: int) -> None:
        if self._size(x) == 0:
            return
        molecule = self.nodes[x + node.MOLECULE]
        if molecule:
            self._add_to_each(cell.SIZE, sign)
            for i in range(self.columns.first_owned(molecule), self.columns.end_owned(molecule)):
                column = self.columns.owned[i]
                self._add_to_each(column, sign * self.columns.own(molecule, column))
        self._add_to_pending_rows(self.nodes[x + node.LEFT], sign)
        self._add_to_pending_rows(self.nodes[x + node.RIGHT], sign)

    def _add_to_each(self, column: int, change: int) -> None:
        for i in range(self.pending.size if change else 0):
            self.kept[self.pending.items[i] * self.width + column] += change

    def count(self, x: int, column: int) -> int:
        """One count of a subtree."""
        if self._size(x) == 0:
            return 0
        if not self._is_large(x):
            left, right = self.nodes[x + node.LEFT], self.nodes[x + node.RIGHT]
            return self.count(left, column) + self.own(x, column) + self.count(right, column)
        self._keep(x)
        return self.kept[self._row(x) * self.width + column]

    def own(self, x: int, column: int) -> int:
        molecule = self.nodes[x + node.MOLECULE]
        return self.columns.own(molecule, column) if molecule else 0

    def gather(self, x: int) -> None:
        """Add a subtree to the columns' `sums`. In `pending`, ~x marks where x's subtree ends."""
        self.pending.push(x)
        while self.pending.size:
            self.pending.size -= 1
            x = self.pending.items[self.pending.size]
            if x < 0:
                self._end_row(self._row(~x) * self.width)
                continue
            if self._row(x):
                self._add_row(self._row(x) * self.width)
                continue
            if self._is_large(x):
                self._start_row(x)
            if self.nodes[x + node.MOLECULE]:
                self.columns.gather(self.nodes[x + node.MOLECULE])
            left, right = self.nodes[x + node.LEFT], self.nodes[x + node.RIGHT]
            self._push_if(left, self._size(left) != 0)
            self._push_if(right, self._size(right) != 0)

    def assume(self, root: int, records: memoryview[int], start: int) -> None:
        """The counts of a whole tour need not be worked out: they are in its aggregate's record."""
        if self._is_large(root) and self._row(root) == 0:
            target = self._new_row(root) * self.width
            for c in range(self.width):
                self.kept[target + c] = records[start + c]

    def _start_row(self, x: int) -> None:
        """It holds the sums from before the subtree, until `_end_row` takes the difference."""
        start = self._new_row(x) * self.width
        for c in range(self.width):
            self.kept[start + c] = self.columns.sums[c]
        self.pending.push(~x)

    def _new_row(self, x: int) -> int:
        if self.vacant_rows.size:
            self.vacant_rows.size -= 1
            row = self.vacant_rows.items[self.vacant_rows.size]
        else:
            row = self.rows
            self.rows += 1
            if self.rows * self.width > len(self.kept):
                self.kept = grown(self.kept, len(self.kept), 2 * len(self.kept))
        self.nodes[x + node.ROW] = row
        return row

    def _end_row(self, start: int) -> None:
        for c in range(self.width):
            self.kept[start + c] = self.columns.sums[c] - self.kept[start + c]

    def _add_row(self, start: int) -> None:
        for c in range(self.width):
            self.columns.sums[c] += self.kept[start + c]

    def _keep(self, x: int) -> None:
        """Make sure that a large subtree has its row."""
        if self._row(x) == 0:
            self.gather(x)
            for c in range(self.width):
                self.columns.sums[c] = 0

    def _push_if(self, item: int, is_wanted: bool) -> None:
        """By arithmetic, as a branch could not be predicted."""
        if self.pending.size == len(self.pending.items):
            self.pending.grow()
        self.pending.items[self.pending.size] = item
        self.pending.size += is_wanted

    def _size(self, x: int) -> int:
        return self.nodes[x + node.SUMS + cell.SIZE]

    def _is_large(self, x: int) -> bool:
        return self.nodes[x + node.NODES] >= self.fewest_nodes

    def _row(self, x: int) -> int:
        return self.nodes[x + node.ROW]
