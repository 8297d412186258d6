"""Patterns with their names resolved: graphs of molecules whose sites carry bit conditions."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from kmc_engine.model.patterns import SiteAt
from kmc_engine.plan import cell


class SiteKind(NamedTuple):
    """The `number` equivalent sites of one name on one molecule type, from cell `offset` on."""

    id: int
    type: int
    name: str
    states: tuple[str, ...]
    number: int
    offset: int


class Condition(NamedTuple):
    """Holds for a site whose `code & mask == value`."""

    mask: int
    value: int

    def excludes(self, other: "Condition") -> bool:
        return bool((self.value ^ other.value) & self.mask & other.mask)

    def implies(self, other: "Condition") -> bool:
        return not self.excludes(other) and not other.mask & ~self.mask

    def with_(self, other: "Condition") -> "Condition":
        return Condition(self.mask | other.mask, self.value | other.value)


FREE = Condition(cell.BOUND, 0)
BOUND = Condition(cell.BOUND, cell.BOUND)


class Port(NamedTuple):
    kind: SiteKind
    condition: Condition
    link: SiteAt | None = None


class Node(NamedTuple):
    type: int
    ports: tuple[Port, ...]


Shape = tuple[Node, ...]


def ports(shape: Shape, nodes: Iterable[int]) -> Iterator[tuple[SiteAt, Port]]:
    for n in nodes:
        for p, port in enumerate(shape[n].ports):
            yield (n, p), port


def links(shape: Shape, nodes: Iterable[int]) -> Iterator[tuple[int, int]]:
    """The two nodes of each bond, once from each end."""
    return ((n, port.link[0]) for (n, _), port in ports(shape, nodes) if port.link)


def groups(members: Iterable[int], pairs: Iterable[tuple[int, int]]) -> list[tuple[int, ...]]:
    """The connected sets, in the order of their first members."""
    group = {member: [member] for member in members}
    for first, second in pairs:
        large, small = sorted((group[first], group[second]), key=len, reverse=True)
        if large is not small:
            large.extend(small)
            group.update(dict.fromkeys(small, large))
    return [tuple(sorted(found)) for found in {id(g): g for g in group.values()}.values()]


def parts(shape: Shape, nodes: Sequence[int]) -> list[tuple[int, ...]]:
    return [(nodes[0],)] if len(nodes) == 1 else groups(nodes, links(shape, nodes))


def restricted(shape: Shape, nodes: Sequence[int]) -> Shape:
    """The shape of some whole parts, renumbered from 0."""
    if all(n == i for i, n in enumerate(nodes)):
        return shape[: len(nodes)]
    position = {n: i for i, n in enumerate(nodes)}
    return tuple(
        Node(
            shape[n].type,
            tuple(
                Port(port.kind, port.condition, (position[port.link[0]], port.link[1]))
                if port.link
                else port
                for port in shape[n].ports
            ),
        )
        for n in nodes
    )
