"""Who carries out the runs of a study: this process, local workers, an executor or a cluster."""

import warnings
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from time import monotonic

from kmc_engine.errors import KMCWarning, ModelError
from kmc_engine.study.dask_pool import DaskPool, is_client
from kmc_engine.study.design import Design
from kmc_engine.study.dispatch import Dispatcher, packed
from kmc_engine.study.pools import ExecutorPool, LocalPool, WorkerPool, cores
from kmc_engine.study.record import Record
from kmc_engine.study.runs import Ends, Saving, record_run

# A worker takes up to a second to start, so by default none is started for less work than this.
_WORTH_SHARING_SECONDS = 2.0
_SAMPLE_SECONDS = 0.1


class _Halted(BaseException):
    """Carries an error of the study past the run that was under way, which is not to blame."""

    def __init__(self, error: Exception) -> None:
        self.error = error


def chosen_pool(
    jobs: int | None, executor: object, scheduler: str | None, runs: int
) -> WorkerPool | None:
    """None where this process does the work itself, or begins it."""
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
    return LocalPool(min(jobs, runs)) if jobs and min(jobs, runs) > 1 else None


class Workforce:
    """With no `pool`, this process works. If it `may_grow`, workers join it once they would pay.

    `collect` gets each run's record once. `tick` gets the share of the runs under way.
    """

    def __init__(
        self,
        design: Design,
        saving: Saving | None,
        pool: WorkerPool | None,
        may_grow: bool,
        collect: Callable[[Record], None],
        tick: Callable[[float], None],
    ) -> None:
        self._design, self._saving, self._collect, self._tick = design, saving, collect, tick
        self._may_grow = may_grow
        self._workers = (pool, self._dispatcher()) if pool else None

    def run(self, sources: Mapping[int, Ends]) -> None:
        """Carry out the runs with these numbers, each from its last states of earlier stages."""
        with ExitStack() as stack:
            if self._workers:
                self._hand_over(sources, stack)
            else:
                try:
                    self._run_here(sources, stack)
                except _Halted as halted:
                    raise halted.error from halted.error.__cause__
            if self._workers:
                pool, dispatcher = self._workers
                dispatcher.finish(pool)

    def _dispatcher(self) -> Dispatcher:
        parcel = packed(self._design, self._saving)
        return Dispatcher(self._design, parcel, self._collect, self._tick)

    def _hand_over(self, sources: Mapping[int, Ends], stack: ExitStack) -> None:
        assert self._workers
        pool, dispatcher = self._workers
        stack.enter_context(dispatcher.sharing(sources, pool, saving=self._saving is not None))

    def _run_here(self, sources: Mapping[int, Ends], stack: ExitStack) -> None:
        waiting, done = deque(sources), 0
        began = run_began = monotonic()

        def report(share: float) -> None:
            try:
                now = monotonic()
                if self._may_grow and waiting and now > began + _SAMPLE_SECONDS:
                    mean = (now - began) / max(done + share, 1e-9)
                    each = max(mean, now - run_began - _SAMPLE_SECONDS)  # a scan's runs may grow
                    if each * len(waiting) > _WORTH_SHARING_SECONDS:
                        self._grow({number: sources[number] for number in waiting}, stack)
                if self._workers:
                    pool, dispatcher = self._workers
                    share += dispatcher.look_in(pool)
                self._tick(share)
            except Exception as error:
                raise _Halted(error) from None

        def take() -> int | None:
            if self._workers:
                return self._workers[1].take()
            return waiting.popleft() if waiting else None

        for number in iter(take, None):
            run_began = monotonic()
            record_run(self._design, self._saving, number, sources[number], report, self._collect)
            done += 1
            report(0.0)

    def _grow(self, sources: Mapping[int, Ends], stack: ExitStack) -> None:
        self._may_grow = False
        if (others := min(cores() - 1, len(sources))) < 1:
            return
        try:
            dispatcher = self._dispatcher()
        except ModelError as error:
            warnings.warn(f"one process does all runs, since {error}", KMCWarning, stacklevel=2)
            return
        pool = LocalPool(others)
        stack.callback(pool.close)
        self._workers = pool, dispatcher
        self._hand_over(sources, stack)
        dispatcher.warm_up(pool)
