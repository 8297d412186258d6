"""Random small models, as BNGL text, that use every construct of the language."""

from random import Random

import kmc_engine as kmc
from kmc_engine.model.compartments import moves
from kmc_engine.model.transformation import transformation
from tests.oracle.drawing import Chemist, written
from tests.oracle.text import bngl

_GLOBAL = ["k+{o}", "1/(1+{o})", "if({o}>2,0.3,2)", "min({o},3)"]
_LOCAL = [
    "{o}(x)",
    "k+{o}(x)",
    "if({o}(x)>1,3,0.5)*k",
    "1/(1+{o}(x))+{p}(x)",
    "(1+{o}(x))/(1+{p})",
    "abs({o}(x)-{p})",
]


def random_model(seed, *, clock=True, scale=1):
    """The text of a model that the engine accepts, with some `scale` copies of each seed.

    Its rates read the parameter `k`, and without `clock` none reads the time.
    """
    return Author(Random(seed), clock, scale).text()


class Author:
    def __init__(self, random, clock, scale=1, chemist=None):
        self.random, self.clock = random, clock
        self.chemist = chemist = chemist or Chemist(random)
        self.chance = chemist.chance
        self.blocks = self.declarations() | {"seeds": [], "rules": []}
        self.blocks |= {"observables": [], "functions": ["reactant_1()"]}
        bound = self.chance(0.7)
        for species in chemist.pool:
            if bound or len(species) == 1:
                copies = random.randint(1, 2) if len(species) > 1 else random.randint(1, 4)
                self.offer(seeds=[f"{'$' * self.chance(0.06)}{written(species)} {copies * scale}"])
        for _ in range(random.randint(2, 4)):
            self.offer(observables=[self.observable(f"O{len(self.blocks['observables'])}")])

    def declarations(self):
        return {"parameters": ["k 0.5"], "types": self.chemist.declarations()}

    def pattern(self, most, loose=0.2):
        return written(self.chemist.pattern(most, loose))

    def prefixed(self, prefix, molecules):
        """All that stands before the molecules of a reactant or product, given its tag."""
        return prefix

    def keywords(self):
        return []

    def text(self):
        wanted = self.random.randint(2, 6)
        for _ in range(60):
            if len(self.blocks["rules"]) < wanted:
                self.offer_rule()
        return bngl(**self.blocks)

    def offer(self, **lines):
        """Add these lines, unless the model would be refused with them."""
        blocks = {name: old + lines.get(name, []) for name, old in self.blocks.items()}
        try:
            model = kmc.parse_bngl(bngl(**blocks | {"rules": self.tried(blocks, lines)}))
            if "rules" in lines:
                edit = transformation(model.rules[-1])
                changes = edit.binds, edit.unbinds, edit.states, edit.created, edit.deleted
                if not any((*changes, *moves(model.rules[-1], edit))):
                    return False
                self.plan(model)
        except kmc.ModelError:
            return False
        self.blocks = blocks
        return True

    def plan(self, model):
        """Raises ModelError for a rule that the engine refuses."""
        kmc.Engine(model, seed=0)

    def tried(self, blocks, lines):
        """The rules with which new lines are tried."""
        return lines.get("rules", [])

    def observable(self, name):
        kind = self.random.choice(["Molecules", "Molecules", "Species"])
        patterns = []
        for _ in range(self.random.choice([1, 1, 2])):
            counted = kind == "Species" and self.chance(0.4)
            patterns.append(self.pattern(1 if counted else 4, loose=0.3))
            if counted:
                patterns[-1] += self.random.choice(["==", ">", ">=", "<", "<=", "!="])
                patterns[-1] += str(self.random.randint(0, 3))
        return f"{kind} {name} {' '.join(patterns)}"

    def offer_rule(self):
        reactants, products, partner = self.chemist.sides()
        if list(map(written, reactants)) != list(map(written, products)):
            self.offer_both_ways(reactants, products, partner)

    def offer_both_ways(self, reactants, products, partner):
        if self.offer_direction(reactants, products, partner) and self.chance(0.6):
            for molecule in (*partner, *partner.values()):
                molecule.tag = ""
            self.offer_direction(products, reactants, {new: old for old, new in partner.items()})

    def offer_direction(self, reactants, products, partner):
        number = len(self.blocks["rules"])
        prefixes = [""] * len(reactants)
        rate, functions = self.rate(f"f{number}", reactants, prefixes, partner)
        left = [
            self.prefixed(prefix, reactant) + "{MatchOnce}" * self.chance(0.06) + written(reactant)
            for prefix, reactant in zip(prefixes, reactants, strict=True)
        ]
        right = [self.prefixed("", product) + written(product) for product in products]
        words = [" + ".join(left) or "0", "->", " + ".join(right) or "0", rate, *self.keywords()]
        if sum(map(len, products)) < sum(map(len, reactants)) and self.chance(0.5):
            words.append("DeleteMolecules")
        if self.chance(0.06):
            words.append("TotalRate")
        for side, patterns in (("reactants", reactants), ("products", products)):
            if patterns and self.chance(0.1):
                kind = self.random.choice(["include", "exclude"])
                tests = [self.pattern(2) for _ in range(self.random.randint(1, 2))]
                position = self.random.randint(1, len(patterns))
                words.append(f"{kind}_{side}({position},{','.join(tests)})")
        return self.offer(rules=[f"r{number}: {' '.join(words)}"], functions=functions)

    def rate(self, name, reactants, prefixes, partner):
        """The rate of a rule, and the functions that it needs. It tags the reactants for them."""
        random, names = self.random, [line.split()[1] for line in self.blocks["observables"]]

        def body(templates):
            return random.choice(templates).format(o=random.choice(names), p=random.choice(names))

        def tag(position, letter):
            if self.chance(0.5):
                prefixes[position] = f"%{letter}:"
            else:
                molecule = random.choice(reactants[position])
                molecule.tag = partner.get(molecule, molecule).tag = letter

        kind = random.choice(["plain"] * 7 + ["global", "local", "local", "two", "other"])
        if kind == "global" and names:
            return f"{name}()", [f"{name}() = {body(_GLOBAL)}"]
        if kind == "local" and names and reactants:
            tag(random.randrange(len(reactants)), "x")
            return f"{name}(x)", [f"{name}(x) = {body(_LOCAL)}"]
        if kind == "two" and names and reactants:
            tag(0, "x")
            tag(len(reactants) - 1, "y")
            laws = [f'FunctionProduct("{name}(x)","{name}b(y)")', f"{name}(x)+{name}b(y)"]
            return random.choice(laws), [f"{name}{b}(x) = {body(_LOCAL)}" for b in ("", "b")]
        if kind == "other":
            laws = ["MM(2,3)", "3/(1+reactant_1())", *["1.5+sin(3*time())"] * self.clock]
            return random.choice(laws), []
        return random.choice(["k", "1", "2"]), []
