"""Let Ctrl-C, SIGTERM and SIGHUP act between events, never inside one."""

import signal
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any

from kmc_engine.kinetics.dynamics import LoopState
from kmc_engine.support.termination import STOPPING


class DeferredSignals:
    """Holds back the program's own handlers until `deliver`. A second Ctrl-C is not held back."""

    def __init__(self, loop: LoopState) -> None:
        self._loop = loop
        self._handlers: dict[int, Callable[[int, FrameType | None], Any]] = {}
        self._waiting: list[int] = []

    def __enter__(self) -> "DeferredSignals":
        if threading.current_thread() is threading.main_thread():
            for number in STOPPING:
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
        while self._waiting:
            self._loop.interrupted = False
            number = self._waiting.pop(0)
            self._handlers[number](number, None)

    def _hold(self, number: int, frame: FrameType | None) -> None:
        self._loop.interrupted = True
        if number not in self._waiting:
            self._waiting.append(number)
        elif number == signal.SIGINT:
            self.deliver()
