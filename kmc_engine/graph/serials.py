"""Number the molecules in the order of their creation, though their cells are reused."""

from __future__ import annotations

from typing import Any

import numpy as np

import kmc_engine.plan.cell as cell
from kmc_engine.graph.graph import Graph
from kmc_engine.support.buffers import longs, with_room


class Serials:
    """A *place* is the cells of one molecule, living or not, numbered in the order of the cells.

    Until a place is reused, a serial is the number of its place, and nothing is stored. After that,
    `shifts` holds the difference. Places are numbered on demand: each item of `blocks` stands for
    32 cells, with a bit for each place that starts there, and above those the places before them.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.issued = 0
        self.places = 0
        self.last_place = 0
        self.blocks = longs(0)
        self.shifts = longs(0)
        self.numbered_cells = 1
        self.numbered_places = 0

    def issue(self, molecule: int) -> None:
        """Give a new molecule the next serial."""
        if molecule > self.last_place:
            place, self.last_place = self.places, molecule
            self.places += 1
        else:
            place = self.place_of(molecule)
        if place != self.issued:
            if place >= len(self.shifts):
                self._lengthen_shifts()
            self.shifts[place] = self.issued - place
        self.issued += 1

    def of(self, molecule: int) -> int:
        place = self.place_of(molecule)
        return place + self.shifts[place]

    def of_each(self, molecules: memoryview[int]) -> Any:
        """The molecules come in the order of their cells."""
        if len(molecules) == self.issued:
            return np.arange(self.issued, dtype=np.int64)
        serials = longs(len(molecules))
        for i in range(len(molecules)):
            serials[i] = self.of(molecules[i])
        return np.asarray(serials)

    def restore(self, serials: Any, issued: int) -> None:
        """Take over the serials of another mixture, whose molecules are here in the same order."""
        self.issued = max(issued, self.places)
        if self.issued != len(serials):
            molecules = self.graph.molecules()
            for i in range(len(molecules)):
                place = self.place_of(molecules[i])
                self.shifts[place] = serials[i] - place

    def place_of(self, molecule: int) -> int:
        if molecule >= self.numbered_cells:
            self._number_places()
        block = self.blocks[molecule >> 5]
        bits = 1
        bits = block & ((bits << (molecule & 31)) - 1)
        bits -= (bits >> 1) & 0x55555555  # count them, in twos, fours and eights
        bits = (bits & 0x33333333) + ((bits >> 2) & 0x33333333)
        bits = (bits + (bits >> 4)) & 0x0F0F0F0F
        return (block >> 32) + ((bits * 0x01010101) >> 24 & 0xFF)

    def _number_places(self) -> None:
        if self.graph.used >> 5 >= len(self.blocks):
            self.blocks = with_room(self.blocks, len(self.blocks), (self.graph.used >> 4) + 1)
        molecule, bit, before = self.numbered_cells, 1, self.numbered_places
        while molecule < self.graph.used:
            if self.blocks[molecule >> 5] == 0:
                self.blocks[molecule >> 5] = before << 32
            self.blocks[molecule >> 5] |= bit << (molecule & 31)
            before += 1
            kind = self.graph.cells[molecule + cell.TYPE]
            molecule += self.graph.blank_starts[kind + 1] - self.graph.blank_starts[kind]
        self.numbered_cells, self.numbered_places = molecule, before
        if before > len(self.shifts):
            self._lengthen_shifts()

    def _lengthen_shifts(self) -> None:
        self.shifts = with_room(self.shifts, len(self.shifts), 2 * self.places)
