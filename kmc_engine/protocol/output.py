"""The files of a protocol: their names, and what a finished or a broken run leaves in them."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial as bound
from pathlib import Path

import numpy as np

from kmc_engine.engine.result import Result
from kmc_engine.errors import KMCError, ModelError
from kmc_engine.io.destinations import check_writable, is_stream, partial, writing
from kmc_engine.io.tabular import write_csv, write_gdat, write_scan
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.protocol.species import write_species
from kmc_engine.protocol.stages import Stage, species_files
from kmc_engine.protocol.tables import Columns, TablePlan, plan_tables
from kmc_engine.support.termination import termination_raises

_NO_MEAN = "replicates stop at different times, so they have no mean; write a .csv file"

Replicates = Sequence[Mapping[int, Result]]
"""For each replicate, the results of its stages by their index."""

Files = Mapping[Path, Callable[[Path], object]]
"""For each file, a function that writes its content to a path."""


@contextmanager
def written_after(files: Callable[[bool], Files]) -> Iterator[None]:
    """Write `files(True)` after the block. If either fails, `files(False)` go to .partial files."""
    with termination_raises():
        try:
            yield
            for path, write in files(True).items():
                write(path)
                if partial(path) != path:
                    partial(path).unlink(missing_ok=True)
        except BrokenPipeError:
            raise
        except BaseException as failure:
            try:
                if so_far := files(False):
                    failure.add_note(_keep(so_far))
            except (KMCError, MemoryError) as error:
                failure.add_note(f"the rows so far are lost: {str(error) or 'out of memory'}")
            raise


def _keep(files: Files) -> str:
    """Write each file beside its destination, or else in a new temporary folder, and say where."""
    import tempfile  # a run that ends well does not pay for it

    kept, spare = [], None
    for path, write in files.items():
        target = partial(path)
        try:
            write(target)
        except KMCError as error:
            try:
                spare = spare or Path(tempfile.mkdtemp(prefix="kmc-engine-"))
                target = spare / ("output.partial" if is_stream(path) else target.name)
                write(target)
            except (KMCError, OSError):
                if spare and not any(spare.iterdir()):
                    spare.rmdir()
                raise error from None
        kept.append(target)
    return f"wrote {listed(kept)} with the rows so far"


class Output:
    """Files get BioNetGen's names in `folder`, or end in .csv if they are written `as_csv`.

    `main` stands in for the last table, unless another has that very name.
    """

    def __init__(
        self,
        stages: Sequence[Stage],
        folder: Path,
        *,
        main: Path | None = None,
        as_csv: bool = False,
        replicates: int = 1,
    ) -> None:
        self._stages, self._as_csv, self._main = stages, as_csv, main
        self.tables: dict[Path, TablePlan] = {}
        for table in plan_tables(stages):
            extension = ".csv" if as_csv else ".scan" if table.is_scan else ".gdat"
            self.tables[folder / (table.name + extension)] = table
        if main is not None and main not in self.tables:
            self.tables[main] = self.tables.popitem()[1]
        self._species = {folder / name: i for name, i in species_files(stages, replicates).items()}
        self.paths = [*self.tables, *self._species]
        self._check(folder, is_mean=replicates > 1 and not as_csv)

    def files(self, replicates: Replicates, ends: Mapping[int, Snapshot], finished: bool) -> Files:
        # Listing species is the slow part, so it comes before any table is replaced.
        files = {p: bound(write_species, ends[i]) for p, i in self._species.items() if finished}
        for path, table in self.tables.items():
            if any(index in results for results in replicates for index in table.stages):
                files[path] = bound(self._write, table, replicates, finished)
        return files

    def parts(self, table: TablePlan, replicates: Replicates) -> Iterator[Columns]:
        """Each replicate's rows, as far as it got."""
        for number, results in enumerate(replicates):
            if columns := table.columns(self._stages, results):
                rows = len(next(iter(columns.values())))
                yield {"replicate": np.full(rows, number), **columns} if self._as_csv else columns

    def _write(self, table: TablePlan, replicates: Replicates, finished: bool, path: Path) -> None:
        parts = list(self.parts(table, replicates))
        if finished and len(parts) > 1 and not self._as_csv:
            axis, *names = parts[0]
            if any(not np.array_equal(part[axis], parts[0][axis]) for part in parts):
                raise KMCError(f"cannot write {path}: {_NO_MEAN}")
            means = {name: np.mean([part[name] for part in parts], axis=0) for name in names}
            parts = [{axis: parts[0][axis], **means}]
        write = write_csv if self._as_csv else write_scan if table.is_scan else write_gdat
        with writing(path) as file:
            for position, columns in enumerate(parts):
                write(file, columns, header=not position)

    def _check(self, folder: Path, is_mean: bool) -> None:
        home = os.path.realpath(folder)
        for path in self.paths:
            if path != self._main and not Path(os.path.realpath(path)).is_relative_to(home):
                raise KMCError(f"cannot write {path}: it leads out of the output folder {folder}")
            check_writable(path, makes_folders=path != self._main)
        for stage in self._stages:
            if is_mean and stage.stop_if is not None:
                raise ModelError(f"with stop_if, {_NO_MEAN}", stage.location)
            if is_mean and stage.row_events:
                cause = "with output_step_interval, the rows of replicates have no mean"
                raise ModelError(f"{cause}; write a .csv file", stage.location)
            if stage.point and self._as_csv and stage.point.parameter == "replicate":
                raise ModelError("the table has its own column replicate; rename the parameter")


def listed(paths: Sequence[Path]) -> str:
    """A scan has a file for each point, which would drown the others."""
    depth = min(len(path.parts) for path in paths)
    shown = [str(path) for path in paths if len(path.parts) == depth or len(paths) <= 4][:8]
    more = f" and {len(paths) - len(shown):,} more files" if len(shown) < len(paths) else ""
    return ", ".join("standard output" if name == "-" else name for name in shown) + more
