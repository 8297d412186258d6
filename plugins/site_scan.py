"""The method that came before the paper's."""

from kmc_engine import ActiveRule, Match, Reactant

from .holders import Holders, Integers, PairHolders, scan
from .tracking import TrackingSampler

__all__ = ["SiteScan"]


class SiteScan(TrackingSampler[PairHolders]):
    """Exact rates and a linear search over every site, the paper's forerunner.

    Each match of the first reactant weighs as many as the partners outside its aggregate. Each of
    the second then weighs 1, or 0 in the aggregate of the first.
    """

    allows_pools = True

    @property
    def name(self) -> str:
        return "site-scan" if type(self) is SiteScan else super().name

    def new_table(self, rule: ActiveRule) -> PairHolders:
        return PairHolders(rule)

    def rate(self, rule: ActiveRule) -> float:
        return rule.constant * rule.symmetry * rule.admissible

    def choose(self, rule: ActiveRule) -> tuple[Match, Match]:
        first, second = rule.reactants
        table = self.table(rule)
        one = self._search(first, table.first, second.total - table.first.other())
        allowed = table.second.own().clip(max=1)
        if (row := table.second.row(one.aggregate)) is not None:
            allowed[row] = 0
        return one, self._search(second, table.second, allowed)

    def _search(self, reactant: Reactant, holders: Holders, weight_of_a_site: Integers) -> Match:
        counts = holders.own()
        number = self.random.below(int(counts @ weight_of_a_site))
        site, _ = scan(weight_of_a_site.repeat(counts), number)
        row, rank = scan(counts, site)
        return reactant.match(rank, holders.aggregates[row])
