"""Mark the weights that an edit of a site may have changed, and recount them afterwards."""

from __future__ import annotations

from itertools import accumulate, chain
from typing import Any

import kmc_engine.plan.cell as cell
import kmc_engine.plan.rows as rows
from kmc_engine.graph.graph import Graph
from kmc_engine.graph.sources import Outdated, Source
from kmc_engine.plan.layout import Layout
from kmc_engine.support.buffers import listed

LONGEST_SCANNED = 12
"""A site with more conditions than this has them searched."""


class Watches:
    """Runs the tables of `Triggers`, for the counters that `Transitions` does not serve.

    A match is lost at the first edit that breaks it and gained at the last that completes it. At
    that edit the rest of it is there, so a path through it leads to its root.
    """

    def __init__(
        self, layout: Layout, graph: Graph, outdated: Outdated, sources: list[Source]
    ) -> None:
        self.graph = graph
        self.outdated = outdated
        self.sources: list[Any] = sources
        triggers = layout.triggers
        self.condition_starts, self.mask_ends = listed(triggers.starts), listed(triggers.ends)
        self.conditions, self.guarded = listed(triggers.conditions), listed(triggers.guarded)
        self.longest_scanned = rows.CONDITION_ROW * LONGEST_SCANNED
        self.watches = listed(triggers.watches)
        newborn = [triggers.newborn[t] for t in range(len(layout.blanks))]
        self.newborn, self.newborn_starts = with_offsets(newborn, layout.weight)

    def create(self, molecule: int, molecule_type: int) -> None:
        row = self.newborn_starts[molecule_type]
        while row < self.newborn_starts[molecule_type + 1]:
            offset = self.newborn[row + rows.COUNTER_OFFSET]
            self._mark(self.newborn[row + rows.COUNTER_INDEX], molecule, offset)
            row += rows.COUNTER_ROW

    def edit(self, molecule: int, site: int, kind: int, old: int, new: int) -> None:
        """Act on each condition that only one of a site's two codes meets."""
        row, end = self.condition_starts[kind], self.condition_starts[kind + 1]
        if end - row > self.longest_scanned:
            while row < end:
                self._look_up(molecule, site, row, old, new)
                row = self.mask_ends[row // rows.CONDITION_ROW]
        while row < end:
            mask = self.conditions[row + rows.CONDITION_MASK]
            value = self.conditions[row + rows.CONDITION_VALUE]
            step = (new & mask == value) - (old & mask == value)
            if step:
                self._trigger(molecule, site, row, step)
            row += rows.CONDITION_ROW

    def recount(self) -> None:
        """Bring the marked weights up to date, and then those that are derived from others."""
        i = 0
        while i < self.outdated.weights.size:
            counter = self.sources[self.outdated.weights.items[i + rows.MARK_COUNTER]]
            molecule = self.outdated.weights.items[i + rows.MARK_MOLECULE]
            old = ~self.graph.cells[molecule + counter.offset]
            if old >= 0:
                weight = counter.matcher.count(molecule)
                if weight == old:
                    self.graph.cells[molecule + counter.offset] = old
                else:
                    counter.assign(molecule, weight)
            i += rows.MARK_ROW
        self.outdated.weights.size = 0
        i = 0
        while i < self.outdated.derived.size:
            derived = self.sources[self.outdated.derived.items[i + rows.MARK_COUNTER]]
            derived.refresh(self.outdated.derived.items[i + rows.MARK_MOLECULE])
            i += rows.MARK_ROW
        self.outdated.derived.size = 0

    def _look_up(self, molecule: int, site: int, first: int, old: int, new: int) -> None:
        """Among the conditions with one mask, each code meets one at most."""
        mask = self.conditions[first + rows.CONDITION_MASK]
        if old & mask == new & mask:
            return
        for gained in range(2):
            value = (new if gained else old) & mask
            low = first // rows.CONDITION_ROW
            high = self.mask_ends[low] // rows.CONDITION_ROW
            while high - low > 1:
                middle = (low + high) >> 1
                if self.conditions[rows.CONDITION_ROW * middle + rows.CONDITION_VALUE] <= value:
                    low = middle
                else:
                    high = middle
            if self.conditions[rows.CONDITION_ROW * low + rows.CONDITION_VALUE] == value:
                self._trigger(molecule, site, rows.CONDITION_ROW * low, 2 * gained - 1)

    def _trigger(self, molecule: int, site: int, row: int, step: int) -> None:
        if self.conditions[row + rows.CONDITION_TALLY]:
            self.graph.cells[molecule + self.conditions[row + rows.CONDITION_TALLY]] += step
        first = self.conditions[row + rows.CONDITION_FIRST_WATCH]
        self._follow(first, self.conditions[row + rows.CONDITION_END_WATCH], molecule, site, step)
        if self.conditions[row + rows.CONDITION_GUARD]:
            guard = self.graph.cells[molecule + self.conditions[row + rows.CONDITION_GUARD]]
            at = self.conditions[row + rows.CONDITION_GUARDED] + (guard & cell.STATE)
            self._follow(self.guarded[at], self.guarded[at + 1], molecule, site, step)

    def _follow(self, row: int, end: int, molecule: int, arrival: int, step: int) -> None:
        while row < end:
            if self.watches[row + rows.WATCH_COUNTER] < 0:
                self._hop(row, molecule, arrival, step)
                row = self.watches[row + rows.WATCH_END]
                continue
            offset = self.watches[row + rows.WATCH_OFFSET]
            weight = self.graph.cells[molecule + offset]
            site = molecule + self.watches[row + rows.WATCH_SITE]
            # No loss lowers a weight of zero, and no gain raises it if the root does not fit.
            if weight > 0 or (weight == 0 and step > 0 and self._meets(site, row)):
                self._mark(self.watches[row + rows.WATCH_COUNTER], molecule, offset)
            row += rows.WATCH_ROW

    def _hop(self, row: int, molecule: int, arrival: int, step: int) -> None:
        site = molecule + self.watches[row + rows.WATCH_SITE]
        end = molecule + self.watches[row + rows.WATCH_END_SITE]
        way = self.watches[row + rows.WATCH_WAY]
        if way == rows.SAME_SITE:
            site, end = arrival, arrival + cell.SITE
        while site < end:
            if self._meets(site, row) and (site != arrival or way != rows.OTHER_SITES):
                self._follow(
                    row + rows.WATCH_ROW,
                    self.watches[row + rows.WATCH_END],
                    self.graph.cells[site + cell.PARTNER],
                    self.graph.cells[site + cell.PARTNER_SITE],
                    step,
                )
            site += cell.SITE

    def _meets(self, site: int, row: int) -> bool:
        code = self.graph.cells[site]
        return code & self.watches[row + rows.WATCH_MASK] == self.watches[row + rows.WATCH_VALUE]

    def _mark(self, counter: int, molecule: int, offset: int) -> None:
        self.graph.cells[molecule + offset] = ~self.graph.cells[molecule + offset]
        at = self.outdated.weights.size
        self.outdated.weights.size += rows.MARK_ROW
        if at + rows.MARK_ROW > len(self.outdated.weights.items):
            self.outdated.weights.grow()
        self.outdated.weights.items[at + rows.MARK_COUNTER] = counter
        self.outdated.weights.items[at + rows.MARK_MOLECULE] = molecule


def with_offsets(by_type: list[list[int]], weight: dict[int, int]) -> tuple[Any, Any]:
    """Rows of a counter and the offset of its weight, and where each type's rows start."""
    pairs = [(counter, weight[counter]) for counters in by_type for counter in counters]
    starts = accumulate([rows.COUNTER_ROW * len(counters) for counters in by_type], initial=0)
    return listed(chain.from_iterable(pairs)), listed(starts)
