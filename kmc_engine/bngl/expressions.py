"""The grammar of expressions, with BioNetGen's precedence."""

from functools import reduce
from typing import NamedTuple

from kmc_engine.bngl.folders import Folders
from kmc_engine.bngl.notices import Notice
from kmc_engine.bngl.scanner import NAME, Scanner, token
from kmc_engine.bngl.tables import TableParser
from kmc_engine.errors import Location, ModelError
from kmc_engine.model.expressions import (
    CONSTANTS,
    PRECEDENCE,
    Binary,
    Call,
    Expression,
    Name,
    Number,
    Unary,
    depth,
)
from kmc_engine.model.limits import (
    MAX_EXPRESSION_DEPTH,
    MAX_EXPRESSION_SIZE,
    MAX_LINKS,
    MAX_PLAIN_CHAIN,
)
from kmc_engine.model.names import REACTANT_COUNTS

__all__ = ["ExpressionParser"]

_NUMBER = token(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?")
_POWER = token(r"\^|\*\*")
_NEGATED_POWER = token(r"-(?:\d++\.?\d*+|\.\d++)(?:[eEdD][-+]?\d++)? *(?:\^|\*\*)")
_GLUED = token(r"[\w.]")
_OPERATOR = token(r"\*\*|[-+*/^]|[<>=!~]=|[<>]|&&|\|\|")
_SPELLINGS = {"**": "^", "~=": "!="}
_INNER_IF = token(r"((?:\( *){0,8})if *\(")
_TOO_DEEP = f"an expression may be nested at most {MAX_EXPRESSION_DEPTH} deep"
_SIGN_OF_A_POWER = (
    "-2^2 is read as -(2^2), as in BioNetGen's network, while a parameter reaches NFsim as (-2)^2; "
    "brackets settle it"
)

_Link = tuple[str, Expression]
"""An operand with the operator before it."""


class _OpenIf(NamedTuple):
    """An `if` whose arguments are being read, and how many brackets were opened just before it."""

    arguments: list[Expression]
    location: Location
    brackets: int


class ExpressionParser:
    """Reads expressions. A bare `time` is the clock unless `time_is_defined`.

    `mentioned` gathers the names that stand without brackets.
    """

    def __init__(
        self,
        notices: list[Notice],
        time_is_defined: bool = False,
        tables: TableParser | None = None,
    ) -> None:
        self.notices = notices
        self.time_is_defined = time_is_defined
        self.tables = tables or TableParser(Folders(), notices)
        self.mentioned: set[str] = set()
        self._operands = 0

    def parse(self, scanner: Scanner) -> Expression:
        """Read as much as forms an expression."""
        self._operands = 0
        scanner.peek()
        start = scanner.position
        expression = self._chain(scanner, 0)
        if scanner.position - start > MAX_EXPRESSION_DEPTH < depth(expression):
            raise ModelError(_TOO_DEEP, scanner.line.location(start))
        return expression

    def parse_all(self, scanner: Scanner) -> Expression:
        expression = self.parse(scanner)
        scanner.finish("an operator or the end of the expression")
        return expression

    def _chain(self, scanner: Scanner, nesting: int, first: Expression | None = None) -> Expression:
        """Operands and operators. The `first` operand may have been read already."""
        links: list[_Link] = []
        operator = ""
        while True:
            sign, start = scanner.peek(), scanner.position
            if first is not None and not links:
                links.append((operator, first))
                sign = ""
            elif operator != "^" and scanner.sees(_NEGATED_POWER):
                links.append((operator, self._negated_power(scanner, nesting)))
            else:
                links.append((operator, self._operand(scanner, nesting)))
            match = scanner.take(_OPERATOR)
            if not match:
                return _by_precedence(links, 0)
            operator = _SPELLINGS.get(match[0], match[0])
            if operator == "^" and sign == "-":
                text = "-a^b is read as (-a)^b, as BioNetGen reads it; brackets settle it"
                self.notices.append(Notice("warning", text, scanner.line.location(start)))

    def _negated_power(self, scanner: Scanner, nesting: int) -> Expression:
        """BioNetGen's network gives `-2^2` as -4, though it squares the sign of `-a^2`."""
        location = scanner.location()
        scanner.expect("-")
        links = [("", self._operand(scanner, nesting))]
        while scanner.take(_POWER):
            links.append(("^", self._operand(scanner, nesting)))
        if not all(isinstance(power, Number) and power.value % 2 == 1 for _, power in links[1:]):
            self.notices.append(Notice("warning", _SIGN_OF_A_POWER, location))
        return Unary("-", _from_the_left(links))

    def _operand(self, scanner: Scanner, nesting: int) -> Expression:
        self._operands += 1
        if nesting > MAX_EXPRESSION_DEPTH:
            raise scanner.fault(_TOO_DEEP)
        if self._operands > MAX_EXPRESSION_SIZE:
            raise scanner.fault(f"an expression may have at most {MAX_EXPRESSION_SIZE:,} terms")
        if number := scanner.take(_NUMBER):
            if _GLUED.compiled.match(scanner.text, scanner.position, scanner.end):
                raise scanner.unexpected(f"an operator after the number {number[0][:40]}")
            return Number(float(number[0].lower().replace("d", "e")))
        if scanner.accept("("):
            inner = self._chain(scanner, nesting + 1)
            scanner.expect(")", "an operator or ')'")
            return inner
        sign = scanner.peek()
        if sign in ("-", "+", "!", "~"):
            scanner.position += 1
            # The brackets of -(x) belong to the sign, and are no further level.
            operand = self._operand(scanner, nesting + (scanner.peek() != "("))
            return operand if sign == "+" else Unary("-" if sign == "-" else "!", operand)
        return self._reference(scanner, nesting)

    def _reference(self, scanner: Scanner, nesting: int) -> Expression:
        location = scanner.location()
        name = scanner.require(NAME, "a number, a name or '('")
        if not scanner.accept("("):
            if name in REACTANT_COUNTS or (name == "time" and not self.time_is_defined):
                return Call(name, (), location)
            self.mentioned.add(name)
            return Name(name, location)
        if name == "mratio":
            raise ModelError("the function mratio is not supported", location)
        if name == "if":
            return self._conditional(scanner, nesting + 1, location)
        if name in ("tfun", "TFUN") and name not in self.tables.defined:
            return self.tables.parse(
                name, scanner, location, lambda: self._chain(scanner, nesting + 1)
            )
        arguments: list[Expression] = []
        while not scanner.accept(")"):
            if arguments:
                scanner.expect(",", "',' or ')'")
            arguments.append(self._chain(scanner, nesting + 1))
        if name in CONSTANTS and not arguments:
            return Name(name, location)
        return Call(name, arguments, location)

    def _conditional(self, scanner: Scanner, nesting: int, location: Location) -> Expression:
        """The rest of an `if`. One that starts a branch is read without recursion."""
        opened = [_OpenIf([], location, 0)]
        first: Expression | None = None
        while True:
            arguments = opened[-1].arguments
            if first is None and arguments and (inner := scanner.take(_INNER_IF)):
                start = scanner.line.location(inner.end(1))
                opened.append(_OpenIf([], start, inner[1].count("(")))
                continue
            if first is not None or arguments or scanner.peek() != ")":
                arguments.append(self._chain(scanner, nesting, first))
            first = None
            if not scanner.accept(")"):
                scanner.expect(",", "',' or ')'")
                continue
            _, start, brackets = opened.pop()
            if len(arguments) != 3:
                raise ModelError(f"if takes 3 arguments, not {len(arguments)}", start)
            first = Call("if", arguments, start)
            if len(first.arguments) // 2 > MAX_LINKS:
                raise ModelError(f"a chain of if may have at most {MAX_LINKS:,} links", location)
            for _ in range(brackets):
                first = self._chain(scanner, nesting, first)
                scanner.expect(")", "an operator or ')'")
            if not opened:
                return first


def _by_precedence(links: list[_Link], level: int) -> Expression:
    """The tree of a chain whose operators are all of this level or a tighter one."""
    if len(links) == 1:
        return links[0][1]
    groups: list[list[_Link]] = [[links[0]]]
    for link in links[1:]:
        if PRECEDENCE[link[0]] == level:
            groups.append([])
        groups[-1].append(link)
    terms = [(group[0][0], _by_precedence(group, level + 1)) for group in groups]
    while len(terms) > MAX_PLAIN_CHAIN and terms[1][0] in _INVERSE:
        starts = range(0, len(terms), MAX_PLAIN_CHAIN)
        terms = [_bracketed(terms[s : s + MAX_PLAIN_CHAIN], first=s == 0) for s in starts]
    return _from_the_left(terms)


_INVERSE = {"+": "-", "-": "+", "*": "/", "/": "*"}


def _bracketed(terms: list[_Link], first: bool) -> _Link:
    """Turn `- a + b` into `- (a - b)`."""
    leading = terms[0][0]
    if not first and leading in ("-", "/"):
        terms = [(_INVERSE[operator], operand) for operator, operand in terms]
    return leading, _from_the_left(terms)


def _from_the_left(terms: list[_Link]) -> Expression:
    return reduce(lambda left, link: Binary(link[0], left, link[1]), terms[1:], terms[0][1])
