"""A study's checkpoint: a directory that gains a file of runs now and then.

No file is ever rewritten, so the cost is linear in the runs. docs/studies.md has the format.
"""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np
from attrs import asdict

from kmc_engine.bngl import parse_bngl
from kmc_engine.engine.checkpoint import _difference
from kmc_engine.errors import CheckpointError, ModelError
from kmc_engine.io.archive import read_archive, write_archive
from kmc_engine.observers.table import Table
from kmc_engine.protocol.description import described, difference
from kmc_engine.protocol.replicate import CHECKPOINT_SECONDS, Setup
from kmc_engine.protocol.stored import restored_ends, restored_result, stored_ends, stored_result
from kmc_engine.samplers.sampler import BUILT_IN
from kmc_engine.study.design import Design
from kmc_engine.study.record import NO_MODEL, Record
from kmc_engine.study.runs import Saving
from kmc_engine.support.arguments import checked_time
from kmc_engine.support.attributes import settings
from kmc_engine.version import __version__

FORMAT = "kmc-engine study checkpoint"
RUNS_FORMAT = "kmc-engine study runs"
FORMAT_VERSION = 2

_STORED_AS_THEY_ARE = ("number", "means", "intervals", "burn_ins")
_RESULT_OF_FORMAT_1 = ("names", "values", "events", "null_events", "seconds")
_HEAD = "study.zip"
_RUNS = re.compile(r"runs-(\d+)\.zip")

# Waiting for this share of the time so far keeps the number of files logarithmic in that time.
_SHARE_AT_RISK = 0.01


def study_checkpoint(
    path: str | os.PathLike[str] | None, every: float | None, resume: bool
) -> "StudyCheckpoint | None":
    if path is not None:
        seconds = CHECKPOINT_SECONDS if every is None else checked_time("checkpoint_every", every)
        return StudyCheckpoint(path, seconds, resume)
    if resume or every is not None:
        raise ModelError(f"{'resume' if resume else 'checkpoint_every'} needs a checkpoint")
    return None


class StudyCheckpoint:
    """Reads on construction, if it is to `resume`, and writes nothing before `begin`."""

    def __init__(self, path: str | os.PathLike[str], every: float, resume: bool) -> None:
        self._path = Path(path)
        if self._path.exists() and not self._path.is_dir():
            raise CheckpointError(f"{path} is a file, but a study's checkpoint is a directory")
        self._head = self._read_head() if resume else None
        self._id: str = self._head["study"] if self._head else os.urandom(8).hex()
        self.saving = Saving(self._path.absolute(), self._id, every)
        self._unwritten: list[Record] = []
        self._files = 0
        self._began = self._written_at = monotonic()
        if not resume and (self._run_files() or any(self._path.glob("engine-*.zip"))):
            raise CheckpointError(
                f"{self._path} already holds runs of a study; resume it, or delete it to start anew"
            )

    def resumed(self, setup: Setup) -> Setup:
        """With the seeds of the study that is resumed. `begin` refuses a seed that differs."""
        if not self._head:
            return setup
        seed = setup.seed if setup.seed_given else self._head["settings"]["seed"]
        return setup._replace(seed=seed, seed_given=self._head.get("seed_given", True))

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
            head: dict[str, Any] = {"model": design.model.to_bngl(), "settings": _settings(design)}
            head["seed_given"] = design.setup.seed_given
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

    def _read_head(self) -> dict[str, Any]:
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
            cause = _difference(model, design.model)
            raise CheckpointError(f"{self._path} is from another model: {cause}")
        saved, now = head["settings"], _settings(design)
        if saved.get("observers") == _observers(design.setup.new_observers()):
            now["observers"] = saved["observers"]  # the burn-in was theirs, to the same effect
        if name := difference(saved, now):
            raise CheckpointError(
                f"{self._path} is from a study with other settings: "
                f"{name} was {saved.get(name)}, and is now {now.get(name)}"
            )

    def _read_runs(self, path: Path, design: Design) -> list[Record]:
        try:
            content = read_archive(path, RUNS_FORMAT, FORMAT_VERSION)
        except CheckpointError as error:
            raise CheckpointError(f"{error}; delete that file to repeat its runs") from error
        if content.get("study") != self._id:
            raise CheckpointError(f"{path} belongs to another study")
        try:
            return [_restored(run, design) for run in content["runs"]]
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise CheckpointError(f"{path} is damaged: {error}") from error


def _settings(design: Design) -> dict[str, Any]:
    """All that decides the result besides the model, as JSON gives it back."""
    setup, sampler = design.setup, design.setup.sampler.name
    if sampler not in BUILT_IN and (attributes := _attributes(setup.sampler)):
        sampler += f"({attributes})"
    return described(design.stages) | {
        "grid": [[name, list(values)] for name, values in design.grid.items()],
        "replicates": design.replicates,
        "burn_in": setup.burn_in,
        "seed": setup.seed,
        "sampler": sampler,
        "observers": _observers(setup.observers()),
    }


def _observers(observers: Sequence[object]) -> list[str]:
    return [f"{type(each).__name__}({_attributes(each)})" for each in observers]


def _attributes(holder: object) -> str:
    return ", ".join(f"{name}={text}" for name, text in settings(holder).items() if text != "''")


def _stored(record: Record) -> dict[str, Any]:
    return {name: getattr(record, name) for name in _STORED_AS_THEY_ARE} | {
        "results": list(map(stored_result, record.results)),
        "tables": {name: asdict(table, recurse=False) for name, table in record.tables.items()},
        "ends": stored_ends(record.ends),
    }


def _restored(run: dict[str, Any], design: Design) -> Record:
    if "results" not in run:  # format 1
        result = {name: run[name] for name in _RESULT_OF_FORMAT_1}
        result |= {"time": np.array(design.stages[0].times(0.0)), "seed": design.setup.seed}
        result |= {"replicate": run["number"] % design.replicates}
        run |= {"results": [result | {"sampler": design.setup.sampler.name}], "ends": []}
    record = Record(
        **{name: run[name] for name in _STORED_AS_THEY_ARE},
        finished=True,
        results=[restored_result(each, NO_MODEL) for each in run["results"]],
        tables={
            name: Table(
                tuple(t["axes"]), t["values"], {a: tuple(n) for a, n in t["labels"].items()}
            )
            for name, t in run["tables"].items()
        },
        ends=restored_ends(run["ends"], design.model),
    )
    first = record.results[0]
    lines = (*first.columns.values(), *record.intervals.values())
    if record.number not in range(design.runs) or any(e.shape != first.time.shape for e in lines):
        raise ValueError(f"run {record.number} does not fit the study")
    return record
