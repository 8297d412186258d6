"""An array with named axes, which an observer hands to a result."""

from collections.abc import Iterable, Mapping

import numpy as np
from attrs import field
from numpy.typing import NDArray

from kmc_engine.support.frozen import frozen

__all__ = ["Table"]


def _axis_names(names: str | Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


@frozen(eq=False)
class Table:
    """The axis "time" runs over the observer's rows, and any axis in `labels` over those names.

    An axis in `records` has an entry for each thing that happened, such as a bond that broke, and
    a study pads it with nan. Any other axis counts from 0, and is padded with zeros.
    """

    axes: tuple[str, ...]
    values: NDArray[np.number | np.bool_]
    labels: Mapping[str, tuple[str, ...]] = field(factory=dict)
    records: tuple[str, ...] = field(default=(), converter=_axis_names)
