"""Splay trees whose nodes sum the counts below them.

A rotation costs a pass over a node's sums, so with many columns the nodes are lean, and a rotation
loses their other counts. A node is then splayed only if it lies deeper than about 8 + 2 log₂ of the
tree's size, which still keeps the amortised cost polylogarithmic.
"""

from __future__ import annotations

import kmc_engine.graph.node as node
import kmc_engine.plan.cell as cell
from kmc_engine.graph.columns import Columns
from kmc_engine.graph.subtree_counts import SubtreeCounts
from kmc_engine.support.buffers import ints

MOST_COLUMNS = 12
"""The most that a node sums itself. With more, the nodes are lean."""


class SplayTrees:
    """A node is the index of its first cell. Node 0 is no node, and its sums stay zero.

    A root's link upwards is ~slot, and `roots` leads back from the slot. Where the nodes are lean,
    `subtrees` has the other counts.
    """

    def __init__(self, columns: Columns) -> None:
        self.most_columns = MOST_COLUMNS
        self.set_columns(columns)
        self.nodes = ints(self.stride)
        self.roots = ints(0)
        self.remainder = 0

    def set_columns(self, columns: Columns) -> None:
        self.columns = columns
        self.subtrees = SubtreeCounts(columns) if columns.width > self.most_columns else None
        self.stride = self.stride_for(columns)
        self.sums_end = self.stride if self.subtrees is None else node.ROW

    def move_to(self, nodes: memoryview[int]) -> None:
        """The nodes are in this array, which `subtrees` must read too."""
        self.nodes = nodes
        if self.subtrees is not None:
            self.subtrees.nodes = nodes

    def stride_for(self, columns: Columns) -> int:
        return node.LEAN if columns.width > self.most_columns else node.SUMS + columns.width

    def plant(self, root: int, slot: int) -> None:
        self.nodes[root + node.UP] = ~slot
        self.roots[slot] = root

    def slot_of(self, x: int) -> int:
        if self.subtrees is None:
            self.splay(x, 0)
        above, depth = self.nodes[x + node.UP], 0
        while above > 0:
            above = self.nodes[above + node.UP]
            depth += 1
        self._raise_if_deep(x, depth, ~above)
        return ~above

    def add(self, x: int, column: int, change: int) -> int:
        """Change a node's own count, and return the slot of its tree."""
        if self.subtrees is not None and column > cell.RING_ENDS:
            slot = self.subtrees.add(x, column, change)
            self._raise_if_deep(x, self.subtrees.depth, slot)
            return slot
        above, depth = x, 0
        while above > 0:
            self.nodes[above + node.SUMS + column] += change
            above = self.nodes[above + node.UP]
            depth += 1
        self._raise_if_deep(x, depth, ~above)
        return ~above

    def carry(self, x: int, branch: int, sign: int) -> None:
        """Add a branch and the two arcs around it to x and all above it, or take them off."""
        if self.subtrees is not None:
            self.subtrees.carry(x, branch, sign)
            return
        while x > 0:
            for c in range(node.SUMS, self.sums_end):
                self.nodes[x + c] += sign * self.nodes[branch + c]
            x = self.nodes[x + node.UP]

    def descend(self, slot: int, column: int, rank: int) -> int:
        """The node whose share of a column contains `rank`; the rest goes in `remainder`."""
        x, at, depth = self.roots[slot], node.SUMS + column, 0
        while True:
            left, right = self.nodes[x + node.LEFT], self.nodes[x + node.RIGHT]
            if self.subtrees is None or column <= cell.RING_ENDS:
                before = self.nodes[left + at]
                before_right = self.nodes[x + at] - self.nodes[right + at]
            else:
                before = self.subtrees.count(left, column)
                before_right = before + self.subtrees.own(x, column)
            if rank < before:
                x = left
            elif rank >= before_right:
                rank -= before_right
                x = right
            else:
                break
            depth += 1
        self.remainder = rank - before
        if self.subtrees is None:
            self.splay(x, 0)
        else:
            self._raise_if_deep(x, depth, slot)
        return x

    def gather(self, x: int) -> None:
        """Put a subtree's counts, other than its ring ends, in the columns' `sums`."""
        if self.subtrees is not None:
            self.subtrees.gather(x)
            return
        for c in range(self.columns.width):
            self.columns.sums[c] = self.nodes[x + node.SUMS + c]
        self.columns.sums[cell.RING_ENDS] = 0

    def join(self, first: int, second: int) -> int:
        """One loose tree from two. Its root has yet to be hung or planted."""
        if first == 0 or second == 0:
            return first or second
        self.nodes[first + node.UP] = 0
        last = first
        while self.nodes[last + node.RIGHT]:
            last = self.nodes[last + node.RIGHT]
        self.splay(last, 0)
        self._hang(last, node.RIGHT, second)
        for c in range(node.SUMS, self.sums_end):
            self.nodes[last + c] += self.nodes[second + c]
        return last

    def splay(self, x: int, below: int) -> None:
        """Rotate x up until its parent is `below`, or with 0 or less until it has none."""
        if self.subtrees is not None:
            self.subtrees.forget_path(x, below)
        parent = self.nodes[x + node.UP]
        while parent > 0 and parent != below:
            above = self.nodes[parent + node.UP]
            side = self.nodes[parent + node.RIGHT] == x
            inner = self.nodes[x + 1 - side]
            self._hang(parent, side, inner)
            self._hang(x, 1 - side, parent)
            if above <= 0 or above == below:
                for c in range(node.SUMS, self.sums_end):
                    whole = self.nodes[parent + c]
                    self.nodes[parent + c] = whole - self.nodes[x + c] + self.nodes[inner + c]
                    self.nodes[x + c] = whole
                top, parent = parent, above
            else:
                # In a straight line the grandparent goes below the parent, and otherwise below x.
                upper_side = self.nodes[above + node.RIGHT] == parent
                bent = side ^ upper_side  # arithmetic, as a branch here cannot be predicted
                host = parent + bent * (x - parent)
                source = above + bent * (parent - above)
                moved = self.nodes[host + 1 - upper_side]
                following = self.nodes[above + node.UP]
                self._hang(above, upper_side, moved)
                self._hang(host, 1 - upper_side, above)
                for c in range(node.SUMS, self.sums_end):
                    whole = self.nodes[above + c]
                    kept = self.nodes[source + c] - self.nodes[x + c] + self.nodes[inner + c]
                    self.nodes[above + c] = whole - self.nodes[parent + c] + self.nodes[moved + c]
                    self.nodes[parent + c] = kept
                    self.nodes[x + c] = whole
                top, parent = above, following
            if parent > 0:
                self.nodes[parent + (self.nodes[parent + node.RIGHT] == top)] = x
        self.nodes[x + node.UP] = parent
        if parent < 0:
            self.roots[~parent] = x

    def _raise_if_deep(self, x: int, depth: int, slot: int) -> None:
        if depth > 8:
            size = self.nodes[self.roots[slot] + node.SUMS + cell.SIZE]
            if self.subtrees is None or size >> min((depth - 8) >> 1, 31) == 0:
                self.splay(x, 0)

    def _hang(self, parent: int, side: int, child: int) -> None:
        self.nodes[parent + side] = child
        self.nodes[child + node.UP] = parent
