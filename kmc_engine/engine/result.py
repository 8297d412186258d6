"""The table that one run gives."""

from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from kmc_engine.model import Model
from kmc_engine.model.names import suggestion
from kmc_engine.support.extras import require
from kmc_engine.support.frozen import frozen
from kmc_engine.version import __version__

if TYPE_CHECKING:
    import pandas
    import xarray
    from matplotlib.figure import Figure

__all__ = ["Result"]

_ROWS_AT_EACH_END = 5
_Value = TypeVar("_Value")


@frozen(eq=False, repr=False, kw_only=True)
class Result:
    """The observables, and then the observers, at each of the times in `time`.

    `events`, `null_events` and `seconds`, the wall time in the loop, are those of this run alone.
    `stopped` says that its `stop_if` came true, or that the engine was told to `stop`.
    """

    time: NDArray[np.float64]
    columns: Mapping[str, NDArray[np.float64]]
    model: Model
    seed: int
    replicate: int
    sampler: str
    events: int
    null_events: int
    seconds: float
    stopped: bool = False

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return named("column", self.columns, name)

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __repr__(self) -> str:
        return f"<Result: {len(self.time)} rows of {', '.join(self.columns) or 'no columns'}>"

    def to_pandas(self) -> "pandas.DataFrame":
        """`time` and the columns."""
        return data_frame({"time": self.time, **self.columns})

    def to_xarray(self) -> "xarray.Dataset":
        """The columns over `time`, with what produced them as attributes."""
        attributes = {
            "version": __version__,
            "model": self.model.to_bngl(),
            "seed": self.seed if self.seed < 2**63 else str(self.seed),
            "replicate": self.replicate,
            "sampler": self.sampler,
            "events": self.events,
            "null_events": self.null_events,
            "seconds": self.seconds,
        }
        variables = {name: ("time", column) for name, column in self.columns.items()}
        data: xarray.Dataset = require("xarray", "data").Dataset(
            variables, {"time": self.time}, attributes
        )
        return data

    def plot(
        self,
        names: str | Iterable[str] | None = None,
        *,
        kind: str | None = None,
        **options: object,
    ) -> "Figure":
        """Draw it with `kmc_engine.plots.plot`."""
        figure: Figure = import_module("kmc_engine.plots").plot(self, names, kind=kind, **options)
        return figure

    def _repr_html_(self) -> str:
        from html import escape  # Only notebooks pay for this import.

        facts = (
            f"{len(self.time):,} rows, {self.events:,} events in {self.seconds:.3g} s, "
            f"seed {self.seed}, replicate {self.replicate}, {escape(self.sampler)} sampler"
        )
        table = _html_table({"time": self.time, **self.columns}, "")
        return f"<div><b>Result</b>: {facts}{table}</div>"


def named(kind: str, values: Mapping[str, _Value], name: str) -> _Value:
    if name not in values:
        raise KeyError(f"the result has no {kind} {name}{suggestion(str(name), values)}")
    return values[name]


def data_frame(table: Mapping[str, NDArray[Any]]) -> "pandas.DataFrame":
    frame: pandas.DataFrame = require("pandas", "data").DataFrame(table)
    return frame


def _html_table(columns: Mapping[str, NDArray[Any]], caption: str) -> str:
    """The first and the last rows of a table."""
    from html import escape

    count, end = len(next(iter(columns.values()))), _ROWS_AT_EACH_END
    shown = [*range(end), None, *range(-end, 0)] if count > 2 * end + 1 else range(count)
    lines = [
        "".join(f"<td>{'…' if row is None else f'{c[row]:.6g}'}</td>" for c in columns.values())
        for row in shown
    ]
    title = f"<caption>{escape(caption)}</caption>" if caption else ""
    head = "".join(f"<th>{escape(name)}</th>" for name in columns)
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<table>{title}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
