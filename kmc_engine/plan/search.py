"""Compile any pattern into a backtracking search."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from math import factorial

from kmc_engine.model.patterns import SiteAt
from kmc_engine.plan import cell, op
from kmc_engine.plan.programs import Address, Centre, Compiled, Hop, Search, Step, Watch
from kmc_engine.plan.shapes import Condition, Port, Shape, ports


def compile_search(
    shape: Shape, nodes: Sequence[int], root: int, centre: Centre | None
) -> Compiled:
    """One connected part. Without a `centre`, every embedding counts."""
    writer = _Writer(shape, centre)
    writer.start(root)
    if centre is not None:
        writer.reach_centre(nodes)
    image = writer.image(nodes) if writer.ambiguous else ()
    writer.finish()
    return writer.compiled(root, image, tuple(watches(shape, root)), is_connected=True)


def compile_joint(
    shape: Shape, nodes: Sequence[int], centre: Centre, given: list[int], sought: Mapping[int, int]
) -> Compiled:
    """Several parts on different molecules, to confirm a match that was drawn part by part.

    The roots `given` go in the first registers. Each root `sought` comes with its counter.
    """
    writer = _Writer(shape, centre)
    writer.start(*given)
    writer.reach_centre(nodes)
    image = writer.image(nodes)
    for root, counter in sought.items():
        writer.seek(root, counter)
    writer.finish()
    return writer.compiled(nodes[0], image, ())


def compile_pinned(
    shape: Shape, roots: Sequence[int], pinned: Sequence[SiteAt]
) -> tuple[Compiled, list[int]]:
    """Every embedding of the parts with these roots, whose molecules are given.

    So are the sites of the `pinned` ports. Also returns the registers that take them all.
    """
    writer = _Writer(shape, None)
    writer.start(*roots)
    registers = [*(writer.addresses[root].register for root in roots), *map(writer.pin, pinned)]
    writer.finish()
    return writer.compiled(roots[0], (), ()), registers


def centre_elements(centre: Centre, nodes: Sequence[int]) -> list[int | SiteAt]:
    """The order of a search's image."""
    return [
        *sorted(centre.molecules.intersection(nodes)),
        *sorted(at for at in centre.sites if at[0] in nodes),
    ]


class _Writer:
    def __init__(self, shape: Shape, centre: Centre | None) -> None:
        self.shape = shape
        self.centre = centre
        self.steps: list[Step] = []
        self.addresses: dict[int | SiteAt, Address] = {}
        self.bound: list[int] = []
        self.done: set[SiteAt] = set()
        self.registers = 0
        self.multiplicity = 1
        self.ambiguous = False
        self.twins: dict[Hashable, list[int]] = defaultdict(list)

    def compiled(
        self,
        root: int,
        image: tuple[Address, ...],
        watches: tuple[Watch, ...],
        is_connected: bool = False,
    ) -> Compiled:
        types = {self.addresses[n].register: self.shape[n].type for n in self.bound}
        uses, steps = Counter(types.values()), list(self.steps)
        for i, step in enumerate(steps):
            if step.op in (op.ROOT, op.ENTER):
                reached = step.molecule if step.op == op.ROOT else step.target
                steps[i] = step._replace(shares_type=uses[types[reached]] > 1)
        root_type = self.shape[root].type
        search = Search(root_type, tuple(steps), self.registers, image, watches, is_connected)
        return Compiled(search, root, self.addresses, self.multiplicity)

    def image(self, nodes: Sequence[int]) -> tuple[Address, ...]:
        assert self.centre is not None
        return tuple(self.addresses[element] for element in centre_elements(self.centre, nodes))

    def start(self, *roots: int) -> None:
        for root in roots:
            register = self._register()
            self.steps.append(Step(op.ROOT, register))
            self._arrive(root, register)

    def seek(self, root: int, counter: int) -> None:
        register = self._register()
        self.steps.append(Step(op.FIND, register, number=counter))
        self._arrive(root, register)

    def pin(self, at: SiteAt) -> int:
        """Match a port on the site in a new register, as if that were a molecule of one site."""
        port, register, index = self.shape[at[0]].ports[at[1]], self._register(), len(self.steps)
        self._take(at, port, at)
        alone = port.kind._replace(number=1, offset=0)
        self.steps[index] = self.steps[index]._replace(molecule=register, kind=alone)
        return register

    def reach_centre(self, nodes: Sequence[int]) -> None:
        """Match the centre, and no more context than leads to it."""
        assert self.centre is not None
        sites, wanted = self.centre.sites, self.centre.nodes().intersection(nodes)
        while True:
            for at, port in self._open_ports():
                if at in sites or port.link in sites:
                    self._take(at, port, at if port.link else sites[at])
                    break
            else:
                if wanted <= set(self.bound):
                    break
                at, port = self._toward(wanted - set(self.bound))
                self.ambiguous |= port.kind.number > 1
                self._take(at, port, at)
        self.steps.append(Step(op.MARK))

    def finish(self) -> None:
        while linked := [(at, port) for at, port in self._open_ports() if port.link]:
            at, port = min(linked, key=lambda entry: entry[1].kind.number)
            assert port.link is not None
            branch = self._branch(port.link, set(self.bound))
            self._take(at, port, ("branch", branch) if branch else at)
        alike: dict[tuple[int, int, Condition], list[tuple[SiteAt, Port]]] = defaultdict(list)
        for at, port in self._open_ports():
            if port.condition.mask or self.centre is None:
                alike[at[0], port.kind.id, port.condition].append((at, port))
        counted: list[Step] = []
        for (n, _, condition), twins in sorted(alike.items(), key=lambda entry: -len(entry[1])):
            register, kind = self.addresses[n].register, twins[0][1].kind
            rivals = (s for s in counted if (s.molecule, s.kind) == (register, kind))
            if all(rival.condition.excludes(condition) for rival in rivals):
                counted.append(Step(op.CHOOSE, register, kind, condition, number=len(twins)))
                self.multiplicity *= factorial(len(twins))
            else:
                for at, port in twins:
                    self._take(at, port, None)
        self.steps += [*counted, Step(op.END)]

    def _register(self) -> int:
        self.registers += 1
        return self.registers - 1

    def _open_ports(self) -> list[tuple[SiteAt, Port]]:
        return [(at, port) for at, port in ports(self.shape, self.bound) if at not in self.done]

    def _arrive(self, node: int, register: int) -> None:
        self.bound.append(node)
        self.addresses[node] = Address(register)
        for at, port in ports(self.shape, [node]):
            if port.kind.number == 1 and not port.link:
                self.done.add(at)
                self.addresses[at] = Address(register, port.kind.offset)
                if port.condition.mask:
                    self.steps.append(Step(op.TEST, register, port.kind, port.condition))

    def _take(self, at: SiteAt, port: Port, role: Hashable) -> None:
        """Match one site. Those with the same role come in the order of their cells."""
        twins = self.twins[at[0], port.kind.id, port.condition, role]
        site, after = self._register(), twins[-1] if twins else -1
        twins.append(site)
        self.multiplicity *= len(twins)
        self.done.add(at)
        self.addresses[at] = Address(site)
        step = Step(op.PICK, self.addresses[at[0]].register, port.kind, port.condition, site, after)
        if not port.link:
            self.steps.append(step)
            return
        node, p = port.link
        self.done.add(port.link)
        self.addresses[port.link] = Address(site, cell.PARTNER_SITE, True)
        step = step._replace(landing=self.shape[node].ports[p].condition)
        if node in self.bound:
            self.steps.append(step._replace(op=op.CLOSE, target=self.addresses[node].register))
        else:
            kinds = [other.kind for other in self.shape[node].ports]
            step = step._replace(shares_landing=kinds.count(kinds[p]) > 1)
            self.steps.append(step._replace(op=op.ENTER, target=self._register()))
            self._arrive(node, self.steps[-1].target)

    def _toward(self, wanted: set[int]) -> tuple[SiteAt, Port]:
        """The open port that starts a shortest path to one of the wanted nodes."""
        seen = set(self.bound)
        frontier = [(entry, entry[1]) for entry in self._open_ports()]
        for first, port in frontier:
            if port.link and port.link[0] not in seen:
                if port.link[0] in wanted:
                    return first
                seen.add(port.link[0])
                frontier.extend((first, onward) for onward in self.shape[port.link[0]].ports)
        raise AssertionError("a part of a pattern is connected")

    def _branch(self, entry: SiteAt, seen: set[int]) -> str:
        """A text that equal hanging trees share; empty if the branch is not a tree."""
        node, _ = entry
        if node in seen:
            return ""
        seen.add(node)
        texts = []
        for at, port in ports(self.shape, [node]):
            beyond = "." if at == entry else "-"
            if port.link and at != entry:
                beyond = self._branch(port.link, seen)
            if not beyond:
                return ""
            texts.append(f"{port.kind.id}:{port.condition.mask}:{port.condition.value}{beyond}")
        return f"({','.join(sorted(texts))})"


def paths_to(shape: Shape, root: int) -> dict[int, tuple[Hop, ...]]:
    """A shortest path to the root, from each node of its part."""
    return _spanning_tree(shape, root)[0]


def watches(shape: Shape, root: int) -> Iterable[Watch]:
    paths, entries = _spanning_tree(shape, root)
    found: dict[Watch, None] = {}
    for at, port in ports(shape, paths):
        (mask, value), path = port.condition, paths[at[0]]
        if at in entries:
            # The bond itself is watched from its end nearer the root. The path is followed after
            # the edit, when this state is another.
            mask, value = mask & cell.STATE, value & cell.STATE
            bond = (part & ~cell.STATE for part in port.condition)
            path = ((port.kind, Condition(*bond)), *path[1:])
        if mask:
            found[Watch(port.kind, Condition(mask, value), path, at in entries)] = None
    return found


def _spanning_tree(shape: Shape, root: int) -> tuple[dict[int, tuple[Hop, ...]], set[SiteAt]]:
    """The path from each node, nearest first, and the ports at which the paths start."""
    paths: dict[int, tuple[Hop, ...]] = {root: ()}
    entries: set[SiteAt] = set()
    order = [root]
    for node in order:
        for _, port in ports(shape, [node]):
            if port.link and port.link[0] not in paths:
                back = shape[port.link[0]].ports[port.link[1]]
                paths[port.link[0]] = ((back.kind, back.condition), *paths[node])
                entries.add(port.link)
                order.append(port.link[0])
    return paths, entries
