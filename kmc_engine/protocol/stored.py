"""Results and snapshots as the plain values that an archive holds, whatever their fields."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from attrs import asdict, fields

from kmc_engine.engine.result import Result
from kmc_engine.engine.stored_pools import restored_pools, stored_pools
from kmc_engine.model import Model
from kmc_engine.model.snapshot import Snapshot


def stored_result(result: Result) -> dict[str, Any]:
    """The columns go into one array, since each array is a member of an archive."""
    values = np.array(list(result.columns.values())).reshape(len(result.columns), len(result.time))
    return _fields(result, "model", "columns") | {"names": list(result.columns), "values": values}


def restored_result(stored: dict[str, Any], model: Model) -> Result:
    """Raises a `ValueError`, or the like, unless it is a sound one."""
    if "columns" not in stored:  # the first release kept them apart
        stored["columns"] = dict(zip(stored.pop("names"), stored.pop("values"), strict=True))
    result = Result(model=model, **stored)
    lines, counts = (result.time, *result.columns.values()), (result.events, result.null_events)
    if not (
        all(line.dtype == np.float64 and line.shape == (result.time.size,) for line in lines)
        and all(type(name) is str for name in (*result.columns, result.sampler))
        and all(type(count) is int and 0 <= count < 2**63 for count in counts)
        and type(result.stopped) is bool
        and result.time.size
        and result.seconds >= 0
    ):
        raise ValueError("a result is malformed")
    return result


def snapshot_arrays(snapshot: Snapshot) -> dict[str, Any]:
    """Any pools become the bytes of JSON. Its other fields are the model's declarations."""
    arrays = {n: value for n, value in _fields(snapshot).items() if isinstance(value, np.ndarray)}
    if snapshot.pools:
        text = json.dumps(stored_pools(snapshot.pools))
        arrays["pools"] = np.frombuffer(text.encode(), np.int8).astype(np.int32)
    return arrays


def restored_snapshot(arrays: Mapping[str, Any], model: Model) -> Snapshot:
    names = (field.name for field in fields(Snapshot))
    declared = {name: getattr(model, name) for name in names if hasattr(model, name)}
    text = np.asarray(arrays.get("pools", ()), np.int8).tobytes()
    declared["pools"] = restored_pools(json.loads(text or "[]"), model)
    snapshot = Snapshot(**{**arrays, **declared})
    snapshot.check(model.molecule_types)
    return snapshot


def stored_ends(ends: Mapping[int, Snapshot]) -> list[Any]:
    return [[index, snapshot_arrays(end)] for index, end in ends.items()]


def restored_ends(stored: Sequence[Any], model: Model) -> dict[int, Snapshot]:
    return {index: restored_snapshot(arrays, model) for index, arrays in stored}


def _fields(value: Result | Snapshot, *left_out: str) -> dict[str, Any]:
    return asdict(value, recurse=False, filter=lambda field, _: field.name not in left_out)
