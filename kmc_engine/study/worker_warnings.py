"""Carry a worker's warnings to the process that directs the study, where its filters are."""

import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from kmc_engine.errors import KMCWarning

_MOST = 100


class WorkerWarning(NamedTuple):
    text: str
    category: type[Warning]
    file: str
    line: int


@contextmanager
def held_warnings() -> Iterator[list[WorkerWarning]]:
    """Threads share one handler of warnings, so only a main thread holds them back."""
    held: list[WorkerWarning] = []
    if threading.current_thread() is not threading.main_thread():
        yield held
        return

    def hold(
        message: Warning | str, category: type[Warning], file: str, line: int, *_: object
    ) -> None:
        # A class of the user's own may not exist in the other process.
        known = (c for c in category.__mro__ if c is KMCWarning or c.__module__ == "builtins")
        each = WorkerWarning(str(message), next(known), file, line)
        if len(held) < _MOST and each not in held:
            held.append(each)

    with warnings.catch_warnings():
        warnings.showwarning = hold  # type: ignore[assignment]
        yield held


def repeat_warnings(held: Iterable[WorkerWarning]) -> None:
    """As if from their own place in this process, so that filters by module apply."""
    for each in held:
        spaces = (getattr(module, "__dict__", {}) for module in list(sys.modules.values()))
        space = next((space for space in spaces if space.get("__file__") == each.file), {})
        module = space.get("__name__", each.file)
        warnings.warn_explicit(*each, module, space.setdefault("__warningregistry__", {}))
