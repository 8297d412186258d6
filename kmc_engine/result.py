"""The table that one run gives."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from kmc_engine.model import Model
from kmc_engine.model.names import suggestion

__all__ = ["Result"]


@frozen(eq=False, repr=False, kw_only=True)
class Result:
    """The observables, and then the observers, at each of the times in `time`.

    `events`, `null_events` and `seconds`, the wall time in the loop, are those of this run alone.
    `stopped` says that its `stop_if` came true.
    """

    time: NDArray[np.float64]
    columns: Mapping[str, NDArray[np.float64]]
    model: Model
    seed: int
    replicate: int
    sampler: str
    events: int
    null_events: int
    seconds: float
    stopped: bool = False

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        if name not in self.columns:
            raise KeyError(f"the result has no column {name}{suggestion(str(name), self.columns)}")
        return self.columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __repr__(self) -> str:
        return f"<Result: {len(self.time)} rows of {', '.join(self.columns) or 'no columns'}>"
