"""Compile a pattern into binomials of one molecule's site tallies, where that is possible."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from itertools import combinations
from math import factorial

from kmc_engine.model.patterns import SiteAt
from kmc_engine.plan import cell
from kmc_engine.plan.programs import Address, Centre, Compiled, Factor, Local
from kmc_engine.plan.shapes import Condition, Shape, SiteKind, ports

_CONTEXT = object()


def compile_local(
    shape: Shape, nodes: Sequence[int], root: int, centre: Centre | None, needed: Collection[int]
) -> Compiled | None:
    """None if the pattern asks more of the root's neighbours than a site code can tell.

    Without a `centre`, every embedding counts. The `needed` nodes must get an address.
    """
    if not _is_star(shape, nodes, root) or (centre and centre.molecules & set(nodes) - {root}):
        return None
    alike: dict[tuple[SiteKind, Condition], dict[Hashable, list[SiteAt]]] = defaultdict(dict)
    addresses: dict[int | SiteAt, Address] = {root: Address(0)}
    for at, port in ports(shape, [root]):
        role = _role(at, port.link, centre)
        if port.kind.number == 1:
            addresses[at] = Address(0, port.kind.offset)
            role = _CONTEXT
        if role is not _CONTEXT or port.condition.mask:
            alike[port.kind, port.condition].setdefault(role, []).append(at)
    if any(a is b and not x.excludes(y) for (a, x), (b, y) in combinations(alike, 2)):
        return None
    factors, multiplicity, register = [], 1, 0
    for (kind, condition), roles in sorted(alike.items()):
        least, skip = sum(map(len, roles.values())), 0
        roles.pop(_CONTEXT, None)
        for twins in sorted(roles.values(), key=len) or [[]]:
            factors.append(Factor(kind, condition, least, skip, len(twins)))
            skip += len(twins)
            multiplicity *= factorial(len(twins))
            for at in twins:
                register += 1
                addresses[at] = Address(register)
    for at, port in ports(shape, [root]):
        if port.link and at in addresses:
            addresses[port.link[0]] = addresses[at].following(cell.PARTNER)
            addresses[port.link] = addresses[at].following(cell.PARTNER_SITE)
    if any(n in nodes and n not in addresses for n in needed):
        return None
    return Compiled(Local(shape[root].type, tuple(factors)), root, addresses, multiplicity)


def _is_star(shape: Shape, nodes: Sequence[int], root: int) -> bool:
    """Whether each other node is only a bond partner of the root, and of a type of its own."""
    leaves = [shape[n] for n in nodes if n != root]
    return (
        len({leaf.type for leaf in leaves}) == len(leaves)
        and all(len(leaf.ports) == 1 for leaf in leaves)
        and not any(leaf.ports[0].condition.mask & cell.STATE for leaf in leaves)
        and sum(port.link is not None for port in shape[root].ports) == len(leaves)
    )


def _role(at: SiteAt, link: SiteAt | None, centre: Centre | None) -> Hashable:
    if centre is None:
        return ""
    if link:
        return at if at in centre.sites or link in centre.sites else _CONTEXT
    return centre.sites.get(at, _CONTEXT)
