"""Copies in pools react at the rates at which molecules would."""

from math import comb, exp, sqrt

import pytest
from attrs import evolve

import kmc_engine as kmc
from kmc_engine.kinetics.factors import FEWEST_SHARING
from kmc_engine.plan import plan_for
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


def test_many_populations_keep_their_counts_apart_and_share_one_probe():
    """A hybrid model has hundreds, and each probe takes as much room as the model."""
    names = [f"P{i}()" for i in range(40)]
    model = model_of(
        [f"{name} population" for name in names],
        [f"{name} {i}" for i, name in enumerate(names)],
        [f"r{i}: P{i}() + P{i + 1}() -> P{i // 2}() 1" for i in range(39)],
        [f"Molecules N{i} P{i}()" for i in range(40)] + [f"Species All {','.join(names)}"],
    )
    assert {pool.probe for pool in plan_for(model).pools} == {0}
    engine = kmc.Engine(model, seed=1)
    for events in range(0, 300, 100):
        pools = {str(species): n for species, n in engine.snapshot().pools.items()}
        counts = [pools.get(name, 0) for name in names]
        assert [engine.observable(f"N{i}") for i in range(40)] == counts
        assert engine.observable("All") == sum(counts) == comb(40, 2) - events
        assert engine.rates() == {f"r{i}": counts[i] * counts[i + 1] for i in range(39)}
        engine.run(events=100)


def test_rules_that_share_a_reactant_draw_it_from_a_pool_and_from_complexes():
    """Each site of a receptor binds a ligand, free or not, with its own constant."""
    sites = [f"s{i}" for i in range(FEWEST_SHARING + 1)]
    model = model_of(
        f"L(r,r) population; R({','.join(sites)})",
        f"L(r,r) 3; R({','.join(sites)}) 1; L(r!1,r).L(r!1,r) 1",
        [f"L(r) + R({s}) -> L(r!1).R({s}!1) {i + 1}" for i, s in enumerate(sites)],
    )
    tally = tally_outcomes(model, kmc.RejectionFree, runs=150, events=1)
    assert sum(count for (_, what), (count, _) in tally.items() if what == "any") == 150
    assert [entry for entry in tally.items() if surprise(*entry[1]) > SIGMAS] == []


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_the_papers_model_has_the_same_rates_gamma_and_theta_with_its_ligands_pooled(sampler):
    model = kmc.ligand_receptor(ligands=200, receptors=60, k1=1e-3, k2=0.1, koff=0.2)
    with pooling_seeds(left=60):
        pooled = kmc.Engine(model, SAMPLERS[sampler](), seed=1)
    kinds = kmc.RejectionRatio, lambda: kmc.AverageSize("L"), lambda: kmc.AverageSize("R")
    observers = [pooled.attach(kind()) for kind in kinds]
    pooled.run(events=500)
    state = pooled.snapshot()
    seeds = [kmc.model.Seed(*each) for each in state.species().items()]
    plain = kmc.Engine(evolve(model, seeds=seeds), SAMPLERS[sampler]())
    expected = [plain.attach(kind()).value() for kind in kinds]
    assert state.pools
    assert expected[0] > 0
    assert [each.value() for each in observers] == pytest.approx(expected, rel=1e-12)
    assert pooled.rates() == pytest.approx(plain.rates(), rel=1e-12)
