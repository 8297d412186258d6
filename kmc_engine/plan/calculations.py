"""Expressions over the mixture's counts, flattened for the compiled stack machine."""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from attrs import frozen

from kmc_engine.model import Binary, Call, Expression, Name, Number, Unary
from kmc_engine.model.expressions import UNARY, children, walk
from kmc_engine.plan import op


@frozen(kw_only=True)
class Input(Name):
    """A number that changes in a run: the clock, or a source's total or its value in one place.

    The place is the molecule in a rule's register `molecule`, or the complex of its `reactant`.
    A count there is never under `least`.
    """

    name: str = ""
    scope: Literal["time", "global", "molecule", "complex"]
    source: int = -1
    reactant: int = -1
    molecule: int = -1
    least: int = 0


class Calculation(NamedTuple):
    """Pairs of an instruction and its operand. LOAD's indexes the inputs, then the constants."""

    code: tuple[int, ...]
    inputs: tuple[Input, ...]
    constants: tuple[Expression, ...]


CHECKED = "#checked"  # a call that turns a negative number into nan; no model can spell it

_BINARY = {
    "+": op.ADD,
    "-": op.SUBTRACT,
    "*": op.MULTIPLY,
    "/": op.DIVIDE,
    "^": op.POWER,
    "<": op.LESS,
    "<=": op.LESS_EQUAL,
    "==": op.EQUAL,
    "&&": op.AND,
    "||": op.OR,
}
_MIRRORED = {">": "<", ">=": "<="}
_FOLDS = {"min": op.MIN, "max": op.MAX, "sum": op.ADD, "avg": op.ADD}
_CALLS = {"if": op.SELECT, CHECKED: op.CHECKED} | {name: vars(op)[name.upper()] for name in UNARY}


def inputs(expression: Expression) -> list[Input]:
    return list(dict.fromkeys(node for node in walk(expression) if isinstance(node, Input)))


def combined(operator: str, operands: Iterable[Expression], empty: float) -> Expression:
    """The operands joined by an associative operator, in a tree that stays shallow."""
    items = list(operands)
    if len(items) <= 1:
        return items[0] if items else Number(empty)
    halves = items[: len(items) // 2], items[len(items) // 2 :]
    return Binary(operator, *(combined(operator, half, empty) for half in halves))


def rebuilt(node: Expression, operands: list[Expression]) -> Expression:
    if isinstance(node, Binary):
        return Binary(node.operator, *operands)
    if isinstance(node, Unary):
        return Unary(node.operator, *operands)
    return Call(node.name, tuple(operands)) if isinstance(node, Call) else node


def substituted(expression: Expression, replace: Callable[[Input], Expression]) -> Expression:
    if isinstance(expression, Input):
        return replace(expression)
    return rebuilt(expression, [substituted(child, replace) for child in children(expression)])


def calculation(expression: Expression) -> Calculation:
    variables = {variable: i for i, variable in enumerate(inputs(expression))}
    constants: list[Expression] = []
    code: list[int] = []
    varies: set[int] = set()
    for node in reversed(list(walk(expression))):
        checked = isinstance(node, Call) and node.name == CHECKED
        if checked or isinstance(node, Input) or any(id(c) in varies for c in children(node)):
            varies.add(id(node))

    def emit(node: Expression) -> None:
        if isinstance(node, Input):
            code.extend((op.LOAD, variables[node]))
        elif id(node) not in varies:
            code.extend((op.LOAD, len(variables) + len(constants)))
            constants.append(node)
        elif isinstance(node, Binary) and node.operator in _MIRRORED:
            emit(node.right)
            emit(node.left)
            code.extend((_BINARY[_MIRRORED[node.operator]], 0))
        else:
            for child in children(node):
                emit(child)
            for instruction in _instructions(node):
                code.extend((instruction, 0))
            if isinstance(node, Call) and node.name == "avg":
                emit(Number(len(node.arguments)))
                code.extend((op.DIVIDE, 0))

    emit(expression)
    return Calculation(tuple(code), tuple(variables), tuple(constants))


def _instructions(node: Expression) -> list[int]:
    if isinstance(node, Binary):
        return [op.EQUAL, op.NOT] if node.operator == "!=" else [_BINARY[node.operator]]
    if isinstance(node, Unary):
        return [op.NEGATE if node.operator == "-" else op.NOT]
    assert isinstance(node, Call)
    if node.name in _FOLDS:
        return [_FOLDS[node.name]] * (len(node.arguments) - 1)
    return [_CALLS[node.name]]
