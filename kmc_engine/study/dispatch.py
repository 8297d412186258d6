"""Share out the runs of a study, and see that each one comes back."""

import os
import sys
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from types import ModuleType

from kmc_engine.errors import KMCWarning, ModelError, SimulationError
from kmc_engine.study import worker
from kmc_engine.study.design import Design
from kmc_engine.study.pools import Batch, LocalPool, WorkerPool, cores
from kmc_engine.study.record import Record
from kmc_engine.study.runs import Ends, Saving
from kmc_engine.study.worker_warnings import WorkerWarning, repeat_warnings
from kmc_engine.version import __version__

_MOST_DEATHS = 3
_MOST_LOST_IN_A_ROW = 20
_LARGEST_BATCH = 2048
_TICK_SECONDS = 0.2
_SAVING_SECONDS = 10.0


def packed(design: Design, saving: Saving | None) -> worker.Parcel:
    """Classes from a notebook or a script travel by value, since no worker can import them."""
    import cloudpickle

    try:
        parcel = [cloudpickle.dumps((design, saving))]
    except Exception as error:
        raise ModelError(
            f"the engine, the sampler or the observers cannot be sent to workers: {error}; "
            "make what cannot be pickled in `start`, or run with jobs=1"
        ) from error
    # A file beside the user's script may be out of a remote worker's reach.
    with suppress(Exception), ExitStack() as registered:
        for module in _single_files(design):
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                registered.callback(cloudpickle.unregister_pickle_by_value, module)
        if _single_files(design):
            parcel.append(cloudpickle.dumps((design, saving)))
    return tuple(parcel)


def _single_files(design: Design) -> list[ModuleType]:
    """The modules outside any package that the engine, sampler and observers are from."""
    sampler = design.setup.sampler
    kinds = [*map(type, (sampler, *design.setup.observers())), getattr(sampler, "index", 0)]
    kinds.append(design.setup.engine)
    names = {base.__module__ for kind in kinds for base in getattr(kind, "__mro__", ())}
    names -= {"__main__", *sys.stdlib_module_names}
    modules = (sys.modules[name] for name in names & sys.modules.keys())
    return [module for module in modules if not module.__package__]


class Dispatcher:
    """`collect` gets each run's record once. `tick` gets the share of the runs under way."""

    def __init__(
        self,
        design: Design,
        parcel: worker.Parcel,
        collect: Callable[[Record], None],
        tick: Callable[[float], None],
    ) -> None:
        self._design, self._collect, self._tick = design, collect, tick
        self._id = os.urandom(8).hex()
        self._task = partial(worker.run_batch, __version__, self._id, parcel)
        self._waiting: deque[int] = deque()
        self._under_way: dict[Batch, list[int]] = {}
        self._deaths: Counter[int] = Counter()
        self._warned: set[WorkerWarning] = set()
        self._size = 1
        self._lost_in_a_row = 0

    @contextmanager
    def sharing(
        self, sources: Mapping[int, Ends], pool: WorkerPool, saving: bool
    ) -> Iterator[None]:
        """Take on the runs with these numbers. If the block fails, end those under way."""
        self._sources = sources
        self._waiting.extend(sources)
        try:
            yield
        except BaseException:
            try:
                pool.abandon(self._id)
                if saving and pool.kills_on_close:
                    wait(self._under_way, _SAVING_SECONDS)
            finally:  # also after a second Ctrl-C
                for batch in self._under_way:
                    if batch.done() and not batch.cancelled() and not batch.exception():
                        for record in batch.result():
                            self._collect(record)
            raise

    def warm_up(self, pool: WorkerPool) -> None:
        """Start the workers on empty batches, so that no run waits for one that is starting."""
        for _ in range(pool.capacity()):
            self._under_way[pool.submit(partial(self._task, {}))] = []

    def take(self) -> int | None:
        """A run for this process to do, but none that may have killed a worker."""
        if self._waiting and self._waiting[0] not in self._deaths:
            return self._waiting.popleft()
        return None

    def look_in(self, pool: WorkerPool) -> float:
        """Keep the workers busy, without waiting. Gives the share that is under way."""
        self._receive_ended(pool, 0)
        self._fill(pool, pool.capacity())
        return pool.under_way()

    def finish(self, pool: WorkerPool) -> None:
        try:
            self._drain(pool)
        except BrokenExecutor as error:
            self._finish_locally(error)

    def _finish_locally(self, error: BrokenExecutor) -> None:
        message = f"the executor broke ({error}), so local processes finish the study"
        warnings.warn(message, KMCWarning, stacklevel=2)
        for batch, numbers in list(self._under_way.items()):
            del self._under_way[batch]
            succeeded = batch.done() and not batch.cancelled() and not batch.exception()
            self._accept(batch.result() if succeeded else [], numbers)
        pool = LocalPool(cores())
        try:
            self._drain(pool)
        finally:
            pool.close()

    def _drain(self, pool: WorkerPool) -> None:
        while self._waiting or any(self._under_way.values()):
            self._fill(pool, pool.capacity())
            self._tick(pool.under_way())
            self._receive_ended(pool, _TICK_SECONDS)

    def _fill(self, pool: WorkerPool, capacity: int) -> None:
        while self._waiting and len(self._under_way) < capacity:
            self._submit(pool, capacity)

    def _receive_ended(self, pool: WorkerPool, seconds: float) -> None:
        for batch in wait(self._under_way, seconds, FIRST_COMPLETED).done:
            pool.release(batch)
            self._receive(pool, batch)

    def _submit(self, pool: WorkerPool, capacity: int) -> None:
        numbers = [self._waiting.popleft()]
        size = min(self._size, 1 + len(self._waiting) // max(capacity, 2))
        # A run that was there when a worker died goes alone, so that the guilty one is found.
        while len(numbers) < size and not {numbers[0], self._waiting[0]} & self._deaths.keys():
            numbers.append(self._waiting.popleft())
        task = partial(self._task, {number: self._sources[number] for number in numbers})
        try:
            self._under_way[pool.submit(task)] = numbers
        except BrokenExecutor:
            self._waiting.extendleft(reversed(numbers))
            raise
        except RuntimeError as error:
            raise SimulationError(f"the executor takes no work: {error}") from error

    def _receive(self, pool: WorkerPool, batch: Batch) -> None:
        if batch.cancelled():
            raise SimulationError("the executor cancelled runs; it may have been shut down")
        error = batch.exception()
        if error is None:
            records = batch.result()
            self._size, self._lost_in_a_row = min(2 * len(records), _LARGEST_BATCH), 0
            self._accept(records, self._under_way.pop(batch))
        elif pool.lost_worker(error):
            self._retry(self._under_way.pop(batch), error)
        elif isinstance(error, BrokenExecutor):
            raise error
        else:
            raise SimulationError(
                f"a worker could not take part: {type(error).__name__}: {error}"
            ) from error

    def _accept(self, records: list[Record], numbers: list[int]) -> None:
        for record in records:
            self._collect(record)
        self._waiting.extendleft(reversed(numbers[len(records) :]))
        news = [each for record in records for each in record.warnings if each not in self._warned]
        self._warned.update(news)
        repeat_warnings(news)

    def _retry(self, numbers: list[int], error: BaseException) -> None:
        self._deaths.update(numbers)
        for number in reversed(numbers):
            if self._deaths[number] < _MOST_DEATHS:
                self._waiting.appendleft(number)
                continue
            message = f"its worker died {_MOST_DEATHS} times, perhaps for lack of memory"
            failure = self._design.failure(number, message, str(error))
            self._collect(Record(number=number, failure=failure))
            self._lost_in_a_row += 1
            if self._lost_in_a_row >= _MOST_LOST_IN_A_ROW:
                raise SimulationError(f"workers die whatever they are given; last, {failure}")
