"""The molecules and their bonds, in one array of cells laid out as `plan.cell` describes."""

from __future__ import annotations

from itertools import accumulate, chain
from typing import Any

import numpy as np

import kmc_engine.plan.cell as cell
from kmc_engine.errors import SimulationError
from kmc_engine.graph.buckets import Buckets
from kmc_engine.plan import Plan
from kmc_engine.support.buffers import Stack, ints, listed, longs, with_room


class Graph:
    """Cell 0 is no molecule. A deleted molecule's cells wait for the next one of its type."""

    def __init__(self, plan: Plan) -> None:
        layout, kinds = plan.layout, plan.contact_map.kinds
        types = len(layout.blanks)
        self.blanks = listed(chain.from_iterable(layout.blanks))
        self.blank_starts = listed(accumulate(map(len, layout.blanks), initial=0))
        self.site_ends = listed(cell.HEADER + len(sites) * cell.SITE for sites in layout.sites)
        self.kind_starts = listed(kind.offset for kind in kinds)
        self.kind_ends = listed(kind.offset + kind.number * cell.SITE for kind in kinds)
        self.cells = ints(1)
        self.used = 1
        self.population = longs(types)
        self.total = 0
        self.vacancies = ints(types)
        self.registers = ints(max([rule.registers for rule in plan.rules], default=0))
        self.overflowed = False
        self.buckets = Buckets(sum(layout.buckets.values()))

    def reserve(self, capacities: list[int]) -> None:
        """Make room for so many molecules of each type."""
        size = 1
        for t, capacity in enumerate(capacities):
            size += capacity * (self.blank_starts[t + 1] - self.blank_starts[t])
        if size > cell.MOST:
            raise SimulationError(
                f"{sum(capacities):,} molecules of this model do not fit in 8 GiB"
            )
        self.cells = with_room(self.cells, self.used, size)

    def allocate(self, molecule_type: int) -> int:
        start = self.blank_starts[molecule_type]
        size = self.blank_starts[molecule_type + 1] - start
        molecule = self.vacancies[molecule_type]
        if molecule:
            self.vacancies[molecule_type] = self.cells[molecule + cell.LABEL]
        else:
            molecule = self.used
            self.used += size
        self.cells[molecule + cell.TYPE] = molecule_type
        self.cells[molecule + cell.LABEL] = self.cells[molecule + cell.DEGREE] = 0
        for i in range(cell.HEADER, size):
            self.cells[molecule + i] = self.blanks[start + i]
        self.population[molecule_type] += 1
        self.total += 1
        return molecule

    def release(self, molecule: int) -> None:
        molecule_type = self.cells[molecule + cell.TYPE]
        self.cells[molecule + cell.DEGREE] = cell.DEAD
        self.cells[molecule + cell.LABEL] = self.vacancies[molecule_type]
        self.vacancies[molecule_type] = molecule
        self.population[molecule_type] -= 1
        self.total -= 1

    def end_of_sites(self, molecule: int) -> int:
        return molecule + self.site_ends[self.cells[molecule + cell.TYPE]]

    def weight(self, at: int) -> int:
        """A counter's cell holds ~weight while it waits to be recounted."""
        stored = self.cells[at]
        return stored if stored >= 0 else ~stored

    def free_sites(self, molecule: int, kind: int) -> int:
        free = 0
        site = molecule + self.kind_starts[kind]
        while site < molecule + self.kind_ends[kind]:
            free += self.cells[site + cell.PARTNER] == 0
            site += cell.SITE
        return free

    def collect(self, molecule: int, found: Stack) -> None:
        """Push every molecule that is connected to this one."""
        first = found.size
        self._visit_all(molecule, found)
        self._end_visit(found, first)

    def _visit_all(self, molecule: int, found: Stack) -> None:
        i = found.size
        found.push(molecule)
        self.cells[molecule + cell.DEGREE] += cell.VISITED
        while i < found.size:
            site = found.items[i] + cell.HEADER
            end = self.end_of_sites(found.items[i])
            while site < end:
                partner = self.cells[site + cell.PARTNER]
                if partner and self.cells[partner + cell.DEGREE] < cell.VISITED:
                    self.cells[partner + cell.DEGREE] += cell.VISITED
                    found.push(partner)
                site += cell.SITE
            i += 1

    def _end_visit(self, found: Stack, first: int) -> None:
        for i in range(first, found.size):
            self.cells[found.items[i] + cell.DEGREE] -= cell.VISITED

    def connected(self, molecule: int) -> list[int]:
        found = Stack()
        self.collect(molecule, found)
        return found.as_list()

    def walk(self, molecules: memoryview[int], sizes: Stack) -> Stack:
        """List the aggregates of these molecules, each breadth first, and push their `sizes`."""
        found = Stack()
        for i in range(len(molecules)):
            if self.cells[molecules[i] + cell.DEGREE] < cell.VISITED:
                start = found.size
                self._visit_all(molecules[i], found)
                sizes.push(found.size - start)
        self._end_visit(found, 0)
        return found

    def aggregate_numbers(self, molecules: memoryview[int]) -> Any:
        """The number of each molecule's aggregate, in the order of `walk`.

        The molecules make up whole aggregates, and come in the order of their cells.
        """
        sizes = Stack()
        found = self.walk(molecules, sizes)
        numbers = np.repeat(np.arange(sizes.size), np.asarray(sizes.items)[: sizes.size])
        return numbers[np.argsort(np.asarray(found.items)[: found.size], kind="stable")]

    def molecules(self) -> memoryview[int]:
        """Every molecule, in the order of their cells."""
        found = ints(self.total)
        count, molecule = 0, 1
        while molecule < self.used:
            if self.cells[molecule + cell.DEGREE] != cell.DEAD:
                found[count] = molecule
                count += 1
            molecule_type = self.cells[molecule + cell.TYPE]
            molecule += self.blank_starts[molecule_type + 1] - self.blank_starts[molecule_type]
        return found

    def state(self) -> dict[str, Any]:
        return {
            "cells": np.asarray(self.cells)[: self.used],
            "vacancies": np.asarray(self.vacancies),
        }
