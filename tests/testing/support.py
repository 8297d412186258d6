"""The samplers under test, and comparisons within a standard error."""

from collections.abc import Callable
from functools import partial

import numpy as np
from kmc_plugins.aggregate_scan import AggregateScan
from kmc_plugins.site_scan import SiteScan
from numpy.typing import ArrayLike, NDArray

import kmc_engine as kmc
from kmc_engine.registry import sampler_named

SAMPLERS: dict[str, Callable[[], kmc.Sampler]] = {
    **{n: partial(sampler_named, n) for n in ("rejection-free", "rejection", "sorted-index")},
    "index for every pair": partial(kmc.RejectionFree, direct=False),
    "aggregate-scan": AggregateScan,
    "site-scan": SiteScan,
}

# With 50 samples, Student's t exceeds this about once in a million comparisons.
SAMPLES = 50
STANDARD_ERRORS = 5.5


def assert_mean(samples: ArrayLike, expected: ArrayLike, resolution: float) -> None:
    """Each column's mean is as expected, and an error of `resolution` times that would show."""
    values, exact = np.asarray(samples, float), np.asarray(expected, float)
    assert len(values) >= SAMPLES
    tolerance = STANDARD_ERRORS * values.std(axis=0, ddof=1) / len(values) ** 0.5
    assert np.all(tolerance <= resolution * exact), f"too noisy to tell: {tolerance / exact}"
    means = values.mean(axis=0)
    assert np.all(abs(means - exact) <= tolerance), f"{means} is not {exact} ± {tolerance}"


def batch_means(
    engine: kmc.Engine, observers: list[kmc.Observer], duration: float
) -> NDArray[np.float64]:
    """Attach the observers, and average each over consecutive, equal spans of time."""
    for observer in observers:
        engine.attach(observer)
    start, integrals = engine.time, [[0.0] * len(observers)]
    for batch in range(1, SAMPLES + 1):
        engine.run(t_end=start + batch * duration, steps=1)
        integrals.append([batch * observer.mean for observer in observers])
    return np.diff(integrals, axis=0)
