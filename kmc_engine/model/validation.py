"""Every fault of a model, whether it was read from a file or made in Python."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from kmc_engine.errors import Location, ModelError
from kmc_engine.model.canonical import canonical_species
from kmc_engine.model.check_compartments import nesting_faults
from kmc_engine.model.check_expressions import ExpressionChecker, Usage, cycle_fault
from kmc_engine.model.check_patterns import PatternChecker, molecule_type_faults
from kmc_engine.model.check_rules import energy_faults, rate_faults, structure_faults
from kmc_engine.model.declarations import (
    Compartment,
    EnergyPattern,
    Function,
    MoleculeType,
    Observable,
    Parameter,
    Rule,
    Seed,
)
from kmc_engine.model.draft import Draft
from kmc_engine.model.expressions import CONSTANTS, Expression, Number
from kmc_engine.model.names import BUILT_INS, REACTANT_COUNTS, REPLACEABLE, is_name
from kmc_engine.model.nfsim import NO_COMPARTMENTS
from kmc_engine.model.patterns import Pattern
from kmc_engine.model.values import dependency_order, describe_seed, references, value_faults

__all__ = ["model_faults"]

_Named = Parameter | Compartment | MoleculeType | Observable | Function | Rule
_NOUNS = {
    Parameter: "parameter",
    Compartment: "compartment",
    MoleculeType: "molecule type",
    Observable: "observable",
    Function: "function",
    Rule: "rule",
}


def model_faults(draft: Draft) -> Iterator[ModelError]:
    """Each fault once, without those that merely follow from another. Lazy, so stop at will."""
    return _Validation(draft).faults()


class _Validation:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.expressions = ExpressionChecker(draft)
        # What has well-formed expressions, and so can be evaluated.
        self.parameters: list[Parameter] = []
        self.compartments: list[Compartment] = []
        self.unit: Expression = Number(1)
        self.seeds: list[Seed] = []
        self.rules: list[Rule] = []
        self.energies: list[EnergyPattern] = []

    def faults(self) -> Iterator[ModelError]:
        draft = self.draft
        yield from _name_faults([*draft.parameters, *draft.observables, *draft.functions])
        yield from _name_faults(draft.molecule_types)
        yield from _name_faults(draft.rules)
        yield from self._parameter_faults()
        yield from self._compartment_faults()
        unreadable = set(draft.unreadable)
        declared = set()
        for molecule_type in draft.molecule_types:
            faults = list(molecule_type_faults(molecule_type))
            if faults or molecule_type.name in declared:
                unreadable.add(molecule_type.name)
            declared.add(molecule_type.name)
            yield from faults
        patterns = PatternChecker(draft.molecule_types, unreadable, draft.compartments)
        yield from self._seed_faults(patterns)
        for observable in draft.observables:
            yield from _observable_faults(observable, patterns)
        yield from self.expressions.add_functions(draft.functions)
        yield from self._energy_faults(patterns)
        yield from self._rule_faults(patterns)
        functions = [each for each in draft.functions if each.name in self.expressions.signatures]
        sound = Draft(
            self.parameters,
            (),
            self.seeds,
            (),
            functions,
            self.rules,
            energy_patterns=self.energies,
        )
        yield from value_faults(
            sound._replace(compartments=self.compartments, number_per_quantity_unit=self.unit)
        )

    def _parameter_faults(self) -> Iterator[ModelError]:
        for parameter in self.draft.parameters:
            usage = Usage(f"parameter {parameter.name}", parameter.location, constant=True)
            yield from self.expressions.check(parameter.value, usage).faults
            if not usage.faults:
                self.parameters.append(parameter)
        cycles = dependency_order({p.name: references(p.value) for p in self.parameters})[1]
        locations = {parameter.name: parameter.location for parameter in self.parameters}
        yield from (cycle_fault("parameter", cycle, locations[cycle[0]]) for cycle in cycles)

    def _compartment_faults(self) -> Iterator[ModelError]:
        draft = self.draft
        yield from _name_faults(draft.compartments)
        if draft.nfsim and draft.compartments:
            yield ModelError(NO_COMPARTMENTS, draft.compartments[0].location)
        yield from nesting_faults(draft.compartments, draft.unreadable)
        for each in draft.compartments:
            usage = Usage(f"the size of compartment {each.name}", each.location, constant=True)
            yield from self.expressions.check(each.size, usage).faults
            if not usage.faults:
                self.compartments.append(each)
        usage = Usage("NumberPerQuantityUnit", None, constant=True)
        yield from self.expressions.check(draft.number_per_quantity_unit, usage).faults
        if not usage.faults:
            self.unit = draft.number_per_quantity_unit

    def _seed_faults(self, patterns: PatternChecker) -> Iterator[ModelError]:
        by_size: defaultdict[int, list[Seed]] = defaultdict(list)
        for seed in self.draft.seeds:
            faults = patterns.faults(seed.species, "species")
            if not faults:
                by_size[len(seed.species.molecules)].append(seed)
            yield from _attributed(faults, f"the seed {describe_seed(seed)}", seed.location)
            usage = Usage(f"the amount of {describe_seed(seed)}", seed.location, constant=True)
            yield from self.expressions.check(seed.amount, usage).faults
            if not usage.faults:
                self.seeds.append(seed)
        for seeds in by_size.values():
            if len(seeds) > 1:
                yield from _repeated_seed_faults(seeds, self.draft.compartments)

    def _energy_faults(self, patterns: PatternChecker) -> Iterator[ModelError]:
        for each in self.draft.energy_patterns:
            faults = energy_faults(each, patterns, self.expressions)
            yield from _attributed(faults, "an energy pattern", each.location)
            if not faults:
                self.energies.append(each)

    def _rule_faults(self, patterns: PatternChecker) -> Iterator[ModelError]:
        faulty_lines: set[Location | None] = set()
        for rule in self.draft.rules:
            # The reverse of a faulty rule would repeat its faults.
            if rule.location is None or rule.location not in faulty_lines:
                faults = structure_faults(rule, patterns)
                if faults:
                    faulty_lines.add(rule.location)
                yield from _attributed(faults, f"rule {rule.name}", rule.location)
            faults = rate_faults(rule, self.expressions)
            yield from faults
            if not faults:
                self.rules.append(rule)


def _attributed(
    faults: list[ModelError], owner: str, location: Location | None
) -> Iterator[ModelError]:
    """A model made in Python has no lines to point to, so its faults name their declaration."""
    for fault in faults:
        if fault.location or owner in fault.cause:
            yield fault
        else:
            yield ModelError(f"in {owner}: {fault.cause}", location)


def _name_faults(declarations: Sequence[_Named]) -> Iterator[ModelError]:
    """These declarations share one space of names."""
    first: dict[str, _Named] = {}
    faulty_lines: set[Location | None] = set()
    for each in declarations:
        name = each.name
        if not is_name(name):
            cause = f"{name!r} is no name: use letters, digits and _, and start with no digit"
        elif _is_reserved(each):
            cause = f"{name} is built in, so the {_NOUNS[type(each)]} needs another name"
            if name in REACTANT_COUNTS:
                cause += f"; to count a reactant, declare {name}() with no body"
        elif name in first:
            earlier = first[name]
            cause = f"{name} is defined twice: see also the {_NOUNS[type(earlier)]}"
            cause += f" on line {earlier.location.line}" if earlier.location else " of that name"
        else:
            first[name] = each
            continue
        if each.location is None or each.location not in faulty_lines:
            faulty_lines.add(each.location)
            yield ModelError(cause, each.location)


def _is_reserved(declaration: _Named) -> bool:
    name = declaration.name
    if isinstance(declaration, Compartment | MoleculeType | Rule):
        return False
    taken = BUILT_INS - REPLACEABLE if isinstance(declaration, Function) else REACTANT_COUNTS
    return name in taken or name in CONSTANTS


def _repeated_seed_faults(
    seeds: list[Seed], compartments: Sequence[Compartment]
) -> Iterator[ModelError]:
    first: dict[Pattern, Seed] = {}
    for seed in seeds:
        species = canonical_species(seed.species, compartments)
        if species in first:
            earlier = first[species].location
            where = f", first on line {earlier.line}" if earlier else ""
            cause = f"the species {describe_seed(seed)} is seeded twice{where}"
            yield ModelError(f"{cause}: give it one amount", seed.location)
        first.setdefault(species, seed)


def _observable_faults(observable: Observable, patterns: PatternChecker) -> Iterator[ModelError]:
    owner, location = f"observable {observable.name}", observable.location
    if observable.kind not in ("Molecules", "Species"):
        yield ModelError(f"{owner} must be of the kind Molecules or Species", location)
    if not observable.patterns:
        yield ModelError(f"{owner} has no pattern", location)
    for pattern in observable.patterns:
        yield from _attributed(patterns.faults(pattern, observable.kind), owner, location)
