"""The progress bar."""

import os
import sys
import warnings
from contextlib import suppress
from time import monotonic
from typing import Any

_LAYOUT = "{percentage:3.0f}%|{bar}| {desc}[{elapsed} so far, {remaining} left]"
_STYLE: dict[str, Any] = {"bar_format": _LAYOUT, "leave": False, "miniters": 0, "smoothing": 0}
_DELAY_SECONDS = 0.5


class Progress:
    """Without a wish either way, it shows on a terminal and in a notebook, if the work lasts."""

    def __init__(self, shown: bool | None, runs: int = 1, done: int = 0) -> None:
        self._wanted = _has_audience() if shown is None else shown
        self._due = monotonic() + (0 if shown else _DELAY_SECONDS)
        self._runs = runs
        self._bar: Any = None
        self.show(0.0, done)

    def show(self, under_way: float, done: int = 0) -> None:
        reached = min(done + under_way, self._runs)
        count = f"{done:,}/{self._runs:,} runs " * (self._runs > 1)
        if self._bar is not None:
            self._bar.set_description_str(count, refresh=False)
            self._bar.update(max(reached - self._bar.n, 0))
        elif self._wanted and monotonic() >= self._due:
            with warnings.catch_warnings(action="ignore"):  # without ipywidgets, text serves too
                from tqdm.auto import tqdm

            self._bar = tqdm(desc=count, total=self._runs, initial=reached, **_STYLE, **_bar_size())

    def close(self) -> None:
        if self._bar is not None:
            # A notebook keeps a bar that ends short of its total, and paints it red.
            self._bar.n = self._runs
            self._bar.close()


def _bar_size() -> dict[str, Any]:
    """On a terminal that was never told its size, tqdm would draw nothing."""
    with suppress(AttributeError, OSError, ValueError):
        if 0 in os.get_terminal_size(sys.stderr.fileno()):
            return {"ncols": 79, "nrows": 24}
    return {"dynamic_ncols": True}


def _has_audience() -> bool:
    ipython = sys.modules.get("IPython")
    in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())
