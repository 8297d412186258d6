"""The places where batches run: processes of our own, or an executor of the user's."""

import os
import signal
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from typing import Any

from kmc_engine.study.record import Record
from kmc_engine.study.worker import abandon, start_local_worker

Batch = Future[list[Record]]
Task = Callable[[], list[Record]]

_FILES_PER_WORKER = 16


class Pool(ABC):
    kills_on_close = False

    @abstractmethod
    def capacity(self) -> int:
        """How many batches to keep under way."""

    @abstractmethod
    def submit(self, task: Task) -> Batch: ...

    @abstractmethod
    def close(self) -> None:
        """Give up whatever is still under way."""

    def release(self, batch: Batch) -> None:  # noqa: B027
        """Called for each batch that has ended, in whichever way."""

    def abandon(self, study: str) -> None:
        """Ask the runs under way to end."""
        abandon(study)

    def lost_worker(self, error: BaseException) -> bool:
        """Whether the error means that a worker died, and the pool can go on."""
        return False

    def under_way(self) -> float:
        """The sum of the shares that unfinished runs have reached, where that is known."""
        return 0.0


class _Process:
    """An executor for each worker, since a death breaks an executor and all of its runs."""

    def __init__(self) -> None:
        from multiprocessing import Pipe

        import loky

        # The worker sends the share of its run, and hears when to stop.
        self.line, self._far_end = Pipe()
        self.share = 0.0
        self.executor = loky.ProcessPoolExecutor(
            1,
            initializer=start_local_worker,
            initargs=(os.getpid(), self._far_end),
            # Else numpy starts a thread for each core in each worker.
            env={"OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1")},
        )

    def listen(self) -> float:
        while self.line.poll():
            self.share = self.line.recv()
        return self.share

    def close(self, kill: bool) -> None:
        self.executor.shutdown(wait=True, kill_workers=kill)
        self.line.close()
        self._far_end.close()


class LocalPool(Pool):
    kills_on_close = True

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._idle: list[_Process] = []
        self._busy: dict[Batch, _Process] = {}
        _allow_open_files(256 + _FILES_PER_WORKER * jobs)

    def capacity(self) -> int:
        return self._jobs

    def submit(self, task: Task) -> Batch:
        while True:
            process = self._idle.pop() if self._idle else _Process()
            try:
                with _ctrl_c_held():
                    batch: Batch = process.executor.submit(task)
                    self._busy[batch] = process
                return batch
            except BrokenExecutor:  # it died while idle
                process.close(kill=True)

    def release(self, batch: Batch) -> None:
        process = self._busy.pop(batch)
        process.listen()
        process.share = 0.0
        self._idle.append(process)

    def abandon(self, study: str) -> None:
        for process in self._busy.values():
            process.line.send(study)

    def lost_worker(self, error: BaseException) -> bool:
        return isinstance(error, BrokenExecutor)

    def under_way(self) -> float:
        return sum(process.listen() for process in self._busy.values())

    def close(self) -> None:
        for process in [*self._busy.values(), *self._idle]:
            process.close(kill=process not in self._idle)
        self._busy, self._idle = {}, []


class ExecutorPool(Pool):
    """The executor stays open, since it is the user's."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        # An executor does not publish its size. The second batch hides the wait for the next.
        self._capacity = 2 * (getattr(executor, "_max_workers", None) or cores())
        self._open: set[Batch] = set()

    def capacity(self) -> int:
        return self._capacity

    def submit(self, task: Task) -> Batch:
        batch = self._executor.submit(task)
        self._open.add(batch)
        return batch

    def release(self, batch: Batch) -> None:
        self._open.discard(batch)

    def close(self) -> None:
        for batch in self._open:
            batch.cancel()


def cores() -> int:
    """Those that this process may use, within a container's or a batch job's limits."""
    from multiprocessing import current_process

    import loky

    # The worker of another pool may not have children.
    return 1 if current_process().daemon else int(loky.cpu_count())


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A new worker inherits this, so Ctrl-C cannot reach it while it is still importing."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before: Any = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _allow_open_files(count: int) -> None:
    if os.name == "posix":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < count:
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard)
            )
