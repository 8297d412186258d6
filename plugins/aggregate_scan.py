"""The paper's own method."""

from kmc_engine import ActiveRule, Aggregate, Match, Reactant

from .holders import Holders, PairHolders, scan
from .tracking import TrackingSampler

__all__ = ["AggregateScan"]


class AggregateScan(TrackingSampler[PairHolders]):
    """Exact rates and a linear search over the aggregates, as in the paper.

    Aggregate i, with a_i and b_i of the A and B matches, gives the first reactant with the weight
    a_i (B − b_i). The second is any of the B − b_i elsewhere.
    """

    allows_pools = True

    @property
    def name(self) -> str:
        return "aggregate-scan" if type(self) is AggregateScan else super().name

    def new_table(self, rule: ActiveRule) -> PairHolders:
        return PairHolders(rule)

    def rate(self, rule: ActiveRule) -> float:
        return rule.constant * rule.symmetry * rule.admissible

    def choose(self, rule: ActiveRule) -> tuple[Match, Match]:
        first, second = rule.reactants
        table, total = self.table(rule), second.total
        elsewhere = total - table.first.other()
        weights = table.first.own() * elsewhere
        row, pair = scan(weights, self.random.below(int(weights.sum())))
        aggregate, partners = table.first.aggregates[row], int(elsewhere[row])
        rank, other_rank = divmod(pair, partners)
        if 2 * partners >= total:
            return first.match(rank, aggregate), self._draw_outside(second, total, aggregate)
        return first.match(rank, aggregate), _outside(second, table.second, aggregate, other_rank)

    def _draw_outside(self, second: Reactant, total: int, aggregate: Aggregate) -> Match:
        """The aggregate stays chosen, so drawing again biases nothing and is no null event."""
        while True:
            match = second.match(self.random.below(total))
            if match.aggregate != aggregate:
                return match


def _outside(second: Reactant, holders: Holders, aggregate: Aggregate, rank: int) -> Match:
    """Match number `rank` of those outside an aggregate that holds most of them."""
    counts = holders.own()
    counts[holders.row(aggregate)] = 0
    row, rank = scan(counts, rank)
    return second.match(rank, holders.aggregates[row])
