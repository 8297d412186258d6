"""The arguments of actions: their Perl-like grammar, and their meaning as typed values."""

import math
from copy import copy
from typing import NamedTuple

from kmc_engine.bngl.expressions import ExpressionParser
from kmc_engine.bngl.folders import Folders
from kmc_engine.bngl.patterns import parse_seed_species
from kmc_engine.bngl.scanner import Scanner, token
from kmc_engine.bngl.source import logical_lines
from kmc_engine.errors import Location, ModelError
from kmc_engine.model import Expression, Number, Pattern
from kmc_engine.model.check_expressions import ExpressionChecker, Usage
from kmc_engine.model.check_patterns import PatternChecker
from kmc_engine.model.draft import Draft
from kmc_engine.model.expressions import Call, Name, evaluate, walk
from kmc_engine.model.limits import MAX_EXPRESSION_SIZE
from kmc_engine.model.names import suggestion
from kmc_engine.model.values import is_nearly_whole

__all__ = ["Argument", "Interpreter", "entries_of", "parse_arguments", "with_argfile"]

_KEY = token(r"""(\w+)|"([^"]*)"|'([^']*)'""")
_RANGE = token(r"(\d{1,9}) *\.\. *(\d{1,9})")
_WORD = token(r"\S+")
_MAX_NESTING = 8
_WORDS = {"true": True, "false": False}


class Argument(NamedTuple):
    """A value under its `name`, which is its key or else its action. A Scanner is a string."""

    name: str
    value: "Expression | Scanner | list[Argument] | dict[str, Argument]"
    location: Location

    def fault(self, problem: str) -> ModelError:
        return ModelError(f"{self.name} {problem}", self.location)


def parse_arguments(scanner: Scanner, action: str) -> list[Argument]:
    """Everything up to the bracket that closes the action."""
    try:
        return _items(scanner, action, ")", 0)
    except ModelError as fault:
        if scanner.peek():
            raise
        cause = f"{fault.cause}; an action goes on in the next line only after a final \\"
        raise ModelError(cause, fault.location) from None


def entries_of(call: Argument, arguments: list[Argument]) -> dict[str, Argument]:
    if not arguments:
        return {}
    if len(arguments) > 1 or not isinstance(arguments[0].value, dict):
        raise call.fault("takes its arguments in braces, as in {name=>value}")
    return arguments[0].value


def with_argfile(entries: dict[str, Argument], folders: Folders) -> dict[str, Argument]:
    """The file has lines `name value`. The action's own arguments take precedence."""
    own = dict(entries)
    if (argfile := own.pop("argfile", None)) is None:
        return own
    if not isinstance(argfile.value, Scanner):
        raise argfile.fault("needs the name of a file, in quotes")
    path, text = folders.read(argfile.value.rest(), argfile.location)
    for scanner in map(Scanner, logical_lines(text, path)):
        location = scanner.location()
        key = scanner.require(_KEY, "the name of an argument")
        if scanner.peek() in ("[", '"', "'"):
            value = _value(scanner, key, location, 0)
        else:
            start = scanner.position
            scanner.require(_WORD, f"the value of {key}")
            value = Argument(key, Scanner(scanner.line, start, scanner.position), location)
        scanner.finish("the end of the line, after a name and one value")
        own.setdefault(key, value)
    return own


def _items(scanner: Scanner, name: str, closing: str, nesting: int) -> list[Argument]:
    items: list[Argument] = []
    while not scanner.accept(closing):
        location = scanner.location()
        if span := scanner.take(_RANGE):
            numbers = range(int(span[1]), int(span[2]) + 1)
            if len(items) + len(numbers) > MAX_EXPRESSION_SIZE:
                raise ModelError(f"a range may hold {MAX_EXPRESSION_SIZE:,} numbers", location)
            items += (Argument(name, Number(number), location) for number in numbers)
        else:
            items.append(_value(scanner, name, location, nesting))
        if scanner.peek() != closing and not scanner.accept("=>"):
            scanner.expect(",", f"',' or '{closing}'")
    return items


def _value(scanner: Scanner, name: str, location: Location, nesting: int) -> Argument:
    if nesting > _MAX_NESTING:
        raise scanner.fault(f"the arguments of an action may be nested at most {_MAX_NESTING} deep")
    if scanner.peek() in ('"', "'"):
        return Argument(name, scanner.quoted("a string with a closing quote"), location)
    if scanner.accept("["):
        return Argument(name, _items(scanner, name, "]", nesting + 1), location)
    if not scanner.accept("{"):
        return Argument(name, ExpressionParser([], time_is_defined=True).parse(scanner), location)
    entries: dict[str, Argument] = {}
    written: dict[str, str] = {}
    while not scanner.accept("}"):
        key_location = scanner.location()
        key = scanner.require(_KEY, "the name of an argument, or '}'").strip("\"'")
        if key.isdigit():
            raise ModelError(
                f"expected the name of an argument, but found {key}; write decimals with a point",
                key_location,
            )
        scanner.expect("=>")
        start = scanner.position
        entries[key] = _value(scanner, key, key_location, nesting + 1)
        text = scanner.text[start : scanner.position].strip()
        if written.setdefault(key, text) != text:
            raise ModelError(f"{key} is given twice, with different values", key_location)
        if scanner.peek() != "}":
            scanner.expect(",", "',' or '}'")
    return Argument(name, entries, location)


class Interpreter:
    """Turns arguments into values that are valid for a model, or raises ModelError."""

    def __init__(self, draft: Draft) -> None:
        self.checker = ExpressionChecker(draft)
        self.patterns = PatternChecker(draft.molecule_types, draft.unreadable, draft.compartments)
        self.parser = ExpressionParser(
            [], "time" in self.checker.parameters | self.checker.observables
        )
        self.checker.add_functions(draft.functions)
        self._bodies = {function.name: function.body for function in draft.functions}

    def text(self, argument: Argument) -> str:
        """Perl lets a word or a number stand for a string."""
        value = argument.value
        if isinstance(value, Scanner):
            return value.rest()
        if isinstance(value, Name):
            return value.name
        if isinstance(value, Number):
            return f"{value.value:.15g}"
        raise argument.fault("needs a string here")

    def flag(self, argument: Argument) -> bool:
        if not isinstance(argument.value, list | dict):
            expression = self._expression(argument)
            if isinstance(expression, Number):
                return expression.value != 0
            if isinstance(expression, Name) and expression.name.lower() in _WORDS:
                return _WORDS[expression.name.lower()]
        raise argument.fault("must be 0 or 1")

    def number(
        self, argument: Argument, least: float = -math.inf, whole: bool = False
    ) -> Expression:
        """The bounds are checked here only if no parameter is involved."""
        return self._bounded(argument, self._checked(argument, constant=True), least, whole)

    def amount(self, argument: Argument, least: float = -math.inf) -> Expression:
        """A number that may read the mixture, but not the clock."""
        expression = self._checked(argument, constant=False)
        pending = [expression]
        seen: set[str] = set()
        while pending:
            for node in walk(pending.pop()):
                if isinstance(node, Call) and node.name == "time":
                    raise argument.fault("cannot read the time, which belongs to a simulation")
                if isinstance(node, Name | Call) and node.name in self._bodies.keys() - seen:
                    seen.add(node.name)
                    pending.append(self._bodies[node.name])
        return expression if seen else self._bounded(argument, expression, least, whole=False)

    def _bounded(
        self, argument: Argument, expression: Expression, least: float, whole: bool
    ) -> Expression:
        try:
            value = evaluate(expression, {})
        except KeyError:
            return expression
        if not math.isfinite(value):
            raise argument.fault(f"must be finite, not {value}")
        if value < least:
            raise argument.fault(f"must be at least {least:g}, not {value:g}")
        if whole and not is_nearly_whole(value):
            raise argument.fault(f"must be a whole number, not {value:.15g}")
        return expression

    def numbers(self, argument: Argument) -> tuple[Expression, ...]:
        if not isinstance(argument.value, list) or not argument.value:
            raise argument.fault("must be a list of numbers, such as [1, 2, 5]")
        return tuple(self.number(item) for item in argument.value)

    def condition(self, argument: Argument) -> Expression:
        return self._checked(argument, constant=False)

    def parameter(self, argument: Argument) -> str:
        name, known = self.text(argument), self.checker.parameters
        if name not in known and name not in self.checker.unreadable:
            cause = f"the model has no parameter {name}{suggestion(name, sorted(known))}"
            raise ModelError(cause, argument.location)
        return name

    def species(self, argument: Argument) -> Pattern:
        if not isinstance(argument.value, Scanner):
            raise argument.fault("needs a species in quotes")
        species, _ = parse_seed_species(argument.value)
        argument.value.finish("the end of the species")
        for fault in self.patterns.faults(species, "species"):
            raise fault
        return self.patterns.places.tree.placed(species)

    def _expression(self, argument: Argument) -> Expression:
        value = argument.value
        if isinstance(value, list | dict):
            raise argument.fault("needs a number here")
        # Parsing uses a scanner up, and an argument may be read more than once.
        return self.parser.parse_all(copy(value)) if isinstance(value, Scanner) else value

    def _checked(self, argument: Argument, constant: bool) -> Expression:
        expression = self._expression(argument)
        usage = Usage(argument.name, argument.location, constant=constant)
        if self.checker.check(expression, usage).highest_reactant:
            usage.add_fault("a reactant can be counted only in the rate of a rule")
        for fault in usage.faults:
            raise fault
        return expression
