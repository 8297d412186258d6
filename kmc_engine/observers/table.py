"""An array with named axes, which an observer hands to a result."""

from collections.abc import Mapping
from typing import Any

from attrs import field, frozen
from numpy.typing import NDArray

__all__ = ["Table"]


@frozen(eq=False)
class Table:
    """The axis "time" runs over the observer's rows, and any axis in `labels` over those names.

    Any other axis counts from 0, and is padded with zeros where replicates differ in length.
    """

    axes: tuple[str, ...]
    values: NDArray[Any]
    labels: Mapping[str, tuple[str, ...]] = field(factory=dict)
