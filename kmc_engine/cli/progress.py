"""The progress bar of a run."""

import sys
from time import monotonic
from typing import Any

_DELAY_SECONDS = 0.5
_LAYOUT = "{percentage:3.0f}%|{bar}| [{elapsed} so far, {remaining} left]"


class ProgressBar:
    """It shows on a terminal only, and only once a run has lasted long enough to import tqdm."""

    def __init__(self, quiet: bool) -> None:
        self._wanted = not quiet and sys.stderr is not None and sys.stderr.isatty()
        self._due = monotonic() + _DELAY_SECONDS
        self._bar: Any = None

    def show(self, share: float) -> None:
        if self._bar is not None:
            self._bar.update(max(min(share, 1.0) - self._bar.n, 0.0))
        elif self._wanted and monotonic() > self._due:
            from tqdm import tqdm

            from kmc_engine.support.progress import bar_size

            self._bar = tqdm(
                total=1.0,
                initial=share,
                bar_format=_LAYOUT,
                leave=False,
                miniters=0,
                smoothing=0.05,
                **bar_size(),
            )

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
