"""The points of a table function: which are valid, and the value between them."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from kmc_engine.model.limits import MAX_TABLE_POINTS

__all__ = ["table_problem", "table_value"]


def table_problem(x: Sequence[float], y: Sequence[float]) -> tuple[int, str] | None:
    """The position of the first faulty point, and what is wrong."""
    if len(x) != len(y):
        return 0, f"a table needs one y for each x, but has {len(x):,} x and {len(y):,} y"
    if not 2 <= len(x) <= MAX_TABLE_POINTS:
        return 0, f"a table needs from 2 to {MAX_TABLE_POINTS:,} points, not {len(x):,}"
    for i, point in enumerate(zip(x, y, strict=True)):
        if not (math.isfinite(point[0]) and math.isfinite(point[1])):
            return i, f"the numbers of a table must be finite, not {point[0]:g} and {point[1]:g}"
        if i and point[0] <= x[i - 1]:
            return i, f"the x of a table must rise, but {point[0]:.15g} follows {x[i - 1]:.15g}"
    return None


def table_value(x: Sequence[float], y: Sequence[float], steps: bool, index: float) -> float:
    if index != index:
        return index
    i = bisect_right(x, index) - 1
    if steps or not 0 <= i < len(x) - 1:
        return y[max(i, 0)]
    return y[i] + (y[i + 1] - y[i]) * ((index - x[i]) / (x[i + 1] - x[i]))
