"""The times between the events of a Poisson process, against the exponential law."""

import numpy as np
import pytest
from scipy import stats

import kmc_engine as kmc
from tests.oracle.text import model_of

EVENTS = 2_000_000
FALSE_ALARM = 1e-4


@pytest.fixture(scope="module")
def waits():
    engine = kmc.Engine(model_of("A(s~0~1)", "A(s~0) 1", ["A(s~0) <-> A(s~1) 1, 1"]), seed=1)
    table = engine.attach(kmc.EventTable(kmc.Fire))
    engine.run(events=EVENTS)
    return np.diff(table["time"], prepend=0)


def test_waits_fill_narrow_bins_of_equal_probability_evenly(waits):
    counts, _ = np.histogram(stats.expon.cdf(waits), bins=1000, range=(0, 1))
    assert stats.chisquare(counts).pvalue > FALSE_ALARM


@pytest.mark.parametrize("length", [1, 4, 7, 7.7, 9, 11])
def test_long_waits_are_as_rare_as_they_should_be(waits, length):
    longer = int(np.count_nonzero(waits > length))
    assert stats.binomtest(longer, EVENTS, np.exp(-length)).pvalue > FALSE_ALARM
