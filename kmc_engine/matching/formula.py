"""A calculation that reads its inputs from the mixture."""

from __future__ import annotations

from kmc_engine.graph.aggregate_list import AggregateList
from kmc_engine.graph.graph import Graph
from kmc_engine.graph.sources import Source
from kmc_engine.matching.machine import Machine
from kmc_engine.plan.calculations import Calculation
from kmc_engine.plan.layout import Layout
from kmc_engine.support.buffers import listed


class Formula(Machine):
    """A row of `at_molecule` is (input, cell offset, register), and one of `in_complex` is
    (input, column, reactant). `clock` is the input that is the time, or −1.
    """

    def __init__(self, calculation: Calculation, layout: Layout, sources: list[Source]) -> None:
        Machine.__init__(self, calculation)
        self.clock = -1
        self.sources: list[Source] = []
        global_inputs: list[int] = []
        at_molecule: list[int] = []
        in_complex: list[int] = []
        for i, read in enumerate(calculation.inputs):
            if read.scope == "time":
                self.clock = i
            elif read.scope == "global":
                global_inputs.append(i)
                self.sources.append(sources[read.source])
            elif read.scope == "molecule":
                at_molecule += [i, layout.weight[read.source], read.molecule]
            else:
                in_complex += [i, layout.column[read.source], read.reactant]
        self.global_inputs = listed(global_inputs)
        self.at_molecule, self.in_complex = listed(at_molecule), listed(in_complex)

    def watch(self, task: int) -> None:
        for source in self.sources:
            source.watch(task)

    def columns(self) -> list[int]:
        return list(self.in_complex[1::3])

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
        for row in range(0, len(self.at_molecule), 3):
            self.values[self.at_molecule[row]] = graph.cells[molecule + self.at_molecule[row + 1]]
        return self.run()

    def of_aggregate(self, aggregates: AggregateList, slot: int) -> float:
        self.read_globals()
        for row in range(0, len(self.in_complex), 3):
            self.values[self.in_complex[row]] = aggregates.count(slot, self.in_complex[row + 1])
        return self.run()
