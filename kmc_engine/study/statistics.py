"""Means over replicates, and averages over time with their errors."""

from functools import lru_cache
from math import erfc, log1p, nan, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kmc_engine.support.frozen import frozen

__all__ = ["TimeAverage"]

Floats = NDArray[np.float64]

ENOUGH_REPLICATES = 8
"""From this many on, the scatter between replicates is known well enough to give errors alone."""

FALSE_ALARMS = 0.001
_FEWEST_ROWS = 4
_FEWEST_ROWS_FOR_DRIFT = 20
_BENDS = 8


@frozen(eq=False)
class TimeAverage:
    """A `mean` over time and replicates, its standard `error`, and whether it is still `drifting`.

    Each is an array over the grid of a scan. Without a grid it is a numpy number, which a type
    checker takes for an array with no axes: `float(average.mean)` suits both.
    """

    mean: Floats
    error: Floats
    drifting: NDArray[np.bool_]

    def __str__(self) -> str:
        if np.ndim(self.mean):
            return repr(self)
        return f"{self.mean:.6g} ± {self.error:.2g}{' (still drifting)' if self.drifting else ''}"


def moments(values: NDArray[Any], counted: NDArray[np.bool_]) -> tuple[Floats, Floats, Floats]:
    """Mean, standard deviation and standard error along the last axis of `counted`, without nan."""
    axis = counted.ndim - 1
    present = counted.reshape(counted.shape + (1,) * (values.ndim - counted.ndim))
    present = present & ~np.isnan(values)
    count = present.sum(axis)
    with np.errstate(all="ignore"):
        mean = np.sum(values, axis, np.float64, where=present) / count
        squares = np.sum((values - np.expand_dims(mean, axis)) ** 2, axis, where=present)
        deviation = np.sqrt(squares / np.where(count > 1, count - 1, nan))
        return mean, deviation, deviation / np.sqrt(count)


def judged(
    series: Floats, means: Floats | None, intervals: Floats | None
) -> tuple[float, float, float]:
    """The average, its error and the `drift_probability`.

    An exact mean sees more than the rows do, so it is judged by its parts: the means over the
    `intervals` that end at each row.
    """
    chance = drift_probability(series)
    if intervals is not None and np.isfinite(intervals[:, 1:]).any(0).sum() >= _FEWEST_ROWS:
        series = intervals[:, 1:]
        # Either may show a drift that the other misses, so they share the false alarms. The
        # intervals get few, since they also catch each rare burst, which the test does not expect.
        chance = min(chance / 0.95, drift_probability(series) / 0.05)
    return *average_and_error(series, means), chance


def average_and_error(series: Floats, means: Floats | None) -> tuple[float, float]:
    """`series` has a line for each run. `means` are their exact averages, where those are known."""
    if means is None:
        means = moments(series, np.ones(series.shape, np.bool_))[0]
    mean, _, scatter = moments(means, np.ones(len(means), np.bool_))
    filled = _without_gaps(series)
    if len(filled) >= ENOUGH_REPLICATES or filled.shape[1] < _FEWEST_ROWS or not len(filled):
        return float(mean), float(scatter)
    if np.ptp(filled) == 0 and not np.allclose(means, filled[0, 0], 1e-9, 0, equal_nan=True):
        return float(mean), float(scatter)  # all that happened fell between the rows
    return float(mean), _correlated_error(filled)


def drift_probability(series: Floats) -> float:
    """How often steady runs would differ this much between their first quarter and last half."""
    series = _without_gaps(series)
    runs, rows = series.shape
    if not runs or rows < (2 if runs >= ENOUGH_REPLICATES else _FEWEST_ROWS_FOR_DRIFT):
        return 1.0
    early, late = series[:, : max(rows // 4, 1)], series[:, rows // 2 :]
    shifts = early.mean(1) - late.mean(1)
    shift = abs(float(shifts.mean()))
    if shift <= 1e-12 * np.abs(series).max():
        return 1.0
    if runs >= ENOUGH_REPLICATES:
        variance, freedom = float(shifts.var(ddof=1)), runs - 1
    else:
        variance, freedom = _shift_variance(series), runs * _BENDS
    return _student_tails(shift / sqrt(variance / runs), freedom) if variance else 0.0


def _without_gaps(series: Floats) -> Floats:
    """The runs that have any finite value, with each one's mean in place of the other values."""
    known = np.isfinite(series)
    series, known = series[known.any(1)], known[known.any(1)]
    means = np.sum(series, 1, where=known, keepdims=True) / known.sum(1, keepdims=True)
    return np.where(known, series, means)


def _correlated_error(series: Floats) -> float:
    """The autocovariance summed by Geyer's initial positive sequence.

    It is taken about the mean of all runs, so runs that are stuck apart give the scatter between
    them, however quiet each one is.
    """
    runs, rows = series.shape
    power = np.abs(np.fft.rfft(series - series.mean(), 2 * rows)) ** 2
    covariance = np.fft.irfft(power.mean(0))[:rows] / rows
    pairs = covariance[: rows - rows % 2].reshape(-1, 2).sum(1)
    # Over all its lags, one run's covariance sums to 0 and leaves no degree of freedom.
    pairs = pairs if runs > 1 else pairs[: rows // 4]
    lags = 2 * max(int(np.argmax(np.append(pairs, 0) <= 0)), 1)
    total = max(2 * covariance[:lags].sum() - covariance[0], covariance[0] / 2)
    # Subtracting the sample's own mean took its variance out of every lag in the window.
    window = 2 * np.sum(1 - np.arange(lags) / rows) - 1
    return sqrt(total / (runs * rows - window))


def _shift_variance(series: Floats) -> float:
    """What one steady run's shift would vary by, judged from last halves, where a drift has faded.

    Their slow bends give the size of the noise. How far those exceed the steps between rows gives
    its correlation time, and so how much more slow noise the shift takes in.
    """
    runs, rows = series.shape
    basis, of_bends, of_step, of_shift = _expected_variances(rows)
    late = series[:, rows // 2 :]
    bends, steps = np.mean((late @ basis) ** 2, axis=0), np.mean(np.diff(late) ** 2)
    sizes = np.mean(bends / of_bends, axis=1)
    # The longest correlation time that the data allow errs on the side of silence.
    allowed = sizes * (1 + sqrt(2 / (runs * _BENDS))) >= steps / of_step
    variance = np.max(sizes * of_shift, where=allowed, initial=0)
    # All steps set a floor, for rare counts whose last half happens to be flat.
    return float(max(variance, np.mean(np.diff(series) ** 2) / of_step[0] * of_shift[0]))


@lru_cache(maxsize=2)
def _expected_variances(rows: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The bends, and the variances of each, of a step and of the shift under unit noise.

    That noise has an exponential autocorrelation, with times from far below a row to far above all.
    """
    early, late = max(rows // 4, 1), rows - rows // 2
    polynomials = np.polynomial.legendre.legvander(np.linspace(-1, 1, late), _BENDS + 1)
    basis = np.linalg.qr(polynomials)[0][:, 2:]  # blind to a level and to a slope
    weights = np.zeros((rows, _BENDS + 1))
    weights[-late:, :-1] = basis
    weights[:early, -1], weights[-late:, -1] = 1 / early, -1 / late
    power = np.abs(np.fft.rfft(weights, 2 * rows, axis=0)) ** 2
    overlaps = np.fft.irfft(power, axis=0)[:rows]
    overlaps[1:] *= 2
    times = np.geomspace(0.1, 10 * rows, 40)
    variances = np.array([np.exp(-np.arange(rows) / time) @ overlaps for time in times])
    return basis, variances[:, :-1], -2 * np.expm1(-1 / times), variances[:, -1]


def _student_tails(t: float, freedom: int) -> float:
    """P(|T| > t), by Wallace's normal approximation."""
    z = (8 * freedom + 1) / (8 * freedom + 3) * sqrt(freedom * log1p(t * t / freedom))
    return erfc(z / sqrt(2))
