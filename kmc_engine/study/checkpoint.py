"""A study's checkpoint: a directory that gains a file of runs now and then.

No file is ever rewritten, so the cost is linear in the runs. docs/studies.md has the format.
"""

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from time import monotonic
from typing import Any

from kmc_engine.bngl import parse_bngl
from kmc_engine.engine.checkpoint import _difference
from kmc_engine.engine.engine import Engine
from kmc_engine.errors import CheckpointError, KMCError, KMCWarning, ModelError
from kmc_engine.io.archive import DIGEST, read_archive, write_archive
from kmc_engine.io.locks import locked
from kmc_engine.model.names import shortened
from kmc_engine.protocol.description import described, difference
from kmc_engine.protocol.replicate import CHECKPOINT_SECONDS, Setup
from kmc_engine.samplers.sampler import BUILT_IN
from kmc_engine.study.design import Design
from kmc_engine.study.record import Record
from kmc_engine.study.runs import Saving
from kmc_engine.study.stored_runs import restored_run, stored_run
from kmc_engine.support.arguments import checked_time
from kmc_engine.support.attributes import settings
from kmc_engine.version import __version__

FORMAT = "kmc-engine study checkpoint"
RUNS_FORMAT = "kmc-engine study runs"
FORMAT_VERSION = 2

_REPEAT = "delete that file to repeat its runs"
_LOCK = "lock"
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
    """Reads on construction, if it is to `resume`, and writes nothing before it is `opened`."""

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

    def resumed(self, setup: Setup) -> Setup:
        """With the seeds of the study that is resumed. `opened` refuses a seed that differs."""
        if not self._head:
            return setup
        seed = setup.seed if setup.seed_given else self._head["settings"]["seed"]
        return setup._replace(seed=seed, seed_given=self._head.get("seed_given", True))

    @contextmanager
    def opened(self, design: Design) -> Iterator[list[Record]]:
        """Hold the directory, and give the finished runs. Those that are added are written."""
        with ExitStack() as stack:
            try:
                self._path.mkdir(exist_ok=True)
                stack.enter_context(locked(self._path / _LOCK))
            except BlockingIOError:
                raise CheckpointError(f"{self._path} is in use by another study") from None
            except OSError as error:
                raise CheckpointError(f"cannot write {self._path}: {error.strerror}") from error
            records = self._resume(design) if self._head else self._start(design)
            self._began = self._written_at = monotonic()
            try:
                yield records
            except BaseException as failure:
                if trouble := self._write_last():
                    failure.add_note(trouble)
                raise
            if trouble := self._write_last():  # the result matters more
                warnings.warn(trouble, KMCWarning, stacklevel=2)

    @property
    def is_up_to_date(self) -> bool:
        return not self._unwritten

    def _start(self, design: Design) -> list[Record]:
        if self._run_files() or any(self._path.glob("engine-*.zip")):
            raise CheckpointError(
                f"{self._path} already holds runs of a study; resume it, or delete it to start anew"
            )
        head: dict[str, Any] = {"model": design.model.to_bngl(), "settings": _settings(design)}
        head["seed_given"] = design.setup.seed_given
        write_archive(self._path / _HEAD, self._stamp(FORMAT) | head, sealed=True)
        return []

    def _resume(self, design: Design) -> list[Record]:
        head = self._read_head()  # anew, now that nobody else can replace it
        if head["study"] != self._id:
            raise CheckpointError(f"{self._path} is in use by another study")
        self._require_same(head, design)
        records: list[Record] = []
        for number, path in self._run_files():
            self._files = number
            records += self._read_runs(path, design)
        tables = (each for record in records for each in record.tables.items())
        kinds = {(name, t.axes, frozenset(t.labels), t.records) for name, t in tables}
        if len({kind[0] for kind in kinds}) < len(kinds):
            raise CheckpointError(f"{self._path} is damaged: a table differs in its axes")
        for kind in ("runs", "engine"):
            for half_written in self._path.glob(f".{kind}-*.zip.*.tmp"):
                half_written.unlink(missing_ok=True)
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
        content = self._stamp(RUNS_FORMAT) | {"runs": list(map(stored_run, self._unwritten))}
        self._files += 1
        write_archive(self._path / f"runs-{self._files:06}.zip", content, sealed=True)
        written, self._unwritten, self._written_at = self._unwritten, [], monotonic()
        for record in written:
            with suppress(OSError):
                self.saving.path(record.number).unlink()

    def _write_last(self) -> str:
        try:
            self.write()
        except CheckpointError as error:
            return f"the checkpoint lacks {len(self._unwritten):,} of the finished runs: {error}"
        return ""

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
        head = _read(self._path / _HEAD, FORMAT)
        saved = head.get("settings")
        seed = saved.get("seed") if isinstance(saved, dict) else None
        if not (type(seed) is int and seed >= 0 and isinstance(head.get("model"), str)):
            raise CheckpointError(f"{self._path / _HEAD} is damaged: its header is incomplete")
        if not (isinstance(head.get("study"), str) and re.fullmatch(r"\w{1,64}", head["study"])):
            raise CheckpointError(f"{self._path / _HEAD} is damaged: its identifier is malformed")
        return head

    def _require_same(self, head: dict[str, Any], design: Design) -> None:
        try:
            model = parse_bngl(head["model"], f"the model in {self._path}")
        except ModelError as error:
            raise CheckpointError(f"{self._path / _HEAD} is damaged: {error}") from error
        if model != design.model:
            cause = _difference(model, design.model)
            raise CheckpointError(f"{self._path} is from another model: {cause}")
        saved, now = head["settings"], _settings(design)
        if saved.get("observers") == _observers(design.setup.new_observers()):
            now["observers"] = saved["observers"]  # the burn-in was theirs, to the same effect
        if name := difference(saved, now):
            was, is_now = (_shown(each.get(name)) for each in (saved, now))
            raise CheckpointError(
                f"{self._path} is from a study with other settings: "
                f"{name} was {was}, and is now {is_now}"
            )

    def _read_runs(self, path: Path, design: Design) -> list[Record]:
        try:
            content = _read(path, RUNS_FORMAT)
        except CheckpointError as error:
            raise CheckpointError(f"{error}; {_REPEAT}") from error
        if content.get("study") != self._id:
            raise CheckpointError(f"{path} belongs to another study")
        try:
            return [restored_run(run, design, content["format_version"]) for run in content["runs"]]
        except (KMCError, LookupError, TypeError, ValueError, AttributeError) as error:
            raise CheckpointError(f"{path} is damaged: {error}; {_REPEAT}") from error


def _read(path: Path, kind: str) -> dict[str, Any]:
    content = read_archive(path, kind, FORMAT_VERSION)
    if content["format_version"] != 1 and DIGEST not in content:
        raise CheckpointError(f"{path} is damaged: it has no digest")
    return content


def _shown(setting: object) -> str:
    return "not given" if setting is None else shortened(str(setting), 300)


def _settings(design: Design) -> dict[str, Any]:
    """All that decides the result besides the model, as JSON gives it back."""
    setup, sampler = design.setup, design.setup.method
    if setup.sampler and sampler not in BUILT_IN and (attributes := _attributes(setup.sampler)):
        sampler += f"({attributes})"
    return described(design.stages) | {
        "grid": [[name, list(values)] for name, values in design.grid.axes.items()],
        "points": list(design.grid.listed) or None,
        "engine": None if setup.engine is Engine else setup.engine.__name__,
        "final_states": design.final_states or None,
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
