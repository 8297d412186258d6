"""Any xarray dataset in a NetCDF file, with checksums of all that it holds.

The seal of `io/hdf5.py` is lost when another program saves the file again. The attribute
`checksums` survives that, since it is of the values and not of the bytes.
"""

import io
import json
import os
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from kmc_engine.errors import KMCError
from kmc_engine.io.hdf5 import check_hdf5, seal
from kmc_engine.support.extras import require

if TYPE_CHECKING:
    import xarray

_CHECKSUMS = "checksums"
_VALUES_AT_ONCE = 1 << 20


def netcdf_bytes(data: "xarray.Dataset") -> memoryview:
    """Made in memory, because HDF5 crashes the interpreter when a write fails."""
    # Size distributions are mostly zeros. Small arrays would only grow by the index of chunks.
    encoding = {
        name: {"zlib": True, "complevel": 1}
        for name, variable in data.data_vars.items()
        if variable.size > 1000 and variable.dtype.kind in "biuf"
    }
    checked = data.assign_attrs({_CHECKSUMS: json.dumps(_checksums(data))})
    content = io.BytesIO()
    with require("h5netcdf", "data").File(content, "w") as file:
        store = require("xarray", "data").backends.H5NetCDFStore(file, mode="w")
        checked.dump_to_store(store, encoding=encoding)
    with content.getbuffer() as written:
        ending = seal(written)
    content.seek(0, os.SEEK_END)
    content.write(ending)
    return content.getbuffer()


def read_netcdf(path: str | os.PathLike[str]) -> "xarray.Dataset":
    """The whole file. Check its format next, and then call `verify`."""
    try:
        check_hdf5(Path(path))
    except OSError as error:
        raise KMCError(f"cannot read {path}: {error.strerror or error}") from error
    # An absolute path is never taken for a URL.
    data: xarray.Dataset = require("xarray", "data").load_dataset(
        Path(path).absolute(), engine="h5netcdf", decode_times=False, decode_timedelta=False
    )
    return data


def verify(data: "xarray.Dataset", path: str | os.PathLike[str]) -> None:
    """What was written must be there, unchanged. A user may have added to it."""
    if _CHECKSUMS not in data.attrs:
        return
    found = _checksums(data)
    for name, checksum in json.loads(data.attrs[_CHECKSUMS]).items():
        if found.get(name) != checksum:
            fault = "does not match its checksum" if name in found else "is missing"
            raise KMCError(
                f"{path} is damaged: {name} {fault}; if you changed the file on purpose, "
                f"delete its attribute {_CHECKSUMS}"
            )


def _checksums(data: "xarray.Dataset") -> dict[str, int]:
    """By `variable`, `variable:attribute` and `:attribute`, as ncdump names them."""

    def of_attributes(owner: str, attributes: Mapping[Any, Any]) -> dict[str, int]:
        return {f"{owner}:{key}": _checksum(np.ravel(value)) for key, value in attributes.items()}

    checksums = of_attributes("", data.attrs)
    for name, variable in data.variables.items():
        checksums[str(name)] = _checksum(variable.to_numpy(), list(map(str, variable.dims)))
        checksums |= of_attributes(str(name), variable.attrs)
    return checksums


def _checksum(values: "np.ndarray[Any, Any]", dimensions: list[str] | None = None) -> int:
    """The same for equal values, in whichever type a file holds them."""
    checksum = zlib.crc32(json.dumps([dimensions, values.shape]).encode())
    flat = values.ravel()
    if values.dtype.kind not in "biuf":
        return zlib.crc32(json.dumps(list(map(str, flat))).encode(), checksum)
    for start in range(0, len(flat), _VALUES_AT_ONCE):
        block = flat[start : start + _VALUES_AT_ONCE].astype(
            "<f8" if values.dtype.kind == "f" else "<i8"
        )
        if values.dtype.kind == "f":
            block[np.isnan(block)] = np.nan  # of which there are many encodings
        checksum = zlib.crc32(block.tobytes(), checksum)
    return checksum
