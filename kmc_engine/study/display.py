"""How a result looks in a notebook."""

from collections.abc import Iterable
from html import escape

import numpy as np

from kmc_engine.engine.result import _html_table
from kmc_engine.study.flatten import average_table
from kmc_engine.study.result import StudyResult

_FAILURES_SHOWN = 10


def html(result: StudyResult) -> str:
    parts = [f"<b>StudyResult</b>: {escape(result.summary())}, {escape(result.sampler)} sampler"]
    starts = [result.burn_in, *result.observer_burn_ins.values()]
    if result.grid and max(starts) <= result.time[-1]:
        caption = f"Time averages after a burn-in of {result.burn_in:g}"
        parts.append(_html_table(average_table(result, warn=False), caption))
    elif not result.grid:
        table = {"time": result.time}
        for name in result.columns:
            table[name] = result.mean(name)
            if np.sum(result.finished) > 1:
                table[f"{name}.sem"] = result.sem(name)
        parts.append(_html_table(table, "Mean over the replicates"))
    if result.tables:
        lines = (f"{name} ({', '.join(table.axes)})" for name, table in result.tables.items())
        parts.append(_details("tables", lines, opened=False))
    if failures := result.failures:
        lines = (str(failure) for failure in failures[:_FAILURES_SHOWN])
        parts.append(_details(f"{len(failures):,} failed", lines, opened=True))
    return f"<div>{''.join(parts)}</div>"


def _details(title: str, lines: Iterable[str], opened: bool) -> str:
    body = escape("\n".join(lines))
    return f"<details{' open' * opened}><summary>{title}</summary><pre>{body}</pre></details>"
