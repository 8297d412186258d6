"""Carry out a design: run what is missing, keep what comes back, and stop in good order."""

import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from types import FrameType
from typing import Any

from kmc_engine.errors import ModelError
from kmc_engine.study.checkpoint import StudyCheckpoint
from kmc_engine.study.combine import assembled
from kmc_engine.study.dask_pool import DaskPool, is_client
from kmc_engine.study.design import Design
from kmc_engine.study.dispatch import Dispatcher, packed
from kmc_engine.study.pools import ExecutorPool, LocalPool, Pool, cores
from kmc_engine.study.record import Record
from kmc_engine.study.result import StudyResult
from kmc_engine.study.runs import Runner
from kmc_engine.support.progress import Progress


class Execution:
    def __init__(self, design: Design, saved: StudyCheckpoint | None) -> None:
        self._design, self._saved = design, saved
        self._saving = saved.saving if saved else None
        self._records: dict[int, Record] = {}
        self._progress = Progress(False, 0, 0)
        self.started = False

    def run(
        self, jobs: int | None, executor: Any, scheduler: str | None, progress: bool | None
    ) -> None:
        design, saved = self._design, self._saved
        with ExitStack() as stack:
            stack.enter_context(_sigterm_raises())
            pool = _pool(jobs, executor, scheduler, design.runs)
            if pool:
                stack.callback(pool.close)
            parcel = packed(design, self._saving) if pool else ()
            if saved:
                self._records = {record.number: record for record in saved.begin(design)}
                stack.callback(saved.write)
            self.started = True
            missing = [number for number in range(design.runs) if number not in self._records]
            self._progress = Progress(progress, len(self._records), design.runs)
            stack.callback(self._progress.close)
            if pool:
                dispatcher = Dispatcher(design, parcel, self._collect, self._tick)
                dispatcher.run(missing, pool, saving=saved is not None)
            else:
                self._run_here(missing)

    def result(self) -> StudyResult:
        design = self._design
        return assembled(
            self._records.values(),
            model=design.model,
            grid=design.grid,
            time=design.times(),
            replicates=design.replicates,
            seed=design.seed,
            sampler=design.sampler.name,
            burn_in=design.burn_in,
        )

    def _run_here(self, numbers: list[int]) -> None:
        runner = Runner(self._design, self._saving)
        try:
            for number in numbers:
                self._collect(runner.run(number, self._tick))
                self._tick(0.0)
        finally:
            if runner.cut_short:
                self._collect(runner.cut_short)

    def _collect(self, record: Record) -> None:
        self._records[record.number] = record
        if self._saved and record.finished:
            self._saved.add(record)

    def _tick(self, under_way: float) -> None:
        self._progress.show(len(self._records), under_way)
        if self._saved:
            self._saved.write_if_due()


def _pool(jobs: int | None, executor: Any, scheduler: str | None, runs: int) -> Pool | None:
    """None where this process does the work itself."""
    if scheduler is not None:
        if executor is not None:
            raise ModelError("give either an executor or a scheduler, not both")
        return DaskPool.connect(scheduler)
    if is_client(executor):
        return DaskPool(executor)
    if isinstance(executor, Executor):
        return ExecutorPool(executor)
    if executor is not None:
        raise ModelError(
            "executor must be a concurrent.futures.Executor or a distributed.Client, "
            f"not {executor!r}"
        )
    processes = 1 if runs == 1 else min(jobs or cores(), runs)
    return LocalPool(processes) if processes > 1 else None


@contextmanager
def _sigterm_raises() -> Iterator[None]:
    """Unless the program handles SIGTERM itself, it exits by way of the study's clean-up."""

    process = os.getpid()

    def leave(number: int, frame: FrameType | None) -> None:
        if os.getpid() != process:  # a forked worker, which would catch the exception and live on
            os._exit(128 + number)
        raise SystemExit(128 + number)

    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
