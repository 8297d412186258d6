"""Run the actions of a BNGL file: its simulations, and what it changes between them."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path

from attrs import evolve

from kmc_engine.bngl import Document, read_document
from kmc_engine.engine.engine import MAX_MOLECULES
from kmc_engine.errors import KMCWarning, ModelError
from kmc_engine.model.fields import Paths
from kmc_engine.model.nfsim import NFsimReading
from kmc_engine.protocol.loading import in_reading
from kmc_engine.protocol.output import Output, written_after
from kmc_engine.protocol.planner import plan_stages
from kmc_engine.protocol.replicate import Replicate, Setup, shared_seed
from kmc_engine.protocol.sizes import check_rows, check_sizes
from kmc_engine.protocol.stages import species_files
from kmc_engine.protocol.tables import Columns, joined
from kmc_engine.samplers import Sampler
from kmc_engine.support.arguments import Whole, checked_count

__all__ = ["run_actions"]


def run_actions(
    source: Document | str | os.PathLike[str],
    folder: str | os.PathLike[str] = ".",
    *,
    name: str | None = None,
    seed: Whole | None = None,
    sampler: Sampler | None = None,
    max_molecules: int = MAX_MOLECULES,
    replicates: Whole = 1,
    jobs: Whole = 1,
    parameters: Mapping[str, float] | None = None,
    allow_folders: Paths = (),
    as_nfsim: bool = False,
) -> dict[str, Columns]:
    """Write BioNetGen's .gdat, .scan and .species files, and return the tables by file name.

    `name` starts the file names, and is by default that of the source file. A `seed` overrides
    those of the actions. If the run fails, its rows are left in .partial files.

    Several `replicates` give .csv files, with a column `replicate`. They, and the independent
    points of a `parameter_scan`, are shared among `jobs` processes, which changes no number.

    A file is read with `parameters` and `allow_folders`, as by `read_bngl`. With `as_nfsim`, each
    simulation reads the model as `Model.as_nfsim` does, by the `complex` of its action.
    """
    if not isinstance(source, Document | str | os.PathLike):
        raise ModelError(f"actions need the path of a BNGL file, or a Document, not {source!r}")
    if not isinstance(source, Document):
        document = read_document(source, parameters, allow_folders=allow_folders)
    elif parameters:
        document = evolve(source, model=source.model.with_parameters(**parameters))
    else:
        document = source
    document = in_reading(document, NFsimReading() if as_nfsim else None)
    name = name or ("model" if isinstance(source, Document) else Path(source).stem)
    stages = plan_stages(document, name)
    if not stages:
        raise ModelError("the file has no simulate or parameter_scan action to run")
    for notice in document.notices:
        if notice.level == "warning":
            warnings.warn(f"{notice.location}: {notice.text}", KMCWarning, stacklevel=2)
    check_sizes(stages, max_molecules)
    replicates, jobs = checked_count("replicates", replicates, 1), checked_count("jobs", jobs, 1)
    output = Output(stages, Path(folder), as_csv=replicates > 1, replicates=replicates)
    setup = Setup(*shared_seed(stages, seed), sampler, max_molecules=max_molecules)
    if replicates == jobs == 1:
        check_rows(stages, observers=0)
        one = Replicate(dict(enumerate(stages)), setup, kept=species_files(stages).values())
        with written_after(lambda finished: output.files([one.results], one.ends, finished)):
            one.run()
        results = [one.results]
    else:
        from kmc_engine.study.execution import Execution

        study = Execution(stages, setup, replicates, {})
        with study.writing(lambda finished: output.files(study.results(), study.ends[0], finished)):
            study.run(jobs, progress=False)
        results = study.results()
    return {
        path.relative_to(folder).as_posix(): joined(list(output.parts(table, results)))
        for path, table in output.tables.items()
    }
