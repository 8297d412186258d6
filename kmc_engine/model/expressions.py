"""Rate expressions, as trees."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Literal, SupportsFloat

from attrs import field

from kmc_engine.errors import Location, ModelError
from kmc_engine.model.fields import PLACE, TEXT, tuple_of, wrong_type
from kmc_engine.model.limits import MAX_PLAIN_CHAIN
from kmc_engine.model.tables import table_problem, table_value
from kmc_engine.support import libm
from kmc_engine.support.frozen import frozen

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
    "TableFunction",
    "Unary",
    "as_expression",
    "as_expressions",
    "children",
    "depth",
    "evaluate",
    "rebuilt",
    "walk",
]


def _as_float(value: SupportsFloat) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise wrong_type("a Number", "hold a floating-point number", value) from None


def as_expression(value: "Expression | SupportsFloat | str") -> "Expression":
    """An expression as it is, a number as a constant, and a string as BNGL text."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, str):
        if value.isidentifier() and not value.startswith("reactant_"):
            return Name(value)
        from kmc_engine.bngl.fragments import expression_in

        return expression_in(value)
    if not hasattr(value, "__float__"):
        raise wrong_type("an expression", "be a number, BNGL text or an Expression", value)
    return Number(value)


@frozen
class Number:
    """A constant."""

    value: float = field(converter=_as_float)


@frozen
class Name:
    """A parameter, an observable, a function without arguments, or a tag given as an argument."""

    name: str = field(validator=TEXT)
    location: Location | None = field(default=None, eq=False, repr=False, validator=PLACE)


def as_expressions(items: "Iterable[Expression | float | str]") -> "tuple[Expression, ...]":
    listed: tuple[Any, ...] = tuple_of(object, "the arguments", items)
    return tuple(map(as_expression, listed))


@frozen
class Call:
    """A built-in such as `if` or `time`, a function of the model, or a local observable.

    A chain of over 24 `if` becomes one Call, so that its length does not count as depth. Its
    arguments are each condition and its value in turn, and last the value if none holds.
    """

    name: str = field(validator=TEXT)
    arguments: "tuple[Expression, ...]" = field(default=(), converter=as_expressions)
    location: Location | None = field(default=None, eq=False, repr=False, validator=PLACE)
    _links: int = field(default=0, init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.name == "if" and len(self.arguments) >= 3 and len(self.arguments) % 2:
            *_, then, otherwise = self.arguments
            links = len(self.arguments) // 2 + max(_links(then), _links(otherwise))
            object.__setattr__(self, "_links", links)
            if links > MAX_PLAIN_CHAIN:
                object.__setattr__(self, "arguments", _flattened(self.arguments))


def _links(node: "Expression") -> int:
    """The length of the longest chain of `if` that starts here."""
    return node._links if isinstance(node, Call) else 0


def _flattened(arguments: "tuple[Expression, ...]") -> "tuple[Expression, ...]":
    while True:
        condition, then, otherwise = arguments[-3:]
        if _links(then) > _links(otherwise):
            arguments = (*arguments[:-3], Unary("!", condition), otherwise, then)
        if not _links(arguments[-1]):
            return arguments
        arguments = arguments[:-1] + children(arguments[-1])


@frozen
class Unary:
    """`-x` or `!x`."""

    operator: str = field(validator=TEXT)
    operand: "Expression" = field(converter=as_expression)


@frozen
class Binary:
    """Two operands joined by an operator, such as `+`, `^`, `<=` or `&&`."""

    operator: str = field(validator=TEXT)
    left: "Expression" = field(converter=as_expression)
    right: "Expression" = field(converter=as_expression)


def _points(items: Iterable[float]) -> tuple[float, ...]:
    listed: tuple[Any, ...] = tuple_of(object, "the x and the y of a table", items)
    return tuple(map(_as_float, listed))


@frozen(cache_hash=True)
class TableFunction:
    """`tfun`: the value at `index` of the function through the points `x`, `y`.

    The method "linear" joins the points, and "step" holds each y up to the next x. Outside the
    table, the value is that of the nearer end.
    """

    x: tuple[float, ...] = field(converter=_points)
    y: tuple[float, ...] = field(converter=_points)
    index: "Expression" = field(converter=as_expression)
    method: Literal["linear", "step"] = field(default="linear", validator=TEXT)

    def __attrs_post_init__(self) -> None:
        if self.method not in ("linear", "step"):
            raise wrong_type("the method of a table", 'be "linear" or "step"', self.method)
        if problem := table_problem(self.x, self.y):
            raise ModelError(problem[1])


Expression = Number | Name | Call | Unary | Binary | TableFunction
"""Any node of an expression."""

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


def children(expression: Expression) -> tuple[Expression, ...]:
    if isinstance(expression, Binary):
        return expression.left, expression.right
    if isinstance(expression, Unary):
        return (expression.operand,)
    if isinstance(expression, Call):
        return expression.arguments
    return (expression.index,) if isinstance(expression, TableFunction) else ()


def rebuilt(node: Expression, operands: list[Expression]) -> Expression:
    """The node with other children."""
    if isinstance(node, Binary):
        return Binary(node.operator, *operands)
    if isinstance(node, Unary):
        return Unary(node.operator, *operands)
    if isinstance(node, TableFunction):
        return TableFunction(node.x, node.y, operands[0], node.method)
    return Call(node.name, operands, node.location) if isinstance(node, Call) else node


def walk(expression: Expression) -> Iterator[Expression]:
    """Every node, from left to right, a parent before its children."""
    pending = [expression]
    while pending:
        node = pending.pop()
        yield node
        if not isinstance(node, (Name, Number)):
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
    if isinstance(expression, TableFunction):
        return table_value(expression.x, expression.y, expression.method == "step", operands[0])
    if expression.name == "if":
        links = zip(operands[::2], operands[1::2], strict=False)
        return next((value for condition, value in links if condition != 0), operands[-1])
    if expression.name in UNARY and operands:
        return UNARY[expression.name](*operands)
    if expression.name in VARIADIC:
        return VARIADIC[expression.name](operands)
    return evaluate(Name(expression.name), values)
