"""The reactants of one running rule, and the plainest way to choose among them."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain

import kmc_engine.plan.rows as rows
from kmc_engine.graph.pairs import SharedPairs
from kmc_engine.graph.sources import Source
from kmc_engine.matching.apart import ApartPairs
from kmc_engine.matching.reactant_lists import ReactantList
from kmc_engine.plan.rules import RulePlan
from kmc_engine.support.buffers import listed
from kmc_engine.support.random import Random


class RuleReactants:
    """`constant` is the rate of one combination of matches, before the `symmetry` factor.

    `sharing` lists the pairs of reactants that can lie in one aggregate. If those are the rule's
    only two, either `together` or `apart` counts how their matches are spread.
    """

    def __init__(
        self, plan: RulePlan, lists: list[ReactantList], spread: Source | None, random: Random
    ) -> None:
        self.plan = plan
        self.lists = lists
        self.first, self.second, self.third = [*lists, None, None, None][:3]
        self.sharing = listed(chain.from_iterable(plan.sharing))
        self.together = spread if isinstance(spread, SharedPairs) else None
        self.apart = spread if isinstance(spread, ApartPairs) else None
        self.symmetry = plan.symmetry
        self.constant = 0.0
        self.random = random

    def combinations(self) -> float:
        """The ways to take one match of each reactant, wherever they lie."""
        if self.first is None:
            return 1.0
        ways = self.first.total()
        if self.second is not None:
            ways = _product(ways, self.second.total())
        if self.third is not None:
            ways = _product(ways, self.third.total())
        return ways

    def admissible(self) -> float:
        """The combinations, less the pairs that share an aggregate."""
        if self.together is not None:
            return float(self.pairs_apart())
        return self.combinations() if self.apart is None else self.apart.value()

    def pairs_apart(self) -> int:
        if self.together is None or self.first is None or self.second is None:
            return int(self.admissible())
        pairs = _total(self.first.counter) * _total(self.second.counter)
        return pairs - _total(self.together)

    def draw(self) -> bool:
        """Draw each reactant on its own. False if two of them share an aggregate."""
        if self.first is not None:
            self.first.draw()
        if self.second is not None:
            self.second.draw()
        if self.third is not None:
            self.third.draw()
        if len(self.sharing) == 0 or self.first is None or self.second is None:
            return True
        if self.third is None:
            return self.first.where() != self.second.where()
        row = 0
        while row < len(self.sharing):
            one = self.lists[self.sharing[row + rows.PAIR_FIRST]]
            other = self.lists[self.sharing[row + rows.PAIR_SECOND]]
            if one.where() == other.where():
                return False
            row += rows.PAIR_ROW
        return True

    def bind(self) -> bool:
        """Write the chosen matches into the registers. False if one does not hold."""
        return (
            (self.first is None or self.first.bind())
            and (self.second is None or self.second.bind())
            and (self.third is None or self.third.bind())
        )


def _total(source: Source) -> int:
    return source.outdated.totals[source.entry]


def _product(x: float, y: float) -> float:
    """A reactant with no match silences a fault in another's local function."""
    return 0.0 if x == 0 or y == 0 else x * y


class Selector:
    """Rejection sampling: count every combination, and let those in one aggregate fail."""

    def __init__(self, reactants: RuleReactants) -> None:
        self.reactants = reactants

    def rate(self, combinations: float) -> float:
        return self.reactants.constant * self.reactants.symmetry * combinations

    def select(self) -> bool:
        """Leave a candidate in each reactant's list. False for a null event."""
        return self.reactants.draw()

    def present_rate(self) -> float:
        """`rate`, for Python."""
        return self.rate(self.reactants.combinations())

    def attempt(self) -> bool:
        """`select`, for Python."""
        return self.select()


class CallbackSelector(Selector):
    """Asks a sampler that is written in Python."""

    def __init__(
        self, reactants: RuleReactants, rate: Callable[[], float], select: Callable[[], bool]
    ) -> None:
        Selector.__init__(self, reactants)
        self.ask_rate = rate
        self.ask_select = select

    def rate(self, combinations: float) -> float:
        return self.ask_rate()

    def select(self) -> bool:
        return self.ask_select()
