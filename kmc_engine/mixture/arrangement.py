"""The loops of reading a mixture's order, and of putting one into it. See `order.py`.

The readers may be given arrays from a file, and so check every index. The writers check nothing.
"""

from __future__ import annotations

from typing import Any

import numpy as np

import kmc_engine.graph.node as node
import kmc_engine.plan.cell as cell
from kmc_engine.graph.connectivity import Connectivity
from kmc_engine.mixture.editor import Editor
from kmc_engine.support.buffers import Stack, ints
from kmc_engine.support.stored import Damage


def places_in(cells: memoryview[int], sizes: memoryview[int]) -> Any:
    """Where each molecule starts, living or not, given the number of cells of each type."""
    found, molecule = Stack(), 1
    while molecule < len(cells):
        if not 0 <= cells[molecule + cell.TYPE] < len(sizes):
            raise Damage("the cells hold a molecule of no type")
        found.push(molecule)
        molecule += sizes[cells[molecule + cell.TYPE]]
    if molecule != len(cells):
        raise Damage("the cells end inside a molecule")
    return np.asarray(found.items)[: found.size]


def linked(items: memoryview[int], first: int, end: int, stride: int, offset: int) -> Any:
    """The members of a list in which member x has the next at x × `stride` + `offset`."""
    found = Stack()
    while first != end:
        if not 0 <= first * stride + offset < len(items) or found.size > len(items):
            raise Damage("a list of vacancies has no end")
        found.push(first)
        first = items[first * stride + offset]
    return np.asarray(found.items)[: found.size]


def tour_nodes(nodes: memoryview[int], roots: memoryview[int]) -> Any:
    """The nodes of one tour after another, each from left to right."""
    found, above = Stack(), Stack()
    for i in range(len(roots)):
        x = roots[i]
        while x or above.size:
            if not 0 <= x < len(nodes) - node.SUMS or found.size + above.size > len(nodes):
                raise Damage("a tour is no tree")
            if x:
                above.push(x)
                x = nodes[x + node.LEFT]
            else:
                above.size -= 1
                found.push(above.items[above.size])
                x = nodes[above.items[above.size] + node.RIGHT]
    return np.asarray(found.items)[: found.size]


def vacate(editor: Editor, types: memoryview[int], order: memoryview[int]) -> None:
    """Lay out places of these types, which new molecules are to take in the given order."""
    places = ints(len(types))
    for i in range(len(types)):
        places[i] = editor.create(types[i])
        editor.settle()
    for i in range(len(order) - 1, -1, -1):
        editor.remove(places[order[i]])
        editor.settle()


def assign_slots(
    family: Connectivity,
    molecules: memoryview[int],
    slots: memoryview[int],
    heads: memoryview[int],
    vacant: memoryview[int],
) -> None:
    """Move each molecule to its slot. The measures follow, as they would in an event."""
    aggregates, cells = family.aggregates, family.graph.cells
    for slot in range(aggregates.slots):
        aggregates.activate_counted(slot)
        aggregates.empty(slot)
        _settle(family)
    aggregates.slots = len(heads)
    for i in range(len(molecules)):
        cells[molecules[i] + cell.LABEL] = slots[i]
        site = molecules[i] + cell.HEADER
        while site < family.graph.end_of_sites(molecules[i]):
            cells[site + cell.ARC] = 0
            site += cell.SITE
        family._gather(molecules[i])
        aggregates.deposit(slots[i])
        _settle(family)
    for slot in range(len(heads)):
        family._set_head(slot, heads[slot])
    aggregates.vacancy, aggregates.vacancies = -1, 0
    for i in range(len(vacant) - 1, -1, -1):
        aggregates.reuse_first(vacant[i])
    family.tours.clear()


def lay_tour(family: Connectivity, slot: int, steps: memoryview[int]) -> None:
    """A step is a molecule, or ~site for the arc that leaves through that site."""
    tours, cells = family.tours, family.graph.cells
    tours.order.size = 0
    for i in range(len(steps)):
        if steps[i] < 0:
            tours._pass(~steps[i])
        else:
            tours._visit(steps[i])
    for i in range(len(steps)):
        site = steps[i] + cell.HEADER
        while steps[i] > 0 and site < family.graph.end_of_sites(steps[i]):
            if cells[site + cell.PARTNER] and not cells[site + cell.ARC]:
                tours.nodes[tours.order.items[i] + node.SUMS + cell.RING_ENDS] += 1
            site += cell.SITE
    tours.plant(tours._balance(0, len(steps)), slot)
    family._set_head(slot, 0)


def _settle(family: Connectivity) -> None:
    family.aggregates.settle()
    family.aggregates.outdated.family_count = 0
