"""Tests of counts whose false-alarm rate is a proven bound, however small the counts are.

Each averages the likelihood ratio of many ways to be wrong against being exact. For an exact
sampler that average has the mean 1, so it exceeds 1/p with probability p at most. Pearson's χ²
promises this only for large counts, and least so far out in its tail.
"""

from collections.abc import Sequence
from math import exp, inf, lgamma, log

__all__: list[str] = []

# A prior of strength c stands for relative errors of about c^(−1/2): from gross to 1%.
_STRENGTHS = (1.0, 10.0, 40.0, 160.0, 640.0, 10_000.0)

Count = tuple[float, float]
"""What was seen, and what was expected."""


def distribution_p(cells: Sequence[Count]) -> float:
    """For a multinomial sample. The alternatives are Dirichlet around the exact distribution."""
    if any(seen and not expected for seen, expected in cells):
        return 0.0
    runs = sum(seen for seen, _ in cells)
    ratios = []
    for strength in (strength * len(cells) for strength in _STRENGTHS):
        ratio = lgamma(strength) - lgamma(strength + runs)
        for seen, expected in cells:
            if seen:
                prior = strength * expected / runs
                ratio += lgamma(prior + seen) - lgamma(prior) - seen * log(expected / runs)
        ratios.append(ratio)
    return _p(_log_mean(ratios))


def rates_p(*groupings: Sequence[Count]) -> float:
    """For kinds of step, each expected as its rate times the time for which it was possible.

    The alternatives scale one kind's rate, or every kind's, by gamma-distributed factors.
    """
    ratios = []
    for kinds in groupings:
        for strength in _STRENGTHS:
            each = [_scaled_rate(seen, expected, strength) for seen, expected in kinds]
            ratios += [sum(each), _log_mean(each)]
    return _p(_log_mean(ratios))


def surprise(count: Count) -> float:
    """Half the Poisson deviance, by which to pick the count that is worth showing."""
    seen, expected = count
    if not seen or not expected:
        return inf if seen else expected
    return seen * log(seen / expected) - seen + expected


def _scaled_rate(seen: float, expected: float, strength: float) -> float:
    if seen and not expected:
        return inf
    normalisation = strength * log(strength) - lgamma(strength)
    integral = lgamma(strength + seen) - (strength + seen) * log(strength + expected)
    return expected + normalisation + integral


def _log_mean(logs: Sequence[float]) -> float:
    top = max(logs)
    return inf if top == inf else top + log(sum(exp(x - top) for x in logs) / len(logs))


def _p(log_ratio: float) -> float:
    return exp(-max(log_ratio, 0.0))
