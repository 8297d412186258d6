"""Final states in a NetCDF file: each array of the snapshots, run after run."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kmc_engine.model import Model
from kmc_engine.protocol.stored import restored_snapshot, snapshot_arrays

Arrays = Mapping[str, NDArray[Any]]


def packed_states(states: NDArray[np.object_]) -> Iterator[tuple[str, NDArray[Any], NDArray[Any]]]:
    """Each array's name, its values, and its length in each run: −1 in a run without a state."""
    runs = [snapshot_arrays(state) if state else {} for state in states.ravel().tolist()]
    for name in dict.fromkeys(name for run in runs for name in run):
        lengths = np.array([len(run.get(name, ())) if run else -1 for run in runs], np.int64)
        yield (
            name,
            np.concatenate([run[name] for run in runs if name in run]),
            lengths.reshape(states.shape),
        )


def unpacked_states(values: Arrays, lengths: Arrays, model: Model) -> NDArray[np.object_]:
    parts = {
        name: np.split(values[name], np.cumsum(np.maximum(each.ravel(), 0))[:-1])
        for name, each in lengths.items()
    }
    present = next(iter(lengths.values())) >= 0
    states = np.full(present.shape, None, object)
    for run in np.flatnonzero(present):
        states.flat[run] = restored_snapshot({name: parts[name][run] for name in parts}, model)
    return states
