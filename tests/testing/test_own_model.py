"""check_sampler on a model of the user's own."""

from math import exp, factorial

import numpy as np
import pytest

import kmc_engine as kmc
from kmc_engine.testing import check_sampler, model_equation
from kmc_engine.testing.master_equation import MasterEquation
from kmc_engine.testing.model_equation import BEYOND, ModelEquation
from kmc_engine.testing.systems import ligands_and_receptors
from tests.oracle.text import model_of
from tests.testing import wrong_samplers as wrong

BIND = "bind: A(a,s~P) + A(a,s~P) <-> A(a!1,s~P).A(a!1,s~P) 1, 1"
TURNOVER = model_of(
    "A(a,a,s~U~P)",
    "A(a,a,s~P) 3",
    [
        BIND,
        "make: 0 -> A(a,a,s~U) 0.5",
        "switch: A(s~U) -> A(s~P) 3",
        "lose: A() -> 0 0.2 DeleteMolecules",
    ],
)


class SlowToMake(kmc.RejectionFree):
    def handles(self, rule):
        return rule.name == "make"

    def rate(self, rule):
        return 0.5 * rule.constant


@pytest.fixture
def fewer_states(monkeypatch):
    monkeypatch.setattr(model_equation, "MOST_STATES", 60)


def test_birth_and_death_give_poissons_distribution():
    equation = ModelEquation(model_of("A()", "A() 0", "0 -> A() 3; A() -> 0 0.5"))
    mean = 6 * (1 - exp(-0.5 * 0.4))
    poisson = [exp(-mean) * mean**n / factorial(n) for n in range(12)]
    assert list(equation.states)[:3] == ["nothing", "A()", "2 A()"]
    assert equation.probabilities(0.4)[:12] == pytest.approx(poisson, rel=1e-9)


def test_the_states_left_out_keep_their_probability(fewer_states):
    equation = ModelEquation(model_of("A()", "A() 0", "0 -> A() 55"))
    below = sum(exp(-55) * 55**n / factorial(n) for n in range(60))
    assert equation.probabilities(1)[equation.states[BEYOND]] == pytest.approx(1 - below)


def test_the_oracle_and_the_forests_give_one_master_equation():
    system = ligands_and_receptors((3, 3), (4, 2), k1=0.15, k2=0.5, koff=0.7)
    ours, theirs = (
        e.probabilities(0.7) for e in (ModelEquation(system.model), MasterEquation(system))
    )
    assert np.sort(ours) == pytest.approx(np.sort(theirs), rel=1e-9)


@pytest.mark.parametrize("name", ["sorted-index", "rejection"])
def test_an_exact_sampler_passes_with_states_synthesis_and_deletion(name, fewer_states):
    report = check_sampler(name, model=TURNOVER, runs=150, speed=False)
    assert report.passed, report
    assert "from 3 A(a,a,s~P), in its 60 likeliest states" in str(report)


@pytest.mark.parametrize(
    ("sampler", "rule"), [(wrong.ForgetsSymmetry, "bind"), (SlowToMake, "make")]
)
def test_a_wrong_sampler_fails_at_its_rule(sampler, rule, fewer_states):
    report = check_sampler(sampler, model=TURNOVER, runs=150, speed=False)
    assert report.failures[-1].worst == f"rule {rule}"


def test_a_sampler_that_never_fires_fails(fewer_states):
    class Idle(SlowToMake):
        def rate(self, rule):
            return 0.0

    assert not check_sampler(Idle, model=TURNOVER, runs=100, speed=False)


def test_the_times_can_be_chosen():
    model = model_of("A(a,a,s~P)", "A(a,a,s~P) 3", [BIND])
    report = check_sampler("rejection", model=model, runs=100, speed=False, times=np.array([2, 1]))
    assert [c.subject for c in report.comparisons[:2]] == [f"3 states at t = {t}" for t in (1, 2)]


@pytest.mark.parametrize(
    ("seeds", "rules", "message"),
    [
        ("A(a,a,s~P) 5000", [BIND], "5,000 molecules"),
        ("A(a,a,s~U) 3", [BIND], "no rule can fire"),
        ("A(a,a,s~P) 3", [BIND, "fade: A(s~P) -> A(s~U) time()"], r"rule fade.* time\(\)"),
        ("A(a,a,s~P) 3", ["A(s~P) -> A(s~U) 1"], "handles none of the model's rules"),
        ("A(a,a,s~P) 1", [BIND, "A(s~P) -> A(s~U) 1"], r"\(bind\) fired only 0 times"),
    ],
)
def test_what_cannot_be_checked_is_refused_by_name(seeds, rules, message):
    with pytest.raises(kmc.ModelError, match=message):
        check_sampler("rejection", model=model_of("A(a,a,s~U~P)", seeds, rules), runs=100)


def test_many_equivalent_sites_are_refused():
    model = kmc.ligand_receptor(ligands=1, receptors=2, ligand_valence=20, k1=1, k2=1, koff=1)
    with pytest.raises(kmc.ModelError, match="L has 20 sites named r"):
        check_sampler("rejection", model=model)
