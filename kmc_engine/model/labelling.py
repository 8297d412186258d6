"""A canonical order of the vertices of a coloured graph, by individualisation and refinement."""

from array import array
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from itertools import groupby

__all__ = ["canonical_order"]

_Graph = Sequence[Sequence[tuple[int, int]]]
"""For each vertex, the label and the other end of each of its edges."""

_Symmetry = dict[int, int]
"""Where an automorphism takes the vertices that it moves."""


def canonical_order(colours: Sequence[int], graph: _Graph) -> list[int]:
    """An order that gives isomorphic graphs, and only those, the same adjacency lists."""
    order = sorted(range(len(colours)), key=colours.__getitem__)
    root = _Partition(order, *([0] * len(order) for _ in range(3)))
    starts = root.lay_out(0, [list(cell) for _, cell in groupby(order, colours.__getitem__)])
    root.refine(graph, starts)
    return _Search(graph).best_order(root)


class _Partition:
    """Vertices in ordered cells. A cell is known by the position in `order` where it starts."""

    def __init__(
        self, order: Iterable[int], position: Iterable[int], cell: Iterable[int], end: Iterable[int]
    ) -> None:
        self.order = array("i", order)
        self.position = array("i", position)
        self.cell = array("i", cell)
        self.end = array("i", end)

    def lay_out(self, start: int, cells: list[list[int]]) -> list[int]:
        starts = []
        for members in cells:
            for position, vertex in enumerate(members, start):
                self.order[position] = vertex
                self.position[vertex] = position
                self.cell[vertex] = start
            starts.append(start)
            self.end[start] = start + len(members)
            start += len(members)
        return starts

    def split(self, start: int, groups: list[list[int]]) -> list[int]:
        """Move the groups to the end of their cell, at a cost that ignores the cell's size."""
        boundary = self.end[start]
        for group in groups:
            for vertex in group:
                boundary -= 1
                displaced, vacated = self.order[boundary], self.position[vertex]
                self.order[vacated], self.position[displaced] = displaced, vacated
        self.end[start] = boundary
        return [start] * (boundary > start) + self.lay_out(boundary, groups)

    def refine(self, graph: _Graph, splitters: list[int]) -> None:
        """Split cells until the members of each have the same edges into every cell."""
        queue, queued = deque(splitters), set(splitters)
        while queue:
            splitter = queue.popleft()
            queued.remove(splitter)
            for start, groups in self._neighbours_by_cell(graph, splitter):
                parts = self.split(start, groups)
                if start not in queued:  # Edges into the largest part follow from the others.
                    parts.remove(max(parts, key=lambda part: self.end[part] - part))
                queue.extend(part for part in parts if part not in queued)
                queued.update(parts)

    def _neighbours_by_cell(
        self, graph: _Graph, splitter: int
    ) -> list[tuple[int, list[list[int]]]]:
        labels: defaultdict[int, list[int]] = defaultdict(list)
        for vertex in self.order[splitter : self.end[splitter]]:
            for label, neighbour in graph[vertex]:
                labels[neighbour].append(label)
        cells: defaultdict[int, dict[tuple[int, ...], list[int]]] = defaultdict(dict)
        for vertex, seen in labels.items():
            start = self.cell[vertex]
            if self.end[start] - start > 1:
                cells[start].setdefault(tuple(sorted(seen)), []).append(vertex)
        return [
            (start, [groups[key] for key in sorted(groups)])
            for start, groups in sorted(cells.items())
        ]

    def single_out(self, graph: _Graph, vertex: int) -> "_Partition":
        child = _Partition(self.order, self.position, self.cell, self.end)
        child.refine(graph, child.split(self.cell[vertex], [[vertex]])[-1:])
        return child

    def first_shared_cell(self, start: int) -> int | None:
        return next((s for s in range(start, len(self.order)) if self.end[s] - s > 1), None)


class _Choice:
    """A cell whose members are singled out in turn, one from each known orbit."""

    def __init__(self, partition: _Partition, start: int, symmetries_seen: int) -> None:
        self.partition = partition
        self.start = start
        self.untried = list(partition.order[start : partition.end[start]])
        self.orbit = {vertex: vertex for vertex in self.untried}
        self.tried: list[int] = []
        self.first_child: _Partition | None = None
        self.symmetries_seen = symmetries_seen

    def next_vertex(self, symmetries: list[_Symmetry]) -> int | None:
        # A symmetry found while this choice was open fixes every choice above it.
        for symmetry in symmetries[self.symmetries_seen :]:
            for vertex in symmetry.keys() & self.orbit.keys():
                self.orbit[self._root(vertex)] = self._root(symmetry[vertex])
        self.symmetries_seen = len(symmetries)
        covered = {self._root(vertex) for vertex in self.tried}
        while self.untried:
            vertex = self.untried.pop()
            if self._root(vertex) not in covered:
                self.tried.append(vertex)
                return vertex
        return None

    def _root(self, vertex: int) -> int:
        while self.orbit[vertex] != vertex:
            self.orbit[vertex] = self.orbit[self.orbit[vertex]]
            vertex = self.orbit[vertex]
        return vertex


class _Search:
    """Visits every way to break the ties that refinement leaves, but for symmetric ones."""

    def __init__(self, graph: _Graph) -> None:
        self.graph = graph
        self.choices: list[_Choice] = []
        self.symmetries: list[_Symmetry] = []
        self.leaves: dict[bytes, tuple[list[int], Sequence[int]]] = {}

    def best_order(self, root: _Partition) -> list[int]:
        if root.first_shared_cell(0) is None:
            return list(root.order)
        self._visit(root, 0)
        while self.choices:
            choice = self.choices[-1]
            vertex = choice.next_vertex(self.symmetries)
            if vertex is None:
                self.choices.pop()
                continue
            child = choice.partition.single_out(self.graph, vertex)
            if choice.first_child is None:
                choice.first_child = child
            elif symmetry := self._guess_symmetry(choice.first_child, child):
                self.symmetries.append(symmetry)
                continue
            self._visit(child, choice.start)
        return list(self.leaves[min(self.leaves)][1])

    def _visit(self, partition: _Partition, settled: int) -> None:
        start = partition.first_shared_cell(settled)
        if start is not None:
            self.choices.append(_Choice(partition, start, len(self.symmetries)))
            return
        path = [choice.tried[-1] for choice in self.choices]
        twin_path, twin = self.leaves.setdefault(self._describe(partition), (path, partition.order))
        if twin_path != path:
            pairs = zip(twin, partition.order, strict=True)
            self.symmetries.append({old: new for old, new in pairs if old != new})
            fork = next(level for level, vertex in enumerate(path) if vertex != twin_path[level])
            del self.choices[fork + 1 :]

    def _describe(self, leaf: _Partition) -> bytes:
        numbers = array("i")
        for vertex in leaf.order:
            for edge in sorted((label, leaf.position[end]) for label, end in self.graph[vertex]):
                numbers.extend(edge)
        return numbers.tobytes()

    def _guess_symmetry(self, first: _Partition, second: _Partition) -> _Symmetry | None:
        """Most symmetries are local, and show without a descent to a leaf."""
        if first.end != second.end:
            return None
        cells = zip(first.cell, second.cell, strict=True)
        moved = [vertex for vertex, (old, new) in enumerate(cells) if old != new]
        sources, targets = (sorted(moved, key=each.cell.__getitem__) for each in (first, second))
        guess = dict(zip(sources, targets, strict=True))
        for source, target in guess.items():
            edges = [(label, guess.get(end, end)) for label, end in self.graph[source]]
            if sorted(edges) != sorted(self.graph[target]):
                return None
        return guess
