"""Rules that are valid, but hardly do what their author, or the author's usual tool, expects."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

from kmc_engine.bngl.notices import Notice
from kmc_engine.model import (
    Hill,
    MichaelisMenten,
    Model,
    MoleculePattern,
    Pattern,
    Rule,
    Saturation,
)
from kmc_engine.model.compartments import moves
from kmc_engine.model.names import STEPS, shortened
from kmc_engine.model.transformation import Transformation, transformation
from kmc_engine.model.writer import write_rate

__all__ = ["NEVER_FIRES", "rule_warnings"]

NEVER_FIRES = "can never fire"


def rule_warnings(model: Model, methods: Collection[str]) -> Iterator[Notice]:
    """`methods` are those that the file's simulations ask for."""
    method = next((each for each in ("ssa", "ode") if each in methods), None)
    variety: _Variety | None = None
    for rule in model.rules:
        edit = transformation(rule)
        problem = _futility(rule, edit) or _carrying_slip(edit)
        if method and not problem and rule.total_rate and rule.reactants:
            problem = (
                f"has that as its whole propensity; BioNetGen's method {method} ignores TotalRate, "
                "and multiplies the rate by the amounts of the reactants"
            )
        elif method and not problem and (count := _saturated(rule)):
            variety = variety or _Variety(model)
            if reason := variety.reason(rule, edit, count):
                problem = (
                    f"saturates over all matches together; BioNetGen's method {method} applies the "
                    f"law to each species and site apart, and {reason}"
                )
        if problem and rule.location:
            law = shortened(write_rate(rule)) + " TotalRate" * rule.total_rate
            text = f"rule {rule.name}, with the rate law {law}, {problem}"
            yield Notice("warning", text, rule.location)


def _saturated(rule: Rule) -> int:
    """In how many of the first reactants the rate law is not linear."""
    if isinstance(rule.rate, Saturation):
        return len(rule.rate.constants)
    return 2 if isinstance(rule.rate, MichaelisMenten) else int(isinstance(rule.rate, Hill))


def _futility(rule: Rule, edit: Transformation) -> str | None:
    # Molecules with one number may end up in one complex.
    group = {m: nodes[0] for nodes in edit.reactants for m in nodes} | {m: m for m in edit.created}
    for (first, _), (second, _) in edit.binds:
        joined, into = group[first], group[second]
        group = {m: into if each == joined else each for m, each in group.items()}
    for pattern, nodes in zip(rule.products, edit.products, strict=True):
        if len({group[m] for m in nodes}) > 1:
            return f"{NEVER_FIRES}: it makes no bond to join its product {shortened(str(pattern))}"
    product_of = {m: p for p, nodes in enumerate(edit.products) for m in nodes}
    cut = {m for bond in edit.unbinds for m, _ in bond}.union(edit.deleted)
    for pattern, nodes in zip(rule.reactants, edit.reactants, strict=True):
        if cut.isdisjoint(nodes) and len({product_of[m] for m in nodes}) > 1:
            return (
                f"{NEVER_FIRES}: it breaks no bond to part its reactant {shortened(str(pattern))}"
            )
    edits = edit.created, edit.deleted, edit.binds, edit.unbinds, edit.states, *moves(rule, edit)
    return None if any(edits) else "changes nothing"


def _carrying_slip(edit: Transformation) -> str | None:
    """Where the network gives a new molecule other states than those that its tags carry."""
    old = edit.molecules[: len(edit.molecules) - len(edit.created)]
    states = {site.tag: site.state for molecule in old for site in molecule.sites}
    for molecule in (edit.molecules[m] for m in edit.created):
        tagged = [site for site in molecule.sites if site.tag and site.tag in states]
        if any(site.state not in (None, "?", states[site.tag]) for site in tagged):
            return f"makes {molecule} as written; BioNetGen's network takes the state from the tag"
        # It refuses the rule unless the first site has a tag.
        if tagged and molecule.sites[0] in tagged and tagged != list(molecule.sites[: len(tagged)]):
            return (
                f"gives each state to the site of {molecule} that has its tag; BioNetGen's network "
                "gives them to its first sites. List the tagged sites first to make both agree"
            )
    return None


class _Variety:
    """The states that each site can take, and the sites that can be bound."""

    def __init__(self, model: Model) -> None:
        self.types = {each.name: each for each in model.molecule_types}
        self.is_placed = len(model.compartments) > 1
        self.states: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        self.bound: set[tuple[str, str]] = set()
        made = [seed.species for seed in model.seeds]
        made += (product for rule in model.rules for product in rule.products)
        for molecule in (molecule for pattern in made for molecule in pattern.molecules):
            for site in molecule.sites:
                key = molecule.name, site.name
                if site.state in STEPS or site.tag:
                    self.states[key].update(STEPS)  # Any two stand for several.
                elif site.state not in (None, "?"):
                    self.states[key].add(str(site.state))
                if isinstance(site.bond, int):
                    self.bound.add(key)

    def reason(self, rule: Rule, edit: Transformation, count: int) -> str | None:
        """Why the matches of one of the first `count` reactants may not be copies of a species."""
        edited = {at for bond in (*edit.binds, *edit.unbinds) for at in bond}
        edited.update(at for at, _ in edit.states)
        for pattern, nodes in zip(rule.reactants[:count], edit.reactants, strict=False):
            name = shortened(str(pattern))
            if not self._is_one_species(pattern):
                return f"{name} can match several species"
            if any(self._has_twin(edit.molecules[m], s) for m, s in edited if m in nodes):
                return f"{name} has equivalent sites"
        return None

    def _is_one_species(self, pattern: Pattern) -> bool:
        if self.is_placed and not (pattern.compartment or pattern.molecules[0].compartment):
            return False
        if len(pattern.bonds()) < len(pattern.molecules) - 1:
            return False
        for molecule in pattern.molecules:
            declared = Counter(site.name for site in self.types[molecule.name].sites)
            left_out = declared - Counter(site.name for site in molecule.sites)
            any_state = [*left_out, *(s.name for s in molecule.sites if s.state in (None, "?"))]
            any_bond = [*left_out, *(s.name for s in molecule.sites if isinstance(s.bond, str))]
            if any(len(self.states[molecule.name, site]) > 1 for site in any_state):
                return False
            if any((molecule.name, site) in self.bound for site in any_bond):
                return False
        return True

    def _has_twin(self, molecule: MoleculePattern, position: int) -> bool:
        site = molecule.sites[position]
        unlike = sum(
            other.name == site.name
            and (other.state != site.state or (other.bond is None) != (site.bond is None))
            for other in molecule.sites
        )
        return sum(each.name == site.name for each in self.types[molecule.name].sites) > unlike + 1
