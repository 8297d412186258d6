"""What each molecule adds to the counts of its aggregate."""

from __future__ import annotations

import kmc_engine.plan.cell as cell
import kmc_engine.plan.rows as rows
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

    `owned` lists the columns type by type, and `owned_ranges` has for each type the start and the
    end of its own. A type is in one family only, so all families share that array.
    """

    def __init__(
        self, graph: Graph, listing: list[tuple[int, int]], owned_ranges: memoryview[int]
    ) -> None:
        self.graph = graph
        self.listing = listing
        self.width = cell.RING_ENDS + 1 + len(listing)
        self.types = listed([-1, -1] + [molecule_type for molecule_type, _ in listing])
        self.origins = listed([0, 0] + [origin for _, origin in listing])
        by_type: dict[int, list[int]] = {}
        for column in range(cell.RING_ENDS + 1, self.width):
            by_type.setdefault(self.types[column], []).append(column)
        owned: list[int] = []
        for molecule_type, columns in by_type.items():
            owned_ranges[rows.PAIR_ROW * molecule_type + rows.PAIR_FIRST] = len(owned)
            owned += columns
            owned_ranges[rows.PAIR_ROW * molecule_type + rows.PAIR_SECOND] = len(owned)
        self.owned, self.owned_ranges = listed(owned), owned_ranges
        self.sums = ints(self.width)

    def own(self, molecule: int, column: int) -> int:
        if self.graph.cells[molecule + cell.TYPE] != self.types[column]:
            return 0
        return self._read(molecule, column)

    def _read(self, molecule: int, column: int) -> int:
        origin = self.origins[column]
        if origin > 0:
            stored = self.graph.cells[molecule + origin]
            return stored if stored >= 0 else ~stored
        return 1 if origin == 0 else self.graph.free_sites(molecule, ~origin)

    def gather(self, molecule: int) -> None:
        self.sums[cell.SIZE] += 1
        for i in range(self.first_owned(molecule), self.end_owned(molecule)):
            column = self.owned[i]
            self.sums[column] += self._read(molecule, column)

    def first_owned(self, molecule: int) -> int:
        row = rows.PAIR_ROW * self.graph.cells[molecule + cell.TYPE]
        return self.owned_ranges[row + rows.PAIR_FIRST]

    def end_owned(self, molecule: int) -> int:
        row = rows.PAIR_ROW * self.graph.cells[molecule + cell.TYPE]
        return self.owned_ranges[row + rows.PAIR_SECOND]
