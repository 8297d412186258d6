"""Checks of the numbers that users pass."""

from collections.abc import Iterable
from math import inf
from numbers import Integral, Real
from typing import SupportsFloat, SupportsIndex

from kmc_engine.errors import ModelError

# With these, type checkers take numpy's integers and arrays as well.
Whole = SupportsIndex
Times = Iterable[SupportsFloat]


def checked_time(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= _as_float(value) < inf:
        raise ModelError(f"{name} must be a finite number from 0 up, not {value!r}")
    return float(value)


def checked_instant(name: str, value: object) -> float:
    """A reading of the clock, which may start before 0."""
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(_as_float(value)) < inf:
        raise ModelError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def counted_from(burn_in: float) -> float:
    """A burn-in of 0 is none, even where the clock starts before 0."""
    return burn_in or -inf


def checked_count(name: str, value: object, least: int = 0, most: int | None = None) -> int:
    """A whole number, which may be written as a float such as 1e6."""
    whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if isinstance(value, bool) or not whole or int(value) < least:  # type: ignore[call-overload]
        raise ModelError(f"{name} must be a whole number from {least} up, not {value!r}")
    count: int = int(value)  # type: ignore[call-overload]
    if most is not None and count > most:
        raise ModelError(f"{name} may be at most {most:,}, not {value!r}")
    return count


def checked_list(name: str, values: object) -> list[object]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise ModelError(f"{name} must be a list of numbers, not {values!r}")
    return list(values)


def _as_float(value: Real) -> float:
    try:
        return float(value)
    except OverflowError:
        return inf
