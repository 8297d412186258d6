"""Take up the attempt that was pending when a checkpoint was written."""

from __future__ import annotations

import kmc_engine.support.libm as libm
from kmc_engine.kinetics.reaction import Reaction

_TIMES_TRIED = 16


def present_values(
    reactions: list[Reaction], stored: list[float], since: float, end: float
) -> list[float] | None:
    """The value of each rule's rate, or None if a stored bound does not hold until `end`.

    A plain rate is worked out again. A bound depends on when it was found, and so is kept.
    """
    if len(stored) != len(reactions):
        return None
    values, span = list(stored), end - since if end < libm.INFINITY else 0.0
    for reaction in reactions:
        if reaction.thinning is None:
            reaction.evaluate(since, end)
            values[reaction.index] = reaction.value
            continue
        for step in range(_TIMES_TRIED if reaction.formula.clock >= 0 else 1):
            time = since + span * step / _TIMES_TRIED
            least = reaction.thinning.bound(time, time)
            if time < end and values[reaction.index] < least - 1e-9 * abs(least):
                return None
    return values
