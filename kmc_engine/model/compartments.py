"""How compartments lie in one another, and what follows for complexes and for rules."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from attrs import evolve

from kmc_engine.errors import ModelError
from kmc_engine.model.declarations import Compartment, Rule
from kmc_engine.model.patterns import Pattern
from kmc_engine.model.transformation import Transformation

__all__ = ["CompartmentTree", "Moves", "moves"]


class CompartmentTree:
    """The compartments of a model, by name. The *place* of a complex is where it lies as a whole:
    on the surface of any of its molecules, or else in the one volume of them all.
    """

    def __init__(self, compartments: Sequence[Compartment]) -> None:
        self.names = tuple(each.name for each in compartments)
        self.surfaces = frozenset(each.name for each in compartments if each.dimension == 2)
        self.outside = {each.name: each.outside for each in compartments}
        self.inside = {each.outside: each.name for each in compartments if each.dimension == 3}

    def are_adjacent(self, first: str, second: str) -> bool:
        return self.outside[first] == second or self.outside[second] == first

    def sides(self, surface: str) -> list[str]:
        """The volumes that touch a surface, the outer one first."""
        return [side for side in (self.outside[surface], self.inside.get(surface)) if side]

    def span(self, place: str) -> set[str]:
        """The compartments that a complex in this place can occupy."""
        return {place, *self.sides(place)} if place in self.surfaces else {place}

    def may_bond(self, first: str, second: str) -> bool:
        return first == second or self.are_adjacent(first, second)

    def place(self, occupied: Collection[str]) -> str:
        """The place of a complex whose molecules are in these compartments, if it is valid."""
        return min(occupied, key=lambda name: (name not in self.surfaces, name))

    def problem(self, occupied: Collection[str]) -> str | None:
        """Why no complex can have its molecules in these compartments, if that is so."""
        place = self.place(occupied)
        for other in sorted(occupied):
            if other in self.surfaces and other != place:
                return f"lies on two surfaces, {place} and {other}"
            if other != place and place not in self.surfaces:
                return f"lies in two volumes, {place} and {other}, and on no surface"
            if not self.may_bond(place, other):
                return f"lies on {place} and in {other}, which are not adjacent"
        return None

    def can_meet(self, places: Collection[str]) -> bool:
        """Whether complexes in these places can be the reactants of one reaction."""
        distinct = sorted(set(places))
        return len(distinct) < 2 or (len(distinct) == 2 and self.are_adjacent(*distinct))

    def carried(self, source: str, target: str) -> dict[str, str | None]:
        """Where the molecules of each compartment go when their complex changes its place.

        None stands for a side that the target lacks. Raises ModelError for an impossible move.
        """
        if (source in self.surfaces) != (target in self.surfaces):
            raise ModelError("a complex cannot move between a volume and a surface")
        if source not in self.surfaces:
            return {source: target}
        outer, inner = self.outside[target], self.inside.get(target)
        if self._encloses(source, target) or self._encloses(target, source):
            outer, inner = inner, outer
        elif outer is None or outer != self.outside[source]:
            raise ModelError("the two surfaces must face one volume")
        if target not in self.inside:
            raise ModelError(f"{target} holds no volume")
        sides = {self.outside[source]: outer, self.inside.get(source): inner}
        return {source: target} | {side: to for side, to in sides.items() if side}

    def placed(self, species: Pattern) -> Pattern:
        """The species with no prefix, and a compartment on each molecule."""
        given = {molecule.compartment for molecule in species.molecules if molecule.compartment}
        default = species.compartment or (self.place(given) if given else None)
        molecules = (
            m if m.compartment else evolve(m, compartment=default) for m in species.molecules
        )
        return evolve(species, molecules=molecules, compartment=None)

    def place_of(self, species: Pattern) -> str:
        """The place of a valid species."""
        return self.place({str(m.compartment) for m in self.placed(species).molecules})

    def _encloses(self, surface: str, other: str) -> bool:
        return surface in self.inside and self.outside[other] == self.inside[surface]


class Moves(NamedTuple):
    """Where a rule sends reactant complexes, by position, and molecules, by their number."""

    complexes: dict[int, str]
    molecules: dict[int, str]


def moves(rule: Rule, edit: Transformation) -> Moves:
    """Raises ModelError if a molecule has a compartment on one side of the rule only."""
    found = Moves({}, {})
    positions = {frozenset(nodes): position for position, nodes in enumerate(edit.reactants)}
    for product, nodes in zip(rule.products, edit.products, strict=True):
        position = positions.get(frozenset(nodes))
        if position is not None and _differ((rule.reactants[position], product)):
            found.complexes[position] = str(product.compartment)
        for m, after in zip(nodes, product.molecules, strict=True):
            before = edit.molecules[m]
            if (before.compartment is None) != (after.compartment is None):
                raise ModelError(
                    f"rule {rule.name} turns {before} into {after}: "
                    "a molecule's compartment must be given on both sides, or on neither",
                    after.location or rule.location,
                )
            if after.compartment and after.compartment != before.compartment:
                found.molecules[m] = after.compartment
    return found


def _differ(patterns: Iterable[Pattern]) -> bool:
    prefixes = {pattern.compartment for pattern in patterns}
    return len(prefixes) > 1 and None not in prefixes
