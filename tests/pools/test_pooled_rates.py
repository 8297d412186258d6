"""Copies in pools react at the rates at which molecules would."""

from math import comb, exp, sqrt

import pytest

import kmc_engine as kmc
from tests.kinetics.test_outcome_rates import FUNCTIONS, OBSERVABLES, RULES, SEEDS, TYPES
from tests.oracle.pooled_models import pooling_seeds
from tests.oracle.tally import SIGMAS, surprise, tally_outcomes
from tests.oracle.text import SAMPLERS, model_of

QUICK = ("three reactants", "sum of weights", "total rate", "the same with equivalent sites")


@pytest.mark.parametrize(
    ("case", "left"),
    [
        pytest.param(case, left, marks=() if case in QUICK and left else pytest.mark.slow)
        for case in RULES
        for left in (0, 3)
    ],
)
def test_each_outcome_comes_at_its_true_rate(case, left):
    model = model_of(TYPES, SEEDS, RULES[case], OBSERVABLES, FUNCTIONS)
    with pooling_seeds(left):
        tally = tally_outcomes(model, kmc.RejectionFree, runs=300, events=2)
    assert sum(count for count, _ in tally.values()) >= 300
    assert [entry for entry in tally.items() if surprise(*entry[1]) > SIGMAS] == []


N = 10**13


@pytest.mark.parametrize(
    ("rule", "rate"),
    [
        ("L(r) + R(l) -> L(r!1).R(l!1) 1", 3 * N * 2 * 10**6),
        ("L(r) + L(r) -> L(r!1).L(r!1) 1", 9 * comb(N, 2)),
        ("L() + L() + L() -> 0 1", comb(N, 3)),
        ("L(r) + R(l) -> L(r!1).R(l!1) 7 TotalRate", 7),
        ("L(r) + R(l) -> L(r!1).R(l!1) Sat(k,K)", 2 * 3 * N / (10**13 + 3 * N) * 2 * 10**6),
        ("R() -> 0 ligands()", 10**6 * N),
    ],
)
def test_rates_far_beyond_64_bits_are_those_of_mass_action(rule, rate):
    model = model_of(
        "L(r,r,r); R(l,l) population",
        f"L(r,r,r) {N}; R(l,l) 1e6",
        f"only: {rule}",
        "Molecules Ls L()",
        "ligands() = Ls",
        "k 2; K 1e13",
    )
    assert kmc.Engine(model, seed=1).rates() == {"only": pytest.approx(rate, rel=1e-14)}


def test_the_last_copy_never_meets_itself():
    model = model_of("A(a,b) population", "A(a,b) 3", "A(a,b) + A(a,b) -> 0 1", "Molecules A A()")
    engine = kmc.Engine(model, seed=1)
    assert list(engine.rates().values()) == [3]
    assert engine.step()
    assert not engine.step()
    assert (engine.observable("A"), engine.null_events) == (1, 0)


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("clamp", ["", "$"])
def test_receptors_bind_two_billion_ligands_as_theory_says(sampler, clamp):
    model = model_of(
        "L(r); R(l)",
        f"{clamp}L(r) 2e9; R(l) 20000",
        "L(r) + R(l) <-> L(r!1).R(l!1) 1e-9, 1",
        "Molecules Bound R(l!+); Molecules Free L(r)",
    )
    engine = kmc.Engine(model, SAMPLERS[sampler](), seed=1)
    engine.run(0.5, steps=1)
    share, bound = 2 / 3 * (1 - exp(-1.5)), engine.observable("Bound")
    assert abs(bound - 20000 * share) < 5 * sqrt(20000 * share * (1 - share))
    assert engine.observable("Free") == 2e9 - bound * (not clamp)
    assert (len(engine.snapshot().types), engine.null_events) == (20000 + bound, 0)


def test_a_population_changes_state_without_ever_being_molecules():
    model = model_of(
        "A(s~u~p,s~u~p) population",
        "A(s~u,s~u) 1e9",
        "A(s~u) -> A(s~p) 1e-5",
        "Molecules Marks A(s~p)",
    )
    engine = kmc.Engine(model, seed=1, max_molecules=0)
    engine.run(1, steps=1)
    assert abs(engine.observable("Marks") - 2e4) < 5 * sqrt(2e4)
    assert sum(engine.snapshot().pools.values()) == 10**9


def test_a_rate_that_follows_the_clock_draws_from_a_pool():
    model = model_of("A()", "A() 1e12", "A() -> 0 f()", "Molecules A A()", "f() = 1e-8*time()")
    engine = kmc.Engine(model, seed=1)
    engine.run(2, steps=1)
    assert abs(1e12 - engine.observable("A") - 2e4) < 5 * sqrt(2e4)
