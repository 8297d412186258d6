"""States that a tag carries, and rates that read a partner, against hand counts and the oracle."""

from math import exp, sqrt

import pytest

import kmc_engine as kmc
from kmc_engine.plan import plan_for
from kmc_engine.testing.oracle import Oracle
from kmc_engine.testing.species import census
from tests.oracle.tally import SIGMAS, surprise, tally_outcomes
from tests.oracle.text import SAMPLERS, bngl, model_of

TYPES = "H(k,k,k,s~0~1,p~0~1,p~0~1); K(h,f~a~b); R(f~b~a); D(p~a~b,p~a~b); E()"
SEEDS = """H(k!1,k!2,k!3,s~0,p~0,p~0).K(h!1,f~a).K(h!2,f~a).K(h!3,f~b) 3;
    H(k!1,k,k,s~0,p~0,p~1).K(h!1,f~b) 2; H(k,k,k,s~0,p~0,p~0) 1;
    K(h,f~a) 2; K(h,f~b) 1; R(f~a) 3; R(f~b) 1; D(p~a,p~b) 2; D(p~a,p~a) 1; E() 2"""
COUNTS = "Molecules On K(f~b); Molecules Ra R(f~a); Molecules Rb R(f~b); Molecules Lit H(s~1)"
FUNCTIONS = "f(x) = 1 + 6*On(x); g(x,y) = 1 + 3*On(x) + 9*On(y); reactant_1()"

# A rule, and its propensity among the seeds.
RULES = {
    "R(f%1) -> K(h,f%1) 1": 4,
    "R(f~a%1) -> K(h,f%1) 1": 3,
    "R(f%1) -> R(f%1) + D(p%1,p%1) 1": 4,
    "R(f%1) + R(f%2) -> D(p%1,p%2) 1": 4 * 3 / 2,
    "R(f%1) + R(f) -> K(h,f%1) 1": 4 * 3 / 2,
    "R(f%1) -> K(h,f%1) Sat(3,2)": 3 * 4 / 6,
    "R(f%1) -> K(h,f%1) reactant_1()": 4 * 4,
    "D(p%1) -> R(f%1) 1": 3,
    "D(p%1) -> R(f%1) 1 DeleteMolecules": 3,
    "D(p%1,p%2) -> R(f%1) + K(h,f%2) 1": 3,
    "K(f%1) -> R(f%1) 1": 3 + 2 + 3,
    "K(f%1) -> R(f%1) 1 DeleteMolecules": 9 + 2 + 3,
    "K(f%1) + E() -> K(f%1) + R(f%1) 1": 8 * 2,
    "H(k!1).K(h!1,f%1) -> H(k) + R(f%1) 1": 9 + 2,
    "H(k!1,s~0).K(h!1,f%1) -> H(k!1,s~1).K(h!1,f%1) + R(f%1) 1": 3 + 2,
    "H(k!1,p~0).K(h!1,f%1) -> H(k!1,p~1).K(h!1,f%1) + R(f%1) 1": 6 + 2,
    "H(s~0).K(f%1) -> H(s~1).K(f%1) + R(f%1) 1": 3 + 2,
    "H(k!1,s~0).K%x(h!1) -> H(k!1,s~1).K%x(h!1) f(x)": 3 * 3 + 2 * 7,
    "H(k!1,p~0).K%x(h!1) -> H(k!1,p~1).K%x(h!1) f(x)": 6 * 3 + 2 * 7,
    "H(s~0).K%x() -> H(s~1).K%x() f(x)": 3 * 3 + 2 * 7,
    "H(k!1,k).K%x(h!1) + K(h) -> H(k!1,k!2).K%x(h!1).K(h!2) f(x)": 2 * 2 * 7 * 3,
    "H(k!1,k!2).K%x(h!1).K(h!2) -> H(k!1,k).K%x(h!1) + K(h) f(x)": 3 * (4 + 4 + 1),
    "H(k!1,k!2,s~0).K%x(h!1).K%y(h!2) -> H(k!1,k!2,s~1).K%x(h!1).K%y(h!2) g(x,y)": 3 * 5,
    "H(k!1,k!2).K%x(h!1).K%y(h!2) -> 0 g(x,y)": 3 * 5,
    "H().K%x() -> H().K%x() + E() f(x)": 3 * 3 + 2 * 7,
}


def with_rule(rule, seeds=SEEDS):
    return model_of(TYPES, seeds, rule, COUNTS, FUNCTIONS)


@pytest.mark.parametrize("rule", RULES)
def test_context_shares_out_one_reaction_as_the_oracle_does(rule):
    model = with_rule(rule)
    assert kmc.parse_bngl(model.to_bngl()) == model
    engine = kmc.Engine(model, seed=1)
    true = sum(Oracle(model).prospect("_R1", census(engine.snapshot())).outcomes.values())
    assert true == pytest.approx(RULES[rule])
    if not any(each.null_reasons for each in plan_for(model).rules):
        assert engine.rates() == {"_R1": pytest.approx(true)}
    tallies = tally_outcomes(model, kmc.RejectionFree, runs=25, events=3)
    assert tallies and max(surprise(*pair) for pair in tallies.values()) < SIGMAS


ONE_KIND = "H(k!1,k!2,k!3,s~0,p~0,p~1).K(h!1,f~a).K(h!2,f~a).K(h!3,f~b) 3000"


def is_binomial(count, chance):
    return abs(count - 3000 * chance) < SIGMAS * sqrt(3000 * chance * (1 - chance))


@pytest.mark.parametrize("sampler", ["rejection-free", "rejection"])
@pytest.mark.parametrize(
    "rule",
    [
        "K(f%1) -> R(f%1) 1",
        "H(k!1,s~0).K(h!1,f%1) -> H(k!1,s~1).K(h!1,f%1) + R(f%1) 1",
        "H(s~0).K(f%1) -> H(s~1).K(f%1) + R(f%1) 1",
    ],
)
def test_a_tag_that_fits_three_sites_carries_the_state_of_one_at_random(rule, sampler):
    result = kmc.Engine(with_rule(rule, ONE_KIND), SAMPLERS[sampler](), seed=1).run(1, steps=1)
    fired = 1 - exp(-1)
    assert is_binomial(result["Ra"][-1], fired * 2 / 3) and is_binomial(result["Rb"][-1], fired / 3)


@pytest.mark.parametrize("sampler", ["rejection-free", "rejection"])
@pytest.mark.parametrize(
    ("rule", "mean"),
    [
        ("H(k!1,s~0).K%x(h!1) -> H(k!1,s~1).K%x(h!1) f(x)", 3),
        ("H(s~0).K%x() -> H(s~1).K%x() f(x)", 3),
        ("H(k!1,k!2,s~0).K%x(h!1).K%y(h!2) -> H(k!1,k!2,s~1).K%x(h!1).K%y(h!2) g(x,y)", 5),
    ],
)
def test_a_rate_is_the_mean_over_the_partners_that_its_tag_fits(rule, mean, sampler):
    result = kmc.Engine(with_rule(rule, ONE_KIND), SAMPLERS[sampler](), seed=1).run(0.3, steps=1)
    assert is_binomial(result["Lit"][-1], 1 - exp(-0.3 * mean))


def test_a_carried_state_counts_in_the_energy_and_in_compartments():
    text = bngl(
        "P(f~a~b); R(f~a~b)",
        "@In:P(f~a) 3; @Out:P(f~b) 5",
        "P(f%1) -> R(f%1) Arrhenius(1,0)",
        "Molecules Inner @In:R(f~a); Molecules Outer @Out:R(f~b)",
        compartments="Out 3 1; In 3 2",
    )
    model = kmc.parse_bngl(text + "begin energy patterns\nR(f~b) 1\nend energy patterns")
    engine = kmc.Engine(model, seed=1)
    assert engine.rates() == {"_R1": pytest.approx(3 + 5 * exp(-1))}
    assert [column[-1] for column in engine.run(1000).columns.values()] == [3, 5]


def test_a_rule_that_carries_states_goes_on_from_a_checkpoint(tmp_path):
    model = with_rule("K(f%1) -> R(f%1) 1; H(k!1,s~0).K%x(h!1) -> H(k!1,s~1).K%x(h!1) f(x)")
    engine = kmc.Engine(model, seed=1)
    engine.run(0.2)
    engine.save(tmp_path / "saved")
    loaded = kmc.Engine.load(tmp_path / "saved")
    assert loaded.run(events=4).time.tolist() == engine.run(events=4).time.tolist()


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("H(s%1) -> R(f%1) 1", "may carry the state 0, which site f of R lacks"),
        ("K(h%1) -> R(f%1) 1", "a definite state"),
        ("K(f%1) -> R(f%2) 1", "a definite state"),
        ("D(p%1,p%1) -> R(f%1) 1", "stands twice"),
        ("R(f%1) -> K(h,f%1) 1 TotalRate", "TotalRate cannot go with"),
        ("K(f~a).K(f%1) -> K(f~b).K(f%1) + R(f%1) 1", "may fall on different sites"),
        ("K(f~a).K%x() -> K(f~b).K%x() f(x)", "may fall on different molecules"),
    ],
)
def test_a_tag_whose_meaning_is_open_is_refused(rule, cause):
    with pytest.raises(kmc.ModelError, match=cause):
        kmc.Engine(with_rule(rule))
