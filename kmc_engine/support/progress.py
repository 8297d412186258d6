"""The progress bar of a study."""

import os
import sys
import warnings
from contextlib import suppress
from typing import Any

_LAYOUT = "{percentage:3.0f}%|{bar}| {desc} [{elapsed} so far, {remaining} left]"
_DELAY_SECONDS = 0.5


class Progress:
    """Without a wish either way, it shows on a terminal and in a notebook."""

    def __init__(self, shown: bool | None, done: int, total: int) -> None:
        self._bar: Any = None
        self._total = total
        if _has_audience() if shown is None else shown:
            with warnings.catch_warnings():  # without ipywidgets, the text bar serves as well
                warnings.simplefilter("ignore")
                from tqdm.auto import tqdm

            self._bar = tqdm(
                desc=self._count(done),
                total=total,
                initial=done,
                bar_format=_LAYOUT,
                delay=0 if shown else _DELAY_SECONDS,
                leave=False,
                miniters=0,
                smoothing=0,
                **bar_size(),
            )

    def show(self, done: int, under_way: float) -> None:
        if self._bar is not None:
            self._bar.set_description_str(self._count(done), refresh=False)
            self._bar.update(max(min(done + under_way, self._total) - self._bar.n, 0))

    def close(self) -> None:
        if self._bar is not None:
            # A notebook keeps a bar that ends short of its total, and paints it red.
            self._bar.n = self._total
            self._bar.close()

    def _count(self, done: int) -> str:
        return f"{done:,}/{self._total:,} runs"


def bar_size() -> dict[str, Any]:
    """On a terminal that was never told its size, tqdm would draw nothing."""
    with suppress(AttributeError, OSError, ValueError):
        if 0 in os.get_terminal_size(sys.stderr.fileno()):
            return {"ncols": 79, "nrows": 24}
    return {"dynamic_ncols": True}


def _has_audience() -> bool:
    ipython = sys.modules.get("IPython")
    in_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())
