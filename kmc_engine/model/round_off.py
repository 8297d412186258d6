"""A negative number that is 0 but for the rounding of floating point."""

import math
from collections.abc import Mapping

from kmc_engine.model.expressions import Binary, Expression, Unary, evaluate

__all__ = ["is_round_off", "settled"]

_OF_ONE = 1e-15
_OF_THE_TERMS = 1e-14


def is_round_off(value: float, terms: float) -> bool:
    """`terms` is what the value would be if none of its terms cancelled."""
    return terms < math.inf and -max(_OF_ONE, _OF_THE_TERMS * terms) <= value < 0


def settled(expression: Expression, values: Mapping[str, float]) -> float:
    """The value, but 0 if it is negative only because terms that cancel were rounded."""
    value = evaluate(expression, values)
    if value < 0 and -_OF_THE_TERMS * _terms(expression, values) <= value > -math.inf:
        return 0.0
    return value


def _terms(node: Expression, values: Mapping[str, float]) -> float:
    if isinstance(node, Unary) and node.operator == "-":
        return _terms(node.operand, values)
    if isinstance(node, Binary) and node.operator in ("+", "-", "*"):
        left, right = _terms(node.left, values), _terms(node.right, values)
        return left * right if node.operator == "*" else left + right
    if isinstance(node, Binary) and node.operator == "/":
        return abs(evaluate(Binary("/", _terms(node.left, values), node.right), values))
    return abs(evaluate(node, values))
