"""The places where batches run: processes of our own, or an executor of the user's."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future

from kmc_engine.study.process import WorkerProcess
from kmc_engine.study.record import Record
from kmc_engine.study.worker import abandon
from kmc_engine.support.termination import signals_held

Batch = Future[list[Record]]
Task = Callable[[], list[Record]]

_FILES_PER_WORKER = 16


class WorkerPool(ABC):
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


class LocalPool(WorkerPool):
    kills_on_close = True

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._idle: list[WorkerProcess] = []
        self._busy: dict[Batch, WorkerProcess] = {}
        _allow_open_files(256 + _FILES_PER_WORKER * jobs)

    def capacity(self) -> int:
        return self._jobs

    def submit(self, task: Task) -> Batch:
        with signals_held():  # so that `close` knows of every process
            while self._idle and not self._idle[-1].is_alive():
                self._idle.pop().hang_up(kill=True)
            process = self._idle.pop() if self._idle else WorkerProcess()
            batch = process.submit(task)
            self._busy[batch] = process
        return batch

    def release(self, batch: Batch) -> None:
        process = self._busy[batch]
        process.listen()
        process.share = 0.0
        if isinstance(batch.exception(), BrokenExecutor):
            process.hang_up(kill=True)
            process.join()
        else:
            self._idle.append(process)
        del self._busy[batch]

    def abandon(self, study: str) -> None:
        for process in self._busy.values():
            process.tell(study)

    def lost_worker(self, error: BaseException) -> bool:
        return isinstance(error, BrokenExecutor)

    def under_way(self) -> float:
        return sum(process.listen() for process in self._busy.values())

    def close(self) -> None:
        with signals_held():
            processes = [*self._busy.values(), *self._idle]
            for process in processes:
                process.hang_up(kill=process not in self._idle)
            for process in processes:
                process.join()
            self._busy, self._idle = {}, []


class ExecutorPool(WorkerPool):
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


def _allow_open_files(count: int) -> None:
    if os.name == "posix":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < count:
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard)
            )
