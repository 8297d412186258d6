"""A study's checkpoint: a directory that gains a file of runs now and then.

No file is ever rewritten, so the cost is linear in the runs. docs/studies.md has the format.
"""

import os
import re
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import Any

from attrs import asdict

from kmc_engine.bngl import parse_bngl
from kmc_engine.engine.checkpoint import _difference
from kmc_engine.errors import CheckpointError
from kmc_engine.io.archive import read_archive, write_archive
from kmc_engine.observers.table import Table
from kmc_engine.samplers.sampler import BUILT_IN
from kmc_engine.study.design import Design
from kmc_engine.study.record import Record
from kmc_engine.study.runs import Saving
from kmc_engine.support.attributes import settings
from kmc_engine.version import __version__

FORMAT = "kmc-engine study checkpoint"
RUNS_FORMAT = "kmc-engine study runs"
FORMAT_VERSION = 1

_HEAD = "study.zip"
_RUNS = re.compile(r"runs-(\d+)\.zip")

# Waiting for this share of the time so far keeps the number of files logarithmic in that time.
_SHARE_AT_RISK = 0.01


class StudyCheckpoint:
    """Reads on construction, if it is to `resume`, and writes nothing before `begin`."""

    def __init__(self, path: str | os.PathLike[str], every: float, resume: bool) -> None:
        self._path = Path(path)
        self._head = self._read_head() if resume else None
        self._id: str = self._head["study"] if self._head else os.urandom(8).hex()
        self.saving = Saving(self._path.absolute(), self._id, every)
        self._unwritten: list[Record] = []
        self._files = 0
        self._began = self._written_at = monotonic()
        if not resume:
            self._require_vacant()

    @property
    def seed(self) -> int | None:
        return self._head["settings"]["seed"] if self._head else None

    def begin(self, design: Design) -> list[Record]:
        """The runs that are already finished."""
        records = []
        if self._head:
            self._require_same(self._head, design)
            for number, path in self._run_files():
                records += self._read_runs(path, design)
                self._files = number
            if not os.access(self._path, os.W_OK | os.X_OK):
                raise CheckpointError(f"cannot write in {self._path}: Permission denied")
            for kind in ("runs", "engine"):
                for half_written in self._path.glob(f".{kind}-*.zip.*.tmp"):
                    half_written.unlink(missing_ok=True)
        else:
            try:
                self._path.mkdir(exist_ok=True)
            except OSError as error:
                raise CheckpointError(f"cannot write {self._path}: {error.strerror}") from error
            head = {"model": design.model.to_bngl(), "settings": _settings(design)}
            write_archive(self._path / _HEAD, self._stamp(FORMAT) | head)
        self._began = self._written_at = monotonic()
        return records

    def add(self, record: Record) -> None:
        self._unwritten.append(record)

    def write_if_due(self) -> None:
        now = monotonic()
        if now - self._written_at >= min(self.saving.every, _SHARE_AT_RISK * (now - self._began)):
            self.write()

    def write(self) -> None:
        if not self._unwritten:
            return
        self._files += 1
        content = self._stamp(RUNS_FORMAT) | {"runs": list(map(_stored, self._unwritten))}
        write_archive(self._path / f"runs-{self._files:06}.zip", content)
        written, self._unwritten, self._written_at = self._unwritten, [], monotonic()
        for record in written:
            with suppress(OSError):
                self.saving.path(record.number).unlink()

    def _stamp(self, kind: str) -> dict[str, Any]:
        return {
            "format": kind,
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "study": self._id,
        }

    def _run_files(self) -> list[tuple[int, Path]]:
        matches = ((_RUNS.fullmatch(path.name), path) for path in self._path.glob("runs-*"))
        return sorted((int(match[1]), path) for match, path in matches if match)

    def _require_vacant(self) -> None:
        if self._path.exists() and not self._path.is_dir():
            raise CheckpointError(
                f"{self._path} is a file, but a study's checkpoint is a directory"
            )
        if self._run_files() or any(self._path.glob("engine-*.zip")):
            raise CheckpointError(
                f"{self._path} already holds runs of a study; resume it, or delete it to start anew"
            )

    def _read_head(self) -> dict[str, Any]:
        if self._path.is_file():
            raise CheckpointError(
                f"{self._path} is a file, but a study's checkpoint is a directory"
            )
        if not (self._path / _HEAD).exists():
            raise CheckpointError(f"there is no checkpoint of a study to resume in {self._path}")
        head = read_archive(self._path / _HEAD, FORMAT, FORMAT_VERSION)
        saved = head.get("settings")
        if not (head.keys() >= {"study", "model"} and isinstance(saved, dict) and "seed" in saved):
            raise CheckpointError(f"{self._path / _HEAD} is damaged: its header is incomplete")
        if not re.fullmatch(r"\w+", str(head["study"])):
            raise CheckpointError(f"{self._path / _HEAD} is damaged: its identifier is malformed")
        return head

    def _require_same(self, head: dict[str, Any], design: Design) -> None:
        model = parse_bngl(head["model"], f"the model in {self._path}")
        if model != design.model:
            difference = _difference(model, design.model)
            raise CheckpointError(f"{self._path} is from another model: {difference}")
        for name, value in _settings(design).items():
            if (saved := head["settings"].get(name)) != value:
                raise CheckpointError(
                    f"{self._path} is from a study with other settings: "
                    f"{name} was {saved}, and is now {value}"
                )

    def _read_runs(self, path: Path, design: Design) -> list[Record]:
        try:
            content = read_archive(path, RUNS_FORMAT, FORMAT_VERSION)
        except CheckpointError as error:
            raise CheckpointError(f"{error}; delete that file to repeat its runs") from error
        if content.get("study") != self._id:
            raise CheckpointError(f"{path} belongs to another study")
        try:
            records, numbers = list(map(_restored, content["runs"])), range(design.runs)
            for record in records:
                shape = len(record.names), design.steps + 1
                fits = all(each.shape == shape[1:] for each in record.intervals.values())
                if not (fits and record.values.shape == shape and record.number in numbers):
                    raise ValueError(f"run {record.number} does not fit the study")
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise CheckpointError(f"{path} is damaged: {error}") from error
        return records


def _settings(design: Design) -> dict[str, Any]:
    """All that decides the result besides the model, as JSON gives it back."""
    sampler = design.sampler.name
    if sampler not in BUILT_IN and (attributes := _attributes(design.sampler)):
        sampler += f"({attributes})"
    return {
        "grid": [[name, list(values)] for name, values in design.grid.items()],
        "t_end": design.t_end,
        "steps": design.steps,
        "replicates": design.replicates,
        "burn_in": design.burn_in,
        "seed": design.seed,
        "sampler": sampler,
        "observers": [f"{type(each).__name__}({_attributes(each)})" for each in design.observers],
    }


def _attributes(holder: object) -> str:
    return ", ".join(f"{name}={text}" for name, text in settings(holder).items() if text != "''")


def _stored(record: Record) -> dict[str, Any]:
    content = asdict(record, recurse=False)
    del content["finished"], content["failure"]
    return content | {"tables": {n: asdict(t, recurse=False) for n, t in record.tables.items()}}


def _restored(content: dict[str, Any]) -> Record:
    tables = {
        name: Table(
            tuple(table["axes"]),
            table["values"],
            {axis: tuple(labels) for axis, labels in table["labels"].items()},
        )
        for name, table in content["tables"].items()
    }
    content.update(names=tuple(content["names"]), tables=tables)
    return Record(**content, finished=True)
