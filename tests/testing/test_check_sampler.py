from typing import Any

import pytest

import kmc_engine as kmc
from kmc_engine.testing import check_sampler
from tests.testing import wrong_samplers as wrong
from tests.testing.support import SAMPLERS

# The exact samplers get as many runs as it takes to catch the subtlest wrong one.
RUNS = 250


@pytest.mark.parametrize("name", SAMPLERS)
def test_a_shipped_sampler_is_exact(name: str) -> None:
    report = check_sampler(SAMPLERS[name], runs=RUNS, speed=False)
    assert report.passed, report
    assert (report.null_events > 0) == (name == "rejection")


@pytest.mark.parametrize(
    ("sampler", "runs"),
    [(wrong.ByOwnSitesAlone, RUNS), (wrong.RetriesAtTheFullRate, 100), (wrong.FirstSite, 100)],
)
def test_a_subtly_wrong_sampler_fails(sampler: type[kmc.Sampler], runs: int) -> None:
    report = check_sampler(sampler, runs=runs, speed=False)
    assert not report
    assert f"{sampler.__name__}: NOT EXACT" in str(report)
    assert any("crosslink" in failure.worst for failure in report.failures)


def test_a_forgotten_symmetry_factor_shows_where_a_molecule_binds_its_own_kind() -> None:
    report = check_sampler(wrong.ForgetsSymmetry(), runs=200, speed=False)
    assert {failure.system for failure in report.failures} == {"6 R(l,l,l)"}
    *distributions, rates = report.failures
    assert distributions
    assert rates.worst == "rule crosslink"
    assert abs(rates.seen - 2 * rates.expected) < 5.5 * (2 * rates.expected) ** 0.5


def test_the_report_states_its_false_alarm_rate_and_the_speed() -> None:
    report = check_sampler("rejection", runs=100, false_alarm=1e-7)
    assert "fails with probability 1e-07 at most" in str(report)
    assert str(report).count("µs") == 3
    sol, _, dense_gel = report.speeds
    assert sol.null_share < 0.5 < dense_gel.null_share


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sampler": 3}, "no Sampler"),
        ({"sampler": dict}, "no Sampler"),
        ({"sampler": "rejectoin"}, "did you mean rejection"),
        ({"runs": 3}, "runs"),
        ({"false_alarm": 0}, "false_alarm"),
        ({"model": "model.bngl"}, "must be a Model"),
        ({"model": kmc.Model(), "weight": max}, "cannot go with model"),
        ({"times": [0, 1]}, "times"),
        ({"times": 3}, "times"),
        ({"weight": 2}, "weight"),
        ({"weight": lambda first, second: -1}, "no finite number"),
    ],
)
def test_bad_arguments_are_refused(arguments: dict[str, Any], message: str) -> None:
    arguments = {"sampler": kmc.Rejection, **arguments}
    with pytest.raises(kmc.ModelError, match=message):
        check_sampler(**arguments)


def test_a_fault_while_timing_does_not_lose_the_report() -> None:
    class ForFewMolecules(kmc.RejectionFree):
        def rate(self, rule: kmc.ActiveRule) -> float:
            if rule.reactants[1].total > 50:
                raise IndexError("the table is full")
            return super().rate(rule)

    report = check_sampler(ForFewMolecules, runs=100, times=[0.5])
    assert report.passed
    assert len(report.speeds) + len(report.timing_faults) == 3
    assert "timing failed" in str(report).splitlines()[0]
    assert "sol: IndexError: the table is full" in str(report)


def test_a_sampler_that_is_never_asked_does_not_pass() -> None:
    class ForAnotherModel(wrong.ForgetsSymmetry):
        def handles(self, rule: kmc.ActiveRule) -> bool:
            return rule.name == "dimerize"

    with pytest.raises(kmc.ModelError, match="handles none of the check's rules"):
        check_sampler(ForAnotherModel)
