"""Random models whose network is small, and means to BioNetGen what it does to us."""

from collections import Counter
from itertools import count, product
from math import prod
from random import Random

from kmc_engine.bngl import parse_document
from kmc_engine.testing.reactions import INVALID, RuleOracle
from kmc_engine.testing.species import written_species

MOST_SPECIES, LARGEST_COMPLEX, MOST_ROUNDS, MOST_COMBINATIONS = 30, 6, 8, 500
# The network reads these otherwise than we do, or not at all.
UNLIKE = ("TotalRate", "MatchOnce", "PLUS", "MINUS", "!=")


class ForTheNetwork:
    """Goes before an `Author` among a class's bases. Each rule gets a rate of its own."""

    def declarations(self):
        blocks = super().declarations()
        return blocks | {"parameters": [*blocks["parameters"], *(f"kf{n} 1.{n}" for n in range(9))]}

    def offer(self, **lines):
        if any(word in line for block in lines.values() for line in block for word in UNLIKE):
            return False
        return super().offer(**lines)

    def rate(self, name, reactants, prefixes, partner):
        if self.chance(0.15) and self.blocks["observables"]:
            return f"{name}()", [f"{name}() = k{name}/(1+O0)"]
        return f"k{name}", []

    def text(self):
        return super().text().replace("  reactant_1()\n", "")


def drawn(author, label, wanted="finite"):
    """The text of a model with this `fate`, and with no warning that BioNetGen differs."""
    for attempt in count():
        text = author(Random(f"{label} {attempt}"), clock=False).text()
        document = parse_document(text)
        slips = [notice for notice in document.notices if "BioNetGen" in notice.text]
        if not slips and fate(document.model) == wanted:
            print(text)
            return text


def fate(model):
    """Whether the network is "finite" or reaches an "invalid" complex; None for any other."""
    rules = [RuleOracle(model, rule) for rule in model.rules]
    known = {written_species(model, seed.species) for seed in model.seeds}
    for _ in range(MOST_ROUNDS):
        able = {
            rule: [[s for s in known if rule.ways(p, s)] for p in range(len(rule.rule.reactants))]
            for rule in rules
        }
        if sum(prod(map(len, each)) for each in able.values()) > MOST_COMBINATIONS:
            return None
        reactions = [
            (frozenset(Counter(reactants).items()), reaction.results)
            for rule in rules
            for reactants in product(*able[rule])
            for reaction in rule.reactions(reactants)
        ]
        # Of several outcomes BioNetGen takes the first, and it drops one that changes nothing.
        if any(len(results) > 1 or before in results for before, results in reactions):
            return None
        if any(INVALID in results for _, results in reactions):
            return "invalid"
        made = {species for _, (products,) in reactions for species, _ in products or ()}
        if made <= known:
            return "finite" if sum(None not in results for _, results in reactions) > 3 else None
        known |= made
        if len(known) > MOST_SPECIES or max(map(len, known)) > LARGEST_COMPLEX:
            return None
    return None
