"""Resolve the names in a rate, and split it into a factor for each reactant and the rest."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from kmc_engine.errors import ModelError
from kmc_engine.model import (
    Binary,
    Call,
    Expression,
    Model,
    Name,
    Number,
    Observable,
)
from kmc_engine.model.expressions import CONSTANTS, UNARY, VARIADIC, children, rebuilt
from kmc_engine.model.limits import MAX_EXPRESSION_SIZE
from kmc_engine.plan.calculations import CHECKED, Input, combined, inputs
from kmc_engine.plan.counting import Counting

_MOST_NODES = 2 * MAX_EXPRESSION_SIZE  # the calls that are written out count too

LocalReader = Callable[[Observable, str], Expression]
"""Gives an observable's value at a tag."""


class Resolver:
    """Writes out functions in place, so that only parameters, built-ins and inputs are left."""

    def __init__(self, model: Model, counting: Counting) -> None:
        self._counting = counting
        self._parameters = {parameter.name for parameter in model.parameters}
        self._functions = {function.name: function for function in model.functions}
        self._observables = {observable.name: observable for observable in model.observables}
        self._nodes = 0

    def resolve(
        self,
        expression: Expression,
        local: LocalReader | None = None,
        matches: Callable[[int], Expression] | None = None,
    ) -> Expression:
        """`matches` gives `reactant_1()` and its like, by position from 0."""
        self._nodes = 0
        self._local, self._matches = local, matches
        return self._resolve(expression, {})

    def _resolve(self, node: Expression, bound: Mapping[str, "_Argument"]) -> Expression:
        self._nodes += 1
        if self._nodes > _MOST_NODES:
            raise ModelError(f"written out in full, a function has over {_MOST_NODES} terms")
        if isinstance(node, Input):
            return node
        if not isinstance(node, Name | Call):
            return rebuilt(node, [self._resolve(child, bound) for child in children(node)])
        name, arguments = node.name, children(node)
        if isinstance(node, Name) and name in bound:
            return self._resolve(*bound[name])
        if isinstance(node, Name) and name in self._parameters:
            return node
        if name in self._functions:
            function = self._functions[name]
            passed = (_Argument(argument, bound) for argument in arguments)
            return self._resolve(function.body, dict(zip(function.arguments, passed, strict=True)))
        if name in self._observables and not arguments:
            return Input(scope="global", source=self._counting.total(self._observables[name]))
        if name in self._observables and self._local:
            observable = self._observables[name]
            return combined("+", (self._local(observable, _tag(a, bound)) for a in arguments), 0)
        if name == "time":
            return Input(scope="time")
        if name.startswith("reactant_") and name[9:].isdigit() and self._matches:
            return self._matches(int(name[9:]) - 1)
        if name in self._parameters or name in CONSTANTS:
            return Name(name)
        if arguments and (name in ("if", CHECKED) or name in UNARY or name in VARIADIC):
            return rebuilt(node, [self._resolve(argument, bound) for argument in arguments])
        raise ModelError(f"{name} has no value here", node.location)


class _Argument(NamedTuple):
    """Resolved where it is used, because only there is it known whether it is a tag."""

    expression: Expression
    bound: Mapping[str, "_Argument"]


def _tag(node: Expression, bound: Mapping[str, _Argument]) -> str:
    if not isinstance(node, Name):
        raise ModelError("the argument of an observable must be a tag")
    return _tag(*bound[node.name]) if node.name in bound else node.name


class Factors(NamedTuple):
    """A rate as a product: what reads one reactant alone, what is constant, and the rest."""

    local: dict[int, list[Expression]]
    constant: list[Expression]
    rest: list[Expression]


def factorised(rate: Expression) -> Factors:
    factors = Factors({}, [], [])
    if not any(read.reactant >= 0 for read in inputs(rate)):
        factors.rest.append(rate)
        return factors
    for factor in _multiplied(rate):
        read = inputs(factor)
        reactants = {variable.reactant for variable in read} - {-1}
        if len(reactants) == 1 and not any(variable.scope == "time" for variable in read):
            factors.local.setdefault(reactants.pop(), []).append(factor)
        else:
            (factors.rest if read else factors.constant).append(factor)
    return factors


class GlobalFactors(NamedTuple):
    """A rate that reads nothing but counts of the whole mixture, as a product."""

    constant: Expression
    varying: Expression


def global_factors(rate: Expression) -> GlobalFactors | None:
    if {read.scope for read in inputs(rate)} != {"global"}:
        return None
    constant: list[Expression] = []
    varying: list[Expression] = []
    for factor in _multiplied(rate):
        (varying if inputs(factor) else constant).append(factor)
    return GlobalFactors(combined("*", constant, 1), combined("*", varying, 1))


def _multiplied(rate: Expression) -> Iterator[Expression]:
    pending = [(rate, False)]
    while pending:
        node, inverse = pending.pop()
        if isinstance(node, Binary) and node.operator in "*/":
            pending += [(node.right, inverse != (node.operator == "/")), (node.left, inverse)]
        else:
            yield Binary("/", Number(1), node) if inverse else node
