"""Random small models whose rules take their rates from energy patterns."""

from random import Random

from tests.oracle.drawing import written
from tests.oracle.models import Author
from tests.oracle.placed_models import PlacedAuthor

_ENERGIES = ["G", "G", "-G", "0.9", "-1.3", "0.4", "-0.6"]


def random_energy_model(seed, *, clock=True, scale=1):
    return EnergyAuthor(Random(seed), clock, scale).text()


def random_placed_energy_model(seed, *, clock=True, scale=1):
    return PlacedEnergyAuthor(Random(seed), clock, scale).text()


class EnergyAuthor(Author):
    def text(self):
        self.blocks["parameters"] += ["G 0.7"]
        self.blocks["energies"] = []
        for _ in range(self.random.randint(2, 6)):
            self.offer_energy(self.chemist.pattern(4, loose=0), self.value(_ENERGIES))
        if self.chance(0.4):  # These match so often that a larger energy would swamp the others.
            self.offer_energy(self.chemist.pattern(3, loose=0.7), self.random.choice([0.1, -0.1]))
        return super().text()

    def offer_energy(self, molecules, energy):
        self.offer(energies=[f"{written(molecules)} {energy}"])

    def value(self, constants):
        """Mostly one of these, but it may read an observable or the clock."""
        names = [line.split()[1] for line in self.blocks["observables"]]
        if names and self.chance(0.05):
            return f"1/(1+{self.random.choice(names)})"
        if self.clock and self.chance(0.02):
            return "sin(time())"
        return self.random.choice(constants)

    def rate(self, name, reactants, prefixes, partner):
        barrier, functions = super().rate(name, reactants, prefixes, partner)
        if self.chance(0.1):
            return barrier, functions
        if barrier.startswith(("MM", "Sat", "Hill", "FunctionProduct")):
            barrier = "k"
        return f"Arrhenius({self.value(['0.3', '0.5', '1', '1.4'])},{barrier})", functions


class PlacedEnergyAuthor(EnergyAuthor, PlacedAuthor):
    pass
