"""SIGTERM and SIGHUP, which ask a program to end, and holding signals back for a moment."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from math import inf
from time import monotonic
from types import FrameType

TERMINATING = tuple(
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)
)
STOPPING = (signal.SIGINT, *TERMINATING)

_GRACE_SECONDS = 30.0


@contextmanager
def termination_raises(exception: Callable[[int], BaseException] = SystemExit) -> Iterator[None]:
    """Within the block, these signals raise `exception(status)`, so that the work can be saved.

    A signal that the program handles itself, or ignores as under nohup, is left alone.
    """
    process, raised_at = os.getpid(), -inf

    def leave(number: int, frame: FrameType | None) -> None:
        nonlocal raised_at
        if os.getpid() != process:  # a forked worker, which would catch the exception and live on
            os._exit(128 + number)
        # A hang-up comes from the terminal and again from the shell, and must not end the saving.
        if monotonic() > raised_at + _GRACE_SECONDS:
            raised_at = monotonic()
            raise exception(128 + number)

    with ExitStack() as handlers:
        for number in TERMINATING:
            if _in_main_thread() and signal.getsignal(number) == signal.SIG_DFL:
                handlers.callback(signal.signal, number, signal.SIG_DFL)
                signal.signal(number, leave)
        yield


@contextmanager
def signals_held() -> Iterator[None]:
    """Ctrl-C and the terminating signals wait for the end of the block.

    A process that starts within it has them blocked, so they cannot reach it while it is importing.
    """
    arrived: list[int] = []
    try:
        with ExitStack() as held:
            # The mask is this thread's alone, and Python runs a handler whichever thread was hit.
            for number in STOPPING:
                if _in_main_thread() and callable(handler := signal.getsignal(number)):
                    held.callback(signal.signal, number, handler)
                    signal.signal(number, lambda number, frame: arrived.append(number))
            if hasattr(signal, "pthread_sigmask"):
                mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOPPING)
                held.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
            yield
    finally:
        for each in dict.fromkeys(arrived):
            signal.raise_signal(each)


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
