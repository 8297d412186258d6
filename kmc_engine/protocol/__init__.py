"""Run the actions of a BNGL file: its simulations, and what it changes between them."""

import os
import warnings
from pathlib import Path

from kmc_engine.bngl import Document, read_document
from kmc_engine.engine.engine import MAX_MOLECULES
from kmc_engine.errors import KMCWarning, ModelError
from kmc_engine.protocol.output import Output
from kmc_engine.protocol.planner import plan_stages
from kmc_engine.protocol.replicate import Replicate, Setup, shared_seed
from kmc_engine.protocol.sizes import check_sizes
from kmc_engine.protocol.tables import Columns
from kmc_engine.samplers import Sampler

__all__ = ["run_actions"]


def run_actions(
    source: Document | str | os.PathLike[str],
    folder: str | os.PathLike[str] = ".",
    *,
    name: str | None = None,
    seed: int | None = None,
    sampler: Sampler | None = None,
    max_molecules: int = MAX_MOLECULES,
) -> dict[str, Columns]:
    """Write BioNetGen's .gdat, .scan and .species files, and return the tables by file name.

    `name` starts the file names, and is by default that of the source file. A `seed` overrides
    those of the actions. If the run fails, its rows are left in .partial files.
    """
    if not isinstance(source, Document | str | os.PathLike):
        raise ModelError(f"actions need the path of a BNGL file, or a Document, not {source!r}")
    document = source if isinstance(source, Document) else read_document(source)
    name = name or ("model" if isinstance(source, Document) else Path(source).stem)
    stages = plan_stages(document, name)
    if not stages:
        raise ModelError("the file has no simulate or parameter_scan action to run")
    for notice in document.notices:
        if notice.level == "warning":
            warnings.warn(f"{notice.location}: {notice.text}", KMCWarning, stacklevel=2)
    check_sizes(stages, max_molecules)
    output = Output(stages, Path(folder))
    setup = Setup(seed, sampler, max_molecules=max_molecules)
    runner = Replicate(stages, setup, shared_seed(stages, setup))
    with output.keeping_rows(lambda: [runner.results]):
        runner.run()
        output.write([runner.results], runner.ends)
    results = runner.results
    return {
        path.relative_to(folder).as_posix(): table.columns(stages, results)
        for path, table in output.tables.items()
    }
