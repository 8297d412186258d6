"""The files of a protocol: their names, and what a finished or a broken run leaves in them."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import numpy as np

from kmc_engine.engine.result import Result
from kmc_engine.errors import KMCError, ModelError
from kmc_engine.io.destinations import check_writable, partial, writing
from kmc_engine.io.tabular import write_csv, write_gdat, write_scan
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.protocol.species import write_species
from kmc_engine.protocol.stages import Stage
from kmc_engine.protocol.tables import Columns, TablePlan, plan_tables

Replicates = Sequence[Sequence[Result]]
"""For each replicate, the results of its stages."""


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
        self.species = {
            folder / f"{stage.table}.species": index
            for index, stage in enumerate(stages)
            if stage.lists_species and replicates == 1
        }
        self._check(folder, is_mean=replicates > 1 and not as_csv)

    @property
    def paths(self) -> list[Path]:
        return [*self.tables, *self.species]

    def write(self, replicates: Replicates, ends: Mapping[int, Snapshot]) -> None:
        # Listing species is the slow part, so it comes before any table is replaced.
        for path, index in self.species.items():
            with writing(path) as file:
                write_species(file, ends[index])
        for path, table in self.tables.items():
            parts = list(self._parts(table, replicates).items())
            if len(parts) > 1 and not self._as_csv:
                parts = [(0, _mean([columns for _, columns in parts]))]
            with writing(path) as file:
                self._write_table(file, table, parts)
            if partial(path) != path:
                partial(path).unlink(missing_ok=True)

    @contextmanager
    def keeping_rows(self, so_far: Callable[[], Replicates]) -> Iterator[None]:
        """If the block fails, leaves the rows in .partial files, and says so in the exception."""
        try:
            yield
        except BrokenPipeError:
            raise
        except BaseException as failure:
            try:
                if kept := self._write_partial(so_far()):
                    failure.add_note(f"the rows so far are in {listed(kept)}")
            except KMCError as error:
                failure.add_note(f"the rows so far are lost: {error}")
            raise

    def _write_partial(self, replicates: Replicates) -> list[Path]:
        kept = []
        for path, table in self.tables.items():
            if parts := self._parts(table, replicates):
                with writing(partial(path)) as file:
                    self._write_table(file, table, list(parts.items()))
                kept.append(partial(path))
        return kept

    def _parts(self, table: TablePlan, replicates: Replicates) -> dict[int, Columns]:
        parts = {run[0].replicate: table.columns(self._stages, run) for run in replicates if run}
        return {number: columns for number, columns in parts.items() if columns}

    def _write_table(
        self, file: TextIO, table: TablePlan, parts: list[tuple[int, Columns]]
    ) -> None:
        for position, (replicate, columns) in enumerate(parts):
            if self._as_csv:
                numbers = np.full(len(next(iter(columns.values()))), replicate)
                write_csv(file, {"replicate": numbers, **columns}, header=not position)
            else:
                (write_scan if table.is_scan else write_gdat)(file, columns, header=not position)

    def _check(self, folder: Path, is_mean: bool) -> None:
        home = os.path.realpath(folder)
        for path in self.paths:
            if path != self._main and not Path(os.path.realpath(path)).is_relative_to(home):
                raise KMCError(f"cannot write {path}: it leads out of the output folder {folder}")
            check_writable(path, makes_folders=path != self._main)
        for stage in self._stages:
            if is_mean and stage.stop_if is not None:
                cause = "stop_if ends replicates at different times, so they have no mean"
                raise ModelError(f"{cause}; write a .csv file", stage.location)
            if stage.point and self._as_csv and stage.point.parameter == "replicate":
                raise ModelError("the table has its own column replicate; rename the parameter")


def listed(paths: Sequence[Path]) -> str:
    """A scan has a file for each point, which would drown the others."""
    depth = min(len(path.parts) for path in paths)
    shown = [str(path) for path in paths if len(path.parts) == depth or len(paths) <= 4][:8]
    more = f" and {len(paths) - len(shown):,} more files" if len(shown) < len(paths) else ""
    return ", ".join("standard output" if name == "-" else name for name in shown) + more


def _mean(replicates: Sequence[Columns]) -> Columns:
    axis, *names = replicates[0]
    means = {name: np.mean([columns[name] for columns in replicates], axis=0) for name in names}
    return {axis: replicates[0][axis], **means}
