"""Checks of compartments, and of the patterns and rules that name them."""

from collections.abc import Collection, Iterator, Sequence

from kmc_engine.errors import Location, ModelError
from kmc_engine.model.compartments import CompartmentTree, moves
from kmc_engine.model.declarations import Compartment, Rule
from kmc_engine.model.names import suggestion
from kmc_engine.model.patterns import Pattern
from kmc_engine.model.transformation import Transformation

__all__ = ["PlaceChecker", "nesting_faults"]


def nesting_faults(
    compartments: Sequence[Compartment], unreadable: Collection[str] = ()
) -> Iterator[ModelError]:
    dimensions: dict[str, int] = {}
    held: dict[str, str] = {}
    for each in compartments:
        outside, problem = each.outside, None
        if each.dimension not in (2, 3):
            problem = f"has the dimension {each.dimension!r}; a volume has 3, and a surface 2"
        elif outside is None or outside in unreadable:
            pass
        elif outside not in dimensions:
            problem = f"lies in {outside}, which must be declared before it"
            problem += suggestion(str(outside), dimensions)
        elif dimensions[outside] == each.dimension:
            problem = f"lies in {outside}, but volumes and surfaces must alternate"
        elif each.dimension == 3 and held.setdefault(outside, each.name) != each.name:
            problem = f"lies in {outside}, which holds {held[outside]}: a surface holds one volume"
        dimensions[each.name] = each.dimension
        if problem:
            yield ModelError(f"compartment {each.name} {problem}", each.location)


class PlaceChecker:
    """While the compartments themselves have faults, only the names in a pattern are checked."""

    def __init__(self, compartments: Sequence[Compartment], unreadable: Collection[str]) -> None:
        self.tree = CompartmentTree(compartments)
        self._unreadable = unreadable
        self._is_sound = not any(nesting_faults(compartments))

    def pattern_faults(self, pattern: Pattern, role: str) -> Iterator[ModelError]:
        """The pattern must be sound but for its compartments."""
        named = _named(pattern)
        for name, location in named.items():
            if name not in self.tree.outside and name not in self._unreadable:
                hint = suggestion(str(name), self.tree.names)
                hint = hint if self.tree.names else ": the model declares none"
                yield ModelError(f"unknown compartment {name}{hint}", location)
        if not self._can_judge(named):
            return
        if role == "species" and self.tree.names and (problem := self._species_problem(pattern)):
            yield ModelError(f"this species {problem}", pattern.location)
        prefix = pattern.compartment
        if prefix and role in ("reactant", "product"):
            for molecule in pattern.molecules:
                own = molecule.compartment
                if own and not self.tree.are_adjacent(prefix, own):
                    problem = "is said twice" if own == prefix else f"is not adjacent to {prefix}"
                    cause = f"@{own} on {molecule.name} {problem}: in a rule, a molecule's "
                    cause += "compartment must be adjacent to the prefix of its complex"
                    yield ModelError(cause, molecule.location)

    def rule_faults(self, rule: Rule, edit: Transformation) -> Iterator[ModelError]:
        """The rule's patterns must be sound."""
        if not all(self._can_judge(_named(each)) for each in (*rule.reactants, *rule.products)):
            return
        try:
            complexes = moves(rule, edit).complexes
        except ModelError as fault:
            yield fault
            return
        for position, target in complexes.items():
            source = str(rule.reactants[position].compartment)
            try:
                self.tree.carried(source, target)
            except ModelError as fault:
                cause = f"rule {rule.name} moves a complex from {source} to {target}"
                yield ModelError(f"{cause}, but {fault.cause}", rule.location)
        if self.tree.names and not rule.reactants:
            for product in rule.products:
                if problem := self._species_problem(product):
                    cause = f"rule {rule.name} has no reactant, and its product {problem}"
                    yield ModelError(cause, product.location or rule.location)

    def _can_judge(self, named: Collection[str]) -> bool:
        return self._is_sound and all(name in self.tree.outside for name in named)

    def _species_problem(self, species: Pattern) -> str | None:
        if not _named(species):
            return f"needs a compartment, such as the prefix '@{self.tree.names[0]}:'"
        where = [str(molecule.compartment) for molecule in self.tree.placed(species).molecules]
        occupied = set(where)
        if problem := self.tree.problem(occupied):
            return problem
        if species.compartment not in (None, place := self.tree.place(occupied)):
            return f"has the prefix @{species.compartment}, but its molecules put it in {place}"
        for (m, _), (n, _) in species.bonds():
            if not self.tree.may_bond(where[m], where[n]):
                return f"has a bond across {place}, between {where[m]} and {where[n]}"
        return None


def _named(pattern: Pattern) -> dict[str, Location | None]:
    """Each compartment that a pattern names, and where it first does so."""
    named = {} if pattern.compartment is None else {pattern.compartment: pattern.location}
    for molecule in pattern.molecules:
        if molecule.compartment is not None:
            named.setdefault(molecule.compartment, molecule.location)
    return named
