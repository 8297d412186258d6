"""Split a factor that reads counts in two complexes into products of one factor for each.

Once the counts of one complex are given, the factor reads the other alone. So there is a share for
each set of small counts in the first, and where those are large, for each in the second. Only
pairs of two large complexes are left to be thinned.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from kmc_engine.model import Binary, Expression, Number, Unary
from kmc_engine.plan.calculations import Input, combined, inputs, substituted


def uncoupled(factor: Expression, most_shares: int) -> Iterator[list[Expression]]:
    """The factors of each share. Those of all shares add up to the one given."""
    read = [x for x in inputs(factor) if x.scope == "complex"]
    positions = sorted({x.reactant for x in read})
    large: list[Expression] = []
    for position in positions if len(positions) == 2 else ():
        counts = [x for x in read if x.reactant == position]
        limit = max(1, int((most_shares / 2) ** (1 / len(counts)) + 1e-9))
        for values in product(range(limit), repeat=len(counts)):
            given = dict(zip(counts, map(Number, values), strict=True))
            is_class = combined("&&", (Binary("==", *each) for each in given.items()), 1)
            yield [*large, is_class, _with_counts(factor, given)]
        large.append(Unary("!", _all_below(counts, limit)))
    yield [*large, factor]


def _with_counts(factor: Expression, counts: Mapping[Input, Number]) -> Expression:
    return substituted(factor, lambda read: counts.get(read, read))


def _all_below(counts: Sequence[Input], limit: int) -> Expression:
    return combined("&&", (Binary("<", count, Number(limit)) for count in counts), 1)
