"""Turn a long chain of `if` that compares one quantity with thresholds into a binary search."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

from kmc_engine.model import Binary, Call, Expression, Unary

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


class Chain(NamedTuple):
    """The value of the first link whose condition holds."""

    links: "Sequence[tuple[Expression, Expression | Chain]]"
    otherwise: "Expression | Chain"


class _Test(NamedTuple):
    """A condition but for its threshold."""

    quantity: Expression
    operator: str
    negated: bool

    def any_of(self, thresholds: list[Expression]) -> Expression:
        """Whether it holds for some threshold. They need not be in order, or known yet."""
        loosest = "max" if (self.operator[0] == "<") != self.negated else "min"
        comparison = Binary(self.operator, self.quantity, Call(loosest, thresholds))
        return Unary("!", comparison) if self.negated else comparison


class _Link(NamedTuple):
    test: _Test | None
    threshold: Expression
    condition: Expression
    value: Expression


def searched(arguments: Sequence[Expression], varies: Callable[[Expression], bool]) -> Chain:
    """The same chain, in which each run of links that make one test is a single link."""
    pairs = zip(arguments[::2], arguments[1::2], strict=False)
    links: list[tuple[Expression, Expression | Chain]] = []
    for test, group in groupby((_link(*pair, varies) for pair in pairs), lambda link: link.test):
        run = list(group)
        if test is None:
            links += ((link.condition, link.value) for link in run)
        else:
            links.append((test.any_of([link.threshold for link in run]), _halved(test, run)))
    return Chain(links, arguments[-1])


def _link(condition: Expression, value: Expression, varies: Callable[[Expression], bool]) -> _Link:
    inner = condition
    negated = isinstance(inner, Unary) and inner.operator == "!"
    if isinstance(inner, Unary) and negated:
        inner = inner.operand
    if isinstance(inner, Binary) and inner.operator in _MIRRORED:
        if not varies(inner.right):
            return _Link(_Test(inner.left, inner.operator, negated), inner.right, condition, value)
        if not varies(inner.left):
            test = _Test(inner.right, _MIRRORED[inner.operator], negated)
            return _Link(test, inner.left, condition, value)
    return _Link(None, condition, condition, value)


def _halved(test: _Test, run: list[_Link]) -> Expression | Chain:
    """The value of the first link that holds, given that one does."""
    if len(run) == 1:
        return run[0].value
    first, second = run[: len(run) // 2], run[len(run) // 2 :]
    in_first = test.any_of([link.threshold for link in first])
    return Chain([(in_first, _halved(test, first))], _halved(test, second))
