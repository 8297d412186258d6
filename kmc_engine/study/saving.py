"""Write a result in the format that a file's name asks for."""

import os
import warnings
from pathlib import Path

import numpy as np

from kmc_engine.errors import KMCError, KMCWarning
from kmc_engine.io.files import explaining_failure, replacing
from kmc_engine.io.tabular import write_csv, write_gdat
from kmc_engine.study.flatten import long_table, mean_table
from kmc_engine.study.netcdf import require_netcdf, write_netcdf
from kmc_engine.study.result import StudyResult

SUFFIXES = (".nc", ".csv", ".gdat")


def format_of(path: str | os.PathLike[str]) -> str:
    """The suffix before any ".partial". Raises if it is unknown, or its packages are missing."""
    suffix = Path(os.fspath(path).removesuffix(".partial")).suffix.lower()
    if suffix not in SUFFIXES:
        raise KMCError(f"cannot tell the format of {path}; end it in {', '.join(SUFFIXES)}")
    if suffix == ".nc":
        require_netcdf()
    return suffix


def save(result: StudyResult, path: str | os.PathLike[str]) -> None:
    suffix = format_of(path)
    if suffix == ".gdat" and np.any(result.stop_times < result.time[-1]):
        message = f"{path} holds the mean of the runs that have not yet stopped; a .csv holds all"
        warnings.warn(message, KMCWarning, stacklevel=3)
    with explaining_failure(path), replacing(path) as temporary:
        if suffix == ".nc":
            write_netcdf(result, temporary)
            return
        with temporary.open("w", encoding="utf-8", newline="") as file:
            if suffix == ".csv":
                write_csv(file, long_table(result))
            else:
                write_gdat(file, mean_table(result))
