"""Checks on values that were read from a file, whatever its checksums say."""

from math import inf, isnan
from typing import Any

import numpy as np


class Damage(ValueError):
    """What was read cannot be what was written. Whoever knows the file's name reports it."""


def require(sound: object, fault: str) -> None:
    if not sound:
        raise Damage(fault)


def stored_array(
    value: object, subject: str, kind: str, shape: tuple[int | None, ...] = (None,)
) -> Any:
    """As int64 for the `kind` "i", and as float64 for "f". A length of None may be any."""
    if not isinstance(value, np.ndarray) or value.dtype.kind != kind:
        raise Damage(f"{subject} are no array of {'whole ' * (kind == 'i')}numbers")
    fits = value.ndim == len(shape) and all(
        wanted in (None, length) for wanted, length in zip(shape, value.shape, strict=True)
    )
    require(fits, f"{subject} cannot have the shape {value.shape}")
    return np.ascontiguousarray(value, np.int64 if kind == "i" else np.float64)


def stored_count(value: object, subject: str, least: int = 0, most: float = 2**62) -> int:
    if not isinstance(value, int) or isinstance(value, bool) or not least <= value <= most:
        raise Damage(f"{subject} cannot be {value!r:.40}")
    return value


def stored_number(
    value: object, subject: str, least: float = -inf, most: float = inf, *, or_nan: bool = False
) -> float:
    is_number = isinstance(value, float) or (type(value) is int and abs(value) < 2**1023)
    number: Any = value
    if not (is_number and (least <= number <= most or (or_nan and isnan(number)))):
        raise Damage(f"{subject} cannot be {value!r:.40}")
    return float(number)


def stored_list(value: object, subject: str, length: int | None = None, of: Any = object) -> Any:
    is_sound = (
        isinstance(value, list | tuple)
        and length in (None, len(value))
        and all(isinstance(item, of) for item in value)
    )
    require(is_sound, f"{subject} cannot be {value!r:.40}")
    return value
