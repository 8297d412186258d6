"""Every state of a tiny system and its exact probabilities, found without the engine."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from math import inf

from kmc_engine.engine.engine import Engine
from kmc_engine.errors import ModelError
from kmc_engine.kinetics.events import Bind, Unbind
from kmc_engine.testing.markov import MarkovChain
from kmc_engine.testing.systems import FreeSite, PairRate, TinySystem

__all__: list[str] = []

Node = tuple[str, int]
"""A molecule: its type, and a number."""

Bonds = frozenset[tuple[Node, Node]]
"""Each bond's molecules are in rising order."""


class Forest:
    """Molecules and their bonds. Sites of one molecule are alike, so they need no names."""

    def __init__(self, bonds: Bonds) -> None:
        self.neighbours: dict[Node, list[Node]] = defaultdict(list)
        for one, other in bonds:
            self.neighbours[one].append(other)
            self.neighbours[other].append(one)

    def aggregate(self, node: Node) -> frozenset[Node]:
        found = [node]
        for member in found:
            found += [other for other in self.neighbours[member] if other not in found]
        return frozenset(found)

    def site(self, node: Node) -> FreeSite:
        return FreeSite(node[0], len(self.neighbours[node]), len(self.aggregate(node)))

    def name(self) -> str:
        """The same for all numberings: `L(R,R)` is an L bound to two R. Free ones are left out."""
        trees = {self.aggregate(node) for node in list(self.neighbours) if self.neighbours[node]}
        names = sorted(min(self._written(root, None) for root in tree) for tree in trees)
        return " + ".join(names) or "all free"

    def _written(self, node: Node, parent: Node | None) -> str:
        branches = sorted(self._written(n, node) for n in self.neighbours[node] if n != parent)
        return f"{node[0]}({','.join(branches)})" if branches else node[0]


class MasterEquation(MarkovChain):
    """Of one of the check's own systems, whose first state is all free."""

    def __init__(self, system: TinySystem) -> None:
        super().__init__()
        self._system = system
        self._numbers: dict[Bonds, int] = {}
        self._examples: list[Bonds] = []
        self.number(frozenset())
        for source, bonds in enumerate(self._examples):  # grows as new states are found
            for rule, after, rate in self._reactions(bonds):
                self.steps[source, self.number(after), rule] += rate

    def number(self, bonds: Bonds) -> int:
        if bonds not in self._numbers:
            name = Forest(bonds).name()
            if name not in self.states:
                self.states[name] = len(self.states)
                self._examples.append(bonds)
            self._numbers[bonds] = self.states[name]
        return self._numbers[bonds]

    def follow(self, engine: Engine, t_end: float) -> list[tuple[float, str, int]]:
        events: list[Bind | Unbind] = []
        engine.bus.subscribe(Bind, events.append)
        engine.bus.subscribe(Unbind, events.append)
        engine.run(t_end=t_end, steps=1)
        bonds: Bonds = frozenset()
        history = []
        for event in events:
            one, other = sorted((molecule.type, molecule.id) for molecule in event.molecules)
            bonds ^= {(one, other)}
            history.append((event.time, event.rule, self.number(bonds)))
        return history

    def _reactions(self, bonds: Bonds) -> Iterator[tuple[str, Bonds, float]]:
        system, forest = self._system, Forest(bonds)
        free = {
            (name, copy): valence - len(forest.neighbours[name, copy])
            for name, (copies, valence) in sorted(system.molecules.items())
            for copy in range(copies)
        }
        for one, other in combinations(free, 2):
            pairs = free[one] * free[other]
            if (one[0], other[0]) != system.partners or not pairs or other in forest.aggregate(one):
                continue
            rule, law = "crosslink", system.crosslink
            if system.capture is not None and not forest.neighbours[one]:
                rule, law = "capture", system.capture
            yield rule, bonds | {(one, other)}, pairs * _rate(law, forest, one, other)
        for bond in sorted(bonds):
            yield "release", bonds - {bond}, _rate(system.release, Forest(bonds - {bond}), *bond)


def _rate(law: PairRate, forest: Forest, one: Node, other: Node) -> float:
    first, second = forest.site(one), forest.site(other)
    rates = [law(first, second), *([law(second, first)] if first.type == second.type else [])]
    if not all(0 <= rate < inf for rate in rates):
        raise ModelError(f"the weight of {first} and {second} is no finite number from 0 up")
    return sum(rates) / len(rates)
