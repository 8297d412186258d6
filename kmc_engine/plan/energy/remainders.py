"""Programs that count what is left of a pattern, once its overlap with a rule's edits is fixed."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from math import comb, perm, prod
from typing import NamedTuple

from kmc_engine.model.patterns import SiteAt
from kmc_engine.plan import cell, op
from kmc_engine.plan.energy.overlaps import Intractable, Overlap, with_ports
from kmc_engine.plan.neighbourhoods import Extension
from kmc_engine.plan.programs import ANY, Address, Search, Watch
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.search import compile_pinned, paths_to, watches
from kmc_engine.plan.shapes import Node, Port, Shape, SiteKind, parts, ports

Element = int | SiteAt
"""A molecule or a site of a rule."""


class Remainder(NamedTuple):
    """A search from the rule's molecules and sites in `given`, and the `values` that it can count.

    The paths of its `watches` lead to the molecule of the rule that stands before each.
    """

    program: Search
    given: tuple[tuple[Element, int], ...]
    avoided_sites: tuple[SiteAt, ...]
    avoided_molecules: tuple[int, ...]
    watches: tuple[tuple[int, Watch], ...]
    values: Sequence[int]

    def molecules(self) -> set[int]:
        """Those of the rule that must be known for it to be counted."""
        pinned = {element for element, _ in self.given if isinstance(element, int)}
        return pinned | {m for m, _ in self.avoided_sites} | set(self.avoided_molecules)

    def extension(self, addresses: Mapping[Element, Address]) -> Extension:
        return Extension(
            self.program,
            tuple((addresses[element], register) for element, register in self.given),
            tuple(addresses[at] for at in self.avoided_sites),
            tuple(addresses[m] for m in self.avoided_molecules),
        )

    def watches_from(self, shape: Shape, root: int) -> Iterator[Watch]:
        """With their paths continued through the rule's own pattern, to where its matches start."""
        paths = paths_to(shape, root)
        return (watch._replace(path=watch.path + paths[m]) for m, watch in self.watches)


def folded(overlap: Overlap, resolved: ResolvedRule) -> Overlap | None:
    """Without what the rule's own pattern settles. None if it rules the overlap out."""
    nodes = [list(node.ports) for node in overlap.shape]
    for at, port in ports(overlap.shape, overlap.molecules):
        written = resolved.shape[overlap.molecules[at[0]]].ports
        known = next((each for each in written if each.kind is port.kind), None)
        if at in overlap.sites:
            known = written[overlap.sites[at][1]]
        elif known is None or port.kind.number > 1:
            continue
        assert known is not None
        if known.condition.excludes(port.condition):
            return None
        if not port.link and known.condition.implies(port.condition):
            nodes[at[0]][at[1]] = Port(port.kind, ANY)
    kept = [
        (n, p)
        for n, row in enumerate(nodes)
        for p, port in enumerate(row)
        if port.condition.mask or not (port.kind.number == 1 or (n, p) in overlap.sites)
    ]
    # In the order of their conditions, so that equal remainders get equal programs.
    kept.sort(key=lambda at: nodes[at[0]][at[1]][:2])
    rows = [[at for at in kept if at[0] == n] for n in range(len(nodes))]
    typed = zip(overlap.shape, nodes, strict=True)
    shape, moved = with_ports(tuple(Node(node.type, tuple(row)) for node, row in typed), rows)
    sites = {moved[at]: site for at, site in overlap.sites.items() if at in moved}
    return overlap._replace(shape=shape, sites=sites)


def pieces(overlap: Overlap, regions: Sequence[Collection[int]]) -> list[list[int]] | None:
    """The nodes that hang from each set of the rule's molecules. None if some hang from two."""
    found: list[list[int]] = [[] for _ in regions]
    for part in parts(overlap.shape, range(len(overlap.shape))):
        under = {overlap.molecules[n] for n in part if n in overlap.molecules}
        homes = [i for i, region in enumerate(regions) if under.intersection(region)]
        if len(homes) > 1:
            return None
        for home in homes:
            found[home] += part
    return found


def remainder(
    overlap: Overlap, nodes: Sequence[int], region: Collection[int], resolved: ResolvedRule
) -> tuple[Remainder | None, int]:
    """The search for some whole parts, which heeds the edits in `region`, and what it counts in.

    With no search, the number alone is their count.
    """
    shape, molecules, centre = overlap.shape, overlap.molecules, resolved.centre
    loose = {shape[n].type for n in nodes if n not in molecules}
    roots = [n for n in nodes if n in molecules and (shape[n].ports or shape[n].type in loose)]
    if not roots:
        return None, 1
    roots.sort(key=molecules.__getitem__)
    pinned = [
        at for at, port in ports(shape, roots) if at in overlap.sites and port.kind.number > 1
    ]
    if any(shape[n].ports[p].link in pinned for n, p in pinned):
        raise Intractable
    sought = [(at, port) for at, port in ports(shape, nodes) if at not in overlap.sites]

    def may_take(site: SiteAt) -> bool:
        known = resolved.shape[site[0]].ports[site[1]]
        under = site[0] if site[0] in map(molecules.get, roots) else None
        return site not in overlap.sites.values() and any(
            port.kind is known.kind and not port.condition.excludes(known.condition)
            for at, port in sought
            if molecules.get(at[0]) == under
        )

    compiled, registers = compile_pinned(shape, roots, pinned)
    assert isinstance(compiled.program, Search)
    taken = {n: Counter(_edited_kinds(resolved, molecules[n])) for n in roots}
    most = most_embeddings(shape, taken, overlap.sites.keys()) // compiled.multiplicity
    if most == 0:
        return None, 0
    elements: list[Element] = [*(molecules[n] for n in roots), *(overlap.sites[p] for p in pinned)]
    starts = [
        next(n for n in roots if n in part) for part in parts(shape, nodes) if {*roots} & {*part}
    ]
    found = Remainder(
        compiled.program,
        tuple(zip(elements, registers, strict=True)),
        tuple(at for at in sorted(centre.sites) if at[0] in region and may_take(at)),
        tuple(
            m
            for m in sorted(centre.molecules.intersection(region))
            if resolved.shape[m].type in loose and m not in map(molecules.get, roots)
        ),
        tuple((molecules[n], watch) for n in starts for watch in watches(shape, n)),
        _values(compiled.program, most),
    )
    return found, compiled.multiplicity


def most_embeddings(
    shape: Shape, taken: Mapping[int, Counter[SiteKind]], fixed: Collection[SiteAt] = ()
) -> int:
    """A bound on the embeddings from given nodes, whose molecules have some sites `taken`."""
    spent = {n: Counter(kinds) for n, kinds in taken.items()}
    order, settled = list(spent), set(fixed)
    for n in order:
        for _, port in ports(shape, [n]):
            if port.link and port.link[0] not in spent:
                other, p = port.link
                spent[other] = Counter([shape[other].ports[p].kind])
                settled.add(port.link)
                order.append(other)
    wanted = Counter((at[0], port.kind) for at, port in ports(shape, order) if at not in settled)
    return prod(perm(kind.number - spent[n][kind], k) for (n, kind), k in wanted.items())


def with_edited_sites(overlap: Overlap, resolved: ResolvedRule) -> Shape:
    """What is left to find, with the edited sites that it covers as they are before the rule."""
    nodes, under = list(overlap.shape), {m: n for n, m in overlap.molecules.items()}
    for m, s in sorted(overlap.covered.difference(overlap.sites.values())):
        if m not in resolved.edit.created:
            port = resolved.shape[m].ports[s]._replace(link=None)
            nodes[under[m]] = Node(port.kind.type, (*nodes[under[m]].ports, port))
    return tuple(nodes)


def _edited_kinds(resolved: ResolvedRule, molecule: int) -> list[SiteKind]:
    return [resolved.shape[m].ports[s].kind for m, s in resolved.centre.sites if m == molecule]


def _values(program: Search, most: int) -> Sequence[int]:
    several = [step for step in program.steps if step.kind and step.kind.number > 1]
    if len(several) == 1 and several[0].op == op.CHOOSE and several[0].kind:
        binomials = {comb(n, several[0].number) for n in range(several[0].kind.number + 1)}
        return tuple(sorted(value for value in binomials if value <= most))
    return range(min(most, cell.MOST) + 1)
