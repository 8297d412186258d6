"""One rule as a single graph, with its centre and the registers that hold a match of it."""

from copy import copy
from functools import cached_property

from attrs import evolve

from kmc_engine.errors import ModelError
from kmc_engine.model import Binary, Expression, Number, Rule
from kmc_engine.model.compartments import moves
from kmc_engine.model.nfsim import NFsimReading, is_run_by_nfsim
from kmc_engine.model.patterns import SiteAt
from kmc_engine.model.transformation import Transformation
from kmc_engine.plan.calculations import combined
from kmc_engine.plan.contact_map import ContactMap
from kmc_engine.plan.places import PlaceMap, Places, prefixes
from kmc_engine.plan.programs import Centre
from kmc_engine.plan.shapes import Shape, parts, ports, restricted
from kmc_engine.plan.symmetry import equivalent_matches


class ResolvedRule:
    """Molecule m has register m. The sites that the rule edits have the registers after those.

    A molecule that changes its compartment is among `edit.states`, with its hidden site. The rule
    ignores the places of its reactants until it is taken `within` some. Then `gates` has those that
    only an aggregate's counts can tell, by position, and `unplaced` the new molecules whose
    compartment depends on the match. An idle rule has no places in which it could act.
    `reading` is None if the rule means what it does in the network.
    One that carries states is planned for each set of them, with its `shares` of a reaction of the
    rule `in_any_state`.
    """

    def __init__(
        self,
        rule: Rule,
        edit: Transformation,
        contact_map: ContactMap,
        reading: NFsimReading | None = None,
    ) -> None:
        self.rule = rule
        self.reading = reading if reading and is_run_by_nfsim(rule, edit) else None
        self.moves = moves(rule, edit)
        moved = [((m, len(edit.molecules[m].sites)), to) for m, to in self.moves.molecules.items()]
        self.edit = edit = evolve(edit, states=(*edit.states, *moved)) if moved else edit
        self.shape = contact_map.shape(edit.molecules, edit.bonds)
        self.destroyed = [
            nodes
            for nodes in edit.reactants
            if not rule.delete_molecules and set(nodes) <= set(edit.deleted)
        ]
        bonded = [at for bond in (*edit.unbinds, *edit.binds) for at in bond]
        edited = dict(edit.states) | {at: at for at in bonded}
        self.centre = Centre(
            {at: role for at, role in edited.items() if at[0] not in edit.created},
            frozenset(edit.deleted).difference(*self.destroyed),
        )
        self.whole = [nodes for nodes in edit.reactants if self.centre.nodes().isdisjoint(nodes)]
        self.register = self._registers()
        self._as_written = self
        self.places = prefixes(rule)
        self.gates: dict[int, str] = {}
        self.unplaced: list[int] = []
        self.is_idle = False
        self.anywhere = self
        self.in_any_state: ResolvedRule | None = None
        self.shares: list[Expression] = []

    @property
    def symmetry(self) -> float:
        return 1 / self._as_written._equivalent_matches

    @cached_property
    def _equivalent_matches(self) -> int:
        marks = {
            m: (prefix, self.moves.complexes.get(position))
            for position, prefix in enumerate(prefixes(self.rule))
            for m in self.edit.reactants[position]
            if prefix
        }
        return equivalent_matches(self.shape, self.edit, self.centre, self.whole, marks)

    def variants(self, place_map: PlaceMap) -> "list[ResolvedRule]":
        """The rule in each set of places in which it acts; an idle one if there is none.

        All have the symmetry of the rule as written, since every order of the places is there.
        """
        if not place_map.tree.names:
            return [self]
        variants = [self.within(place_map, each) for each in place_map.combinations(self.rule)]
        if self.rule.total_rate and len(variants) > 1:
            raise ModelError(
                "TotalRate does not say how to share a rate among the places where the reactants "
                "meet; give each reactant a prefix, such as @C:"
            )
        if not variants:
            variants = [copy(self)]
            variants[0].is_idle = True
        return variants

    def within(self, place_map: PlaceMap, places: Places) -> "ResolvedRule":
        """`anywhere` of the result is the rule with only the places that it was written with."""
        variant = copy(self)
        variant.places, variant.gates, variant.unplaced = places, {}, []
        variant.anywhere = variant if places == self.places else self.within(place_map, self.places)
        shape: Shape = ()
        for position, nodes in enumerate(self.edit.reactants):
            centre = [i for i, m in enumerate(nodes) if m in self.centre.nodes()]
            moved = [i for i, m in enumerate(nodes) if m in self.moves.molecules]
            part = tuple(self.shape[m] for m in nodes)
            found = place_map.confined(part, places[position], centre, moved, more_sites=True)
            shape += found.shape
            if found.gate:
                variant.gates[position] = found.gate
        shape += self.shape[len(shape) :]
        written = place_map.written_compartments(self.rule, self.edit)
        for m in self.edit.created:
            possible = {written[m]} if m in written else place_map.possible[shape[m].type]
            if len(possible) == 1:
                shape = place_map.located(shape, m, min(possible))
            else:
                variant.unplaced.append(m)
        variant.shape = shape
        variant.register = variant._registers()
        return variant

    def scaled(self, rate: Expression, place_map: PlaceMap) -> Expression:
        """The rate of one match, given its shares and the sizes of the places."""
        tree, sizes, unit = place_map.tree, place_map.sizes, place_map.unit
        if self.is_idle:
            return Number(0)
        rate = combined("*", [rate, *self.shares], 1)
        if not tree.names or self.rule.total_rate:
            return rate
        if not self.places:
            homes = {tree.place_of(product) for product in self.rule.products}
            return Binary("*", rate, sizes[min(homes)]) if len(homes) == 1 else rate
        for place in sorted(self.places, key=lambda place: place not in tree.surfaces)[1:]:
            size = sizes[str(place)]
            rate = Binary("/", rate, size if unit == Number(1) else Binary("*", unit, size))
        return rate

    def reactant(self, position: int) -> Shape:
        return restricted(self.shape, self.edit.reactants[position])

    def parts(self, position: int) -> list[tuple[int, ...]]:
        return parts(self.shape, self.edit.reactants[position])

    def determined(self) -> set[int]:
        """The molecules that are the same in all matches with one centre."""
        order = sorted(self.centre.nodes())
        for node in order:
            for at, port in ports(self.shape, [node]):
                rigid = port.kind.number == 1 or at in self.centre.sites
                if port.link and rigid and port.link[0] not in order:
                    order.append(port.link[0])
        return set(order)

    def _registers(self) -> dict[int | SiteAt, int]:
        register: dict[int | SiteAt, int] = {m: m for m in range(len(self.shape))}
        for at in (*self.centre.sites, *(at for at, _ in ports(self.shape, self.edit.created))):
            register[at] = len(register)
        return register
