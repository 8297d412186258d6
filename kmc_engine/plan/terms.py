"""Write a rate as a sum of products, in which no factor reads two reactants or is negative.

Each product can then be sampled on its own, with a weight for each reactant and no null event.
"""

from collections import Counter
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from kmc_engine.model import Binary, Call, Expression, Name, Number, TableFunction, Unary
from kmc_engine.model.expressions import children, evaluate, walk
from kmc_engine.plan.calculations import CHECKED, Input, combined, inputs
from kmc_engine.plan.rates import factorised

MOST_TERMS = 8
_HIGHEST_POWER = 8  # each factor of a product is raised, and must not overflow on its own
_NEVER_NEGATIVE = {"exp", "abs", "sqrt", "cosh", "acos", "acosh", CHECKED}
_KEEPING_SIGN = {"min", "max", "sum", "avg", "rint", "floor", "ceil", "atan", "sinh", "tanh"}


class Terms(NamedTuple):
    """The rate is the sum of the `products` for those parameters that meet the `condition`."""

    products: list[Expression]
    condition: Expression | None


class _Power(NamedTuple):
    base: Expression
    exponent: float


_Product = frozenset[_Power]
_Polynomial = dict[_Product, float]


class _Inseparable(Exception):
    pass


def terms_of(rate: Expression) -> Terms | None:
    """None if there is nothing to multiply out, or too much.

    A factor that is no such sum stays in every term, and is left to thinning.
    """
    local, constant, rest = factorised(rate)
    mixed = [factor for factor in rest if _is_mixed(factor) and _is_separable(factor)]
    common = constant + [factor for factor in rest if factor not in mixed]
    if not mixed:
        return None
    expansion = _Expansion()
    try:
        polynomial = expansion.of(combined("*", chain(*local.values(), mixed), 1))
    except _Inseparable:
        return None
    products = [
        combined("*", [*common, Number(coefficient), *map(_written, expansion.ordered(product))], 1)
        for product, coefficient in polynomial.items()
    ]
    conditions = expansion.conditions
    return Terms(products, combined("&&", conditions, 1) if conditions else None)


def _is_mixed(factor: Expression) -> bool:
    return any(read.reactant >= 0 for read in inputs(factor))


def _is_separable(factor: Expression) -> bool:
    try:
        _Expansion().of(factor)
    except _Inseparable:
        return False
    return True


class _Expansion:
    def __init__(self) -> None:
        self.conditions: dict[Expression, None] = {}
        self._bases: dict[Expression, int] = {}

    def ordered(self, product: _Product) -> list[_Power]:
        """As written, since the order of a set differs from one process to the next."""
        return sorted(product, key=lambda power: (self._bases[power.base], power.exponent))

    def of(self, node: Expression) -> _Polynomial:
        if _is_simple(node):
            return self._factor(node)
        if isinstance(node, Call) and node.name == "sqrt":
            return self._raised(self.of(node.arguments[0]), Number(0.5))
        if isinstance(node, Call) and node.name in ("sum", "avg"):
            share = 1 / len(node.arguments) if node.name == "avg" else 1
            return _times(_sum(map(self.of, node.arguments)), {frozenset(): share})
        if isinstance(node, Binary) and node.operator == "^":
            return self._raised(self.of(node.left), node.right)
        if isinstance(node, Binary) and node.operator in ("+", "*", "/"):
            left, right = self.of(node.left), self.of(node.right)
            if node.operator == "+":
                return _sum([left, right])
            return _times(left, right if node.operator == "*" else self._raised(right, Number(-1)))
        raise _Inseparable

    def _factor(self, node: Expression) -> _Polynomial:
        self._require_not_negative(node)
        if (value := _number(node)) is not None:
            return {frozenset(): value}
        power = _Power(node, 1.0)
        if isinstance(node, Binary) and node.operator == "^" and _is_positive(node.left):
            exponent = _number(node.right)
            power = _Power(node.left, exponent) if exponent else power
        self._bases.setdefault(power.base, len(self._bases))
        return {frozenset([power]): 1.0}

    def _raised(self, base: _Polynomial, exponent: Expression) -> _Polynomial:
        value = _number(exponent)
        if len(base) > 1 and value and value in range(1, _HIGHEST_POWER + 1):
            return base if value == 1 else _times(base, self._raised(base, Number(value - 1)))
        if len(base) > 1 or not _is_constant(exponent):
            raise _Inseparable
        self._require(Binary("<=", Call("abs", (exponent,)), Number(_HIGHEST_POWER)))
        [(product, coefficient)] = base.items()
        scale = Number(coefficient)
        raised = self._factor(scale if coefficient == 1 else Binary("^", scale, exponent))
        for power in self.ordered(product):
            raised = _times(raised, self._factor(Binary("^", _written(power), exponent)))
        return raised

    def _require_not_negative(self, node: Expression) -> None:
        if _is_constant(node):
            self._require(Binary(">=", node, Number(0)))
            return
        for operand in _deciding_the_sign(node):
            self._require_not_negative(operand)

    def _require(self, condition: Expression) -> None:
        holds = _number(condition)
        if holds is None:
            self.conditions[condition] = None
        elif not holds:
            raise _Inseparable


def _deciding_the_sign(node: Expression) -> Iterable[Expression]:
    """The operands of which one must be negative for the node to be so."""
    if isinstance(node, Input) and node.scope not in ("time", "match"):
        return ()
    if isinstance(node, Binary) and node.operator == "^":
        exponent = _number(node.right)
        return () if exponent is not None and exponent % 2 == 0 else (node.left,)
    if isinstance(node, Binary) and node.operator != "-":
        return children(node) if node.operator in ("+", "*", "/") else ()
    if isinstance(node, Unary) and node.operator == "!":
        return ()
    if isinstance(node, TableFunction) and min(node.y) >= 0:
        return ()
    if isinstance(node, Call) and node.name == "if":
        return (*node.arguments[1::2], node.arguments[-1])
    if isinstance(node, Call) and node.name in _NEVER_NEGATIVE | _KEEPING_SIGN:
        return () if node.name in _NEVER_NEGATIVE else node.arguments
    raise _Inseparable


def _sum(polynomials: Iterable[_Polynomial]) -> _Polynomial:
    total: _Polynomial = {}
    for polynomial in polynomials:
        for product, coefficient in polynomial.items():
            total[product] = total.get(product, 0) + coefficient
        if len(total) > MOST_TERMS:
            raise _Inseparable
    return total


def _times(left: _Polynomial, right: _Polynomial) -> _Polynomial:
    return _sum({_joined(p, q): a * b} for p, a in left.items() for q, b in right.items())


def _joined(left: _Product, right: _Product) -> _Product:
    """Only a base that is never 0 has exponents other than whole ones from 1 up, and so cancels."""
    exponents: Counter[Expression] = Counter()
    for base, exponent in (*left, *right):
        exponents[base] += exponent  # type: ignore[assignment]
    return frozenset(_Power(base, exponent) for base, exponent in exponents.items() if exponent)


def _written(power: _Power) -> Expression:
    return power.base if power.exponent == 1 else Binary("^", power.base, Number(power.exponent))


def _is_simple(node: Expression) -> bool:
    """Whether it reads no reactant, or one and not the clock."""
    read = inputs(node)
    reactants = {each.reactant for each in read} - {-1}
    return len(reactants) <= all(each.scope != "time" for each in read)


def _is_positive(node: Expression) -> bool:
    """Whether it is a sum of counts, of which one is never 0."""
    added = [each for each in walk(node) if not (isinstance(each, Binary) and each.operator == "+")]
    counts = [each for each in added if isinstance(each, Input) and each.scope == "complex"]
    return len(counts) == len(added) and any(count.least for count in counts)


def _is_constant(node: Expression) -> bool:
    return not any(
        isinstance(each, Input) or (isinstance(each, Call) and each.name == CHECKED)
        for each in walk(node)
    )


def _number(node: Expression) -> float | None:
    """The value, if no parameter can change it."""
    is_fixed = _is_constant(node) and not any(isinstance(each, Name) for each in walk(node))
    return evaluate(node, {}) if is_fixed else None
