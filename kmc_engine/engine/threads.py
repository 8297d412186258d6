"""Let other threads at an engine only where its state is whole: between two slices of a run."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from threading import Lock, RLock, get_ident

from kmc_engine.errors import SimulationError

_LONGEST_WAIT_SECONDS = 30.0


class Turns:
    """One thread at a time drives an engine, and any may read it."""

    def __init__(self) -> None:
        self._state = RLock()
        # Locks are not fair: without this one, whoever let go of the state would retake it at once.
        self._turnstile = Lock()
        self._driver: int | None = None

    @property
    def driven(self) -> bool:
        """Whether a run is under way."""
        return self._driver is not None

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Wait for the slice under way, but not for ever: an observer may be waiting for us."""
        if self._state._is_owned():  # type: ignore[attr-defined]
            yield
            return
        longest = -1 if self._driver == get_ident() else _LONGEST_WAIT_SECONDS
        with self._turnstile:
            if not self._state.acquire(timeout=longest):
                raise SimulationError(
                    f"the engine is running in another thread, and has not paused for {longest:g} "
                    "s; perhaps one of its observers or subscribers is waiting for this thread"
                )
        try:
            yield
        finally:
            self._state.release()

    def stepping(self) -> AbstractContextManager[object]:
        """As `changing`, but cheap enough for a single event."""
        self._require_no_other()
        return self._state

    @contextmanager
    def changing(self) -> Iterator[None]:
        self._require_no_other()
        with self.reading():
            self._require_no_other()
            yield

    @contextmanager
    def driving(self) -> Iterator[None]:
        """For the whole of a run, during which no other thread may change the engine."""
        with self.changing():
            outer, self._driver = self._driver, get_ident()
        try:
            yield
        finally:
            self._driver = outer

    def _require_no_other(self) -> None:
        if self._driver not in (None, get_ident()):
            raise SimulationError(
                "the engine is running in another thread; stop() it, or wait for the run to end"
            )
