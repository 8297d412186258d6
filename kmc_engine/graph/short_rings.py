"""Keep short rings out of the search for a bond that replaces a cut one.

That search visits each ring bond of the smaller part. In a gel with many short rings they are about
√N, and nearly all lie far from the cut. So one that was visited in vain is shelved: its ends are no
longer counted, and it covers the tree bonds on its ring instead. Before a covered bond is cut, the
bonds that cover it are counted again. The search thus finds what it would have found anyway, and
neither a trajectory nor a checkpoint knows what is shelved.
"""

from __future__ import annotations

import kmc_engine.plan.cell as cell
from kmc_engine.graph.graph import Graph
from kmc_engine.graph.tours import Tours
from kmc_engine.support.buffers import Stack, grown, ints

FARTHEST = 200
"""A ring is short if a walk from one end of its bond meets the other among so many molecules."""

FEWEST_IN_VAIN = 4
"""A search that visits fewer ring ends shelves nothing."""

# The marks of ring bonds. That of a tree bond is the number of shelved bonds that cover it.
_SHELVED = -1
_TOO_LONG = -2


class BondMarks:
    """A number for each bond, kept at both of its sites. It is 0 outside the tours."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.marks = ints(0)

    def get(self, site: int) -> int:
        return self.marks[site // cell.SITE] if site // cell.SITE < len(self.marks) else 0

    def set(self, site: int, other_site: int, mark: int) -> None:
        if max(site, other_site) // cell.SITE >= len(self.marks):
            self.marks = grown(self.marks, len(self.marks), len(self.graph.cells) // cell.SITE + 1)
        self.marks[site // cell.SITE] = self.marks[other_site // cell.SITE] = mark


class TreeWalk:
    """Breadth first along tree bonds. Each step has the site it entered by, and the step before."""

    def __init__(self, marks: BondMarks) -> None:
        self.marks = marks
        self.graph = marks.graph
        self.molecules, self.entries, self.parents = Stack(), Stack(), Stack()

    def start(self, molecule: int) -> None:
        self.molecules.size = self.entries.size = self.parents.size = 0
        self._push(molecule, 0, 0)

    def spread(self, step: int, covered_only: bool) -> None:
        site = self.molecules.items[step] + cell.HEADER
        end = self.graph.end_of_sites(self.molecules.items[step])
        while site < end:
            leads_on = self.graph.cells[site + cell.ARC] != 0 and site != self.entries.items[step]
            if leads_on and not (covered_only and self.marks.get(site) == 0):
                partner = self.graph.cells[site + cell.PARTNER]
                self._push(partner, self.graph.cells[site + cell.PARTNER_SITE], step)
            site += cell.SITE

    def cover(self, first: int, second: int, change: int, farthest: int) -> bool:
        """Change the marks on the path between two molecules. False if it is too long."""
        self.start(first)
        step = 0
        while self.molecules.items[step] != second:
            if step == farthest:
                return False
            self.spread(step, change < 0)
            step += 1
        while step:
            site = self.entries.items[step]
            other_site = self.graph.cells[site + cell.PARTNER_SITE]
            self.marks.set(site, other_site, self.marks.get(site) + change)
            step = self.parents.items[step]
        return True

    def _push(self, molecule: int, entry: int, parent: int) -> None:
        self.molecules.push(molecule)
        self.entries.push(entry)
        self.parents.push(parent)


class ShortRings:
    """The shelved ring bonds of one family's tours."""

    def __init__(self, tours: Tours) -> None:
        self.tours = tours
        self.graph = self.tours.graph
        self.marks = BondMarks(self.graph)
        self.ring, self.around = TreeWalk(self.marks), TreeWalk(self.marks)
        self.visited = Stack()
        self.farthest, self.fewest = FARTHEST, FEWEST_IN_VAIN

    def shelve(self) -> None:
        """After a search: shelve the short ring bonds of the molecules that it `visited`."""
        if self.visited.size >= self.fewest:
            for i in range(self.visited.size):
                self._shelve_at(self.visited.items[i])
        self.visited.size = 0

    def _shelve_at(self, molecule: int) -> None:
        site = molecule + cell.HEADER
        while site < self.graph.end_of_sites(molecule):
            partner = self.graph.cells[site + cell.PARTNER]
            if partner and self.graph.cells[site + cell.ARC] == 0 and self.marks.get(site) == 0:
                mark = _TOO_LONG
                if self.ring.cover(molecule, partner, 1, self.farthest):
                    mark = _SHELVED
                    self._count(molecule, partner, -1)
                self.marks.set(site, self.graph.cells[site + cell.PARTNER_SITE], mark)
            site += cell.SITE

    def unmark(self, first: int, site: int, second: int, other_site: int) -> None:
        """Before a bond is cut or joins the tree. Cut tree bonds no longer show in the cells."""
        mark = self.marks.get(site)
        if mark > 0:
            self._show(site, second, other_site)
            self._show(other_site, first, site)
            self._uncover(first, site)
            self._show(site, 0, 0)
            self._show(other_site, 0, 0)
        elif mark < 0:
            self.marks.set(site, other_site, 0)
            if mark == _SHELVED:
                self._unshelve(first, second)

    def forget(self, molecule: int) -> None:
        """Clear the marks in the molecule's aggregate, which is about to lose its tour."""
        self.around.start(molecule)
        step = 0
        while step < self.around.molecules.size:
            self.around.spread(step, False)
            site = self.around.molecules.items[step] + cell.HEADER
            while site < self.graph.end_of_sites(self.around.molecules.items[step]):
                if self.marks.get(site):
                    self.marks.set(site, site, 0)
                site += cell.SITE
            step += 1

    def _uncover(self, molecule: int, covered: int) -> None:
        """Covered bonds lead to each ring bond that covers this one."""
        self.around.start(molecule)
        step = 0
        while self.marks.get(covered):
            molecule = self.around.molecules.items[step]
            site = molecule + cell.HEADER
            while site < self.graph.end_of_sites(molecule):
                if self.marks.get(site) == _SHELVED:
                    self.marks.set(site, self.graph.cells[site + cell.PARTNER_SITE], 0)
                    self._unshelve(molecule, self.graph.cells[site + cell.PARTNER])
                site += cell.SITE
            self.around.spread(step, True)
            step += 1

    def _unshelve(self, first: int, second: int) -> None:
        self.ring.cover(first, second, -1, cell.MOST)
        self._count(first, second, 1)

    def _count(self, first: int, second: int, change: int) -> None:
        self.tours.add(~self.graph.cells[first + cell.LABEL], cell.RING_ENDS, change)
        self.tours.add(~self.graph.cells[second + cell.LABEL], cell.RING_ENDS, change)

    def _show(self, site: int, partner: int, partner_site: int) -> None:
        self.graph.cells[site + cell.PARTNER] = partner
        self.graph.cells[site + cell.PARTNER_SITE] = partner_site
