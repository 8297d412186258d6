"""The observables, propensities and possible next states of a model in a given state."""

import math
import operator
from collections import Counter, defaultdict
from functools import cache
from itertools import product

from kmc_engine.model import Binary, MichaelisMenten, Name, Number, Unary
from tests.oracle.reactions import RuleOracle
from tests.oracle.species import embeddings, written_species

_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&&": lambda x, y: bool(x and y),
    "||": lambda x, y: bool(x or y),
}
_BUILT_IN = {
    "if": lambda test, yes, no: yes if test else no,
    "min": min,
    "max": max,
    "abs": abs,
    "exp": math.exp,
    "sin": math.sin,
    "sqrt": math.sqrt,
}


class Prospect:
    """What a rule can do in one state. `outcomes` maps each change of the state to its rate.

    Where the context of a match decides what comes of it, BioNetGen takes whichever it finds
    first. Then the propensity is only known to lie from `least` to `most`, and `certain` is false.
    """

    def __init__(self):
        self.outcomes = defaultdict(float)
        self.least = self.most = 0.0
        self.certain = True


def change(before, after):
    """The species whose numbers differ, and by how much."""
    return frozenset((s, after[s] - before[s]) for s in {*before, *after} if after[s] != before[s])


class Oracle:
    """A state is a Counter of species."""

    def __init__(self, model):
        self.model = model
        self.rules = {rule.name: RuleOracle(model, rule) for rule in model.rules}
        self._parameters = model.parameter_values()
        self._observables = {each.name: each for each in model.observables}
        self._functions = {each.name: each for each in model.functions}
        self._clamped = {written_species(model, s.species) for s in model.seeds if s.clamped}
        self._observed = cache(self._observe)

    def observable(self, name, state):
        return sum(copies * self._observed(name, s, None) for s, copies in state.items())

    def matches(self, name, position, state):
        rule = self.rules[name]
        return sum(copies * rule.matches(position, s) for s, copies in state.items())

    def prospect(self, name, state, time=0.0):
        rule, prospect = self.rules[name], Prospect()
        positions = range(len(rule.rule.reactants))
        able = [[s for s in state if rule.ways(p, s)] for p in positions]
        candidates = [
            (copies * reaction.share, reactants, reaction)
            for reactants in product(*able)
            if (copies := math.prod(math.perm(state[s], n) for s, n in Counter(reactants).items()))
            for reaction in rule.reactions(reactants)
        ]
        known = {f"reactant_{p + 1}": self.matches(name, p, state) for p in positions}
        known |= {each: self.observable(each, state) for each in self._observables}
        known |= self._parameters | {"time": time}
        total = sum(ways for ways, _, _ in candidates) if rule.rule.total_rate else 1
        for ways, reactants, reaction in candidates:
            rate = ways / total * self._rate(rule, known, reaction.tags)
            results = reaction.results - {None}
            if rate and results:
                prospect.most += rate
                prospect.least += rate * (results == reaction.results)
                prospect.certain &= len(reaction.results) == 1
                for products in results:
                    moved = change(Counter(reactants), Counter(dict(products)))
                    kept = frozenset(each for each in moved if each[0] not in self._clamped)
                    prospect.outcomes[kept] += rate
        return prospect

    def _observe(self, name, species, molecule):
        observable, total = self._observables[name], 0
        for pattern in observable.patterns:
            found = sum(molecule in (None, laid[0][0]) for laid in embeddings(pattern, species))
            if pattern.count:
                found = _OPERATORS[pattern.count.relation](found, pattern.count.number)
            total += found if observable.kind == "Molecules" else bool(found)
        return total

    def _rate(self, rule, known, tags):
        """The rate of one reaction."""
        law = rule.rule.rate
        if not isinstance(law, MichaelisMenten):
            return self._value(law, known, tags)
        kcat, km = self._value(law.kcat, known, tags), self._value(law.km, known, tags)
        substrate, enzyme = rule.symmetry * known["reactant_1"], known["reactant_2"]
        gap = substrate - enzyme - km
        free = (gap + math.sqrt(gap**2 + 4 * km * substrate)) / 2
        return kcat * free / (km + free) / substrate

    def _value(self, node, known, tags):
        if isinstance(node, Number):
            return node.value
        if isinstance(node, Binary):
            left, right = (self._value(side, known, tags) for side in (node.left, node.right))
            return _OPERATORS[node.operator](left, right)
        if isinstance(node, Unary):
            operand = self._value(node.operand, known, tags)
            return -operand if node.operator == "-" else not operand
        arguments = () if isinstance(node, Name) else node.arguments
        if not arguments and node.name in known:
            return known[node.name]
        if node.name in self._observables:
            return self._observed(node.name, *tags[arguments[0].name])
        if node.name in self._functions:
            function = self._functions[node.name]
            passed = dict(zip(function.arguments, (tags[a.name] for a in arguments), strict=True))
            return self._value(function.body, known, passed)
        return _BUILT_IN[node.name](*(self._value(each, known, tags) for each in arguments))
