"""Saturating laws, gaps in states, replaced built-ins and round-off, worked out by hand."""

from math import exp, factorial, sqrt

import pytest

import kmc_engine as kmc
from kmc_engine.bngl import parse_document
from tests.oracle.tally import SIGMAS, surprise, tally_outcomes
from tests.oracle.text import SAMPLERS, bngl, model_of

TYPES = "S(p~0~1,q~0~1); D(p~0~1,p~0~1); E(); M(m); Z()"
SEEDS = "S(p~0,q~0) 4; S(p~0,q~1) 2; D(p~0,p~0) 5; E() 3; M(m!1).M(m!1) 4; M(m) 6"


def final(model, t_end=1000, sampler="rejection-free"):
    result = kmc.Engine(model, SAMPLERS[sampler](), seed=1).run(t_end, steps=1)
    return [column[-1] for column in result.columns.values()]


def is_binomial(count, copies, chance):
    return abs(count - copies * chance) < SIGMAS * sqrt(copies * chance * (1 - chance))


@pytest.mark.parametrize(
    ("rule", "propensity"),
    [
        ("S(p~0) -> S(p~1) Sat(k,K)", 5 * 6 / 8),
        ("S(p~0) + E() -> S(p~1) + E() Sat(k,K)", 5 * 6 / 8 * 3),
        ("S(p~0) + E() -> S(p~1) + E() Sat(k,K,n)", 5 * 6 / 8 * 3 / 4.5),
        ("D(p~0) -> D(p~1) Sat(k,K)", 5 * 10 / 12),
        ("M(m!1).M(m!1) -> M(m) + M(m) Sat(k,K)", 5 * 4 / 6),
        ("S(p~0) -> S(p~1) Sat(k,0)", 5),
        ("Z() -> 0 Sat(k,0)", 0),
        ("S(p~0) -> S(p~1) Hill(k,K,n)", 5 * 6**1.5 / (2**1.5 + 6**1.5)),
        ("S(p~0) + E() -> S(p~1) + E() Hill(k,K,2)", 5 * 36 / 40 * 3),
        ("S(p~0) -> S(p~1) Hill(k,K,-1)", 5 * 2 / 8),
        ("S(p~0) -> S(p~1) Hill(k,K,1000)", 5),
        ("Z() -> 0 Hill(k,K,n)", 0),
    ],
)
def test_sat_and_hill_saturate_over_the_total_matches(rule, propensity):
    model = model_of(TYPES, SEEDS, rule, parameters="k 5; K 2; n 1.5")
    assert kmc.Engine(model, seed=1).rates() == {"_R1": pytest.approx(propensity)}
    assert kmc.parse_bngl(model.to_bngl()) == model


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("E() -> 0 Sat(1,2,3)", "reactant"),
        ("0 -> E() Hill(1,2,3)", "reactant"),
        ("E() -> 0 Sat(1,-2)", "negative"),
        ("E() -> 0 Hill(1,2)", "argument n"),
        ("E() -> 0 Sat(1,2) TotalRate", "TotalRate"),
        ("E() -> 0 2*Sat(1,2)", "cannot be part of an expression"),
    ],
)
def test_a_law_that_does_not_fit_its_rule_is_refused(rule, cause):
    with pytest.raises(kmc.ModelError, match=cause):
        model_of(TYPES, SEEDS, rule)


@pytest.mark.parametrize("sampler", ["rejection-free", "rejection"])
@pytest.mark.parametrize(
    "rules",
    [
        "S(p~0) + E() -> S(p~1) + E() Sat(2,3); D(p~0) -> D(p~1) Hill(4,6,2)",
        "M(m) + M(m) -> M(m!1).M(m!1) Sat(2,3); M(m!1).M(m!1) -> M(m) + M(m) Hill(4,6,2)",
    ],
)
def test_saturated_rules_fire_at_the_rates_of_the_oracle(rules, sampler):
    tallies = tally_outcomes(model_of(TYPES, SEEDS, rules), SAMPLERS[sampler], runs=40, events=4)
    assert tallies and max(surprise(*pair) for pair in tallies.values()) < SIGMAS


@pytest.mark.parametrize(("step", "first", "last"), [("PLUS", 1, 4), ("MINUS", 4, 1)])
def test_a_step_passes_through_the_numbers_that_the_type_leaves_out(step, first, last):
    model = model_of(
        f"C(n~1~4~{step})",
        f"C(n~{first}) 10000",
        f"C(n~?) -> C(n~{step}) 1",
        f"Molecules First C(n~{first}); Molecules Last C(n~{last})",
    )
    stayed, arrived = final(model, 1)
    assert is_binomial(stayed, 10_000, exp(-1))
    assert is_binomial(arrived, 10_000, 1 - sum(exp(-1) / factorial(n) for n in range(3)))


def test_a_wildcard_that_becomes_a_bare_site_keeps_its_bond_with_a_warning():
    rule = "P(t!?,s~0) -> P(t,s~1) 1"
    seeds, counts = "P(t!1,s~0).T(p!1) 35; P(t,s~0) 25", "Molecules Lit P(s~1); Molecules Bare P(t)"
    document = parse_document(bngl("P(t,s~0~1); T(p)", seeds, rule, counts))
    assert any("leaves the bond of" in notice.text for notice in document.notices)
    assert final(document.model) == [60, 25]


def test_begin_molecules_declares_the_types():
    text = bngl(TYPES, SEEDS)
    assert kmc.parse_bngl(text.replace("molecule types", "molecules")) == kmc.parse_bngl(text)


@pytest.mark.parametrize(
    ("functions", "rate", "value"),
    [
        ("floor() = 7", "floor()", 7),
        ("floor() = 7", "floor", 7),
        ("f() = floor(N); floor(x) = x + 0.5", "f()", 3.5),
        ("floor(x) = -x", "floor(-2.5)", 2.5),
        ("f() = floor(N/2)", "f()", 1),
    ],
)
def test_a_function_of_the_model_takes_the_place_of_floor(functions, rate, value):
    model = model_of(TYPES, SEEDS, f"0 -> Z() {rate}", "Molecules N E()", functions)
    assert kmc.Engine(model, seed=1).rates() == {"_R1": value}
    assert kmc.parse_bngl(model.to_bngl()) == model


@pytest.mark.parametrize(
    "rate",
    ["-5e-16", "tiny", "0.3-0.1*N", "1e6*(0.3-0.1*N)", "(0.3-0.1*N)*(1+time())", "local(x)"],
)
def test_a_rate_that_is_negative_by_round_off_is_0(rate):
    model = model_of(
        "E(b,b); Z()",
        "E(b,b!1).E(b!1,b!2).E(b!2,b) 1",
        f"%x:E() -> %x:E() + Z() {rate}",
        "Molecules N E(); Molecules Made Z()",
        "local(x) = 0.3-0.1*N(x)",
        "tiny 0.3-0.1*3",
    )
    assert final(model) == [3, 0]


@pytest.mark.parametrize("rate", ["-1e-12", "0.3-0.1000001*N"])
def test_a_small_rate_that_is_truly_negative_is_still_an_error(rate):
    with pytest.raises(kmc.KMCError, match="negative"):
        final(model_of(TYPES, SEEDS, f"E() -> 0 {rate}", "Molecules N E()"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (bngl("R(l)") + "begin anchors\nR(Mem)\nend anchors", "anchors are not supported"),
        (bngl("R(l); L(r)", "R(l!1!2).L(r!1).L(r!2) 1"), "bond"),
        (bngl("R(l)", observables="Molecules X R(l!1!+).R(l!1)"), "bond"),
    ],
)
def test_anchors_and_several_bonds_on_a_site_are_refused(text, cause):
    with pytest.raises(kmc.ModelError, match=cause):
        kmc.parse_bngl(text)
