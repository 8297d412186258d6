"""Array arithmetic in logarithms, where −∞ stands for zero, and arrays that cannot change."""

import math

import numpy as np
from attrs import cmp_using
from numpy.typing import ArrayLike, NDArray

__all__ = ["BY_VALUE", "Floats", "log_factorial", "log_power", "read_only"]

Floats = NDArray[np.float64]

# Lets attrs compare a field that holds an array.
BY_VALUE = cmp_using(eq=np.array_equal)

_log_gamma = np.vectorize(math.lgamma, otypes=[np.float64])


def log_factorial(numbers: ArrayLike) -> Floats:
    return np.asarray(_log_gamma(np.add(numbers, 1)))


def log_power(base: float, exponents: ArrayLike) -> Floats:
    """The logarithm of base ** exponents, with 0 ** 0 = 1 so that a rate constant may be zero."""
    if base == 0:
        return np.where(np.equal(exponents, 0), 0.0, -np.inf)
    return np.asarray(np.multiply(exponents, math.log(base)))


def read_only(values: ArrayLike) -> Floats:
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array
