"""Symmetry factors: how many matches of a rule are the same reaction.

That is the size of the orbit of the rule's centre under the rule's automorphisms. It is found
element by element, by colour refinement, so the group itself is never listed.
"""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from math import factorial, prod

from kmc_engine.model.patterns import SiteAt
from kmc_engine.model.transformation import Transformation
from kmc_engine.plan.programs import Centre
from kmc_engine.plan.shapes import Shape, ports

Neighbours = list[list[tuple[int, int]]]
_HOLDS, _BOND, _NEW_BOND = range(3)


def equivalent_matches(
    shape: Shape,
    edit: Transformation,
    centre: Centre,
    whole: Sequence[tuple[int, ...]],
    marks: Mapping[int, Hashable] = {},
) -> int:
    """`whole` lists the reactants that react as complexes: unchanged, or deleted entirely.

    Molecules with different `marks` are never swapped.
    """
    fate: dict[int | SiteAt, Hashable] = dict(edit.states)
    fate |= dict.fromkeys(edit.deleted, "deleted")
    fate |= {at: ("cut", fate.get(at)) for bond in edit.unbinds for at in bond}
    # As in BioNetGen, `s~?` is not `s`, and what a rule creates is never swapped.
    for m, molecule in enumerate(edit.molecules):
        unknown = [(m, s) for s, site in enumerate(molecule.sites) if site.state == "?"]
        fate |= {at: ("?", fate.get(at)) for at in unknown}
    fate |= {m: m for m in edit.created} | {at: at for at, _ in ports(shape, edit.created)}
    fate |= {m: (mark, fate.get(m)) for m, mark in marks.items()}
    graph = _Graph(shape, fate, edit.binds)
    elements = [graph.vertex[m] for m in centre.molecules] + [graph.vertex[s] for s in centre.sites]
    for reactant in whole:
        elements.append(graph.add("reactant"))
        for m in reactant:
            graph.join(elements[-1], graph.vertex[m], _HOLDS)
    return graph.orbit(elements)


def automorphisms(shape: Shape, marked: Collection[SiteAt]) -> int:
    """The ways to lay a pattern on itself. A `marked` site is unlike one that is not."""
    graph = _Graph(shape, dict.fromkeys(marked, "marked"), ())
    twins = Counter(graph.vertex.values())
    return graph.orbit(list(twins)) * prod(map(factorial, twins.values()))


class _Graph:
    """Molecules and sites as coloured vertices. Interchangeable sites share one vertex."""

    def __init__(
        self,
        shape: Shape,
        fate: dict[int | SiteAt, Hashable],
        binds: Sequence[tuple[SiteAt, SiteAt]],
    ) -> None:
        self.colours: list[int] = []
        self.neighbours: Neighbours = []
        self.vertex: dict[int | SiteAt, int] = {}
        self._palette: dict[Hashable, int] = {}
        binding = {at for bond in binds for at in bond}
        for n, node in enumerate(shape):
            self.vertex[n] = self.add((node.type, fate.get(n)))
            alike: dict[tuple[Hashable, SiteAt | None], list[SiteAt]] = {}
            for at, port in ports(shape, [n]):
                colour = port.kind.id, port.condition, fate.get(at)
                alike.setdefault((colour, at if port.link or at in binding else None), []).append(
                    at
                )
            for (shared, _), twins in alike.items():
                self.vertex.update(dict.fromkeys(twins, self.add((shared, len(twins)))))
                self.join(self.vertex[n], self.vertex[twins[0]], _HOLDS)
        for at, port in ports(shape, range(len(shape))):
            if port.link and at < port.link:
                self.join(self.vertex[at], self.vertex[port.link], _BOND)
        for first, second in binds:
            self.join(self.vertex[first], self.vertex[second], _NEW_BOND)

    def add(self, colour: Hashable) -> int:
        self.colours.append(self._palette.setdefault(colour, len(self._palette)))
        self.neighbours.append([])
        return len(self.colours) - 1

    def join(self, first: int, second: int, label: int) -> None:
        self.neighbours[first].append((label, second))
        self.neighbours[second].append((label, first))

    def orbit(self, elements: Sequence[int]) -> int:
        size, colours, n = 1, list(self.colours), len(self.colours)
        for element in elements:
            if colours.count(colours[element]) == 1:
                continue
            colours = _refined(colours, self.neighbours)
            doubled = self.neighbours + [[(k, v + n) for k, v in row] for row in self.neighbours]
            size *= sum(
                other == element or _isomorphic(_pinned(colours * 2, element, other + n), doubled)
                for other in range(n)
                if colours[other] == colours[element]
            )
            colours = _pinned(colours, element)
        return size


def _pinned(colours: list[int], *vertices: int) -> list[int]:
    fresh = max(colours) + 1
    return [fresh if v in vertices else colour for v, colour in enumerate(colours)]


def _refined(colours: list[int], neighbours: Neighbours) -> list[int]:
    while True:
        palette: dict[Hashable, int] = {}
        finer = [
            palette.setdefault((colour, *sorted((k, colours[v]) for k, v in row)), len(palette))
            for colour, row in zip(colours, neighbours, strict=True)
        ]
        if len(palette) == len(set(colours)):
            return finer
        colours = finer


def _isomorphic(colours: list[int], doubled: Neighbours) -> bool:
    """Whether the two halves of a doubled graph are the same coloured graph."""
    colours, n = _refined(colours, doubled), len(colours) // 2
    sizes = Counter(colours[:n])
    if sizes != Counter(colours[n:]):
        return False
    vertex = next((v for v in range(n) if sizes[colours[v]] > 1), None)
    return vertex is None or any(
        _isomorphic(_pinned(colours, vertex, other), doubled)
        for other in range(n, 2 * n)
        if colours[other] == colours[vertex]
    )
