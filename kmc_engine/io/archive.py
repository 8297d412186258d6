"""Nested values with numpy arrays among them, in one zip file that holds no pickle."""

import hashlib
import json
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from kmc_engine.errors import CheckpointError
from kmc_engine.io.files import replacing

_HEADER = "header.json"
_ARRAY = "$array"
DIGEST = "digest"
UNSEALED = "unsealed"  # the two keys that lead to a value which the digest leaves out


def write_archive(
    path: str | os.PathLike[str], content: Mapping[str, Any], *, sealed: bool = False
) -> None:
    """The file is replaced in one step, so a reader finds the old one or the whole new one.

    A `sealed` one holds a digest of its content, which `read_archive` verifies. Unlike the zip's
    own checksums, it is not renewed by a program that edits the file.
    """
    arrays: list[np.ndarray[Any, Any]] = []

    def set_aside(value: object) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray) or value.dtype.hasobject:
            raise CheckpointError(f"cannot store {type(value).__name__} values in {path}")
        arrays.append(value)
        return {_ARRAY: f"{len(arrays) - 1}.npy"}

    header = json.dumps(content, default=set_aside)
    if sealed:
        header = f'{header[:-1]}, "{DIGEST}": "{_digest(content)}"}}'
    try:
        with replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
            archive.writestr(_HEADER, header)
            for number, array in enumerate(arrays):
                with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, array, allow_pickle=False)
    except OSError as error:
        raise CheckpointError(f"cannot write {path}: {error.strerror or error}") from error


def read_archive(path: str | os.PathLike[str], kind: str, newest: int) -> dict[str, Any]:
    """The content, whose `format` must be `kind` and whose `format_version` at most `newest`."""
    try:
        with zipfile.ZipFile(path) as archive:
            text = archive.read(_HEADER)
            _check_format(path, json.loads(text), kind, newest)

            def fetch(value: dict[str, Any]) -> Any:
                if value.keys() != {_ARRAY}:
                    return value
                with archive.open(value[_ARRAY]) as member:
                    array = np.lib.format.read_array(member, allow_pickle=False)
                    member.read()  # reaching the end is what tests the checksum
                    return array

            content: dict[str, Any] = json.loads(text, object_hook=fetch)
            if DIGEST in content and content[DIGEST] != _digest(content):
                raise CheckpointError(f"{path} is damaged: its content does not match its digest")
            return content
    except OSError as error:
        if not Path(path).is_file() or isinstance(error, PermissionError):
            raise CheckpointError(f"cannot read {path}: {error.strerror or error}") from error
        raise CheckpointError(f"{path} is truncated or damaged: {error}") from error
    except CheckpointError:
        raise
    except Exception as error:  # damage can surface anywhere in zipfile, json or numpy
        raise CheckpointError(f"{path} is truncated, damaged or no {kind}: {error}") from error


def _digest(content: Mapping[str, Any]) -> str:
    def summary(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()

    rest = {name: value for name, value in content.items() if name != DIGEST}
    if UNSEALED in rest:
        outer, inner = rest[UNSEALED]
        rest[outer] = rest[outer] | {inner: None}
    return hashlib.sha256(json.dumps(rest, default=summary).encode()).hexdigest()


def _check_format(path: str | os.PathLike[str], header: Any, kind: str, newest: int) -> None:
    if header.get("format") != kind:
        raise CheckpointError(f"{path} is no {kind}, but a {header.get('format')}")
    if header["format_version"] > newest:
        raise CheckpointError(
            f"{path} has format {header['format_version']}, from kmc-engine "
            f"{header.get('version')}; this release reads up to {newest}, so upgrade it"
        )
