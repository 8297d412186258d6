"""Let Ctrl-C and SIGTERM act between events, never inside one."""

import signal
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any

from kmc_engine.kinetics.dynamics import LoopState


class DeferredSignals:
    """Holds back the program's own handlers until `deliver`. A second Ctrl-C is not held back."""

    def __init__(self, loop: LoopState) -> None:
        self._loop = loop
        self._handlers: dict[int, Callable[[int, FrameType | None], Any]] = {}
        self._waiting: int | None = None

    def __enter__(self) -> "DeferredSignals":
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                handler = signal.getsignal(number)
                if callable(handler):
                    self._handlers[number] = handler
                    signal.signal(number, self._hold)
        return self

    def __exit__(self, *exception: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        self.deliver()

    def deliver(self) -> None:
        if self._waiting is not None:
            number, self._waiting, self._loop.interrupted = self._waiting, None, False
            self._handlers[number](number, None)

    def _hold(self, number: int, frame: FrameType | None) -> None:
        repeated = self._waiting == number == signal.SIGINT
        self._waiting, self._loop.interrupted = number, True
        if repeated:
            self.deliver()
