"""One call of NFsim: read its model, simulate it, and write its files."""

import os
import re
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

from attrs import evolve

from kmc_engine.bngl.folders import Folders
from kmc_engine.bngl.source import read_text
from kmc_engine.bngxml.reader import Reading
from kmc_engine.errors import KMCError, KMCWarning
from kmc_engine.io.destinations import check_writable, is_stream, writing
from kmc_engine.io.tabular import write_gdat
from kmc_engine.model import Model
from kmc_engine.nfsim.flags import Flags
from kmc_engine.nfsim.species import listed_species
from kmc_engine.protocol.loading import in_reading
from kmc_engine.protocol.output import Files, written_after
from kmc_engine.protocol.replicate import Replicate, Setup, shared_seed
from kmc_engine.protocol.sizes import check_rows, check_sizes
from kmc_engine.protocol.species import write_listed
from kmc_engine.protocol.stages import Stage
from kmc_engine.protocol.tables import Columns, TablePlan


def simulate(flags: Flags, note: Callable[[str], None]) -> None:
    model, name = _read(flags, note)
    table = flags.table or Path(f"{name}_nf.gdat")
    species = (flags.species or Path(f"{name}_nf.species")) if flags.lists_species else None
    paths = [table, species] if species else [table]
    _check_paths(flags.xml, paths)
    stages = _stages(model, flags)
    check_sizes(stages, flags.max_molecules)
    check_rows(stages, observers=0)
    setup = Setup(*shared_seed(stages, flags.seed), None, max_molecules=flags.max_molecules)
    note(f"seed {setup.seed}")
    last = len(stages) - 1
    one = Replicate(dict(enumerate(stages)), setup, kept=[last] if species else [])

    def files(finished: bool) -> Files:
        found: dict[Path, Callable[[Path], object]] = {}
        if finished and species:
            found[species] = lambda path: write_listed(listed_species(one.ends[last]), path)
        if columns := TablePlan("", False, [last]).columns(stages, one.results):
            found[table] = partial(_write_table, columns)
        return found

    with written_after(files):
        one.run()
    events = sum(result.events for result in one.results.values())
    note(f"ran to time {flags.duration:g}: {events:,} events; wrote {', '.join(map(str, paths))}")


def _read(flags: Flags, note: Callable[[str], None]) -> tuple[Model, str]:
    """The model, and what its files are named after. As in NFsim, a table is sought from here."""
    folders = Folders(None, [".", os.path.dirname(flags.xml) or ".", *flags.allow_folders])
    reading = Reading(read_text(flags.xml), flags.xml, None, folders)
    document = in_reading(reading.document(), flags.reading, utl=flags.traversal_limit)
    for notice in document.notices:
        if notice.level == "warning":
            warnings.warn(f"{notice.location}: {notice.text}", KMCWarning, stacklevel=2)
        else:
            note(f"note: {notice.text}")
    for text in document.model.rounding_warnings():
        warnings.warn(text, KMCWarning, stacklevel=2)
    # The id is the file's own text, and must not choose a folder.
    return document.model, re.sub(r"[/\\:\x00-\x1f]", "_", reading.name or "nameless")


def _check_paths(xml: str, paths: list[Path]) -> None:
    taken = {os.path.realpath(xml): "the model"}
    for path in paths:
        check_writable(path)
        if not is_stream(path):
            if (real := os.path.realpath(path)) in taken:
                raise KMCError(f"cannot write {path}: it is also {taken[real]}")
            taken[real] = "the table"


def _stages(model: Model, flags: Flags) -> list[Stage]:
    mark = "()" if flags.functions else None
    recorded = Stage(model=model, t_end=flags.duration, steps=flags.steps, function_mark=mark)
    if not flags.equilibration:
        return [recorded]
    unrecorded = Stage(model=model, t_end=flags.equilibration, steps=1, equilibrates=True)
    return [unrecorded, evolve(recorded, source=0, stream=(1,))]


def _write_table(columns: Columns, path: Path) -> None:
    with writing(path) as file:
        write_gdat(file, columns)
