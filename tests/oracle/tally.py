"""Whether counts of events agree with the rates at which they should have come."""

from collections import Counter
from functools import cache
from math import inf, log, sqrt

import numpy as np

import kmc_engine as kmc
from kmc_engine.testing.oracle import Oracle, change
from kmc_engine.testing.species import census

SIGMAS = 6.0
"""Chance alone takes a normal variable this far once in 500 million trials."""


def surprise(count, expected):
    """The deviation of a count from its integrated rate, in standard errors.

    It is the root of twice the log likelihood ratio, which also serves for small counts.
    """
    if expected == 0:
        return inf if count else 0.0
    return sqrt(max(0.0, 2 * ((count and count * log(count / expected)) - count + expected)))


def distance_from_uniform(values):
    """Kolmogorov's distance, scaled so that chance exceeds `SIGMAS` under 2 exp(−SIGMAS²/2)."""
    ordered, n = np.sort(values), len(values)
    gap = max(np.max(np.arange(1, n + 1) / n - ordered), np.max(ordered - np.arange(n) / n))
    return 2 * sqrt(n) * gap


def tally_outcomes(model, make_sampler, runs, events=8, seed=0):
    """For each rule and each of its outcomes, how often it came, and its integrated true rate.

    Rules whose propensity the oracle leaves open in some state are left out.
    """
    oracle, counts, expected, uncertain = Oracle(model), Counter(), Counter(), set()

    @cache
    def true_rates(items):
        rates = Counter()
        for name in oracle.rules:
            prospect = oracle.prospect(name, Counter(dict(items)))
            rates.update({(name, outcome): rate for outcome, rate in prospect.outcomes.items()})
            rates[name, "any"] = prospect.most
            if not prospect.certain:
                uncertain.add(name)
        return rates

    for replicate in range(runs):
        engine, fired = kmc.Engine(model, make_sampler(), seed, replicate=replicate), []
        engine.bus.subscribe(kmc.Fire, fired.append)
        state = census(engine.snapshot())
        for _ in range(events):
            rates, start, before = true_rates(frozenset(state.items())), engine.time, state
            if not any(rates.values()) or max(map(len, state), default=0) > 10:
                break
            # Under a loose bound an event may never come. Stopping early leaves the tally fair.
            attempts = sum(engine.rates().values())
            engine.run(start + 20 / max(rates.total(), attempts / 250), events=1, steps=1)
            expected.update({key: rate * (engine.time - start) for key, rate in rates.items()})
            if fired:
                rule, state = fired.pop().rule, census(engine.snapshot())
                counts.update([(rule, change(before, state)), (rule, "any")])
    return {
        key: (counts[key], expected[key]) for key in {*counts, *expected} if key[0] not in uncertain
    }
