"""A calculation that reads its inputs from the mixture."""

from __future__ import annotations

import kmc_engine.plan.rows as rows
from kmc_engine.graph.aggregate_list import AggregateList
from kmc_engine.graph.graph import Graph
from kmc_engine.graph.sources import Source
from kmc_engine.matching.machine import Machine
from kmc_engine.plan.calculations import Calculation
from kmc_engine.plan.layout import Layout
from kmc_engine.support.buffers import listed


class Formula(Machine):
    """`clock` is the time's input, or −1.

    `at_molecule` and `in_complex` list the local inputs, and `of_match` those that callers fill in.
    """

    def __init__(self, calculation: Calculation, layout: Layout, sources: list[Source]) -> None:
        Machine.__init__(self, calculation)
        self.clock = -1
        self.sources: list[Source] = []
        global_inputs: list[int] = []
        at_molecule: list[int] = []
        in_complex: list[int] = []
        of_match: list[int] = []
        for i, read in enumerate(calculation.inputs):
            if read.scope == "time":
                self.clock = i
            elif read.scope == "global":
                global_inputs.append(i)
                self.sources.append(sources[read.source])
            elif read.scope == "molecule":
                at_molecule += [i, layout.weight[read.source], read.molecule]
            elif read.scope == "match":
                of_match += [i, read.source, read.reactant]
            else:
                in_complex += [i, layout.column[read.source], read.reactant]
        self.global_inputs = listed(global_inputs)
        self.at_molecule, self.in_complex = listed(at_molecule), listed(in_complex)
        self.of_match = listed(of_match)

    def watch(self, task: int) -> None:
        for source in self.sources:
            source.watch(task)

    def columns(self) -> list[int]:
        return list(self.in_complex[rows.INPUT_OFFSET :: rows.INPUT_ROW])

    def read_globals(self) -> None:
        for i in range(len(self.global_inputs)):
            source = self.sources[i]
            self.values[self.global_inputs[i]] = source.value()

    def at_time(self, time: float) -> float:
        self.read_globals()
        if self.clock >= 0:
            self.values[self.clock] = time
        return self.run()

    def of_molecule(self, graph: Graph, molecule: int) -> float:
        self.read_globals()
        self.read_molecule(graph, molecule)
        return self.run()

    def of_aggregate(self, aggregates: AggregateList, slot: int) -> float:
        self.read_globals()
        self.read_aggregate(aggregates, slot)
        return self.run()

    def read_molecule(self, graph: Graph, molecule: int) -> None:
        row = 0
        while row < len(self.at_molecule):
            weight = graph.cells[molecule + self.at_molecule[row + rows.INPUT_OFFSET]]
            self.values[self.at_molecule[row + rows.INPUT_INDEX]] = weight
            row += rows.INPUT_ROW

    def read_aggregate(self, aggregates: AggregateList, slot: int) -> None:
        row = 0
        while row < len(self.in_complex):
            count = aggregates.count(slot, self.in_complex[row + rows.INPUT_OFFSET])
            self.values[self.in_complex[row + rows.INPUT_INDEX]] = count
            row += rows.INPUT_ROW
