"""A local worker: one process, which takes one task at a time over a pipe.

loky starts it, and so needs no `if __name__ == "__main__"` in the user's script. Its executor is
not used, because that cannot end a worker where psutil and pgrep are both missing.
"""

import os
import pickle
import signal
import traceback
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from kmc_engine.study.worker import start_local_worker
from kmc_engine.support.termination import STOPPING, signals_held

_Value = TypeVar("_Value")
_EXIT_SECONDS = 5.0


class WorkerProcess:
    """Over `line` the worker sends the share of its run, and hears when to stop."""

    def __init__(self) -> None:
        from multiprocessing import Pipe, resource_tracker

        from loky.backend import get_context

        if os.name == "posix":
            # Starting this helper unblocks Ctrl-C, so it must not happen as the worker starts.
            with signals_held():
                resource_tracker.ensure_running()
        self.share = 0.0
        self.line, far_line = Pipe()
        self._tasks, far_tasks = Pipe()
        self._caller = ThreadPoolExecutor(1)
        self._process = get_context("loky").Process(
            target=_serve,
            args=(os.getpid(), far_tasks, far_line),
            # Else numpy starts a thread for each core in each worker.
            env={"OPENBLAS_NUM_THREADS": os.environ.get("OPENBLAS_NUM_THREADS", "1")},
        )
        # With the far ends closed here, the worker's death is the end of both pipes.
        with signals_held(), far_line, far_tasks:
            self._process.start()

    def is_alive(self) -> bool:
        return bool(self._process.is_alive())

    def submit(self, task: Callable[[], _Value]) -> Future[_Value]:
        """The future fails with BrokenExecutor if the worker dies."""
        return self._caller.submit(self._call, task)

    def listen(self) -> float:
        with suppress(EOFError, OSError):
            while self.line.poll():
                self.share = self.line.recv()
        return self.share

    def tell(self, message: str) -> None:
        with suppress(OSError):
            self.line.send(message)

    def hang_up(self, kill: bool) -> None:
        """Without `kill` it must be idle, and then ends in good order, with its output flushed."""
        if kill:
            self._kill()
        self._caller.shutdown()
        self._tasks.close()
        self.line.close()

    def join(self) -> None:
        self._process.join(_EXIT_SECONDS)
        self._kill()
        self._process.join()

    def _kill(self) -> None:
        if self.is_alive():
            with suppress(ProcessLookupError):
                os.kill(self._process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))

    def _call(self, task: Callable[[], _Value]) -> _Value:
        import cloudpickle

        try:
            self._tasks.send_bytes(cloudpickle.dumps(task))
            answer = self._tasks.recv_bytes()
        except (EOFError, OSError) as error:
            raise BrokenExecutor(f"the worker process {self._process.pid} died") from error
        value: _Value
        value, failure = pickle.loads(answer)  # from our own child, never from a file
        if failure is not None:
            raise failure
        return value


def _serve(parent: int, tasks: Any, line: Any) -> None:
    import cloudpickle

    # A terminal or a batch system signals every process, and the runs are yet to be saved.
    for number in STOPPING:
        signal.signal(number, signal.SIG_IGN)
    start_local_worker(parent, line)
    with suppress(EOFError, OSError):
        while True:
            task = tasks.recv_bytes()
            try:
                answer = cloudpickle.dumps((pickle.loads(task)(), None))
            except BaseException as failure:
                answer = _pickled_failure(failure)
            tasks.send_bytes(answer)


def _pickled_failure(failure: BaseException) -> bytes:
    import cloudpickle

    trace = "".join(traceback.format_exception(failure))
    try:
        copy = pickle.loads(cloudpickle.dumps(failure))
    except Exception:
        copy = RuntimeError(f"{type(failure).__name__}: {failure}")
    copy.add_note(trace)
    return bytes(cloudpickle.dumps((None, copy)))
