"""Choose a pair in different aggregates, with no null event."""

from __future__ import annotations

import operator
from collections.abc import Callable

from kmc_engine.errors import SamplerError
from kmc_engine.graph.pairs import Backlog
from kmc_engine.matching.reactant_lists import ReactantList
from kmc_engine.samplers.indexes import SumTreeIndex, WeightIndex
from kmc_engine.samplers.rule_reactants import RuleReactants, Selector
from kmc_engine.samplers.sorted_index import SortedWeightIndex


class ExactSelector(Selector):
    """The index is built when first needed, and told of changes only when it is next asked.

    With `direct`, while at least half of all pairs are admissible, a pair is drawn from the pools
    until it is one of them. The rate is exact either way, so that costs no null event.
    """

    def __init__(
        self, reactants: RuleReactants, make_index: Callable[[], WeightIndex], direct: bool
    ) -> None:
        Selector.__init__(self, reactants)
        self.first, self.second = reactants.lists
        self.aggregates = self.first.connectivity.aggregates
        self.ranked = reactants.plan.reactants[0].ranked and reactants.plan.reactants[1].ranked
        self.make_index = make_index
        self.direct = direct
        self.backlog = Backlog()
        self.index: WeightIndex | None = None
        self.tree: SumTreeIndex | None = None  # the index, if it is ours and needs no checks

    def rate(self, combinations: float) -> float:
        return self.reactants.constant * self.reactants.symmetry * self.reactants.admissible()

    def select(self) -> bool:
        if self.direct and 2 * self.reactants.admissible() >= self.reactants.combinations():
            while not self.reactants.draw():
                pass
        elif self.ranked or self.reactants.apart is None:
            self._find(self.reactants.random.rank(self.reactants.pairs_apart()))
        else:
            self.reactants.apart.draw(self.reactants.random)
            self.first.aim(self.reactants.apart.first_slot, -1)
            self.second.aim(self.reactants.apart.second_slot, -1)
        return True

    def _find(self, number: int) -> None:
        index = self._build() if self.index is None else self.index
        while self.backlog.slots.size:
            slot = self.backlog.slots.items[self.backlog.slots.size - 1]
            first, second = int(self.first.weight(slot)), int(self.second.weight(slot))
            if self.tree is None:
                index.update(slot, first, second)
            else:
                self.tree._set(slot, first, second)
            self.backlog.drop_last()
        if self.tree is None:
            self._ask(index, number)
        else:
            self.tree._locate(number)
            self._aim(self.first, self.tree._slot, self.tree._rank)
            self._aim(self.second, self.tree._other_slot, self.tree._other_rank)

    def _aim(self, reactant: ReactantList, slot: int, rank: int) -> None:
        """To hit an aggregate that has most matches is quicker than to search it for one."""
        if self.direct and 2 * reactant.weight(slot) >= reactant.total():
            reactant.draw()
            while reactant.where() != slot:
                reactant.draw()
        else:
            reactant.aim(slot, rank)

    def _ask(self, index: WeightIndex, number: int) -> None:
        found = None
        try:
            found = index.find(number)
            whole = found if type(index) is SortedWeightIndex else map(operator.index, found)
            slot, rank, other, other_rank = whole
        except (TypeError, ValueError, OverflowError) as error:
            raise self._fault(number, error if found is None else found) from error
        if not (
            0 <= slot < self.aggregates.slots
            and 0 <= other < self.aggregates.slots
            and slot != other
            and 0 <= rank < self.first.weight(slot)
            and 0 <= other_rank < self.second.weight(other)
        ):
            raise self._fault(number, found)
        self.first.aim(slot, rank)
        self.second.aim(other, other_rank)

    def _build(self) -> WeightIndex:
        index = self.make_index()
        for slot in range(self.aggregates.slots - 1, -1, -1):
            first, second = int(self.first.weight(slot)), int(self.second.weight(slot))
            if first or second:
                index.update(slot, first, second)
        self.index = index
        self.tree = index if type(index) is SumTreeIndex else None
        spread = self.reactants.together or self.reactants.apart
        assert spread is not None
        spread.keep(self.backlog)
        return index

    def _fault(self, number: int, answer: object) -> SamplerError:
        return SamplerError(
            f"index {type(self.index).__name__} gave {answer!r} for pair {number} of rule "
            f"{self.reactants.plan.name}, which is no pair of matches in different aggregates"
        )
