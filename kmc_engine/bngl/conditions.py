"""Conditions of `if` that BioNetGen's network and NFsim read differently."""

from collections.abc import Iterator, Mapping
from itertools import islice

from kmc_engine.bngl.notices import Notice
from kmc_engine.model import Binary, Call, Expression, Model, Number, TableFunction, Unary
from kmc_engine.model.expressions import children, walk
from kmc_engine.model.limits import MAX_FAULTS
from kmc_engine.model.values import dependency_order, rate_expressions, references

__all__ = ["condition_warnings"]

_WARNING = (
    "this condition may be negative or a fraction: it is true here unless it is 0, as in NFsim, "
    "but in BioNetGen's network only above 0.5; a comparison settles it"
)


def condition_warnings(model: Model) -> Iterator[Notice]:
    """One for each `if` whose condition is not sure to be a truth value or a count."""
    expressions = [parameter.value for parameter in model.parameters]
    expressions += (seed.amount for seed in model.seeds)
    expressions += (function.body for function in model.functions)
    expressions += (each for rule in model.rules for each in rate_expressions(rule))
    expressions += (each.energy for each in model.energy_patterns)
    calls = [n for e in expressions for n in walk(e) if isinstance(n, Call) and n.name == "if"]
    counts = _counting_names(model) if calls else {}
    doubtful = (
        call.location
        for call in calls
        if not all(_is_count(_written(each, call), counts) for each in call.arguments[:-1:2])
    )
    return (Notice("warning", _WARNING, at) for at in islice(doubtful, MAX_FAULTS) if at)


def _written(condition: Expression, call: Call) -> Expression:
    """A long chain negates the conditions under which it goes on."""
    is_negated = isinstance(condition, Unary) and condition.operator == "!"
    return children(condition)[0] if is_negated and len(call.arguments) > 3 else condition


def _counting_names(model: Model) -> dict[str, bool]:
    counts = {
        name: _is_count(Number(value), {}) for name, value in model.parameter_values().items()
    }
    counts |= {observable.name: True for observable in model.observables}
    functions = {function.name: function for function in model.functions}
    uses = {name: references(each.body, each.arguments) for name, each in functions.items()}
    for name in dependency_order(uses)[0]:
        counts[name] = _is_count(functions[name].body, counts)
    return counts


def _is_count(node: Expression, counts: Mapping[str, bool]) -> bool:
    """Whether it is sure to be one of 0, 1, 2 and so on."""
    if isinstance(node, Number):
        return node.value >= 0 and node.value.is_integer()
    if isinstance(node, Unary):
        return node.operator == "!"
    if isinstance(node, Binary):
        if node.operator in ("+", "*"):
            return _is_count(node.left, counts) and _is_count(node.right, counts)
        return node.operator not in ("-", "/", "^")
    if isinstance(node, TableFunction):
        return node.method == "step" and all(y >= 0 and y.is_integer() for y in node.y)
    if isinstance(node, Call) and node.name == "if":
        branches = (*node.arguments[1::2], node.arguments[-1])
        return all(_is_count(branch, counts) for branch in branches)
    return counts.get(node.name, False)
