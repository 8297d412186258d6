"""What a worker does with a batch of runs."""

import os
import pickle
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from attrs import evolve

from kmc_engine.errors import KMCError
from kmc_engine.plan import plan_for
from kmc_engine.study.design import Design
from kmc_engine.study.record import Record
from kmc_engine.study.runs import Ends, Saving, record_run
from kmc_engine.study.worker_warnings import held_warnings
from kmc_engine.version import __version__

Parcel = tuple[bytes, ...]
"""Pickles of one design and where it is saved. A worker takes the first whose modules it has."""

_BATCH_SECONDS = 0.25
_REPORT_SECONDS = 0.25

_abandoned: set[str] = set()
_preparing = threading.Lock()
_line: Any = None


class _Abandoned(BaseException):
    """Nobody waits for this run any longer."""


def abandon(study: str) -> None:
    """End a study's runs in the threads of this process, which no executor can do."""
    _abandoned.add(study)


def run_batch(version: str, study: str, parcel: Parcel, runs: Mapping[int, Ends]) -> list[Record]:
    """The first of these runs, as many as fit in a moment, so that costly ones are shared out."""
    if version != __version__:
        raise KMCError(f"a worker has kmc-engine {__version__}, but the study has {version}")
    with _preparing:
        design, saving = _unpacked(parcel)
    started = reported = time.monotonic()

    def report(share: float) -> None:
        nonlocal reported
        if _line is not None and time.monotonic() > reported + _REPORT_SECONDS:
            _line.send(share)
            reported = time.monotonic()
            if _line.poll():
                abandon(_line.recv())
        if study in _abandoned:
            raise _Abandoned

    records: list[Record] = []
    with held_warnings() as held, suppress(_Abandoned):
        for number, sources in runs.items():
            record_run(design, saving, number, sources, report, records.append)
            if time.monotonic() > started + _BATCH_SECONDS:
                break
    ended = [record for record in records if record.finished or record.failure]
    return [evolve(first, warnings=held) for first in ended[:1]] + ended[1:]


@lru_cache(maxsize=4)
def _unpacked(parcel: Parcel) -> tuple[Design, Saving | None]:
    """The parcel comes from the process that directs the study, never from a file."""
    try:
        design, saving = pickle.loads(parcel[0])
    except ModuleNotFoundError:
        if len(parcel) == 1:
            raise
        return _unpacked(parcel[1:])
    plan_for(design.model)
    return design, saving


def start_local_worker(parent: int, line: Any) -> None:
    """Report to the parent over `line`, and do not outlive it even if it is killed."""
    global _line
    _line = line

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
