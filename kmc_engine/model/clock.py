"""A bare `time` in text from Python is the clock, once the model is known not to define it."""

from itertools import islice

from attrs import evolve

from kmc_engine.model.declarations import EnergyPattern, Function, Rule
from kmc_engine.model.expressions import Call, Expression, Name, children, depth, rebuilt, walk
from kmc_engine.model.limits import MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_SIZE
from kmc_engine.model.rate_laws import RateLaw

__all__ = ["energy_with_clock", "function_with_clock", "rule_with_clock"]

_TIME = Name("time")


def function_with_clock(function: Function) -> Function:
    if "time" in function.arguments or not _names_time(function.body):
        return function
    return evolve(function, body=_with_clock(function.body))


def energy_with_clock(line: EnergyPattern) -> EnergyPattern:
    return evolve(line, energy=_with_clock(line.energy)) if _names_time(line.energy) else line


def rule_with_clock(rule: Rule) -> Rule:
    rate = rule.rate
    if not isinstance(rate, RateLaw):
        return evolve(rule, rate=_with_clock(rate)) if _names_time(rate) else rule
    if not any(map(_names_time, rate.arguments())):
        return rule
    arguments = [_with_clock(each) if _names_time(each) else each for each in rate.arguments()]
    return evolve(rule, rate=rate.of(arguments))


def _names_time(expression: Expression) -> bool:
    """An expression that is too large is left for the checks to refuse."""
    nodes = list(islice(walk(expression), MAX_EXPRESSION_SIZE + 1))
    is_named = any(isinstance(node, Name) and node == _TIME for node in nodes)
    return (
        is_named and len(nodes) <= MAX_EXPRESSION_SIZE and depth(expression) <= MAX_EXPRESSION_DEPTH
    )


def _with_clock(node: Expression) -> Expression:
    if isinstance(node, Name) and node == _TIME:
        return Call("time", (), node.location)
    return rebuilt(node, [_with_clock(child) for child in children(node)])
