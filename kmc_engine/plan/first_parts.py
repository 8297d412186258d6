"""NFsim's count of an observable whose pattern has unconnected parts, as `A().B()` has.

Each match of the first part counts once, if its first molecule starts a match of the whole.
"""

from itertools import product
from math import prod

from kmc_engine.errors import ModelError
from kmc_engine.model import Binary, Call, Expression, Number
from kmc_engine.plan.calculations import calculation, combined
from kmc_engine.plan.counting import Counting
from kmc_engine.plan.gluing import embeddings
from kmc_engine.plan.shapes import Shape, parts, restricted
from kmc_engine.plan.sources import Combined, Computed

_MOST_CLASSES = 256

_Term = tuple[int, Expression]
"""A counter that is read at the first molecule, and the factor that its complex adds."""


class FirstPartCounting(Counting):
    def observed_in_complex(self, shape: Shape, reactant: int, within: Shape) -> Expression:
        first = _first_part(shape)
        if first == shape or self.family(shape) != self.family(within):
            return self.embeddings_in_complex(shape, reactant, within)
        counter, multiplicity = self._connected(first, anchored=True)
        if len(shape) == 2 and shape[0].type == shape[1].type:
            units = self._beside_another(counter, shape[1:], reactant)
        else:
            units = self._by_class(counter, self._terms(shape, reactant), reactant)
        return Binary("*", Number(multiplicity), units)

    def _all_embeddings(self, shape: Shape) -> dict[int, float]:
        if (first := _first_part(shape)) == shape:
            return super()._all_embeddings(shape)
        guard = self._connected(first, anchored=True)[0]
        value = self.observed_in_complex(shape, 0, shape)
        return {self.sources.add(Computed(self.family(shape), guard, calculation(value))): 1}

    def _embeddings_at(self, shape: Shape, reactant: int, molecule: int) -> Expression:
        whole = super()._embeddings_at(shape, reactant, molecule)
        if (first := _first_part(shape)) == shape:
            return whole
        return Binary("*", super()._embeddings_at(first, reactant, molecule), _is_positive(whole))

    def _beside_another(self, counter: int, second: Shape, reactant: int) -> Expression:
        """Two molecules of one type. If only one fits the second, it cannot be the first."""
        fits = self._connected(second, existence=True)[0]
        both = self.sources.add(Combined(second[0].type, (counter, fits)))
        own, others = self.column(counter, reactant), self.column(fits, reactant)
        apart = Binary("*", others, Binary("-", own, self.column(both, reactant)))
        return Call("if", (Binary(">", others, Number(1)), own, apart))

    def _terms(self, shape: Shape, reactant: int) -> list[_Term]:
        """Their sum is the number of matches of the whole that start at a molecule."""
        terms = []
        for (first, *others), ways in embeddings(shape).items():
            counter, multiplicity = self._connected(first, anchored=True)
            rest = [self._connected(part) for part in others]
            coefficient = Number(ways * multiplicity * prod(each for _, each in rest))
            columns = (self.column(column, reactant) for column, _ in rest)
            terms.append((counter, combined("*", [coefficient, *columns], 1)))
        return terms

    def _by_class(self, counter: int, terms: list[_Term], reactant: int) -> Expression:
        """Molecules with equal weights in all terms either all start a match, or none does."""
        read = sorted({each for each, _ in terms} - {counter})
        if not read:
            total = combined("+", (factor for _, factor in terms), 0)
            return Binary("*", self.column(counter, reactant), _is_positive(total))
        ranges = [range(1, self.sources.most(counter) + 1)]
        ranges += (range(self.sources.most(each) + 1) for each in read)
        if prod(map(len, ranges)) > _MOST_CLASSES:
            raise ModelError(
                "the unconnected parts of this pattern can overlap in too many ways to count them "
                "as NFsim does; list fewer equivalent sites, or write the bonds between the parts"
            )
        shares = []
        for values in product(*ranges):
            weights = dict(zip([counter, *read], values, strict=True))
            members = Combined(self.sources.type_of(counter), (counter,), tuple(weights.items()))
            matches = (Binary("*", Number(weights[c]), factor) for c, factor in terms if weights[c])
            starts = _is_positive(combined("+", matches, 0))
            shares.append(Binary("*", self.column(self.sources.add(members), reactant), starts))
        return combined("+", shares, 0)


def _first_part(shape: Shape) -> Shape:
    return restricted(shape, parts(shape, range(len(shape)))[0])


def _is_positive(value: Expression) -> Expression:
    return Binary(">", value, Number(0))
