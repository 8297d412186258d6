"""Large aggregates as Euler tours of their spanning trees, kept in splay trees.

A tour has a node for each molecule and two, the arcs, for each tree bond. A node sums the columns
of all below it, so a bind or unbind is a splice, and the parts' counts are read off the roots.
Nothing outside depends on the shape of a splay tree, only on the order of its tour.
"""

from __future__ import annotations

from typing import Any

import numpy as np

import kmc_engine.graph.node as node
import kmc_engine.plan.cell as cell
from kmc_engine.errors import SimulationError
from kmc_engine.graph.columns import Columns
from kmc_engine.graph.graph import Graph
from kmc_engine.graph.splay import SplayTrees
from kmc_engine.support.buffers import Stack, grown


class Tours(SplayTrees):
    def __init__(self, graph: Graph, columns: Columns) -> None:
        SplayTrees.__init__(self, columns)
        self.graph = graph
        self.used = self.stride
        self.vacancy = 0
        self.order = Stack()
        self.severed = 0

    def cells_for(self, molecules: int) -> int:
        return _cells(molecules, self.stride)

    def reserve(self, molecules: int) -> None:
        self.move_to(grown(self.nodes, self.used, self.cells_for(molecules)))
        has_tours = self.used > self.stride
        self.roots = grown(self.roots, len(self.roots) if has_tours else 0, molecules)

    def clear(self) -> None:
        """Drop every tour. The molecules must have been given other labels."""
        np.asarray(self.nodes)[: self.used] = 0
        self.used, self.vacancy = self.stride, 0
        self.set_columns(self.columns)
        self.move_to(self.nodes)

    def find(self, slot: int, column: int, rank: int) -> int:
        """The molecule whose share of a column contains `rank`; the rest goes in `remainder`."""
        x = self.descend(slot, column, rank)
        return self.nodes[x + node.MOLECULE]

    def build(self, molecule: int) -> int:
        """The tour of a small aggregate, starting at this molecule."""
        self.order.size = 0
        self._trace(molecule, 0)
        return self._balance(0, self.order.size)

    def dissolve(self, x: int, slot: int) -> int:
        """Give up a tour, and label its molecules with the slot. Returns the first of them."""
        if x == 0:
            return 0
        first = self.dissolve(self.nodes[x + node.LEFT], slot)
        molecule = self.nodes[x + node.MOLECULE]
        if molecule:
            self.graph.cells[molecule + cell.LABEL] = slot
            site = molecule + cell.HEADER
            end = self._end_of_sites(molecule)
            while site < end:
                self.graph.cells[site + cell.ARC] = 0
                site += cell.SITE
        later = self.dissolve(self.nodes[x + node.RIGHT], slot)
        self._release(x)
        return first or molecule or later

    def restart(self, x: int) -> int:
        """Rotate a tour so that it starts at a node, and return the root."""
        self.splay(x, 0)
        before = self.nodes[x + node.LEFT]
        self.nodes[x + node.LEFT] = 0
        for c in range(node.SUMS, self.sums_end):
            self.nodes[x + c] -= self.nodes[before + c]
        return self.join(x, before)

    def attach(self, x: int, branch: int, site: int, other_site: int) -> None:
        """Splice the tour `branch` in after node x, between the arcs of a new tree bond."""
        peer = x  # x takes its place, so that a large branch does not hang deep
        while self.nodes[peer + node.UP] > 0 and self._size(peer) < self._size(branch):
            peer = self.nodes[peer + node.UP]
        if peer != x:
            self.splay(x, self.nodes[peer + node.UP])
        down = self._allocate(0)
        back = self._allocate(0)
        self.graph.cells[site + cell.ARC] = down
        self.graph.cells[other_site + cell.ARC] = back
        after = self.nodes[x + node.RIGHT]
        self._hang(down, node.RIGHT, branch)
        self._hang(back, node.LEFT, down)
        self._hang(back, node.RIGHT, after)
        self._hang(x, node.RIGHT, back)
        for c in range(node.SUMS, self.sums_end):
            added = self.nodes[branch + c]
            self.nodes[down + c] = added
            self.nodes[back + c] = added + self.nodes[after + c]
            self.nodes[x + c] += added
        if self.nodes[x + node.UP] > 0:
            self.carry(self.nodes[x + node.UP], branch, 1)
        if self.subtrees is not None:
            self.subtrees.forget(x)
            self.nodes[down + node.NODES] += 1
            self.nodes[back + node.NODES] += 2
            self.nodes[x + node.NODES] += 2

    def sever(self, site: int, other_site: int) -> int:
        """Cut a tree bond. The larger part keeps the slot, and `severed` is the other's root."""
        top = self.graph.cells[site + cell.ARC]
        below = self.graph.cells[other_site + cell.ARC]
        self.graph.cells[site + cell.ARC] = 0
        self.graph.cells[other_site + cell.ARC] = 0
        slot = self.slot_of(top)
        if self.nodes[top + node.UP] > 0:
            self.splay(top, self.nodes[self._above_both(top, below) + node.UP])
        self.splay(below, top)
        anchor = self.nodes[top + node.UP]
        if self.nodes[top + node.RIGHT] == below:
            inner = self.nodes[below + node.LEFT]
            outer = self.join(self.nodes[top + node.LEFT], self.nodes[below + node.RIGHT])
        else:
            inner = self.nodes[below + node.RIGHT]
            outer = self.join(self.nodes[below + node.LEFT], self.nodes[top + node.RIGHT])
        self._release(top)
        self._release(below)
        if anchor > 0:
            self._hang(anchor, self.nodes[anchor + node.RIGHT] == top, outer)
            self.carry(anchor, inner, -1)
            outer = self.roots[slot]
        if self._size(inner) > self._size(outer):
            inner, outer = outer, inner
        self.plant(outer, slot)
        self.severed = inner
        return slot

    def _above_both(self, x: int, y: int) -> int:
        """A common ancestor, and nearly the lowest: arcs have no size, so ties may pass it."""
        while x != y:
            if self._size(x) <= self._size(y) and self.nodes[x + node.UP] > 0:
                x = self.nodes[x + node.UP]
            else:
                y = self.nodes[y + node.UP]
        return x

    def _size(self, x: int) -> int:
        return self.nodes[x + node.SUMS + cell.SIZE]

    def _end_of_sites(self, molecule: int) -> int:
        return molecule + self.graph.site_ends[self.graph.cells[molecule + cell.TYPE]]

    def _visit(self, molecule: int) -> int:
        x = self._allocate(molecule)
        self.graph.cells[molecule + cell.LABEL] = ~x
        self.order.push(x)
        if self.subtrees is not None:
            self._blank(x)
            self.nodes[x + node.SUMS + cell.SIZE] = 1
            return x
        self.columns.gather(molecule)
        for c in range(self.columns.width):
            self.nodes[x + node.SUMS + c] = self.columns.sums[c]
            self.columns.sums[c] = 0
        return x

    def _trace(self, molecule: int, entry: int) -> None:
        x = self._visit(molecule)
        site = molecule + cell.HEADER
        end = self._end_of_sites(molecule)
        while site < end:
            partner = self.graph.cells[site + cell.PARTNER]
            if partner and self.graph.cells[partner + cell.LABEL] >= 0:
                other_site = self.graph.cells[site + cell.PARTNER_SITE]
                self._pass(site)
                self._trace(partner, other_site)
                self._pass(other_site)
            elif partner and site != entry:
                self.nodes[x + node.SUMS + cell.RING_ENDS] += 1
            site += cell.SITE

    def _pass(self, site: int) -> None:
        arc = self._allocate(0)
        self._blank(arc)
        self.graph.cells[site + cell.ARC] = arc
        self.order.push(arc)

    def _blank(self, x: int) -> None:
        for c in range(node.SUMS, self.sums_end):
            self.nodes[x + c] = 0
        if self.subtrees is not None:
            self.nodes[x + node.NODES] = 1

    def _balance(self, start: int, end: int) -> int:
        if start == end:
            return 0
        middle = (start + end) >> 1
        x = self.order.items[middle]
        if end - start > 1:
            left = self._balance(start, middle)
            right = self._balance(middle + 1, end)
            self._hang(x, node.LEFT, left)
            self._hang(x, node.RIGHT, right)
            for c in range(node.SUMS, self.sums_end):
                self.nodes[x + c] += self.nodes[left + c] + self.nodes[right + c]
        return x

    def _allocate(self, molecule: int) -> int:
        x = self.vacancy
        if x:
            self.vacancy = self.nodes[x + node.LEFT]
        else:
            x = self.used
            self.used += self.stride
        self.nodes[x + node.LEFT] = 0
        self.nodes[x + node.RIGHT] = 0
        self.nodes[x + node.MOLECULE] = molecule
        return x

    def _release(self, x: int) -> None:
        if self.subtrees is not None:
            self.subtrees.forget(x)
        self.nodes[x + node.LEFT] = self.vacancy
        self.nodes[x + node.MOLECULE] = 0
        self.vacancy = x

    def widen(self, columns: Columns) -> None:
        """Make room for more columns, which moves every node."""
        old, was_lean = self.stride, self.subtrees is not None
        nodes = np.zeros(_cells(len(self.roots), self.stride_for(columns)), np.int32)
        self.set_columns(columns)
        new = self.stride
        rows = np.asarray(self.nodes)[: self.used].reshape(-1, old)
        wider = nodes[: len(rows) * new].reshape(-1, new)
        copied = old if self.subtrees is None else node.ROW if was_lean else node.NODES
        wider[:, :copied] = rows[:, :copied]
        links = wider[:, : node.UP + 1]
        links[links > 0] = links[links > 0] // old * new
        for row in range(len(rows)):
            molecule = self.nodes[row * old + node.MOLECULE]
            if molecule:
                self.graph.cells[molecule + cell.LABEL] = ~(row * new)
                site = molecule + cell.HEADER
                while site < self._end_of_sites(molecule):
                    self.graph.cells[site + cell.ARC] = (
                        self.graph.cells[site + cell.ARC] // old * new
                    )
                    site += cell.SITE
        if len(rows) > 1:
            self.roots = (np.asarray(self.roots) // old * new).astype(np.int32).data
        self.move_to(nodes.data)
        self.used, self.vacancy = len(rows) * new, self.vacancy // old * new

    def count_nodes(self, slot: int) -> None:
        """Of a tour whose nodes have just become lean."""
        self.order.size = 0
        self.order.push(self.roots[slot])
        i = 0
        while i < self.order.size:
            for side in range(2):
                if self.nodes[self.order.items[i] + side]:
                    self.order.push(self.nodes[self.order.items[i] + side])
            i += 1
        for i in range(self.order.size - 1, -1, -1):
            x = self.order.items[i]
            left, right = self.nodes[x + node.LEFT], self.nodes[x + node.RIGHT]
            below = self.nodes[left + node.NODES] + self.nodes[right + node.NODES]
            self.nodes[x + node.NODES] = 1 + below

    def state(self, slots: int) -> dict[str, Any]:
        return {
            "nodes": np.asarray(self.nodes)[: self.used],
            "roots": np.asarray(self.roots)[:slots],
        }


def _cells(molecules: int, stride: int) -> int:
    size = (3 * molecules + 1) * stride
    if size > cell.MOST:
        raise SimulationError(f"the aggregates of {molecules:,} molecules may not fit in 8 GiB")
    return size
