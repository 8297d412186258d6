"""The observables, propensities and possible next states of a model in a given state."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import product

import numpy as np

from kmc_engine.errors import ModelError
from kmc_engine.model import (
    Arrhenius,
    Binary,
    Expression,
    Hill,
    MichaelisMenten,
    Model,
    Name,
    Number,
    Saturation,
    TableFunction,
    Unary,
)
from kmc_engine.model.expressions import BINARY, CONSTANTS, UNARY, VARIADIC
from kmc_engine.testing.energies import occurrences
from kmc_engine.testing.reactions import INVALID, Products, RuleOracle, Tags
from kmc_engine.testing.species import Species, embeddings, place_of, written_species

__all__: list[str] = []

Change = frozenset[tuple[Species, int]]


class Prospect:
    """What a rule can do in one state. `outcomes` maps each change of the state to its rate.

    Where the context of a match decides what comes of it, BioNetGen takes whichever it finds
    first. Then the propensity is only known to lie from `least` to `most`, and `certain` is false.
    `may_stop` says that some match has an invalid product; it counts towards the propensity,
    unless the rate depends on that product's energy.
    """

    def __init__(self) -> None:
        self.outcomes: dict[Change, float] = defaultdict(float)
        self.least = self.most = 0.0
        self.certain = True
        self.may_stop = False


def change(before: Counter[Species], after: Counter[Species]) -> Change:
    """The species whose numbers differ, and by how much."""
    return frozenset((s, after[s] - before[s]) for s in {*before, *after} if after[s] != before[s])


class Oracle:
    """A state is a Counter of species."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.rules = {rule.name: RuleOracle(model, rule) for rule in model.rules}
        self._parameters = CONSTANTS | model.parameter_values()
        self._observables = {each.name: each for each in model.observables}
        self._functions = {each.name: each for each in model.functions}
        self._clamped = {written_species(model, s.species) for s in model.seeds if s.clamped}
        self._observed = cache(self._observe)

    def observable(self, name: str, state: Counter[Species]) -> int:
        return sum(copies * self._observed(name, s, None) for s, copies in state.items())

    def matches(self, name: str, position: int, state: Counter[Species]) -> int:
        rule = self.rules[name]
        return sum(copies * rule.matches(position, s) for s, copies in state.items())

    def prospect(self, name: str, state: Counter[Species], time: float | None = 0.0) -> Prospect:
        """Without a time, a rate that reads it is refused."""
        rule, prospect = self.rules[name], Prospect()
        positions = range(len(rule.rule.reactants))
        able = [[s for s in state if rule.ways(p, s)] for p in positions]
        candidates = [
            (copies * reaction.share, reactants, reaction)
            for reactants in product(*able)
            if (copies := math.prod(math.perm(state[s], n) for s, n in Counter(reactants).items()))
            for reaction in rule.reactions(reactants)
        ]
        known: dict[str, float]
        known = {f"reactant_{p + 1}": self.matches(name, p, state) for p in positions}
        known |= {each: self.observable(each, state) for each in self._observables}
        known |= self._parameters | ({} if time is None else {"time": time})
        total = sum(ways for ways, _, _ in candidates) if rule.rule.total_rate else 1
        for ways, reactants, reaction in candidates:
            results = {each for each in reaction.results if each is not None}
            if self.model.compartments and not isinstance(rule.rule.rate, Expression | Arrhenius):
                known |= self._matches_beside(name, reactants, state)
            rate = ways / total * self._rate(rule, known, reaction.tags)
            if results and not rule.rule.total_rate:
                made = [species for species, _ in next(iter(results))]
                rate *= rule.geography.scale(reactants, made)
            if rate and results:
                rates = {
                    products: rate * self._by_energy(rule, known, reactants, products)
                    for products in results
                }
                prospect.most += max(rates.values())
                prospect.least += min(rates.values()) * (results == reaction.results)
                prospect.certain &= len(reaction.results) == 1
                prospect.may_stop |= INVALID in results
                for products in results - {INVALID}:
                    moved = change(Counter(reactants), Counter(dict(products)))
                    kept = frozenset(each for each in moved if each[0] not in self._clamped)
                    prospect.outcomes[kept] += rates[products]
        return prospect

    def _by_energy(
        self,
        rule: RuleOracle,
        known: Mapping[str, float],
        reactants: Sequence[Species],
        products: Products,
    ) -> float:
        """The factor exp(−phi ΔG) of an `Arrhenius` rule, and 1 for any other."""
        law = rule.rule.rate
        if not isinstance(law, Arrhenius):
            return 1.0
        if products == INVALID:
            return 0.0
        moved = change(Counter(reactants), Counter(dict(products)))
        gain = sum(
            self._value(each.energy, known, {}) * occurrences(each.pattern, moved)
            for each in self.model.energy_patterns
        )
        return math.exp(-self._value(law.arguments()[0], known, {}) * gain)

    def _matches_beside(
        self, name: str, reactants: Sequence[Species], state: Counter[Species]
    ) -> dict[str, float]:
        """A rate law counts only the matches that are in the same places as these reactants."""
        counts: dict[str, float] = {}
        for position, place in enumerate(map(place_of, reactants)):
            beside = Counter({s: n for s, n in state.items() if place_of(s) == place})
            counts[f"reactant_{position + 1}"] = self.matches(name, position, beside)
        return counts

    def _observe(self, name: str, species: Species, molecule: int | None) -> int:
        observable, total = self._observables[name], 0
        for pattern in observable.patterns:
            found = sum(molecule in (None, laid[0][0]) for laid in embeddings(pattern, species))
            if pattern.count:
                found = int(BINARY[pattern.count.relation](found, pattern.count.number))
            total += found if observable.kind == "Molecules" else bool(found)
        return total

    def _rate(self, rule: RuleOracle, known: Mapping[str, float], tags: Tags) -> float:
        """The rate of one reaction, but for its change of energy."""
        law = rule.rule.rate
        if isinstance(law, Expression):
            return self._value(law, known, tags)
        if isinstance(law, Arrhenius):
            return math.exp(-self._value(law.activation_energy, known, tags))
        if isinstance(law, Saturation | Hill):
            k, *constants = (self._value(each, known, tags) for each in law.arguments())
            n = constants.pop() if isinstance(law, Hill) else 1
            for position, constant in enumerate(constants):
                s = known[f"reactant_{position + 1}"] / rule.own_symmetries(position)
                k *= s**n / (constant**n + s**n) / s
            return k
        if not isinstance(law, MichaelisMenten):
            raise ModelError(f"the rate law {law.keyword} is not supported")
        kcat, km = self._value(law.kcat, known, tags), self._value(law.km, known, tags)
        substrate, enzyme = rule.symmetry * known["reactant_1"], known["reactant_2"]
        gap = substrate - enzyme - km
        free = (gap + math.sqrt(gap**2 + 4 * km * substrate)) / 2
        return kcat * free / (km + free) / substrate

    def _value(self, node: Expression, known: Mapping[str, float], tags: Tags) -> float:
        if isinstance(node, Number):
            return node.value
        if isinstance(node, Binary):
            left, right = (self._value(side, known, tags) for side in (node.left, node.right))
            return BINARY[node.operator](left, right)
        if isinstance(node, Unary):
            operand = self._value(node.operand, known, tags)
            return -operand if node.operator == "-" else not operand
        if isinstance(node, TableFunction):
            index = self._value(node.index, known, tags)
            if node.method == "linear":
                return float(np.interp(index, node.x, node.y))
            return node.y[max(sum(x <= index for x in node.x) - 1, 0)]
        arguments = () if isinstance(node, Name) else node.arguments
        if not arguments and node.name in known:
            return known[node.name]
        tagged = [tags.get(each.name) if isinstance(each, Name) else None for each in arguments]
        if node.name in self._observables and tagged[0]:
            return self._observed(node.name, *tagged[0])
        if node.name in self._functions:
            function = self._functions[node.name]
            given = list(zip(function.arguments, arguments, tagged, strict=True))
            numbers = {name: self._value(each, known, tags) for name, each, tag in given if not tag}
            passed: Tags = {name: tag for name, _, tag in given if tag}
            return self._value(function.body, {**known, **numbers}, passed)
        values = [self._value(each, known, tags) for each in arguments]
        if node.name == "if":
            links = zip(values[::2], values[1::2], strict=False)
            return next((value for holds, value in links if holds), values[-1])
        if node.name in UNARY:
            return UNARY[node.name](*values)
        if node.name in VARIADIC:
            return VARIADIC[node.name](values)
        raise ModelError(f"a rate that reads {node.name}() is not supported")
