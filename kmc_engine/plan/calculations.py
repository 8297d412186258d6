"""Expressions over the mixture's counts, flattened for the compiled stack machine."""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from kmc_engine.model import Binary, Call, Expression, Name, Number, TableFunction, Unary
from kmc_engine.model.expressions import UNARY, children, rebuilt, walk
from kmc_engine.plan import op, rows
from kmc_engine.plan.chains import Chain, searched
from kmc_engine.support.frozen import frozen


@frozen(kw_only=True)
class Input(Name):
    """A number that changes in a run: the clock, or a source's total or its value in one place.

    The place is the molecule in a rule's register `molecule`, or the complex of its `reactant`.
    A count there is never under `least`. With the scope "match", `source` numbers a feature of the
    match's neighbourhood.
    """

    name: str = ""
    scope: Literal["time", "global", "molecule", "complex", "match"]
    source: int = -1
    reactant: int = -1
    molecule: int = -1
    least: int = 0


class Calculation(NamedTuple):
    """Pairs of an instruction and its operand. LOAD's indexes the inputs, then the constants.

    LOOK_UP's indexes the `tables`, and that of a skip is the length of the code that it skips.
    """

    code: tuple[int, ...]
    inputs: tuple[Input, ...]
    constants: tuple[Expression, ...]
    tables: tuple[TableFunction, ...] = ()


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


def substituted(expression: Expression, replace: Callable[[Input], Expression]) -> Expression:
    if isinstance(expression, Input):
        return replace(expression)
    return rebuilt(expression, [substituted(child, replace) for child in children(expression)])


def calculation(expression: Expression) -> Calculation:
    return _Compiler(expression).calculation()


class _Compiler:
    def __init__(self, expression: Expression) -> None:
        self.expression = expression
        self.variables = {variable: i for i, variable in enumerate(inputs(expression))}
        self.constants: list[Expression] = []
        self.tables: list[TableFunction] = []
        self.code: list[int] = []
        # By identity, since hashing walks a tree. Holding the nodes keeps their identities apart.
        self.known: dict[int, tuple[Expression, bool]] = {}

    def calculation(self) -> Calculation:
        self._emit(self.expression)
        return Calculation(
            tuple(self.code), tuple(self.variables), tuple(self.constants), tuple(self.tables)
        )

    def _varies(self, node: Expression) -> bool:
        if id(node) not in self.known:
            own = isinstance(node, Input) or (isinstance(node, Call) and node.name == CHECKED)
            self.known[id(node)] = node, own or any(map(self._varies, children(node)))
        return self.known[id(node)][1]

    def _emit(self, node: Expression | Chain) -> None:
        code = self.code
        if isinstance(node, Chain):
            self._emit_chain(node)
        elif isinstance(node, Input):
            code += op.LOAD, self.variables[node]
        elif not self._varies(node):
            code += op.LOAD, len(self.variables) + len(self.constants)
            self.constants.append(node)
        elif isinstance(node, Binary) and node.operator in _MIRRORED:
            self._emit(node.right)
            self._emit(node.left)
            code += _BINARY[_MIRRORED[node.operator]], 0
        elif isinstance(node, TableFunction):
            self._emit(node.index)
            code += op.LOOK_UP, len(self.tables)
            self.tables.append(node)
        elif isinstance(node, Call) and node.name == "if" and len(node.arguments) > 3:
            self._emit_chain(searched(node.arguments, self._varies))
        else:
            for child in children(node):
                self._emit(child)
            for instruction in _instructions(node):
                code += instruction, 0
            if isinstance(node, Call) and node.name == "avg":
                self._emit(Number(len(node.arguments)))
                code += op.DIVIDE, 0

    def _emit_chain(self, chain: Chain) -> None:
        """Only the branches that are taken are calculated."""
        skips = []
        for condition, value in chain.links:
            self._emit(condition)
            skip = self._skip(op.SKIP_IF_FALSE)
            self._emit(value)
            self._land(skip)
            skips.append(self._skip(op.SKIP_IF_TRUE))
        self._emit(chain.otherwise)
        for skip in reversed(skips):
            self._land(skip)
            self.code += op.SELECT, 0

    def _skip(self, instruction: int) -> int:
        self.code += instruction, 0
        return len(self.code) - rows.CODE_ROW

    def _land(self, skip: int) -> None:
        self.code[skip + rows.CODE_OPERAND] = len(self.code) - skip - rows.CODE_ROW


def _instructions(node: Expression) -> list[int]:
    if isinstance(node, Binary):
        return [op.EQUAL, op.NOT] if node.operator == "!=" else [_BINARY[node.operator]]
    if isinstance(node, Unary):
        return [op.NEGATE if node.operator == "-" else op.NOT]
    assert isinstance(node, Call)
    if node.name in _FOLDS:
        return [_FOLDS[node.name]] * (len(node.arguments) - 1)
    return [_CALLS[node.name]]
