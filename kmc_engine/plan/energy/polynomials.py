"""Polynomials in counts, with exact coefficients so that what cancels is gone."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from math import prod
from typing import Any

from kmc_engine.model import Binary, Expression, Number
from kmc_engine.plan.calculations import combined

Monomial = tuple[Expression, ...]


class CountPolynomial:
    """`terms` has the coefficient of each product of variables. A variable is any expression."""

    def __init__(self, terms: Iterable[tuple[Monomial, Fraction]] = ()) -> None:
        sums: dict[Monomial, Fraction] = {}
        for monomial, coefficient in terms:
            sums[monomial] = sums.get(monomial, 0) + coefficient
        self.terms = {monomial: value for monomial, value in sums.items() if value}

    @classmethod
    def of(cls, coefficient: float | Fraction, *variables: Expression) -> "CountPolynomial":
        return cls([(_ordered(variables), Fraction(coefficient))])

    @classmethod
    def sum(cls, parts: Iterable["CountPolynomial"]) -> "CountPolynomial":
        return cls(term for part in parts for term in part.terms.items())

    def __add__(self, other: "CountPolynomial") -> "CountPolynomial":
        return self.sum((self, other))

    def __sub__(self, other: "CountPolynomial") -> "CountPolynomial":
        return self + other * self.of(-1)

    def __mul__(self, other: "CountPolynomial") -> "CountPolynomial":
        return CountPolynomial(
            (_ordered(first + second), a * b)
            for first, a in self.terms.items()
            for second, b in other.terms.items()
        )

    def __truediv__(self, divisor: int) -> "CountPolynomial":
        return self * self.of(Fraction(1, divisor))

    def given(self, values: Mapping[Any, int]) -> "CountPolynomial":
        """With numbers in place of some variables."""
        return CountPolynomial(
            (
                tuple(x for x in monomial if x not in values),
                coefficient * prod(values.get(x, 1) for x in monomial),
            )
            for monomial, coefficient in self.terms.items()
        )

    def split(
        self, test: Callable[[Monomial], bool]
    ) -> tuple["CountPolynomial", "CountPolynomial"]:
        """The terms that pass, and the others."""
        passed = CountPolynomial(term for term in self.terms.items() if test(term[0]))
        return passed, self - passed

    def expression(self) -> Expression:
        products = (
            Binary("*", Number(float(coefficient)), combined("*", monomial, 1))
            if monomial
            else Number(float(coefficient))
            for monomial, coefficient in self.terms.items()
        )
        return combined("+", products, 0)


def _ordered(variables: Monomial) -> Monomial:
    return variables if len(variables) < 2 else tuple(sorted(variables, key=repr))
