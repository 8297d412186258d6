"""The ways in which a connected pattern can meet the edits of a rule.

A match of the pattern that the rule makes or breaks lies on an edited site, or on a molecule that
is created or deleted. That much of it is known from the rule. The rest keeps off the edits, so it
can be looked for before they are made, whichever side of the rule the match is on.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from kmc_engine.model.patterns import SiteAt
from kmc_engine.plan import cell
from kmc_engine.plan.contact_map import ContactMap
from kmc_engine.plan.edits import SHIFTS
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.shapes import BOUND, FREE, Condition, Node, Port, Shape, SiteKind, ports

_MOST_ATTEMPTS = 50_000


class Intractable(Exception):
    """The change in a pattern's count cannot be read off the neighbourhood of the edits."""


class Overlap(NamedTuple):
    """What is left to find of a pattern. Each way to find it changes the count by `ways`.

    `molecules` gives the rule's molecule under some of the nodes, and `sites` the edited site
    under some of their ports. `covered` also has the edited sites of which nothing is left to ask.
    """

    shape: Shape
    molecules: Mapping[int, int]
    sites: Mapping[SiteAt, SiteAt]
    covered: frozenset[SiteAt]
    ways: int


class _EditedSite(NamedTuple):
    """What the rule tells of a site, on one of its sides. `shift` is added to an unknown state."""

    kind: SiteKind
    state: int | None
    shift: int
    free: bool
    partner: SiteAt | None


_Laid = dict[SiteAt, SiteAt]


class OverlapFinder:
    def __init__(self, resolved: ResolvedRule, contact_map: ContactMap) -> None:
        self._resolved, self._contact_map = resolved, contact_map
        self._deleted = sorted(resolved.centre.molecules)
        self._before = {at: self._site_before(at) for at in resolved.centre.sites}
        new = [at for at, _ in ports(resolved.shape, resolved.edit.created)]
        self._after = {at: self._site_after(at) for at in (*self._before, *new)}
        self._attempts = 0

    def overlaps(self, pattern: Shape) -> list[Overlap]:
        """The matches that the rule makes, and with negative `ways` those that it breaks."""
        self._attempts = 0
        pattern, found = _without_idle_ports(pattern), []
        for molecules, laid, ways in self._placements(pattern, self._before, self._deleted, 0):
            if molecules:
                found += self._left(pattern, self._before, molecules, laid, -ways)
        created = list(self._resolved.edit.created)
        for molecules, laid, ways in self._placements(pattern, self._after, created, 0):
            for overlap in self._left(pattern, self._after, molecules, laid, ways):
                found += (each for each in self._before_deletion(overlap) if each.molecules)
        return found

    def _site_before(self, at: SiteAt) -> _EditedSite:
        port = self._port(at)
        state = port.condition.value & cell.STATE if port.condition.mask & cell.STATE else None
        partner = port.link if port.link in self._resolved.centre.sites else None
        return _EditedSite(port.kind, state, 0, port.condition.excludes(BOUND), partner)

    def _site_after(self, at: SiteAt) -> _EditedSite:
        edit, port = self._resolved.edit, self._port(at)
        site = self._site_before(at)
        cut = any(at in bond for bond in edit.unbinds)
        if cut or at[0] in edit.created or (port.link and port.link[0] in self._deleted):
            site = site._replace(free=True, partner=None)
        for bond in edit.binds:
            if at in bond:
                site = site._replace(free=False, partner=bond[bond[0] == at])
        name = dict(edit.states).get(at)
        if name in site.kind.states:
            return site._replace(state=site.kind.states.index(name))
        return site._replace(shift=SHIFTS[name]) if name else site

    def _port(self, at: SiteAt) -> Port:
        return self._resolved.shape[at[0]].ports[at[1]]

    def _placements(
        self, pattern: Shape, side: Mapping[SiteAt, _EditedSite], whole: list[int], n: int
    ) -> Iterator[tuple[dict[int, int], _Laid, int]]:
        """Lay the nodes from `n` on. One needs no edited site to lie on a molecule in `whole`."""
        if n == len(pattern):
            yield {}, {}, 1
            return
        options = [
            (m, laid, ways)
            for m in dict.fromkeys([*(at[0] for at in side), *whole])
            if self._resolved.shape[m].type == pattern[n].type
            for laid, ways in self._pairings(pattern, n, side, [at for at in side if at[0] == m])
            if (laid or m in whole) and self._has_room(pattern, n, m, laid, side)
        ]
        for molecules, others, ways in self._placements(pattern, side, whole, n + 1):
            yield molecules, others, ways
            for m, laid, own_ways in options:
                self._spend()
                if m not in molecules.values():
                    yield {n: m} | molecules, laid | others, ways * own_ways

    def _pairings(
        self, pattern: Shape, n: int, side: Mapping[SiteAt, _EditedSite], sites: list[SiteAt]
    ) -> Iterator[tuple[_Laid, int]]:
        """Give each site one port of the node, or none. Equal ports are tried once."""
        if not sites:
            yield {}, 1
            return
        for laid, ways in self._pairings(pattern, n, side, sites[1:]):
            yield laid, ways
            spare = {port: at for at, port in ports(pattern, [n]) if at not in laid}
            alike = Counter(port for at, port in ports(pattern, [n]) if at not in laid)
            for port, at in spare.items():
                self._spend()
                if _unsettled(port, side[sites[0]]) is not None:
                    yield {at: sites[0]} | laid, ways * alike[port]

    def _has_room(
        self, pattern: Shape, n: int, m: int, laid: _Laid, side: Mapping[SiteAt, _EditedSite]
    ) -> bool:
        """Whether the molecule has unedited sites for the other ports."""
        wanted = Counter(port.kind for at, port in ports(pattern, [n]) if at not in laid)
        edited = Counter(site.kind for at, site in side.items() if at[0] == m)
        return all(number + edited[kind] <= kind.number for kind, number in wanted.items())

    def _left(
        self,
        pattern: Shape,
        side: Mapping[SiteAt, _EditedSite],
        molecules: dict[int, int],
        laid: _Laid,
        ways: int,
    ) -> list[Overlap]:
        """The overlap, unless its bonds are not the rule's."""
        nodes = [list(node.ports) for node in pattern]
        for (n, p), at in laid.items():
            port, partner = nodes[n][p], side[at].partner
            if port.link and partner and laid.get(port.link) != partner:
                return []
            condition = _unsettled(port, side[at])
            assert condition is not None
            nodes[n][p] = Port(port.kind, condition, None if partner else port.link)
        shape = tuple(Node(node.type, tuple(row)) for node, row in zip(pattern, nodes, strict=True))
        return [Overlap(shape, molecules, laid, frozenset(laid.values()), ways)]

    def _before_deletion(self, overlap: Overlap) -> Iterator[Overlap]:
        """Before the rule, a free site may also have held a deleted molecule, and a bound one not.

        So each such port is either left as it is, or bound to a deleted molecule: a free one adds
        those matches, and a bound one takes them away.
        """
        choices = [
            [None, *((at, m, kind) for m in self._deleted for kind in self._holders(m, port.kind))]
            for at, port in ports(overlap.shape, range(len(overlap.shape)))
            if port.condition.mask & cell.BOUND and not port.link
        ]
        for chosen in product(*choices):
            self._spend()
            bound = overlap
            for choice in filter(None, chosen):
                bound = _bound_to(bound, *choice)
            yield bound

    def _holders(self, molecule: int, kind: SiteKind) -> list[SiteKind]:
        partners = self._contact_map.partners(kind)
        return [each for each in partners if each.type == self._resolved.shape[molecule].type]

    def _spend(self) -> None:
        self._attempts += 1
        if self._attempts > _MOST_ATTEMPTS:
            raise Intractable


def _without_idle_ports(pattern: Shape) -> Shape:
    """Without each `x!?` that has one site to lie on.

    No search visits such a port, so none could keep it off the edits, and a match that lays it on
    an edited site would be counted twice.
    """
    rows = [
        [at for at, port in ports(pattern, [n]) if port.condition.mask or port.kind.number > 1]
        for n in range(len(pattern))
    ]
    return with_ports(pattern, rows)[0]


def with_ports(
    shape: Shape, rows: Sequence[Sequence[SiteAt]]
) -> tuple[Shape, dict[SiteAt, SiteAt]]:
    """The shape with only the ports listed for each node, in that order, and where each went."""
    moved = {at: (n, p) for n, row in enumerate(rows) for p, at in enumerate(row)}

    def relinked(at: SiteAt) -> Port:
        port = shape[at[0]].ports[at[1]]
        return port._replace(link=moved[port.link]) if port.link else port

    nodes = zip(shape, rows, strict=True)
    return tuple(Node(node.type, tuple(map(relinked, row))) for node, row in nodes), moved


def _unsettled(port: Port, site: _EditedSite) -> Condition | None:
    """What a port still asks of the site before the rule, or None if it cannot lie there."""
    if port.kind is not site.kind:
        return None
    mask, value = port.condition
    if mask & cell.STATE:
        state = (value & cell.STATE) - site.shift
        if not 0 <= state < len(port.kind.states) or site.state not in (None, state):
            return None
        value = value & ~cell.STATE | state
        if site.state is not None:
            mask &= ~cell.STATE
    if site.free or site.partner:
        if port.condition.excludes(FREE if site.free else BOUND):
            return None
        mask &= cell.STATE
    return Condition(mask, value & mask)


def _bound_to(overlap: Overlap, at: SiteAt, molecule: int, kind: SiteKind) -> Overlap:
    """With a bond from the port `at` to a site of this kind on one of the rule's molecules."""
    nodes, molecules = list(overlap.shape), dict(overlap.molecules)
    if molecule not in molecules.values():
        molecules[len(nodes)] = molecule
        nodes.append(Node(kind.type, ()))
    holder = next(n for n, m in molecules.items() if m == molecule)
    row, port = list(nodes[at[0]].ports), nodes[at[0]].ports[at[1]]
    state = Condition(*(part & cell.STATE for part in port.condition))
    row[at[1]] = Port(port.kind, state.with_(_bond_with(kind)), (holder, len(nodes[holder].ports)))
    nodes[at[0]] = Node(port.kind.type, tuple(row))
    nodes[holder] = Node(kind.type, (*nodes[holder].ports, Port(kind, _bond_with(port.kind), at)))
    ways = -overlap.ways if port.condition.excludes(FREE) else overlap.ways
    return overlap._replace(shape=tuple(nodes), molecules=molecules, ways=ways)


def _bond_with(kind: SiteKind) -> Condition:
    return BOUND.with_(Condition(cell.KIND, kind.id << cell.KIND_SHIFT))
