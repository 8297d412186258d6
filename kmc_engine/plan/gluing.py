"""Count a pattern of several parts from the counts of connected patterns.

Matching each part on its own counts the true matches and also those in which parts overlap.
Each way to overlap is itself a pattern, with fewer parts, so it can be subtracted.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from kmc_engine.errors import ModelError
from kmc_engine.model.patterns import SiteAt
from kmc_engine.plan.shapes import Node, Shape, parts, restricted

_MOST_ATTEMPTS = 100_000

Polynomial = Counter[tuple[Shape, ...]]
"""Products of connected patterns' numbers of embeddings, each with a coefficient.

The first pattern of each product starts with the first molecule of the whole.
"""


def embeddings(shape: Shape) -> Polynomial:
    return _Gluer().expand(shape)


class _Gluer:
    def __init__(self) -> None:
        self.attempts = 0

    def expand(self, shape: Shape) -> Polynomial:
        *others, last = parts(shape, range(len(shape)))
        if not others:
            return Counter({(shape,): 1})
        rest = [n for part in others for n in part]
        alone = restricted(shape, last)
        result = Counter(
            {(*term, alone): c for term, c in self.expand(restricted(shape, rest)).items()}
        )
        for glued, ways in Counter(self._overlaps(shape, rest, last, {}, {})).items():
            result.subtract({term: c * ways for term, c in self.expand(glued).items()})
        return result

    def _overlaps(
        self,
        shape: Shape,
        rest: Sequence[int],
        waiting: Sequence[int],
        nodes: dict[int, int],
        sites: dict[SiteAt, SiteAt],
    ) -> Iterator[Shape]:
        """Lay each waiting node on one of `rest`, or on none, in every way."""
        self._spend()
        if not _bonds_agree(shape, sites, waiting):
            return
        if not waiting:
            if nodes:
                yield _glued(shape, nodes, sites)
            return
        node, *later = waiting
        yield from self._overlaps(shape, rest, later, nodes, sites)
        for host in rest:
            if shape[host].type == shape[node].type and host not in nodes.values():
                for pairs in self._site_pairings(shape[node], shape[host], {}, 0):
                    laid = {(node, p): (host, q) for p, q in pairs.items()}
                    yield from self._overlaps(
                        shape, rest, later, nodes | {node: host}, sites | laid
                    )

    def _site_pairings(
        self, guest: Node, host: Node, pairs: dict[int, int], p: int
    ) -> Iterator[dict[int, int]]:
        self._spend()
        if p == len(guest.ports):
            yield pairs
            return
        port = guest.ports[p]
        separate = [*host.ports, *(guest.ports[i] for i in range(p) if i not in pairs)]
        if sum(other.kind is port.kind for other in separate) < port.kind.number:
            yield from self._site_pairings(guest, host, pairs, p + 1)
        for q, other in enumerate(host.ports):
            fits = other.kind is port.kind and not other.condition.excludes(port.condition)
            if fits and q not in pairs.values():
                yield from self._site_pairings(guest, host, pairs | {p: q}, p + 1)

    def _spend(self) -> None:
        self.attempts += 1
        if self.attempts > _MOST_ATTEMPTS:
            raise ModelError(
                "the unconnected parts of this pattern can overlap in too many ways to count; "
                "list fewer equivalent sites in them, or write the bonds between them"
            )


def _bonds_agree(shape: Shape, sites: dict[SiteAt, SiteAt], waiting: Sequence[int]) -> bool:
    """A site has one bond, so where two bonds share an end they share the other too."""
    for (n, p), (m, q) in sites.items():
        mine, theirs = shape[n].ports[p].link, shape[m].ports[q].link
        if mine and theirs and mine[0] not in waiting and sites.get(mine) != theirs:
            return False
    return True


def _glued(shape: Shape, nodes: dict[int, int], sites: dict[SiteAt, SiteAt]) -> Shape:
    merged = [list(node.ports) for node in shape]
    moved = dict(sites)
    for node, host in nodes.items():
        for p, port in enumerate(shape[node].ports):
            if (node, p) in sites:
                q = sites[node, p][1]
                old = merged[host][q]
                merged[host][q] = old._replace(
                    condition=old.condition.with_(port.condition), link=old.link or port.link
                )
            else:
                moved[node, p] = host, len(merged[host])
                merged[host].append(port)
    relinked = tuple(
        Node(node.type, tuple(p._replace(link=p.link and moved.get(p.link, p.link)) for p in row))
        for node, row in zip(shape, merged, strict=True)
    )
    return restricted(relinked, [n for n in range(len(shape)) if n not in nodes])
