"""From the lines of a model's blocks to its declarations."""

from collections.abc import Callable
from copy import copy
from typing import TypeVar

from kmc_engine.bngl.blocks import Outline
from kmc_engine.bngl.definitions import latest
from kmc_engine.bngl.expressions import ExpressionParser
from kmc_engine.bngl.folders import Folders
from kmc_engine.bngl.inference import infer_molecule_types
from kmc_engine.bngl.notices import Notice
from kmc_engine.bngl.patterns import (
    parse_molecule_type,
    parse_pattern,
    parse_pattern_list,
    parse_seed_species,
)
from kmc_engine.bngl.rules import RuleParser, take_label
from kmc_engine.bngl.scanner import NAME, Scanner, token
from kmc_engine.bngl.tables import TableParser
from kmc_engine.errors import ModelError
from kmc_engine.model import (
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
from kmc_engine.model.limits import MAX_FAULTS
from kmc_engine.model.named_constants import with_constants_in_place
from kmc_engine.model.names import REACTANT_COUNTS, suggestion
from kmc_engine.model.steps import without_gaps

__all__ = ["DeclarationParser"]

_Item = TypeVar("_Item")

_ARGUMENTS = token(r"\(| +\((?= *\)|[\w, ]*\) *=(?!=))")
_NAME_ENDS = token(r"(?=[ =]|$)")
# The clock passes any one value in no time, so there it does not matter.
_FIRST_OR_EQUAL = token(r".*?(time\(\) *)?([<>])=")
_DIMENSION = token(r"\d{1,9}(?= |$)")
_KINDS = ("Molecules", "Species")


class DeclarationParser:
    """Reads each line by itself, so that one fault does not hide the next.

    The declarations follow those of `base`. `definitions` lists every one of a parameter.
    """

    def __init__(self, outline: Outline, folders: Folders, base: Draft) -> None:
        self.outline = outline
        self.faults = outline.faults
        self.notices = outline.notices
        self.base = base
        self.expressions = ExpressionParser(self.notices, True, TableParser(folders, self.notices))
        self.definitions: list[Parameter] = []
        self._unreadable: set[str] = set()
        self._defining: list[str] = []

    def parse(self) -> Draft:
        base = self.base
        self.definitions = self._block("parameters", self._parameter)
        parameters = latest([*base.parameters, *self.definitions])
        compartments = [*base.compartments, *self._block("compartments", self._compartment)]
        types = [*base.molecule_types, *self._block("molecule types", self._molecule_type)]
        seeds = [*base.seeds, *self._block("seed species", self._seed)]
        observables = [*base.observables, *self._block("observables", self._observable)]
        names = {p.name for p in parameters} | {o.name for o in observables} | self._unreadable
        self.expressions.time_is_defined = "time" in names
        self.expressions.tables.defined = names | self._function_names()
        functions = [*base.functions, *filter(None, self._block("functions", self._function))]
        rules = [*base.rules, *self._rules({function.name for function in functions})]
        energies = [*base.energy_patterns, *self._block("energy patterns", self._energy_pattern)]
        draft = base._replace(
            parameters=parameters,
            molecule_types=types,
            seeds=seeds,
            observables=observables,
            functions=functions,
            rules=rules,
            unreadable=frozenset(self._unreadable),
            compartments=compartments,
            energy_patterns=energies,
        )
        draft = with_constants_in_place(draft)
        if self.outline.blocks["molecule types"] or base.molecule_types:
            return draft._replace(molecule_types=without_gaps(types, rules))
        return draft._replace(molecule_types=infer_molecule_types(draft))

    def _function_names(self) -> set[str]:
        """A function may use one that is defined after it."""
        names = {each.name for each in self.base.functions}
        for scanner in map(Scanner, self.outline.blocks["functions"]):
            take_label(scanner)
            if name := scanner.take(NAME):
                names.add(name[0])
        return names

    def _block(self, name: str, parse: Callable[[Scanner], _Item]) -> list[_Item]:
        items = []
        for line in self.outline.blocks[name]:
            if len(self.faults) > MAX_FAULTS:
                break
            self._defining = []
            try:
                items.append(parse(Scanner(line)))
            except ModelError as fault:
                self.faults.append(fault)
                self._unreadable.update(
                    self._defining or NAME.compiled.findall(line.text[:200])[:1]
                )
        return items

    def _defined_name(self, scanner: Scanner, noun: str) -> str:
        name = scanner.require(NAME, f"the name of {noun}")
        self._defining.append(name)
        return name

    def _parameter(self, scanner: Scanner) -> Parameter:
        take_label(scanner)
        location = scanner.location()
        name = self._defined_name(scanner, "a parameter")
        if not scanner.adjacent(_NAME_ENDS):
            raise scanner.unexpected(f"a space or '=' after the name {name}")
        scanner.accept("=")
        if not scanner.peek():
            raise scanner.unexpected(f"the value of {name}")
        return Parameter(name, self.expressions.parse_all(scanner), location)

    def _compartment(self, scanner: Scanner) -> Compartment:
        take_label(scanner)
        location = scanner.location()
        name = self._defined_name(scanner, "a compartment")
        dimension = int(scanner.require(_DIMENSION, "3 for a volume or 2 for a surface"))
        size = self.expressions.parse(scanner) if scanner.peek() else 0
        outside = scanner.take(NAME)
        scanner.finish("the name of the compartment outside, or the end of the line")
        return Compartment(name, dimension, size, outside[0] if outside else None, location)

    def _molecule_type(self, scanner: Scanner) -> MoleculeType:
        take_label(scanner)
        if name := scanner.sees(NAME):
            self._defining.append(name[0])
        return parse_molecule_type(scanner)

    def _seed(self, scanner: Scanner) -> Seed:
        take_label(scanner)
        species, clamped = parse_seed_species(scanner)
        scanner.accept("=")
        if not scanner.peek():
            raise scanner.unexpected("the amount of the species")
        return Seed(species, self.expressions.parse_all(scanner), clamped, species.location)

    def _observable(self, scanner: Scanner) -> Observable:
        take_label(scanner)
        start = scanner.location()
        kind = scanner.require(NAME, "Molecules or Species")
        location = scanner.location()
        name = self._defined_name(scanner, "an observable")
        if kind == "Counter":
            raise ModelError("Counter observables are not supported", start)
        if kind.capitalize() not in _KINDS:
            self._defining.append(kind)
            cause = f"an observable starts with Molecules or Species, not with {kind}"
            raise ModelError(cause + suggestion(kind, _KINDS), start)
        if not scanner.adjacent(_NAME_ENDS):
            raise scanner.unexpected("a space between the observable's name and its pattern")
        scanner.accept("=")
        patterns = parse_pattern_list(scanner)
        counts_species = kind.capitalize() == "Species"
        return Observable("Species" if counts_species else "Molecules", name, patterns, location)

    def _energy_pattern(self, scanner: Scanner) -> EnergyPattern:
        take_label(scanner)
        pattern = parse_pattern(scanner)
        if not scanner.peek():
            raise scanner.unexpected("the energy of the pattern")
        return EnergyPattern(pattern, self.expressions.parse_all(scanner), pattern.location)

    def _function(self, scanner: Scanner) -> Function | None:
        """None for the bodiless declaration of a reactant count."""
        take_label(scanner)
        location = scanner.location()
        name = self._defined_name(scanner, "a function")
        arguments: list[str] = []
        if scanner.adjacent(_ARGUMENTS):
            while not scanner.accept(")"):
                if arguments:
                    scanner.expect(",", "',' or ')'")
                arguments.append(scanner.require(NAME, "the name of an argument"))
        if not scanner.accept("="):
            self._warn_of_lost_equality(scanner)
        if not scanner.peek():
            if name in REACTANT_COUNTS and not arguments:
                return None
            raise scanner.unexpected(f"the body of the function {name}")
        expressions = copy(self.expressions)
        expressions.time_is_defined |= "time" in arguments
        expressions.mentioned = set()
        body = expressions.parse_all(scanner)
        self.expressions.mentioned |= expressions.mentioned.difference(arguments)
        return Function(name, body, arguments, location)

    def _warn_of_lost_equality(self, body: Scanner) -> None:
        """BioNetGen drops the first single `=` of a function's line, wherever it stands."""
        match = body.sees(_FIRST_OR_EQUAL)
        if match and not match[1]:
            text = (
                f"{match[2]}= is read as written, but BioNetGen and NFsim get {match[2]} here; "
                "an '=' after the function's name settles it"
            )
            self.notices.append(Notice("warning", text, body.line.location(match.start(2))))

    def _rules(self, functions: set[str]) -> list[Rule]:
        labels = {take_label(Scanner(line)) for line in self.outline.blocks["reaction rules"]}
        labels.update(rule.name for rule in self.base.rules)
        parser = RuleParser(self.expressions, labels, functions)
        unreadable = set(self._unreadable)
        rules = [rule for both in self._block("reaction rules", parser.parse) for rule in both]
        self._unreadable = unreadable  # A rule defines no name that others use.
        return rules
