"""Where molecules and complexes can ever be, and what a match must meet to be in one place.

A molecule's compartment is the state of a hidden site. The place of a complex is stored nowhere,
so no event has to relabel one. It is read off the match where that is possible, and otherwise off
the aggregate's counts of molecules on each surface. Every answer errs on the side of "it can".
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from kmc_engine.model import Arrhenius, Expression, Model, Pattern, Rule
from kmc_engine.model.compartments import CompartmentTree, moves
from kmc_engine.model.transformation import Transformation
from kmc_engine.plan import cell
from kmc_engine.plan.contact_map import COMPARTMENT, ContactMap
from kmc_engine.plan.shapes import BOUND, FREE, Condition, Node, Port, Shape

NOWHERE = 0
"""The hidden state of a new molecule until it is placed. Compartments count from 1."""

Places = tuple[str | None, ...]
"""The place of each reactant of a rule, or None where it does not matter."""


class Confined(NamedTuple):
    """A pattern that matches only in one place, provided that its aggregate is in `gate`."""

    shape: Shape
    gate: str | None = None


class PlaceMap:
    """`possible[t]` holds the compartments that a molecule of type t can be in."""

    def __init__(
        self,
        model: Model,
        edits: Sequence[Transformation],
        contact_map: ContactMap,
        residents: Iterable[tuple[str, str]],
    ) -> None:
        self.tree = CompartmentTree(model.compartments)
        self.compartments = model.compartments
        self.state_of = {name: state for state, name in enumerate(self.tree.names, 1)}
        self.sizes = {compartment.name: compartment.size for compartment in model.compartments}
        self.unit = model.number_per_quantity_unit
        self._contact_map = contact_map
        self.possible: list[set[str]] = [set() for _ in model.molecule_types]
        self._occupied: dict[frozenset[int], set[str]] = {}
        if not model.compartments:
            return
        seeded = (m for seed in model.seeds for m in self.tree.placed(seed.species).molecules)
        for name, compartment in (*residents, *((m.name, str(m.compartment)) for m in seeded)):
            self.possible[contact_map.type_of[name]].add(compartment)
        spreading = [
            (rule, edit)
            for rule, edit in zip(model.rules, edits, strict=True)
            if edit.created or any(moves(rule, edit))
        ]
        known = -1
        while known < (known := sum(map(len, self.possible))):
            self._occupied.clear()  # the last round adds nothing, so what it leaves here is right
            for rule, edit in spreading:
                for molecule_type, compartment in list(self._arrivals(rule, edit)):
                    self.possible[molecule_type].add(compartment)

    def allows(self, residents: Iterable[tuple[str, str]]) -> bool:
        """Whether each molecule type is provided for in the compartment that it comes with."""
        return all(at in self.possible[self._contact_map.type_of[name]] for name, at in residents)

    def allowed(self, node: Node, place: str | None = None) -> set[str]:
        """The compartments of a molecule that matches, in a complex that is in `place` if given."""
        names = self.possible[node.type]
        for port in node.ports:
            if port.kind.name == COMPARTMENT:
                names = names & {port.kind.states[port.condition.value]}
        return names if place is None else names & self.tree.span(place)

    def places(
        self, nodes: Sequence[Node], allowed: Sequence[Collection[str]] | None = None
    ) -> list[str]:
        """Where a complex with a match can be. `allowed` may narrow each node's compartments."""
        own = [self.allowed(node) for node in nodes] if allowed is None else allowed
        within_reach = set[str]().union(*own, self._compartments_of(self._beyond(nodes)))
        partners = [
            self._partners_compartments(port)
            for node in nodes
            for port in node.ports
            if port.condition.excludes(FREE) and not port.link
        ]
        return [
            name
            for name in self.tree.names
            if name in within_reach
            and not any(self.tree.span(name).isdisjoint(each) for each in (*own, *partners))
        ]

    def combinations(self, rule: Rule) -> list[Places]:
        """The sets of places in which a rule acts, each at a rate of its own."""
        if not self.tree.names:
            return [prefixes(rule)]
        meetings = self._meetings(rule)
        if meetings and len(rule.reactants) == 1 and isinstance(rule.rate, Expression | Arrhenius):
            return [prefixes(rule)]
        return list(meetings)

    def confined(
        self,
        shape: Shape,
        place: str | None,
        centre: Collection[int] = (),
        moved: Collection[int] = (),
        *,
        more_sites: bool = False,
    ) -> Confined:
        """The cheapest test for matches in a place. The `moved` molecules keep their hidden sites.

        With `more_sites` the shape may gain conditions on other sites, which change the number of
        its embeddings, but not the molecules and sites that they reach.
        """
        if not self.tree.names:
            return Confined(shape)
        found = Confined(shape) if place is None else self._by_witness(shape, place, centre)
        if found is None and more_sites and (further := self._by_bonds(shape, str(place))):
            found = self._by_witness(further, str(place), centre)
        if found is None:
            in_volume = place not in self.tree.surfaces
            found = Confined(self.located(shape, 0, place) if in_volume else shape, place)
        nodes = (n if m in moved else self._simplified(n) for m, n in enumerate(found.shape))
        return found._replace(shape=tuple(nodes))

    def located(self, shape: Shape, node: int, compartment: str | None) -> Shape:
        """The shape with one molecule in a compartment, or with None in a state that none has."""
        kind = self._contact_map.kinds_of[shape[node].type][COMPARTMENT]
        state = NOWHERE if compartment is None else self.state_of[compartment]
        port = Port(kind, Condition(cell.STATE, state))
        ports = [port if each.kind is kind else each for each in shape[node].ports]
        changed = shape[node]._replace(ports=tuple(ports if port in ports else [*ports, port]))
        return (*shape[:node], changed, *shape[node + 1 :])

    def surface_dwellers(self, family: int) -> list[tuple[int, str]]:
        """Each type of a family, with each surface that it can be on."""
        return [
            (molecule_type, name)
            for molecule_type in self._contact_map.families[family]
            for name in self.tree.names
            if name in self.tree.surfaces and name in self.possible[molecule_type]
        ]

    def written_compartments(self, rule: Rule, edit: Transformation) -> dict[int, str]:
        """Those of the molecules that a rule creates, as far as its text settles them."""
        settled = {}
        for written, nodes in zip(rule.products, edit.products, strict=True):
            is_new = set(nodes) <= set(edit.created)
            placed = self.tree.placed(written) if is_new or written.compartment else written
            for m, molecule in zip(nodes, placed.molecules, strict=True):
                if m in edit.created and molecule.compartment:
                    settled[m] = molecule.compartment
        return settled

    def _meetings(self, rule: Rule) -> list[tuple[str, ...]]:
        candidates = map(self._places_of, rule.reactants)
        return [places for places in product(*candidates) if self.tree.can_meet(places)]

    def _places_of(self, pattern: Pattern) -> list[str]:
        places = self.places(self._contact_map.shape_of(pattern))
        return [place for place in places if pattern.compartment in (None, place)]

    def _arrivals(self, rule: Rule, edit: Transformation) -> Iterator[tuple[int, str]]:
        """Each type that the rule may put in a compartment, given what is `possible` so far."""
        meetings = self._meetings(rule)
        if not meetings:
            return
        contact_map, moved = self._contact_map, moves(rule, edit)
        types = [contact_map.type_of[molecule.name] for molecule in edit.molecules]
        written = self.written_compartments(rule, edit)
        yield from ((types[m], name) for m, name in (moved.molecules | written).items())
        for position, nodes in enumerate(edit.reactants):
            pattern = rule.reactants[position]
            beyond = self._beyond(contact_map.shape_of(pattern))
            if position in moved.complexes:
                routes = self.tree.carried(str(pattern.compartment), moved.complexes[position])
                for t in beyond.union(types[m] for m in nodes):
                    yield from ((t, to) for at in self.possible[t] if (to := routes.get(at)))
            for m in moved.molecules.keys() & nodes if rule.move_connected else ():
                source = edit.molecules[m].compartment
                yield from ((t, moved.molecules[m]) for t in beyond if source in self.possible[t])
        for pattern, nodes in zip(rule.products, edit.products, strict=True):
            unplaced = [m for m in nodes if m in edit.created and m not in written]
            if len(unplaced) == len(nodes):
                places = [self.tree.place(meeting) for meeting in meetings]
            else:
                shape = zip(nodes, contact_map.shape_of(pattern), strict=True)
                places = self.places([n for m, n in shape if m not in unplaced]) if unplaced else []
            yield from ((types[m], place) for m in unplaced for place in places)

    def _beyond(self, nodes: Iterable[Node]) -> frozenset[int]:
        return self._contact_map.types_beyond(self._contact_map.open_kinds(nodes))

    def _compartments_of(self, types: frozenset[int]) -> set[str]:
        if types not in self._occupied:
            self._occupied[types] = set[str]().union(*(self.possible[t] for t in types))
        return self._occupied[types]

    def _partners_compartments(self, port: Port) -> set[str]:
        types = self._contact_map.partner_types(port.kind)
        return set[str]().union(*(self.possible[t] for t in types))

    def _by_witness(self, shape: Shape, place: str, centre: Collection[int]) -> Confined | None:
        """Where the compartment of one matched molecule tells this place from every other."""
        candidates = self.places(shape)
        if place not in candidates:
            return Confined(self.located(shape, 0, None))
        if candidates == [place]:
            return Confined(shape)
        # A condition on the hub of a pattern keeps it a matter of one molecule's tallies.
        for m in sorted(range(len(shape)), key=lambda m: (-len(shape[m].ports), m not in centre)):
            here = self.allowed(shape[m], place)
            elsewhere = (self.allowed(shape[m], other) for other in candidates if other != place)
            if len(here) == 1 and all(here.isdisjoint(there) for there in elsewhere):
                return Confined(self.located(shape, m, min(here)))
        return None

    def _by_bonds(self, shape: Shape, place: str) -> Shape | None:
        """The shape with the bonds, or the free sites, that every match in this place has."""
        contact_map = self._contact_map
        unlisted: list[tuple[int, Port]] = []
        for m, node in enumerate(shape):
            for kind in (contact_map.kinds[k] for k in sorted(contact_map.open_kinds([node]))):
                listed = [port for port in node.ports if port.kind is kind]
                if any(not (port.link or port.condition.excludes(BOUND)) for port in listed):
                    return None
                unlisted += [(m, Port(kind, FREE))] * (kind.number - len(listed))
        if place not in self.tree.surfaces:
            if any(place in self._partners_compartments(port) for _, port in unlisted):
                return None
        elif len(set(unlisted)) == 1 and not any(place in self.allowed(node) for node in shape):
            unlisted = [(m, port._replace(condition=BOUND)) for m, port in unlisted[:1]]
        else:
            return None
        return tuple(
            node._replace(ports=(*node.ports, *(port for n, port in unlisted if n == m)))
            for m, node in enumerate(shape)
        )

    def _simplified(self, node: Node) -> Node:
        """Without a condition on its compartment that every molecule of its type meets."""
        if not self.allowed(node) or self.allowed(node) != self.possible[node.type]:
            return node
        return node._replace(ports=tuple(p for p in node.ports if p.kind.name != COMPARTMENT))


def prefixes(rule: Rule) -> Places:
    return tuple(pattern.compartment for pattern in rule.reactants)
