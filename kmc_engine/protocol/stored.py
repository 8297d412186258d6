"""Results and snapshots as the plain values that an archive holds, whatever their fields."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from attrs import asdict

from kmc_engine.engine.result import Result
from kmc_engine.model import Model
from kmc_engine.model.snapshot import Snapshot


def stored_result(result: Result) -> dict[str, Any]:
    """The columns go into one array, since each array is a member of an archive."""
    values = np.array(list(result.columns.values())).reshape(len(result.columns), len(result.time))
    return _fields(result, "model", "columns") | {"names": list(result.columns), "values": values}


def restored_result(fields: dict[str, Any], model: Model) -> Result:
    if "columns" not in fields:  # the first release kept them apart
        fields["columns"] = dict(zip(fields.pop("names"), fields.pop("values"), strict=True))
    return Result(model=model, **fields)


def stored_ends(ends: Mapping[int, Snapshot]) -> list[Any]:
    return [[index, _fields(end, "molecule_types", "compartments")] for index, end in ends.items()]


def restored_ends(stored: Sequence[Any], model: Model) -> dict[int, Snapshot]:
    types, compartments = model.molecule_types, model.compartments
    return {i: Snapshot(types, **fields, compartments=compartments) for i, fields in stored}


def _fields(value: Result | Snapshot, *left_out: str) -> dict[str, Any]:
    return asdict(value, recurse=False, filter=lambda field, _: field.name not in left_out)
