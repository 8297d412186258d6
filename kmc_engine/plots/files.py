"""Read whatever the commands write, as something that can be plotted."""

import os
import zipfile
from pathlib import Path

from kmc_engine.engine.checkpoint import Checkpoint
from kmc_engine.errors import KMCError
from kmc_engine.io.text_table import read_table
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.plots.species import read_species
from kmc_engine.plots.table_roles import column_roles
from kmc_engine.plots.table_runs import as_result
from kmc_engine.study import StudyResult, load_result

_TABLES = (".csv", ".tsv", ".tab", ".gdat", ".cdat", ".scan", ".dat", ".txt", "")
_ADVICE = {
    ".bngl": "run it first, and plot the result",
    **dict.fromkeys((".xlsx", ".xls", ".ods"), "save the sheet as a .csv file"),
    **dict.fromkeys((".gz", ".bz2", ".xz"), "unpack it first"),
}


def read(path: str | os.PathLike[str], scanned: str | None = None) -> StudyResult | Snapshot:
    """A result, a table, a .species file or a checkpoint.

    `scanned` names the parameter of a table that has no time.
    """
    file = Path(path)
    if file.is_dir():
        raise KMCError(f"{file} is a directory; give a result, a .species file or a checkpoint")
    try:
        file.open("rb").close()
    except OSError as error:
        raise KMCError(f"cannot read {file}: {error.strerror}") from error
    suffix = Path(file.name.removesuffix(".partial")).suffix.lower()
    if suffix == ".nc":
        return load_result(file)
    if suffix == ".species":
        return read_species(file)
    if suffix == ".ckpt" or (suffix not in _ADVICE and zipfile.is_zipfile(file)):
        return _molecules(Checkpoint(file))
    if suffix in _TABLES:
        table = read_table(file)
        return as_result(table, column_roles(table, suffix, scanned))
    advice = _ADVICE.get(suffix, "give a .nc, .csv, .gdat, .scan or .species file, or a checkpoint")
    raise KMCError(f"cannot plot {file}: {advice}")


def _molecules(checkpoint: Checkpoint) -> Snapshot:
    """No engine is made, so the checkpoint's sampler and observers are not needed."""
    return checkpoint.snapshot(checkpoint.model(None))
