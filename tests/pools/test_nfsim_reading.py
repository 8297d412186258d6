"""Pools in NFsim's reading, where two reactants may lie in one copy."""

from collections import Counter
from contextlib import suppress
from math import sqrt

import pytest
from attrs import evolve

import kmc_engine as kmc
from kmc_engine.plan import plan_for
from tests.nfsim.support import model
from tests.oracle.models import random_model
from tests.oracle.pooled_models import pooling_seeds
from tests.oracle.tally import SIGMAS

DIMER = "A(x!1,y).B(x!1,y)"


def first_outcomes(simulated, runs):
    """The sizes of the aggregates after the first event of each run, and the null events."""
    outcomes, null_events = Counter(), 0
    for replicate in range(runs):
        with pooling_seeds():
            engine = kmc.Engine(simulated, seed=1, replicate=replicate)
        engine.step()
        outcomes[tuple(sorted(engine.snapshot().sizes))] += 1
        null_events += engine.null_events
    return outcomes, null_events


def is_binomial(count, trials, chance):
    return abs(count - trials * chance) <= SIGMAS * sqrt(trials * chance * (1 - chance))


@pytest.mark.parametrize("copies", [1, 3])
def test_a_pooled_dimer_closes_on_itself_as_often_as_it_binds_any_one_other(copies):
    dimers = model("A(x,y);B(x,y)", f"{DIMER} {copies}", "", "r: A(y) + B(y) -> A(y!1).B(y!1) 1")
    with pooling_seeds():
        assert kmc.Engine(dimers.as_nfsim()).rates() == {"r": copies * (copies - 1)}
        assert kmc.Engine(dimers.as_nfsim(complex=False)).rates() == {"r": copies**2}
    outcomes, null_events = first_outcomes(dimers.as_nfsim(complex=False), 300)
    assert (outcomes[(2,)] + outcomes[(4,)], null_events) == (300, 0)
    assert is_binomial(outcomes[(2,)], 300, 1 / copies)


def test_any_of_three_reactants_may_share_a_copy():
    """There are 8 ways to place them on 2 trimers, and 4 have `A` and `B` on different ones."""
    trimers = model(
        "A(x,y);B(x,y);C(x,x,s~0~1)",
        "A(x!1,y).B(x!2,y).C(x!1,x!2,s~0) 2",
        "",
        "A(y) + C(s~0) + B(y) -> A(y!1).B(y!1) + C(s~1) 1",
    )
    outcomes, _ = first_outcomes(trimers.as_nfsim(complex=False), 400)
    for sizes, ways in {(3,): 2, (3, 3): 2, (6,): 4}.items():
        assert is_binomial(outcomes[sizes], 400, ways / 8)


def test_a_pooled_molecule_never_binds_itself():
    chains = model("A(l,r)", "A(l,r) 2", "", "A(l) + A(r) -> A(l!1).A(r!1) 1")
    outcomes, null_events = first_outcomes(chains.as_nfsim(complex=False), 200)
    assert outcomes == {(2,): 200}
    assert abs(null_events - 200) < SIGMAS * sqrt(2 * 200)  # geometric, with a chance of 1/2


def readable_model(label, complex):
    """NFsim's count of some patterns is refused, with or without pools."""
    for attempt in range(12):
        drawn = kmc.parse_bngl(random_model(f"{label} {attempt}", clock=False))
        with suppress(kmc.ModelError):
            plan_for(drawn := drawn.as_nfsim(complex=complex))
            return drawn
    raise AssertionError("every model was refused")


@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(n, marks=pytest.mark.slow) for n in range(8, 100))]
)
def test_counts_and_rates_are_those_of_the_same_state_as_molecules(seed):
    drawn = readable_model(f"pooled nfsim {seed}", complex=seed % 4 == 3)
    with pooling_seeds(seed % 3 * 4):
        engine = kmc.Engine(drawn, seed=seed)
    thinned = {rule.name for rule in plan_for(drawn).rules if rule.sharing and rule.null_reasons}
    thinned |= {rule.name for rule in plan_for(drawn).rules if rule.has_bound()}
    thinned |= {r.name for r in plan_for(drawn).rules if r.holds_a_count()}
    for _ in range(4):
        seeds = [kmc.model.Seed(*each) for each in engine.snapshot().species().items()]
        plain = kmc.Engine(evolve(drawn, seeds=seeds), seed=0)
        for each in drawn.observables:
            assert engine.observable(each.name) == plain.observable(each.name)
        for name in plain.rates().keys() - thinned:
            assert engine.rates()[name] == pytest.approx(plain.rates()[name], abs=1e-9), name
        engine.run(engine.time + 0.5, events=4, steps=1)
