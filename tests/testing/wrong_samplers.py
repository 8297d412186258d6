"""Samplers with the mistakes that are easiest to make."""

from collections.abc import Sequence

from kmc_engine import ActiveRule, Match, RejectionFree, Sampler


class ByOwnSitesAlone(RejectionFree):
    """Draws aggregate i by l_i, and not by l_i (R − r_i)."""

    def choose(self, rule: ActiveRule) -> Sequence[Match]:
        first, second = rule.reactants
        able = [m for m in first.matches() if second.count(m.aggregate) < second.total]
        one = able[self.random.below(len(able))]
        partners = [m for m in second.matches() if m.aggregate != one.aggregate]
        return one, partners[self.random.below(len(partners))]


class RetriesAtTheFullRate(Sampler):
    """Draws again after a pair in one aggregate, but still attempts at the rate k A B."""

    def rate(self, rule: ActiveRule) -> float:
        return rule.constant * rule.symmetry * rule.combinations if rule.admissible else 0.0

    def choose(self, rule: ActiveRule) -> Sequence[Match]:
        while True:
            one, other = (r.match(self.random.below(r.total)) for r in rule.reactants)
            if one.aggregate != other.aggregate:
                return one, other


class ForgetsSymmetry(RejectionFree):
    def rate(self, rule: ActiveRule) -> float:
        return rule.constant * rule.admissible


class FirstSite(RejectionFree):
    """Chooses the right aggregates at the right rate, so only their shapes can tell."""

    def choose(self, rule: ActiveRule) -> Sequence[Match]:
        matches = super().choose(rule) or ()
        return [r.match(0, m.aggregate) for r, m in zip(rule.reactants, matches, strict=True)]
