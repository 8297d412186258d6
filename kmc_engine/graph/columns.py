"""What each molecule adds to the counts of its aggregate."""

from __future__ import annotations

from itertools import accumulate, chain

import kmc_engine.plan.cell as cell
from kmc_engine.graph.graph import Graph
from kmc_engine.support.buffers import ints, listed

MOLECULES = 0
"""The origin of a column that counts the molecules of a type."""


def free_sites_origin(kind: int) -> int:
    return ~kind


class Columns:
    """After the size and the ring ends, each column reads the molecules of one type.

    Its origin is the offset of a counter's cell, `MOLECULES`, or `free_sites_origin(kind)`.
    `gather` adds a molecule to `sums`, and whoever reads those sets them back to zero.
    """

    def __init__(self, graph: Graph, listing: list[tuple[int, int]]) -> None:
        self.graph = graph
        self.listing = listing
        self.width = cell.RING_ENDS + 1 + len(listing)
        self.types = listed([-1, -1] + [molecule_type for molecule_type, _ in listing])
        self.origins = listed([0, 0] + [origin for _, origin in listing])
        by_type: list[list[int]] = [[] for _ in range(len(graph.population))]
        for column in range(cell.RING_ENDS + 1, self.width):
            by_type[self.types[column]].append(column)
        self.owned = listed(chain.from_iterable(by_type))
        self.owned_starts = listed(accumulate(map(len, by_type), initial=0))
        self.sums = ints(self.width)

    def own(self, molecule: int, column: int) -> int:
        if self.graph.cells[molecule + cell.TYPE] != self.types[column]:
            return 0
        origin = self.origins[column]
        if origin > 0:
            stored = self.graph.cells[molecule + origin]
            return stored if stored >= 0 else ~stored
        return 1 if origin == 0 else self.graph.free_sites(molecule, ~origin)

    def gather(self, molecule: int) -> None:
        self.sums[cell.SIZE] += 1
        molecule_type = self.graph.cells[molecule + cell.TYPE]
        for i in range(self.owned_starts[molecule_type], self.owned_starts[molecule_type + 1]):
            column = self.owned[i]
            self.sums[column] += self.own(molecule, column)
