"""The numbers that the mixture keeps up to date, each listed once however many read it.

A counter has a weight at each molecule of one type. A counter with a column is also summed over
each aggregate, and a measure is a function of those sums.
"""

from math import prod

from kmc_engine.plan import cell
from kmc_engine.plan.calculations import Calculation
from kmc_engine.plan.neighbourhoods import Neighbourhood
from kmc_engine.plan.programs import Local, Search
from kmc_engine.support.frozen import frozen


@frozen
class Matches:
    """A counter: the matches of a pattern that start at the molecule."""

    type: int
    program: Local | Search | Neighbourhood


@frozen
class Refined:
    """A counter: the matches of a `Neighbourhood` whose features have the `required` values."""

    type: int
    matches: int
    required: tuple[tuple[int, int], ...]


@frozen
class Combined:
    """A counter: the product of others, or zero unless some have the given weights."""

    type: int
    factors: tuple[int, ...]
    required: tuple[tuple[int, int], ...] = ()


@frozen
class Weighted:
    """The `base` counter times a local function of the molecule, or of each match."""

    type: int
    base: int
    weight: Calculation


@frozen
class Pairs:
    """A measure: Σ a_i b_i over aggregates, for two counters."""

    family: int
    first: int
    second: int


@frozen
class AtLeast:
    """A measure: the aggregates in which a counter, or with None the size, reaches `number`."""

    family: int
    counter: int | None
    number: int


@frozen
class Peak:
    """A measure: the most that any one aggregate has of a counter."""

    family: int
    counter: int


@frozen
class Computed:
    """A measure: a calculation on an aggregate's columns, or zero where the `guard` counter is."""

    family: int
    guard: int
    value: Calculation


@frozen
class Apart:
    """A measure: Σ a_i b_j over pairs of different aggregates, for counters or `Computed`s."""

    family: int
    first: int
    second: int


@frozen
class Sum:
    """Other sources, each with a coefficient."""

    terms: tuple[tuple[int, float], ...]


@frozen
class WithPools:
    """The total of a sum over aggregates, and what the copies in pools add to it."""

    source: int


Counting = Matches | Refined | Combined | Weighted
Source = Counting | Pairs | AtLeast | Peak | Computed | Apart | Sum | WithPools


class Sources:
    """A source comes after all that it reads."""

    def __init__(self) -> None:
        self.listed: list[Source] = []
        self.pooled: set[int] = set()
        self.with_column: set[int] = set()
        self._known: dict[Source, int] = {}

    def add(self, source: Source) -> int:
        index = self._known.setdefault(source, len(self.listed))
        if index == len(self.listed):
            self.listed.append(source)
            self.with_column.update(
                read for read in _read_by_aggregate(source) if self.is_counter(read)
            )
        return index

    def is_counter(self, index: int) -> bool:
        return isinstance(self.listed[index], Matches | Refined | Combined)

    def is_held(self, index: int) -> bool:
        """Whether it has bounds on weights, for as long as some global counts stay in ranges."""
        source = self.listed[index]
        if not isinstance(source, Weighted | Computed):
            return False
        weight = source.weight if isinstance(source, Weighted) else source.value
        return any(read.scope == "global" for read in weight.inputs)

    def type_of(self, counter: int) -> int:
        source = self.listed[counter]
        assert isinstance(source, Counting)
        return source.type

    def most(self, counter: int) -> int:
        """The largest weight that one molecule can have."""
        source = self.listed[counter]
        if isinstance(source, Matches):
            return source.program.most
        if isinstance(source, Refined):
            return self.most(source.matches)
        assert isinstance(source, Combined)
        return min(prod(map(self.most, source.factors)), cell.MOST)


def _read_by_aggregate(source: Source) -> list[int]:
    if isinstance(source, Pairs | Apart):
        return [source.first, source.second]
    if isinstance(source, AtLeast | Peak) and source.counter is not None:
        return [source.counter]
    if isinstance(source, Computed):
        return [source.guard, *(x.source for x in source.value.inputs if x.scope == "complex")]
    return []
