"""Batches on a Dask cluster."""

import logging
import sys
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Future, wait
from time import monotonic
from typing import Any

from kmc_engine.errors import KMCError, KMCWarning, SimulationError
from kmc_engine.study.pools import Batch, Task, WorkerPool
from kmc_engine.study.worker import abandon
from kmc_engine.support.extras import require

CONNECT_SECONDS = 5.0
WARN_SECONDS = 10.0
GIVE_UP_SECONDS = 300.0
SILENT_SECONDS = 60.0
_CENSUS_SECONDS = 1.0
_ANSWER_SECONDS = 0.1
_FAREWELL_SECONDS = 2.0
_LOGGING_PACKAGES = ("distributed", "tornado", "asyncio")


def is_client(executor: object) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(executor, distributed.Client)


class DaskPool(WorkerPool):
    """Dask itself moves the batch of a dead worker to another."""

    def __init__(self, client: Any, owned: bool = False) -> None:
        self._client, self._owned = client, owned
        self._executor = client.get_executor(pure=False)
        self._threads, self._counted_at = 0, -_CENSUS_SECONDS
        self._staffed_at, self._warned = monotonic(), False
        self._census: Future[Any] | None = None
        self._asked_at, self._silence = monotonic(), 0.0
        address = getattr(client.scheduler, "address", None)
        self._name = "the Dask scheduler" + (f" at {address}" if address else "")
        self._client_thread: threading.Thread | None = None
        self._require_connection()
        client.loop.add_callback(self._note_thread)
        self._loggers = [
            logging.getLogger(name)
            for name in list(logging.root.manager.loggerDict)
            if name.partition(".")[0] in _LOGGING_PACKAGES
        ]
        for logger in self._loggers:
            logger.addFilter(self._is_news)

    @classmethod
    def connect(cls, address: str) -> "DaskPool":
        distributed = require("distributed", "dask")
        # Without an address, a client would start a cluster of its own.
        if not isinstance(address, str) or not address.strip():
            raise KMCError(f"scheduler must be an address such as tcp://HOST:8786, not {address!r}")
        try:
            # A client that fails on its address hangs, and then prints a traceback as it is freed.
            distributed.comm.get_address_host(address)
            scheme = distributed.comm.parse_address(address)[0]
            if scheme in ("tls", "wss") and not distributed.Security().tls_ca_file:
                raise ValueError("Dask's configuration names no certificates for TLS")
            client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise KMCError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        return cls(client, owned=True)

    def capacity(self) -> int:
        self._require_connection()
        if self._census is None and monotonic() >= self._counted_at + _CENSUS_SECONDS:
            self._census, self._silence = _in_background(self._client.nthreads), 0.0
            wait([self._census], _ANSWER_SECONDS)
        if self._census is not None:
            self._hear(self._census)
        return 2 * max(self._threads, 1)

    def submit(self, task: Task) -> Batch:
        try:
            batch: Batch = self._executor.submit(_kmc_engine_batch, task)
        except Exception:
            self._require_connection()
            raise
        return batch

    def release(self, batch: Batch) -> None:
        if batch.cancelled():
            self._require_connection()

    def abandon(self, study: str) -> None:
        self._try_briefly(lambda: self._client.run(abandon, study, on_error="ignore"))

    def lost_worker(self, error: BaseException) -> bool:
        return isinstance(error, require("distributed", "dask").KilledWorker)

    def close(self) -> None:
        was_connected = self._is_connected()
        self._try_briefly(lambda: self._executor.shutdown(wait=False))
        if self._owned:
            wait([_in_background(self._client.close)], _FAREWELL_SECONDS)
        if was_connected:  # otherwise the client has more to say of its loss
            for logger in self._loggers:
                logger.removeFilter(self._is_news)

    def _note_thread(self) -> None:
        self._client_thread = threading.current_thread()

    def _is_connected(self) -> bool:
        return bool(self._client.status == "running") and self._silence < SILENT_SECONDS

    def _is_news(self, record: logging.LogRecord) -> bool:
        """Not the tracebacks that the client logs on losing its scheduler, which we report."""
        if threading.current_thread() is not self._client_thread:
            return True
        return not self._owned and self._client.status == "running"

    def _try_briefly(self, call: Callable[[], object]) -> None:
        """A scheduler or a worker that does not answer must not hold up Ctrl-C."""
        if self._is_connected():
            wait([_in_background(call)], _FAREWELL_SECONDS)

    def _require_connection(self) -> None:
        if self._client.status != "running":
            raise SimulationError(f"lost the connection to {self._name}")

    def _hear(self, census: Future[Any]) -> None:
        now = monotonic()
        # Time for which this process was itself suspended is not held against the scheduler.
        waited, self._asked_at = min(now - self._asked_at, _CENSUS_SECONDS), now
        if not census.done():
            self._silence += waited
            if self._silence >= SILENT_SECONDS:
                raise SimulationError(f"{self._name} has not answered for {SILENT_SECONDS:g} s")
            return
        if error := census.exception():
            raise SimulationError(f"lost the connection to {self._name}") from error
        self._threads, self._census, self._counted_at = sum(census.result().values()), None, now
        if self._threads:
            self._staffed_at, self._warned = now, False
        elif now > self._staffed_at + GIVE_UP_SECONDS:
            raise SimulationError(f"the Dask cluster has had no worker for {GIVE_UP_SECONDS:g} s")
        elif now > self._staffed_at + WARN_SECONDS and not self._warned:
            self._warned = True
            message = f"the Dask cluster has no worker; waiting up to {GIVE_UP_SECONDS:g} s for one"
            warnings.warn(message, KMCWarning, stacklevel=2)


def _in_background(call: Callable[[], Any]) -> Future[Any]:
    """In a thread that Python does not wait for at exit, since the call may never return."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def _kmc_engine_batch(task: Task) -> Any:
    """Dask's dashboard and logs show the name of this function."""
    return task()
