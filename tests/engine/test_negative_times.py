"""The clock may start before 0."""

import numpy as np
import pytest

import kmc_engine as kmc
from tests.oracle.tally import SIGMAS, distance_from_uniform, surprise
from tests.oracle.text import model_of


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("time()^2", lambda t: (t**3 + 8) / 3),
        ("abs(time())", lambda t: 2 + t * abs(t) / 2),
        ("if(time()<0,-time(),0)", lambda t: 2 - np.minimum(t, 0) ** 2 / 2),
        ("time()^2+2*time()+1", lambda t: ((t + 1) ** 3 + 1) / 3),
        ("exp(time())", lambda t: np.exp(t) - np.exp(-2)),
    ],
)
def test_a_rate_reads_a_negative_clock_exactly(rate, integral):
    engine = kmc.Engine(model_of("A()", "", f"0 -> A() 500*({rate})"), seed=1, t_start=-2)
    log = engine.attach(kmc.EventLog())
    engine.run(1, steps=3)
    times = np.array([time for time, _ in log.entries])
    assert surprise(len(times), 500 * integral(1)) < SIGMAS
    assert distance_from_uniform(integral(times) / integral(1)) < SIGMAS


def test_observers_follow_the_times_before_0_through_a_checkpoint(tmp_path):
    model = model_of("A(a)", "A(a!1).A(a!1) 100", "A() -> 0 1", "Species N A()")
    engine = kmc.Engine(model, seed=1, t_start=-3)
    engine.attach(kmc.AggregateCount("A"))
    engine.attach(kmc.EventTable())
    for observer in (kmc.SizeDistribution("A"), kmc.EventLog(), kmc.Timings()):
        engine.attach(observer)
    engine.run(-2, steps=2)
    engine.save(tmp_path / "saved")
    engine = kmc.Engine.load(tmp_path / "saved")
    left = engine.run(times=[-1.5, -1])["N"][-1]
    count, table, sizes, log, _ = engine.observers
    deaths = np.unique(table["time"])
    assert len(deaths) == 100 - left
    assert len(log.entries) == len(deaths)
    assert sizes.mean_counts[2] == pytest.approx(count.mean)
    assert count.mean == pytest.approx(left + np.sum(deaths + 3) / 2)
