"""Rate expressions, as trees."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from attrs import field, frozen

from kmc_engine.errors import Location
from kmc_engine.support import libm

__all__ = [
    "BINARY",
    "CONSTANTS",
    "PRECEDENCE",
    "UNARY",
    "VARIADIC",
    "Binary",
    "Call",
    "Expression",
    "Name",
    "Number",
    "Unary",
    "as_expression",
    "children",
    "depth",
    "evaluate",
    "walk",
]


@frozen
class Number:
    value: float = field(converter=float)


@frozen
class Name:
    """A parameter, an observable, a function without arguments, or a tag given as an argument."""

    name: str
    location: Location | None = field(default=None, eq=False, repr=False)


def _expressions(items: "Iterable[Expression]") -> "tuple[Expression, ...]":
    return tuple(items)


@frozen
class Call:
    """A built-in such as `if` or `time`, a function of the model, or a local observable."""

    name: str
    arguments: "tuple[Expression, ...]" = field(default=(), converter=_expressions)
    location: Location | None = field(default=None, eq=False, repr=False)


@frozen
class Unary:
    """`-x` or `!x`."""

    operator: str
    operand: "Expression"


@frozen
class Binary:
    """Two operands joined by a key of `BINARY`."""

    operator: str
    left: "Expression"
    right: "Expression"


Expression = Number | Name | Call | Unary | Binary

CONSTANTS = {"_pi": 3.141592653589793, "_e": 2.718281828459045}

BINARY: dict[str, Callable[[float, float], float]] = {
    "+": lambda x, y: x + y,
    "-": lambda x, y: x - y,
    "*": lambda x, y: x * y,
    "/": libm.divide,
    "^": libm.pow,
    "<": lambda x, y: float(x < y),
    "<=": lambda x, y: float(x <= y),
    ">": lambda x, y: float(x > y),
    ">=": lambda x, y: float(x >= y),
    "==": lambda x, y: float(x == y),
    "!=": lambda x, y: float(x != y),
    "&&": lambda x, y: float(x != 0 and y != 0),
    "||": lambda x, y: float(x != 0 or y != 0),
}

# As in BioNetGen, every operator groups from the left, and a sign binds tighter than all of them.
PRECEDENCE = {
    operator: level
    for level, operators in enumerate(("&& ||", "< <= > >= == !=", "+ -", "* /", "^"))
    for operator in operators.split()
}

UNARY: dict[str, Callable[[float], float]] = {
    "exp": libm.exp,
    "ln": libm.log,
    "log10": libm.log10,
    "log2": libm.log2,
    "sqrt": libm.sqrt,
    "abs": libm.fabs,
    "rint": lambda x: libm.floor(x + 0.5),
    "floor": libm.floor,
    "ceil": libm.ceil,
    "sin": libm.sin,
    "cos": libm.cos,
    "tan": libm.tan,
    "asin": libm.asin,
    "acos": libm.acos,
    "atan": libm.atan,
    "sinh": libm.sinh,
    "cosh": libm.cosh,
    "tanh": libm.tanh,
    "asinh": libm.asinh,
    "acosh": libm.acosh,
    "atanh": libm.atanh,
}

VARIADIC: dict[str, Callable[[list[float]], float]] = {
    # A nan must reach the check of the rate, so min and max pass it on.
    "min": lambda values: min(values, key=lambda x: (x == x, x)),
    "max": lambda values: max(values, key=lambda x: (x != x, x)),
    "sum": lambda values: sum(values),
    "avg": lambda values: sum(values) / len(values),
}


def as_expression(value: Expression | float | str) -> Expression:
    """An expression as it is, a string as a name, and a number as a constant."""
    if isinstance(value, Expression):
        return value
    return Name(value) if isinstance(value, str) else Number(value)


def children(expression: Expression) -> tuple[Expression, ...]:
    if isinstance(expression, Binary):
        return expression.left, expression.right
    if isinstance(expression, Unary):
        return (expression.operand,)
    return expression.arguments if isinstance(expression, Call) else ()


def walk(expression: Expression) -> Iterator[Expression]:
    """Every node, from left to right, a parent before its children."""
    pending = [expression]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(children(node)))


def depth(expression: Expression) -> int:
    """The number of levels of the tree."""
    levels, nodes = 0, [expression]
    while nodes:
        levels += 1
        # A node that is shared counts once, or a small tree could take exponential time.
        nodes = list({id(child): child for node in nodes for child in children(node)}.values())
    return levels


def evaluate(expression: Expression, values: Mapping[str, float]) -> float:
    """The value of an expression of built-ins and of the names in `values`; may be inf or nan."""
    if isinstance(expression, Number):
        return expression.value
    if isinstance(expression, Name):
        name = expression.name
        return values[name] if name in values else CONSTANTS[name]
    operands = [evaluate(child, values) for child in children(expression)]
    if isinstance(expression, Binary):
        return BINARY[expression.operator](*operands)
    if isinstance(expression, Unary):
        return -operands[0] if expression.operator == "-" else float(operands[0] == 0)
    if expression.name == "if":
        return operands[1] if operands[0] != 0 else operands[2]
    if expression.name in UNARY:
        return UNARY[expression.name](*operands)
    if expression.name in VARIADIC:
        return VARIADIC[expression.name](operands)
    return evaluate(Name(expression.name), values)
