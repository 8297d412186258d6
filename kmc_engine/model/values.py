"""The numbers that are known before a run: parameters, amounts and constant rates."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set

from kmc_engine.errors import ModelError
from kmc_engine.model.declarations import Function, Parameter, Rule, Seed
from kmc_engine.model.draft import Draft
from kmc_engine.model.expressions import Call, Expression, Name, walk
from kmc_engine.model.names import BUILT_INS, REPLACEABLE, shortened
from kmc_engine.model.nfsim import NFsimReading, truncated
from kmc_engine.model.rate_laws import Arrhenius, Hill, RateLaw
from kmc_engine.model.round_off import is_round_off, settled

__all__ = [
    "dependency_order",
    "describe_seed",
    "has_arrhenius",
    "is_nearly_whole",
    "nearest_whole",
    "parameter_values",
    "rate_expressions",
    "references",
    "value_faults",
    "whole_copies",
]


def references(
    expression: Expression, arguments: Sequence[str] = (), built_ins: Set[str] = BUILT_INS
) -> list[str]:
    """The names of the model that an expression uses, inside a function with these arguments."""
    return [
        node.name
        for node in walk(expression)
        if (isinstance(node, Name) and node.name not in arguments)
        or (isinstance(node, Call) and node.name not in built_ins)
    ]


def dependency_order(uses: Mapping[str, Iterable[str]]) -> tuple[list[str], list[list[str]]]:
    """The names, each after those that it uses, and the cycles that stand in the way."""
    done: dict[str, None] = {}
    cycles: list[list[str]] = []
    in_cycle: set[str] = set()
    for start in uses:
        path = {} if start in done else {start: iter(uses[start])}
        while path:
            name = next(reversed(path))
            used = next((each for each in path[name] if each in uses and each not in done), None)
            if used is None:
                done[path.popitem()[0]] = None
            elif used not in path:
                path[used] = iter(uses[used])
            elif used not in in_cycle and name not in in_cycle:
                names = list(path)
                cycles.append(names[names.index(used) :])
                in_cycle.update(cycles[-1])
    return list(done), cycles


def parameter_values(parameters: Sequence[Parameter]) -> dict[str, float]:
    """The values of valid parameters, in the order in which they are declared."""
    definitions = {parameter.name: parameter.value for parameter in parameters}
    values: dict[str, float] = {}
    for name in dependency_order({name: references(v) for name, v in definitions.items()})[0]:
        values[name] = settled(definitions[name], values)
    return {name: values[name] for name in definitions}


def is_nearly_whole(value: float) -> bool:
    """Whole but for the error of floating point, as 0.3/0.1 is."""
    return math.isclose(value, round(value), rel_tol=1e-14)


def nearest_whole(amount: float) -> int:
    """Halves round up. Adding 0.5 first would itself round, above 2**52."""
    whole = math.floor(amount)
    return whole + (amount - whole >= 0.5)


def whole_copies(amount: float, reading: NFsimReading | None) -> int:
    return truncated(amount) if reading else nearest_whole(amount)


def rate_expressions(rule: Rule) -> tuple[Expression, ...]:
    rate = rule.rate
    return rate.arguments() if isinstance(rate, RateLaw) else (rate,)


def has_arrhenius(rules: Iterable[Rule]) -> bool:
    return any(isinstance(rule.rate, Arrhenius) for rule in rules)


def describe_seed(seed: Seed) -> str:
    return shortened(".".join(map(str, seed.species.molecules[:20])))


def value_faults(draft: Draft) -> Iterator[ModelError]:
    """The expressions must be well formed. One that uses a name with no value is passed over."""
    values: dict[str, float] = {}
    yield from _parameter_faults(draft.parameters, values)
    for seed in draft.seeds:
        if problem := _problem(_constant(seed.amount, values)):
            name = f" {seed.amount.name}" if isinstance(seed.amount, Name) else ""
            yield ModelError(f"the amount{name} of {describe_seed(seed)} {problem}", seed.location)
    for each in draft.compartments:
        if problem := _problem(_constant(each.size, values)):
            yield ModelError(f"the size of compartment {each.name} {problem}", each.location)
    unit = _constant(draft.number_per_quantity_unit, values)
    if problem := "is 0" if unit == 0 else _problem(unit):
        yield ModelError(f"NumberPerQuantityUnit {problem}")
    values.pop("time", None)  # Or the clock would be mistaken for a parameter of that name.
    replaced = REPLACEABLE.intersection(function.name for function in draft.functions)
    _add_constant_functions(draft.functions, values, replaced)
    for line in draft.energy_patterns:
        value = _constant(line.energy, values, replaced)
        if value is not None and (problem := _problem(abs(value))):
            yield ModelError(
                f"the energy of {shortened(str(line.pattern))} {problem}", line.location
            )
    for rule in draft.rules:
        for expression in rate_expressions(rule):
            value = _constant(expression, values, replaced)
            is_power = isinstance(rule.rate, Hill) and expression is rule.rate.n
            if value is not None and (is_power or isinstance(rule.rate, Arrhenius)):
                value = abs(value)
            if problem := _problem(value):
                name = f" {expression.name}" if isinstance(expression, Name) else ""
                yield ModelError(f"the rate{name} of rule {rule.name} {problem}", rule.location)


def _parameter_faults(
    parameters: Sequence[Parameter], values: dict[str, float]
) -> Iterator[ModelError]:
    named = {parameter.name: parameter for parameter in parameters}
    for name in dependency_order({name: references(p.value) for name, p in named.items()})[0]:
        value = _constant(named[name].value, values)
        if value is not None and math.isfinite(value):
            values[name] = value
        elif value is not None:
            yield ModelError(f"parameter {name} {_problem(value)}", named[name].location)


def _add_constant_functions(
    functions: Sequence[Function], values: dict[str, float], replaced: Set[str]
) -> None:
    bodies = {function.name: function.body for function in functions if not function.arguments}
    for name in dependency_order({name: references(body) for name, body in bodies.items()})[0]:
        value = _constant(bodies[name], values, replaced)
        if value is not None:
            values[name] = value


def _constant(
    expression: Expression, values: Mapping[str, float], replaced: Set[str] = frozenset()
) -> float | None:
    """None if it is not constant, or calls the model's own function in place of a built-in."""
    if replaced and any(isinstance(n, Call) and n.name in replaced for n in walk(expression)):
        return None
    try:
        return settled(expression, values)
    except KeyError:
        return None


def _problem(value: float | None) -> str | None:
    if value is None or 0 <= value < math.inf or is_round_off(value, 0):
        return None
    return f"is negative ({value:g})" if math.isfinite(value) else f"is not finite ({value})"
