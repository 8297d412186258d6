"""Random small models with compartments, as BNGL text."""

from copy import deepcopy
from random import Random

from tests.oracle.drawing import Chemist, bonds_of, written
from tests.oracle.models import Author

_CELL = ["Out 3 4", "Mem 2 0.5 Out", "Cyt 3 2*k Mem"]
_VESICLES = ["Ves 2 0.4 Cyt", "Lum 3 0.7 Ves", "Env 2 1.5 Cyt", "Nuc 3 3 Env"]


def random_placed_model(seed, *, clock=True, scale=1, **options):
    """As `random_model`. Some of its rules may make invalid complexes, which stop a run."""
    return PlacedAuthor(Random(seed), clock, scale, **options).text()


class Cartographer(Chemist):
    """Its species are valid, and its patterns name their molecules' compartments now and then."""

    def __init__(self, random):
        self.lines = _CELL + _VESICLES[: random.choice([0, 2, 2, 4])]
        fields = [line.split() for line in self.lines]
        self.names = [name for name, *_ in fields]
        self.surfaces = self.names[1::2]
        self.near = {name: [] for name in self.names}
        for name, _, _, outside in fields[1:]:
            self.near[name].append(outside)
            self.near[outside].append(name)
        super().__init__(random)
        # Most types keep to surfaces or to volumes, as real ones do. The planner makes use of it.
        self.habits = {name: random.choice(["surface", "volume", "any"]) for name in self.types}
        self.pool += deepcopy(self.pool[random.choice([0, 3]) :])
        for species in self.pool:
            self._settle(species)

    def place(self, molecules):
        named = [molecule.compartment for molecule in molecules if molecule.compartment]
        return max(named, key=self.surfaces.__contains__, default="")

    def pattern(self, most=3, loose=0.2):
        """Each molecule remembers as `origin` where it was in the species that it is cut from."""
        molecules = super().pattern(most, loose)
        detail = self.random.choice([0, 0, 0.5, 1])
        for molecule in molecules:
            molecule.origin = molecule.compartment
            molecule.compartment *= self.chance(detail)
        return molecules

    def _settle(self, species):
        surface = self.random.choice(self.surfaces[: self.random.choice([1, 3])])
        side = self.random.choice(self.near[surface])
        for molecule in species:
            habit = self.habits[molecule.name]
            on_surface = habit == "surface" or (habit == "any" and self.chance(0.5))
            molecule.compartment = surface if on_surface else side
        for molecule in species:
            partners = [m for ends in bonds_of(species) if molecule in dict(ends) for m, _ in ends]
            held = all(m.compartment == surface for m in partners if m is not molecule)
            if held and molecule.compartment != surface:
                molecule.compartment = self.random.choice(self.near[surface])


class PlacedAuthor(Author):
    def __init__(self, random, clock, scale=1):
        super().__init__(random, clock, scale, Cartographer(random))

    def declarations(self):
        return super().declarations() | {"compartments": self.chemist.lines}

    def text(self):
        return 'setOption("NumberPerQuantityUnit",1.5)\n' * self.chance(0.2) + super().text()

    def tried(self, blocks, lines):
        """All, since a new rule may bring molecules to where an earlier one is refused."""
        return blocks["rules"]

    def pattern(self, most, loose=0.2):
        molecules = self.chemist.pattern(most, loose)
        prefix = self.likely_place(molecules) * self.chance(0.5)
        return f"@{prefix}:" * bool(prefix) + written(molecules)

    def likely_place(self, molecules):
        chemist = self.chemist
        origins = [molecule.origin for molecule in molecules if molecule.origin]
        place = max(origins or chemist.names, key=chemist.surfaces.__contains__)
        if place not in chemist.surfaces and self.chance(0.3):
            return self.random.choice(chemist.near[place])
        return place if self.chance(0.95) else self.random.choice(chemist.names)

    def offer_rule(self):
        random, chemist = self.random, self.chemist
        reactants, products, partner = chemist.sides()
        kind = random.choice(["edits"] * 3 + ["molecule", "complex", "complex"])
        if kind != "edits" and reactants and self.chance(0.7):
            reactants = [chemist.pattern(2) for _ in range(random.choice([1, 1, 1, 2]))]
            products = deepcopy(reactants)
            partner = {
                old: new
                for pair in zip(reactants, products, strict=True)
                for old, new in zip(*pair, strict=True)
            }
        for molecule in (m for product in products for m in product if not m.origin):
            if self.chance(0.4 if reactants else 1):
                molecule.compartment = random.choice(chemist.names)
        if kind == "molecule" and partner:
            old, new = random.choice(list(partner.items()))
            old.compartment = old.origin
            near = [*chemist.near[old.origin], *chemist.near[chemist.near[old.origin][0]]]
            new.compartment = random.choice(near)
        self.connected = kind == "molecule" and self.chance(0.5)
        self.places = {}
        for pattern in reactants:
            if kind == "complex" or self.chance(0.25):
                self.places[id(pattern)] = self.likely_place(pattern)
        for pattern in products:
            same = [r for r in reactants if {partner[m] for m in r} == set(pattern)]
            if kind == "complex" and same and self.chance(0.8):
                on_surface = self.places[id(same[0])] in chemist.surfaces
                others = set(chemist.names[on_surface::2]) - {self.places[id(same[0])]}
                self.places[id(pattern)] = random.choice(sorted(others) or chemist.names)
            elif self.chance(0.08):
                self.places[id(pattern)] = self.likely_place(pattern)
        for pattern in (*reactants, *products):
            for molecule in pattern:
                if molecule.compartment == self.places.get(id(pattern)):
                    molecule.compartment = ""
        self.offer_both_ways(reactants, products, partner)

    def prefixed(self, prefix, molecules):
        place = self.places.get(id(molecules))
        return f"@{place}{prefix or ':'}" if place else prefix

    def keywords(self):
        return ["MoveConnected"] * self.connected
