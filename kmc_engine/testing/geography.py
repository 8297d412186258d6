"""Compartments for the oracle, read from their definitions and on whole complexes.

It shares nothing with the engine's own account of them, which it is there to check.
"""

from collections.abc import Mapping, Sequence
from math import prod

from kmc_engine.model import Model
from kmc_engine.model.expressions import evaluate
from kmc_engine.testing.species import Room, Species, SpeciesMolecule, place_of

__all__: list[str] = []


class ForbiddenProductError(Exception):
    """The reaction would stop a run."""


class Geography:
    def __init__(self, model: Model) -> None:
        values = model.parameter_values()
        self.rooms = {c.name: Room(c.name, c.dimension == 2) for c in model.compartments}
        self._outside = {c.name: c.outside for c in model.compartments}
        self._sizes = {c.name: evaluate(c.size, values) for c in model.compartments}
        self._unit = evaluate(model.number_per_quantity_unit, values)

    def touch(self, first: Room, second: Room) -> bool:
        return first.name == self._outside[second.name] or second.name == self._outside[first.name]

    def meet(self, reactants: Sequence[Species]) -> bool:
        """At most one surface and one volume, and those two adjacent."""
        places = {place for each in reactants if (place := place_of(each))}
        surfaces = [place for place in places if place.is_surface]
        volumes = [place for place in places if not place.is_surface]
        if len(surfaces) > 1 or len(volumes) > 1:
            return False
        return all(self.touch(surface, volume) for surface in surfaces for volume in volumes)

    def scale(self, reactants: Sequence[Species], products: Sequence[Species]) -> float:
        if not self.rooms:
            return 1.0
        places = [place for each in reactants or products if (place := place_of(each))]
        if not reactants:
            return self._sizes[places[0].name] if len(set(places)) == 1 else 1.0
        places.remove(next((place for place in places if place.is_surface), places[0]))
        return 1 / prod(self._unit * self._sizes[place.name] for place in places)

    def after_move(self, room: Room, source: str, target: str) -> Room:
        """Where a molecule is when its complex has gone from one place to another."""
        if room.name == source:
            return self.rooms[target]
        here, there = self._neighbours(source), self._neighbours(target)
        if room in there:  # the volume between the two surfaces
            return room
        if not (far := there - here):
            raise ForbiddenProductError
        return far.pop()

    def within_room(self, molecules: Mapping[int, SpeciesMolecule], start: int) -> set[int]:
        """The molecules on any path from one that does not leave its compartment."""
        found, room = {start}, molecules[start].room
        while (
            more := {
                site.partner[0]
                for m in found
                for site in molecules[m].sites
                if site.partner and molecules[site.partner[0]].room == room
            }
            - found
        ):
            found |= more
        return found

    def crosses(self, species: Species) -> bool:
        """Whether a bond spans the surface. Raises ForbiddenProductError for any other fault."""
        place = place_of(species)
        rooms = [molecule.room for molecule in species if molecule.room]
        if place and not all(
            r == place or (place.is_surface and self.touch(r, place)) for r in rooms
        ):
            raise ForbiddenProductError
        return any(
            rooms[m] != rooms[site.partner[0]] and place not in (rooms[m], rooms[site.partner[0]])
            for m in range(len(rooms))
            for site in species[m].sites
            if site.partner
        )

    def _neighbours(self, surface: str) -> set[Room]:
        return {room for room in self.rooms.values() if self.touch(room, self.rooms[surface])}
