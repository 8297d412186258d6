"""Turn an `Arrhenius` rule into shares that the rest of the planner can sample.

The exponent of its rate is a polynomial in variables that describe a match. Each variable is dealt
with in the first of three ways that suits it:

- *classed*: the rule gets a share for each value, in which the variable is a number;
- *weighed*: it stays in a factor of one reactant, whose matches are drawn by that weight;
- *thinned*: the rate takes a bound in its place, and an attempt may fail.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import product
from math import gcd, lcm, prod
from operator import mul
from typing import NamedTuple

from kmc_engine.model import Binary, Call, Expression, Number, Unary
from kmc_engine.plan.calculations import Input, calculation, combined, inputs, substituted
from kmc_engine.plan.counting import Counting
from kmc_engine.plan.energy.change import CountChanges, MatchVariable
from kmc_engine.plan.energy.coupling import uncoupled
from kmc_engine.plan.energy.polynomials import CountPolynomial, Monomial
from kmc_engine.plan.energy.refinement import Refinement
from kmc_engine.plan.neighbourhoods import AcceptancePlan
from kmc_engine.plan.programs import Address
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.rules import Share
from kmc_engine.plan.shapes import Shape

FEW_SHARES = 16
"""Up to here, shares are faster than weights."""
MOST_SHARES = 256
_MOST_COUPLED = 32
_ACROSS_COMPLEXES = "it may join two large complexes that each hold a part of one energy pattern"

Energies = dict[Expression, list[tuple[Shape, int]]]
"""The patterns that have each energy, with the number of symmetries of each."""

Exponent = list[tuple[Expression, CountPolynomial]]
"""A sum of energies, each times a polynomial."""


class Freedom(NamedTuple):
    """The reactants whose matches may be split into classes, and those that may carry weights."""

    classable: Collection[int]
    weighable: Collection[int]
    shared: bool


class SharePlanner:
    def __init__(self, resolved: ResolvedRule, counting: Counting) -> None:
        self._resolved, self._counting = resolved, counting
        self._changes = CountChanges(resolved, counting)
        self._slack: Exponent = []

    def shares(
        self,
        energies: Energies,
        phi: Expression,
        barrier: Expression,
        scale: Expression,
        freedom: Freedom,
    ) -> Iterator[Share]:
        exponent: Exponent = []
        for energy, patterns in energies.items():
            change = CountPolynomial.sum(self._changes.of(each) / n for each, n in patterns)
            exponent += [(Binary("*", phi, energy), change)] if change.terms else []
        # The bounds on one such variable may hold others.
        while any(not self._variable(x).part for x in _variables(exponent)):
            exponent = self._bounded(exponent, lambda x: not self._variable(x).part)
        exponent = self._summed(exponent)
        classed, weighable = self._choose(exponent, barrier, freedom)

        def is_weighed(monomial: Monomial) -> bool:
            places = {x.reactant for each in monomial for x in inputs(each) if x not in classed}
            return len(places) < 2 and places <= weighable

        exponent = self._bounded(exponent, lambda x: x not in classed, is_weighed)
        kept = list(dict.fromkeys([*classed, *_variables(exponent)]))
        by_part = defaultdict[tuple[int, ...], list[Input]](list)
        for x in kept:
            by_part[self._variable(x).part].append(x)
        acceptance, reasons = self._acceptance()
        numbers = {x: i for own in by_part.values() for i, x in enumerate(own)}
        classes = list(product(*(self._variable(x).values for x in classed)))
        # A constant Ea joins the other constants, so that large ones can cancel before the exp.
        level: Exponent = [] if inputs(barrier) else [(barrier, CountPolynomial.of(1))]
        varying = [] if level else [_decay(each) for each in _addends(barrier)]
        for values in classes:
            fixed = dict(zip(classed, values, strict=True))
            refinements = {
                part: Refinement(
                    self._resolved,
                    self._counting.sources,
                    tuple(self._variable(x).terms for x in own),
                    tuple((i, fixed[x]) for i, x in enumerate(own) if x in fixed),
                ).counter
                for part, own in by_part.items()
            }
            separate, coupled = _factors([*level, *((e, p.given(fixed)) for e, p in exponent)])
            for factors in uncoupled(coupled, min(_MOST_COUPLED, MOST_SHARES // len(classes))):
                rate = combined("*", [scale, *varying, *separate, *factors], 1)
                weighed = len(kept) > len(classed)
                share = Share(_renumbered(rate, numbers), refinements, weighed, acceptance, reasons)
                is_local = any(x.reactant >= 0 for x in inputs(barrier))
                yield share if is_local else share._replace(unfactored=_ACROSS_COMPLEXES)

    def _variable(self, read: Input) -> MatchVariable:
        return self._changes.variables[read.source]

    def _bounded(
        self,
        exponent: Exponent,
        is_thinned: Callable[[Input], bool],
        is_spared: Callable[[Monomial], bool] = lambda _: False,
    ) -> Exponent:
        """With a lower bound in place of the thinned variables. The gap is added to the slack."""

        def thinned(factor: Expression) -> bool:
            return isinstance(factor, Input) and factor.scope == "match" and is_thinned(factor)

        def extreme(monomial: Monomial, coefficient: Fraction, upper: bool) -> CountPolynomial:
            ends = (
                self._variable(x).end(upper == (coefficient > 0))
                if isinstance(x, Input) and thinned(x)
                else CountPolynomial.of(1, x)
                for x in monomial
            )
            return reduce(mul, ends, CountPolynomial.of(coefficient))

        result: Exponent = []
        for energy, polynomial in exponent:
            loose, exact = polynomial.split(lambda m: any(map(thinned, m)) and not is_spared(m))
            result.append((energy, exact))
            for name, upper in ("max", False), ("min", True):
                share = Call(name, (energy, Number(0)))
                bound = CountPolynomial.sum(extreme(*term, upper) for term in loose.terms.items())
                result.append((share, bound))
                self._slack.append((share, loose - bound))
        return [term for term in result if term[1].terms]

    def _summed(self, exponent: Exponent) -> Exponent:
        """Variables that only ever add up are one, so that they need fewer classes."""
        uses = Counter(x for _, each in exponent for monomial in each.terms for x in monomial)
        result: Exponent = []
        for energy, polynomial in exponent:
            addends = defaultdict[tuple[int, ...], dict[Input, Fraction]](dict)
            for monomial, coefficient in polynomial.terms.items():
                x = monomial[0] if len(monomial) == 1 else None
                if isinstance(x, Input) and x.scope == "match" and uses[x] == 1:
                    addends[self._variable(x).part][x] = coefficient
            for shares in addends.values():
                if len(shares) > 1:
                    polynomial -= CountPolynomial(((x,), c) for x, c in shares.items())
                    polynomial += self._sum(shares)
            result.append((energy, polynomial))
        return result

    def _sum(self, shares: Mapping[Input, Fraction]) -> CountPolynomial:
        unit = Fraction(
            gcd(*(c.numerator for c in shares.values())),
            lcm(*(c.denominator for c in shares.values())),
        )
        addends = [(self._variable(x), int(c / unit)) for x, c in shares.items()]
        low = sum(min(0, c * each.values[-1]) for each, c in addends)
        high = sum(max(0, c * each.values[-1]) for each, c in addends)
        values: Sequence[int] = [0]
        for each, c in addends:
            if len(values) * len(each.values) > MOST_SHARES**2:
                values = range(low, high + 1)
                break
            values = sorted({x + c * y for x in values for y in each.values})
        terms = tuple((each.terms[0][0], c) for each, c in addends)
        ends = CountPolynomial.of(low), CountPolynomial.of(high)
        variable = MatchVariable(*ends, terms, addends[0][0].part, values)
        return CountPolynomial.of(unit, self._changes.add(variable, next(iter(shares)).reactant))

    def _choose(
        self, exponent: Exponent, barrier: Expression, freedom: Freedom
    ) -> tuple[list[Input], set[int]]:
        """The variables to be classed, and the reactants that carry the others as weights."""
        variables = [x for x in _variables(exponent) if x.reactant in freedom.classable]
        moving = [x for energy, _ in exponent for x in inputs(energy)]
        read = [*inputs(barrier), *(x for _, each in exponent for x in inputs(each.expression()))]
        weighable = set(freedom.weighable) - {x.reactant for x in read if x.scope == "complex"}
        if any(x.scope == "time" for x in moving):
            weighable.clear()

        def classes(chosen: Iterable[Input]) -> int:
            return prod(len(self._variable(x).values) for x in chosen)

        # Weights cannot keep two reactants apart, and are all renewed when an observable changes.
        if classes(variables) <= (MOST_SHARES if freedom.shared or moving else FEW_SHARES):
            return variables, weighable
        coupled = [
            x
            for _, each in exponent
            for monomial in each.terms
            if len({x.reactant for factor in monomial for x in inputs(factor)}) > 1
            for x in variables
            if x in monomial
        ]
        carrier = max(
            sorted(weighable),
            key=lambda position: classes({x for x in coupled if x.reactant == position}),
            default=-1,
        )
        classed: list[Input] = []
        for x in variables:
            needed = x.reactant not in weighable or (x in coupled and x.reactant != carrier)
            if needed and classes([*classed, x]) <= MOST_SHARES:
                classed.append(x)
        return classed, weighable

    def _acceptance(self) -> tuple[AcceptancePlan | None, tuple[str, ...]]:
        slack = [term for term in self._slack if term[1].terms]
        if not slack:
            return None, ()
        read = sorted(_variables(slack), key=lambda x: bool(self._variable(x).tried))
        variables = [self._variable(x) for x in read]
        addresses = {element: Address(r) for element, r in self._resolved.register.items()}
        features = tuple(
            tuple((found.extension(addresses), c) for found, c in each.terms)
            for each in variables
            if each.terms
        )
        counting = self._counting
        tried = tuple(
            (counting.family(shape), calculation(counting.embeddings_in_complex(shape, 0, shape)))
            for shape in (each.tried for each in variables if each.tried)
        )
        chance = _renumbered(_decay(_total(slack)), {x: i for i, x in enumerate(read)})
        joint = any(each.terms and not each.part for each in variables)
        reasons = {
            "its change of energy is known only once its edits are made": bool(tried),
            "its change of energy depends on how the unconnected parts of a reactant lie": joint,
            "its matches cannot all be sorted by their change of energy": not (tried or joint),
        }
        plan = AcceptancePlan(features, tried, calculation(chance))
        return plan, tuple(text for text, holds in reasons.items() if holds)


def _variables(exponent: Exponent) -> list[Input]:
    factors = (x for _, each in exponent for monomial in each.terms for x in monomial)
    return list(dict.fromkeys(x for x in factors if isinstance(x, Input) and x.scope == "match"))


def _factors(exponent: Exponent) -> tuple[list[Expression], Expression]:
    """One that reads no reactant and one for each that is read alone; then that of the rest."""
    by_reactants = defaultdict[frozenset[int], Exponent](list)
    for energy, polynomial in exponent:
        for monomial, coefficient in polynomial.terms.items():
            reactants = frozenset(x.reactant for factor in monomial for x in inputs(factor))
            by_reactants[reactants].append((energy, CountPolynomial.of(coefficient, *monomial)))
    coupled = [term for read, terms in by_reactants.items() if len(read) > 1 for term in terms]
    separate = [_decay(_total(terms)) for read, terms in by_reactants.items() if len(read) < 2]
    return separate, _decay(_total(coupled))


def _total(exponent: Exponent) -> Expression:
    return combined("+", (Binary("*", e, each.expression()) for e, each in exponent), 0)


def _decay(exponent: Expression) -> Expression:
    return Call("exp", (Unary("-", exponent),))


def _addends(expression: Expression) -> list[Expression]:
    """A local Ea is split likewise."""
    is_local = any(x.reactant >= 0 for x in inputs(expression))
    if not (is_local and isinstance(expression, Binary) and expression.operator in ("+", "-")):
        return [expression]
    right = _addends(expression.right)
    signed = right if expression.operator == "+" else [Unary("-", each) for each in right]
    return _addends(expression.left) + signed


def _renumbered(expression: Expression, numbers: Mapping[Input, int]) -> Expression:
    return substituted(
        expression,
        lambda x: (
            Input(scope="match", source=numbers[x], reactant=x.reactant) if x in numbers else x
        ),
    )
