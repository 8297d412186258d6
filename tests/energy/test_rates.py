"""`Arrhenius` rates against the energies of whole complexes, as the oracle counts them."""

from math import exp
from unittest.mock import patch

import pytest

import kmc_engine as kmc
from kmc_engine.plan import plan_for
from kmc_engine.plan.energy import overlaps
from tests.energy.support import fresh_plans as fresh_plans
from tests.energy.support import limited
from tests.oracle.audit import Audit
from tests.oracle.tally import SIGMAS, surprise, tally_outcomes
from tests.oracle.text import model_of

TYPES = "A(a,a,s~0~1~2); B(b,t~0~1); C(c~0~1,c~0~1)"
SEEDS = """A(a,a,s~0) 2; B(b,t~0) 1; B(b,t~1) 1; C(c~0,c~1) 1; A(a!1,a,s~0).A(a!1,a,s~1) 1;
    A(a!1,a,s~0).A(a!1,a!2,s~1).A(a!2,a!3,s~0).B(b!3,t~1) 1;
    A(a,a!1,s~1).A(a!1,a!2,s~1).A(a!2,a,s~0) 1; C(c~0!1,c~0!2).B(b!1,t~0).B(b!2,t~1) 1"""
OBSERVABLES = "Molecules As A(); Molecules Arms A(a!+); Molecules Ones A(s~1)"
FUNCTIONS = "arms(x) = Arms(x)/2; size(x) = As(x)/3"
DIMERISE = "A(a) + A(a) <-> A(a!1).A(a!1) Arrhenius(0.4,1)"
FLIP = "A(s~0) <-> A(s~1) Arrhenius(0.4,1)"
CHAIN = "A(a!1).A(a!1,a!2).A(a!2) G; A(s~1,a!1).A(a!1,s~1) -G; A(a!+) G/2"

# The energy patterns, and the rules.
WITHOUT_NULL_EVENTS = {
    "symmetric bond": ("A(a!1).A(a!1) G; A(a,a) G/3", DIMERISE),
    "context on both sides of a bond": (CHAIN, DIMERISE),
    "neighbours of a state": (CHAIN, FLIP),
    "equivalent sites that differ": (
        "C(c~1!1).B(b!1,t~1) G; C(c~1,c~1!+) -G; C(c~1!?,c~1!?) G/2",
        "C(c~0!?) <-> C(c~1!?) Arrhenius(0.4,1); C(c) + B(b) <-> C(c!1).B(b!1) Arrhenius(0.7,1)",
    ),
    "written ring": (
        "A(a!1,a!2).A(a!2,a!3).A(a!3,a!1) G; " + CHAIN,
        "A(a,a!1).A(a!1,a!2).A(a!2,a) -> A(a!3,a!1).A(a!1,a!2).A(a!2,a!3) Arrhenius(0.4,1)",
    ),
    "synthesis": (
        "A() G; A(a,a) -G/2; " + CHAIN,
        "0 -> A(a,a,s~1) Arrhenius(0.4,1); A(a) -> A(a!1).A(a!1,a,s~1) Arrhenius(0.4,2)",
    ),
    "deleted complex": ("A() G; A().B() G; " + CHAIN, "A(s~0) -> 0 Arrhenius(0.4,1)"),
    "deleted molecule": (
        "A(a,a) G; B(b) G; " + CHAIN,
        "A(s~1) -> 0 Arrhenius(0.4,1) DeleteMolecules",
    ),
    "exchange of partners": (
        "B(b!1,t~1).A(a!1,s~0) G; " + CHAIN,
        "A(a!1).B(b!1) + B(b) -> A(a!1).B(b!1) + B(b) Arrhenius(0.4,1);"
        "A(a!1).B%1(b!1) + B%2(b) -> A(a!1).B%2(b!1) + B%1(b) Arrhenius(0.4,1)",
    ),
    "anywhere in the complex": ("A(s~1).A(s~1) G; A(s~0).B() -G", FLIP),
    "observables": ("A(a!+,a!+) G/(1+Ones)", f"{FLIP}; {DIMERISE.replace('0.4', '1/(2+Ones)')}"),
    "local Ea": (
        CHAIN,
        "A%x(a) + %y:A(a) -> A%x(a!1).A(a!1) Arrhenius(0.4,arms(x)-size(y));"
        "A%x(s~0) <-> A%x(s~1) Arrhenius(0.4,arms(x))",
    ),
}
THINNED = {
    "ring closure anywhere": (
        "A(a!1,a!2).A(a!2,a!3).A(a!3,a!1) -G; " + CHAIN,
        "A(a).A(a) <-> A(a!1).A(a!1) Arrhenius(0.4,1)",
    ),
    "split complex": ("A().A() G/3; A(s~1).B() -G", DIMERISE),
    "once per complex": (CHAIN, "{MatchOnce}A(s~0) -> A(s~1) Arrhenius(0.4,1)"),
    "shed fragments": ("A().A() G/3", "A(s~1) -> 0 Arrhenius(0.4,1) DeleteMolecules"),
    "next state": ("A(s~2) G; " + CHAIN, "A(s~?) -> A(s~PLUS) Arrhenius(0.4,1)"),
}


def case_model(energies, rules, g):
    return model_of(TYPES, SEEDS, rules, OBSERVABLES, FUNCTIONS, f"G {g}", energies=energies)


def assert_true_rates(model, runs=300):
    tally = tally_outcomes(model, kmc.RejectionFree, runs=runs, events=2)
    assert sum(count for count, _ in tally.values()) >= runs
    assert [entry for entry in tally.items() if surprise(*entry[1]) > SIGMAS] == []


@pytest.mark.parametrize("g", [12, -12])
@pytest.mark.parametrize("case", WITHOUT_NULL_EVENTS)
def test_strong_energies_give_exact_rates_and_no_null_event(case, g):
    model = case_model(*WITHOUT_NULL_EVENTS[case], g)
    assert [rule.null_reasons for rule in plan_for(model).rules if rule.null_reasons] == []
    audit = Audit(model, kmc.RejectionFree(), seed=1)
    audit.run(6)
    assert (audit.engine.events > 0, audit.engine.null_events) == (True, 0)


@pytest.mark.parametrize("g", [12, -12])
def test_small_complexes_join_the_parts_of_a_pattern_with_no_null_event(g):
    rules = "C(c) + B(b) -> C(c!1).B(b!1) Arrhenius(0.4,1); B(t~0) <-> B(t~1) Arrhenius(0.4,1)"
    audit = Audit(case_model("C().B(t~1) G", rules, g), kmc.RejectionFree(), seed=1)
    audit.run(6)
    assert (audit.engine.events > 0, audit.engine.null_events) == (True, 0)


@pytest.mark.parametrize("partner", ["A(a!1)", "A(a!1,b!?)", "A(b!?,a!1)"])
def test_a_site_of_which_nothing_is_asked_adds_no_match(partner):
    """Closing the ring of two makes two matches, one from each molecule."""
    rule = "A(a,b!1).A(b,a!1) -> A(a!2,b!1).A(b!2,a!1) Arrhenius(0.5,2)"
    energies = f"A(a!+,b!1).{partner} G"
    model = model_of(
        "A(a,b)", "A(a,b!1).A(b,a!1) 1", rule, "Molecules As A()", "", "G 0.9", energies=energies
    )
    (rate,) = kmc.Engine(model, seed=1).rates().values()
    assert rate == pytest.approx(exp(-(2 + 0.5 * 2 * 0.9)))


@pytest.mark.parametrize("case", THINNED)
def test_each_outcome_of_a_thinned_rule_comes_at_its_true_rate(case):
    assert_true_rates(case_model(*THINNED[case], 1.5))


@pytest.mark.parametrize("limits", [(16, 256), (1, 4), (1, 1)])
@pytest.mark.parametrize(
    "case", ["context on both sides of a bond", "equivalent sites that differ"]
)
def test_classes_weights_and_bounds_all_give_the_true_rates(case, limits):
    with limited(*limits):
        assert_true_rates(case_model(*WITHOUT_NULL_EVENTS[case], 1.5))


def test_matches_that_differ_in_energy_are_weighed_by_a_held_count():
    model = model_of(
        "A(a,a,s~0~1); S(g~0~1)",
        "A(a,a!1,s~0).A(a!1,a!2,s~1).A(a!2,a!3,s~0).A(a!3,a,s~0) 1; S(g~0) 3",
        [
            "A%x(a!1).A(a!1) -> A%x(a) + A(a) Arrhenius(0.4,f(x))",
            "A(a) + A(a) -> A(a!1).A(a!1) 1",
            "S(g~0) <-> S(g~1) 1, 1",
        ],
        "Molecules Arms A(a!+); Molecules On S(g~1)",
        "f(x) = Arms(x)/(1 + On^2)",
        energies="A(s~1,a!1).A(a!1,s~0) 1; A(a!1).A(a!1,a!2).A(a!2) -0.5",
    )
    with limited(1, 1):
        engine = kmc.Engine(model, seed=1)
        weights = [type(source).__name__ for source, _ in engine._simulation.mixture.assembly.local]
        assert "MatchWeights" in weights
        assert engine.run(events=200).null_events > 0
        tally = tally_outcomes(model, kmc.RejectionFree, runs=1, events=3000)
    assert [entry for entry in tally.items() if surprise(*entry[1]) > SIGMAS] == []


def test_a_pattern_that_meets_a_rule_in_too_many_ways_is_measured_by_trial():
    with patch.object(overlaps, "_MOST_ATTEMPTS", 0):
        model = case_model("A(s~1,a!1).A(a!1,s~1) G", FLIP, -0.5)
        assert all(rule.acceptance.tried for rule in plan_for(model).rules)
        assert_true_rates(model)
