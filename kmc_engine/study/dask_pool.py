"""Batches on a Dask cluster."""

import sys
import threading
import warnings
from contextlib import suppress
from time import monotonic
from typing import Any

from kmc_engine.errors import KMCError, KMCWarning, SimulationError
from kmc_engine.study.pools import Batch, Pool, Task
from kmc_engine.study.worker import abandon
from kmc_engine.support.extras import require

CONNECT_SECONDS = 5.0
WARN_SECONDS = 10.0
GIVE_UP_SECONDS = 300.0
_CENSUS_SECONDS = 1.0
_FAREWELL_SECONDS = 2.0


def is_client(executor: object) -> bool:
    distributed = sys.modules.get("distributed")
    return distributed is not None and isinstance(executor, distributed.Client)


class DaskPool(Pool):
    """Dask itself moves the batch of a dead worker to another."""

    def __init__(self, client: Any, owned: bool = False) -> None:
        self._client, self._owned = client, owned
        self._executor = client.get_executor(pure=False)
        self._threads, self._counted_at = 0, -_CENSUS_SECONDS
        self._staffed_at, self._warned = monotonic(), False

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
        if monotonic() >= self._counted_at + _CENSUS_SECONDS:
            self._count_workers()
        return 2 * max(self._threads, 1)

    def submit(self, task: Task) -> Batch:
        batch: Batch = self._executor.submit(_kmc_engine_batch, task)
        return batch

    def abandon(self, study: str) -> None:
        def tell_workers() -> None:
            with suppress(Exception):
                self._client.run(abandon, study, on_error="ignore")

        # A worker that does not answer must not hold up Ctrl-C.
        messenger = threading.Thread(target=tell_workers, daemon=True)
        messenger.start()
        messenger.join(_FAREWELL_SECONDS)

    def lost_worker(self, error: BaseException) -> bool:
        return isinstance(error, require("distributed", "dask").KilledWorker)

    def close(self) -> None:
        try:
            if self._client.status == "running":
                self._executor.shutdown(wait=False)
        finally:
            if self._owned:
                self._client.close()

    def _count_workers(self) -> None:
        try:
            self._threads = sum(self._client.nthreads().values())
        except Exception as error:
            raise SimulationError(f"lost the connection to the Dask scheduler: {error}") from error
        now = self._counted_at = monotonic()
        if self._threads:
            self._staffed_at, self._warned = now, False
        elif now > self._staffed_at + GIVE_UP_SECONDS:
            raise SimulationError(f"the Dask cluster has had no worker for {GIVE_UP_SECONDS:g} s")
        elif now > self._staffed_at + WARN_SECONDS and not self._warned:
            self._warned = True
            message = f"the Dask cluster has no worker; waiting up to {GIVE_UP_SECONDS:g} s for one"
            warnings.warn(message, KMCWarning, stacklevel=2)


def _kmc_engine_batch(task: Task) -> Any:
    """Dask's dashboard and logs show the name of this function."""
    return task()
