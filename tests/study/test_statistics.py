"""Errors and drift warnings, against a process whose autocorrelation is known."""

from math import exp, sqrt

import numpy as np
import pytest
from numpy.typing import NDArray
from scipy import signal, stats

import kmc_engine as kmc
from kmc_engine.study import statistics
from tests.study.support import CROSSLINKING, FLIP, On

pytestmark = pytest.mark.filterwarnings("error")


def _variance_of_mean(correlation: float, rows: int) -> float:
    lags = np.arange(1, rows)
    return float(1 + 2 * np.sum((1 - lags / rows) * correlation**lags)) / rows


def _steady(shape: tuple[int, ...], rows_per_time: float) -> NDArray[np.float64]:
    """Gaussian series of unit variance, with an exponential autocorrelation."""
    correlation = exp(-1 / rows_per_time)
    kicks = np.random.default_rng(1).normal(size=shape)
    kicks[..., 1:] *= sqrt(1 - correlation**2)
    return np.asarray(signal.lfilter([1], [1, -correlation], kicks))


def test_mean_deviation_and_error_are_those_of_the_replicates() -> None:
    result = kmc.scan(FLIP, {"k": [1, 2]}, t_end=1, replicates=5, seed=1, jobs=1)
    assert np.allclose(result.mean("On"), result["On"].mean(1))
    assert np.allclose(result.std("On"), result["On"].std(1, ddof=1))
    assert np.allclose(result.sem("On"), stats.sem(result["On"], axis=1))
    assert np.isnan(kmc.simulate(FLIP, t_end=1).sem("On")).all()


def test_the_error_of_one_run_allows_for_its_autocorrelation() -> None:
    rows, interval = 40_001, 0.1
    result = kmc.simulate(FLIP, t_end=(rows - 1) * interval, steps=rows - 1, seed=1)
    average = result.time_average("On")
    exact = sqrt(40 / 4 * _variance_of_mean(exp(-2 * interval), rows))
    assert abs(average.mean - 20) < 4 * exact
    # A sum over W lags of n rows has the relative variance 2 W / n; W is about 20 times 5 rows.
    assert average.error == pytest.approx(exact, rel=4 * sqrt(2 * 100 / rows) / 2)
    assert exact > 3 * result["On"].std() / sqrt(rows)


def test_an_observer_is_averaged_over_time_and_not_over_its_rows() -> None:
    replicates, span = 200, 10
    result = kmc.simulate(
        FLIP, t_end=2 + span, steps=1, burn_in=2, replicates=replicates, seed=1, jobs=1,
        observers=[On(name="weighted")],
    )  # fmt: skip
    average = result.time_average("weighted")
    rate = 2
    variance = 40 / 4 * 2 * (rate * span - 1 + exp(-rate * span)) / (rate * span) ** 2
    exact = sqrt(variance / replicates)
    assert abs(average.mean - 20) < 4 * exact
    assert average.error == pytest.approx(exact, rel=4 / sqrt(2 * (replicates - 1)))


def test_runs_that_are_stuck_apart_have_the_error_of_their_scatter() -> None:
    levels = np.array([1.0, 2.0, 6.0])
    mean, error = statistics.average_and_error(np.repeat(levels[:, None], 50, axis=1), None)
    assert (mean, error) == pytest.approx((3, stats.sem(levels)))


@pytest.mark.parametrize(
    ("runs", "rows", "rows_per_time"), [(1, 101, 0.3), (1, 101, 2), (3, 1001, 10), (8, 101, 50)]
)
def test_steady_runs_seldom_raise_a_false_alarm(runs: int, rows: int, rows_per_time: float) -> None:
    trials, promised = 1500, 0.01
    chances = map(statistics.drift_probability, _steady((trials, runs, rows), rows_per_time))
    alarms = sum(chance < statistics.FALSE_ALARMS for chance in chances)
    assert alarms <= stats.binom.ppf(0.999, trials, promised)


def test_steady_simulations_seldom_raise_a_false_alarm() -> None:
    trials = 300
    result = kmc.simulate(FLIP, t_end=55, steps=110, replicates=trials, seed=1, jobs=1)
    averages = (
        kmc.StudyResult.of(r, burn_in=5).time_average("On", warn=False) for r in result.runs()
    )
    assert sum(average.drifting for average in averages) <= stats.binom.ppf(0.999, trials, 0.01)


@pytest.mark.parametrize("replicates", [1, 3, 10])
def test_a_relaxing_run_is_drifting_until_its_burn_in_is_long_enough(replicates: int) -> None:
    model = FLIP.with_parameters(up=0, down=2000)
    result = kmc.scan(model, {"k": [0.02, 1]}, t_end=25, replicates=replicates, seed=1, jobs=1)
    with pytest.warns(kmc.KMCWarning, match="On is still drifting after time 5 at k=0.02, so"):
        assert result.time_average("On", burn_in=5).drifting.tolist() == [True, False]


def test_constant_and_undefined_columns_have_no_drift() -> None:
    empty = FLIP.with_parameters(up=0, down=0)
    result = kmc.simulate(empty, t_end=1, replicates=2, jobs=1, observers=[kmc.AverageSize("A")])
    assert str(result.time_average("On")) == "0 ± 0"
    assert str(result.time_average("gamma.A")) == "nan ± nan"
    with pytest.raises(kmc.ModelError, match="leaves no row"):
        result.time_average("On", burn_in=2)


@pytest.mark.parametrize("rows", [4, 6, 10, 20])
def test_one_short_run_of_independent_rows_has_about_their_standard_error(rows: int) -> None:
    noise = np.random.default_rng(rows).normal(size=(300, 1, rows))
    errors = [statistics.average_and_error(run, None)[1] for run in noise]
    assert 0.8 < sqrt(np.mean(np.square(errors)) * rows) < 1.5


def test_what_happens_only_between_the_rows_has_the_error_of_its_scatter() -> None:
    mean, error = statistics.average_and_error(np.zeros((3, 9)), np.array([0.1, 0.2, 0.3]))
    assert (mean, error) == pytest.approx((0.2, 0.1 / sqrt(3)))
    assert statistics.average_and_error(np.ones((1, 9)), np.ones(1)) == (1, 0)


def test_a_series_of_a_table_is_averaged_from_the_burn_in_of_its_observer() -> None:
    observers = [kmc.ClusterStatistics(burn_in=2)]
    result = kmc.simulate(
        CROSSLINKING, t_end=6, steps=6, replicates=8, seed=1, jobs=1, observers=observers
    )
    shares = result["Bonds"] / 60  # 30 receptors with two sites each
    means = shares[:, 2:].mean(1)
    average = result.time_average("clusters.bound_share.R.l", warn=False)
    assert (average.mean, average.error) == pytest.approx((means.mean(), stats.sem(means)))
    assert result.mean("clusters.bound_share.R.l") == pytest.approx(shares.mean(0))
    assert "clusters.largest_share" in result
    result.finished[0] = False
    assert np.isnan(result["clusters.largest_composition.R"]).any(1).tolist() == [1] + 7 * [0]
    with pytest.raises(KeyError, match="no single series"):
        result.time_average("clusters.counts")


@pytest.mark.parametrize("replicates", [1, 3])
def test_the_error_of_an_exact_mean_is_not_that_of_its_sparse_rows(replicates: int) -> None:
    steps, span, rate = 400, 4000, 2
    model, on = FLIP.with_parameters(up=1, down=1), On(name="x")
    result = kmc.simulate(
        model, t_end=span, steps=steps, replicates=replicates, seed=1, jobs=1, observers=[on]
    )
    average = result.time_average("x")
    exact = sqrt(2 / 4 * 2 / (rate * span) / replicates)  # the rows' own error is 3.2 times this
    # A sum over W lags of n rows has the relative variance 2 W / n; W is about 5.
    assert average.error == pytest.approx(exact, rel=4 * sqrt(2 * 5 / (steps * replicates)) / 2)
    assert abs(average.mean - 1) < 4 * exact


def test_interval_means_weigh_the_states_between_two_rows() -> None:
    engine = kmc.Engine(FLIP, seed=1)
    observer, changes = engine.attach(On(burn_in=1.5, name="x")), [(0.0, 20.0)]
    engine.bus.subscribe(kmc.Fire, lambda e: changes.append((e.time, engine.observable("On"))))
    result = kmc.StudyResult.of(engine.run(4, steps=4), [observer])
    times, values = np.array(changes).T
    expected = [
        np.diff(np.append(times, 4).clip(start, end)) @ values / (end - start)
        for start, end in [(1.5, 2), (2, 3), (3, 4)]
    ]
    assert result.interval_means["x"][0] == pytest.approx([np.nan, np.nan, *expected], nan_ok=True)


def test_a_constant_observer_has_no_error_from_rounding() -> None:
    class Third(kmc.Observer):
        def value(self) -> float:
            return 1 / 3

    result = kmc.simulate(FLIP, t_end=0.7, seed=1, observers=[Third()])
    assert (result.interval_means["Third"][0, 1:] == 1 / 3).all()


def test_the_burn_in_of_a_finished_run_holds_for_an_observer_without_one() -> None:
    engine = kmc.Engine(FLIP, seed=1)
    observer = engine.attach(On(name="x"))
    result = kmc.StudyResult.of(engine.run(10, steps=10), [observer], burn_in=5)
    assert result.time_average("x").mean == pytest.approx(result["On"][0, 5:].mean())


def test_a_table_with_a_dot_in_its_name_keeps_the_burn_in_of_its_observer() -> None:
    class Dotted(On):
        def tables(self) -> dict[str, kmc.Table]:
            return {"A.s": kmc.Table(("time",), self.series)}

    result = kmc.simulate(FLIP, t_end=10, steps=10, seed=1, observers=[Dotted(burn_in=5)])
    assert result.time_average("Dotted.A.s").mean == pytest.approx(result["On"][0, 5:].mean())


def test_a_run_takes_only_the_observers_that_followed_it_alone() -> None:
    engine, other = (kmc.Engine(FLIP, seed=seed) for seed in (1, 2))
    own, foreign = engine.attach(On(name="x")), other.attach(On(name="x"))
    first, _ = engine.run(5), other.run(5)
    with pytest.raises(kmc.ModelError, match="observer x must have followed this run"):
        kmc.StudyResult.of(first, [foreign])
    with pytest.raises(kmc.ModelError, match="and no other"):
        kmc.StudyResult.of(engine.run(10), [own])
