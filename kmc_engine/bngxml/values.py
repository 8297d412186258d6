"""Parameters and functions, among them those that BioNetGen makes up for a rate or an amount."""

import math
import re
from collections.abc import Mapping, Sequence

from attrs import evolve

from kmc_engine.bngxml.elements import Element
from kmc_engine.bngxml.expressions import ExpressionReader
from kmc_engine.errors import ModelError
from kmc_engine.model import Call, Expression, Function, Name, Number, Parameter
from kmc_engine.model.expressions import children, evaluate, rebuilt
from kmc_engine.model.names import REACTANT_COUNTS
from kmc_engine.model.values import dependency_order, references

__all__ = ["Definitions", "read_function", "read_parameter", "with_written_values"]

_GENERATED = re.compile(r"_(rateLaw|InitialConc|Aphi_|AEact0_|localFunc[LR])\d+", re.ASCII)
_DIGITS = 8


def read_parameter(element: Element, expressions: ExpressionReader) -> tuple[Parameter, float]:
    """By its `expr`, if that can be read, and with its `value`, or nan if that is no number."""
    name, value = element.require("id"), expressions.read(element.require("value"), element)
    if not isinstance(value, Number):
        if isinstance(value, Name) and value.name.lower() in ("inf", "nan"):
            raise element.fault(f"parameter {name} is not finite ({value.name})")
        return Parameter(name, value, element.location), math.nan
    try:
        exact = expressions.read(element.get("expr") or element.require("value"), element)
    except ModelError:  # such as `mratio`, which BioNetGen has worked out for us
        exact = value
    return Parameter(name, exact, element.location), value.value


def with_written_values(read: Sequence[tuple[Parameter, float]]) -> list[Parameter]:
    """NFsim reads only `value`, so a tool may have changed that alone. Then it holds."""
    named = {parameter.name: (parameter, written) for parameter, written in read}
    order, cycles = dependency_order({name: references(p.value) for name, (p, _) in named.items()})
    circular = {name for cycle in cycles for name in cycle}
    values: dict[str, float] = {}
    replaced = set()
    for name in order:
        parameter, written = named[name]
        try:
            value = math.nan if name in circular else evaluate(parameter.value, values)
        # An unknown name, or a call with the wrong number of arguments, such as `avg()`.
        except (KeyError, TypeError, ValueError, ZeroDivisionError):
            value = math.nan
        if not (math.isnan(written) or _rounds_to(value, written)):
            replaced.add(name)
            value = written
        values[name] = value
    return [evolve(p, value=written) if p.name in replaced else p for p, written in read]


def _rounds_to(value: float, written: float) -> bool:
    # Perl and Python may differ in the last bit, and so round a tie differently.
    nearby = (value * (1 + error) for error in (0, 1e-14, -1e-14))
    return value == written or any(float(f"{x:.{_DIGITS}g}") == written for x in nearby)


def read_function(element: Element, expressions: ExpressionReader) -> Function | None:
    """None for the bodiless declaration of a reactant count."""
    name = element.require("id")
    arguments = [each.require("id") for each in element.listed("ListOfArguments")]
    body = expressions.body(element, arguments)
    if body is None and (arguments or name not in REACTANT_COUNTS):
        raise element.fault(f"the function {name} has no body")
    return None if body is None else Function(name, body, arguments, element.location)


class Definitions:
    """A generated name gives way to its definition, so the model is as its author wrote it."""

    def __init__(self, parameters: Sequence[Parameter], functions: Sequence[Function]) -> None:
        self._parameters, self._functions = parameters, functions
        self._function_names = {each.name for each in functions}
        bodies = [*(each.value for each in parameters), *(each.body for each in functions)]
        self._mentioned = {name for body in bodies for name in references(body)}
        as_functions = (Function(each.name, each.value) for each in parameters)
        self._generated = {
            each.name: each
            for each in (*as_functions, *functions)
            if _GENERATED.fullmatch(each.name)
        }
        self._placed: set[str] = set()

    def in_place(self, expression: Expression, tags: Sequence[str] = ()) -> Expression:
        """An expression as it is, unless it is a name. A function is called with the `tags`."""
        if not isinstance(expression, Name):
            self._mentioned.update(references(expression))
            return expression
        name, location = expression.name, expression.location
        given = [Name(tag, location) for tag in tags]
        if name in self._generated and len(self._generated[name].arguments) == len(given):
            self._placed.add(name)
            definition = self._generated[name]
            return _substituted(
                definition.body, dict(zip(definition.arguments, given, strict=True))
            )
        self._mentioned.add(name)
        return Call(name, given, location) if given or name in self._function_names else expression

    def parameters(self) -> list[Parameter]:
        """Those that are still needed."""
        unused = self._placed - self._mentioned
        return [each for each in self._parameters if each.name not in unused]

    def functions(self) -> list[Function]:
        unused = self._placed - self._mentioned
        return [each for each in self._functions if each.name not in unused]


def _substituted(node: Expression, values: Mapping[str, Expression]) -> Expression:
    if not values or isinstance(node, Name):
        return values.get(node.name, node) if isinstance(node, Name) else node
    return rebuilt(node, [_substituted(child, values) for child in children(node)])
