"""From a result and some names to the columns that a plot shows."""

import warnings
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from kmc_engine.engine.result import Result
from kmc_engine.errors import KMCWarning, ModelError
from kmc_engine.model.names import suggestion
from kmc_engine.plots.style import literal
from kmc_engine.study import StudyResult, TimeAverage

Names = str | Iterable[str] | None

MOST_PANELS = 12

_CLUSTER_LABELS = {
    "largest_share": "share of molecules in\nthe largest cluster",
    "largest_composition": "molecules in the largest cluster",
    "bonds_per_molecule": "bonds per molecule",
    "bound_share": "share of sites bound",
    "compartment_shares": "share of molecules",
}


class Quantity(NamedTuple):
    """What shares a panel: one column, or those of a table with labels, by their legend entry."""

    name: str
    columns: dict[str, str]


def as_study(result: object) -> StudyResult:
    """With every parameter that has a single value taken out of the grid."""
    if isinstance(result, Result):
        return StudyResult.of(result)
    if not isinstance(result, StudyResult):
        raise ModelError(f"this plot needs the result of a run or a study, not {result!r}")
    if not result.finished.any():
        raise ModelError("no run of this result has finished, so there is nothing to plot")
    return result.select(**{n: values[0] for n, values in result.grid.items() if len(values) == 1})


def require_at_most(parameters: int, result: StudyResult, plot: str) -> None:
    if len(result.grid) > parameters:
        name, values = min(result.grid.items(), key=lambda item: len(item[1]))
        raise ModelError(
            f"this scan varies {', '.join(result.grid)}, and {plot} can show {parameters} of them; "
            f"fix one with select({name}={values[0]:g}), or --at {name}={values[0]:g}"
        )


def varied(study: StudyResult, name: str) -> str:
    if name not in study.grid:
        hint = suggestion(str(name), study.grid) or f"; the scan varies {', '.join(study.grid)}"
        raise ModelError(f"{name} was not varied{hint}")
    return name


def listed(names: Names) -> list[str]:
    return [] if names is None else [names] if isinstance(names, str) else list(map(str, names))


def chosen(result: StudyResult, names: Names) -> list[Quantity]:
    known = {name: Quantity(name, {name: name}) for name in result.columns}
    for name, (table, label, _) in result._series().items():
        known.setdefault(table, Quantity(table, {})).columns[label] = name
        known[name] = Quantity(name, {name: name})
    wanted = listed(names) or _default_names(result)
    for name in wanted:
        if name not in known:
            hint = suggestion(str(name), known) or f"; it has {', '.join(list(known)[:30])}"
            raise ModelError(f"the result has no series {name}{hint}")
    return [known[name] for name in wanted]


def one_by_one(quantities: Sequence[Quantity]) -> list[Quantity]:
    return [Quantity(name, {name: name}) for each in quantities for name in each.columns.values()]


def molecule_type_of(result: StudyResult, name: str) -> str | None:
    """The type that a series is about, if its table runs over molecule types or their sites."""
    series = result._series().get(name)
    if series and result.tables[series.table].axes[-1] in ("molecule_type", "site"):
        return series.label.partition(".")[0]
    return None


def axis_label(result: StudyResult, name: str) -> str:
    """What `ClusterStatistics` gives is put in words: its column could be taken for a count."""
    if f"{name}.mean_shares" in result.tables:
        return "average cluster occupancy\n(molecules)"
    for table, words in _CLUSTER_LABELS.items():
        observer, found, label = name.partition(f".{table}")
        if found and f"{observer}.mean_shares" in result.tables:
            return f"{words} ({literal(label[1:])})" if label else words
    return literal(name)


def average(result: StudyResult, name: str, burn_in: float | None) -> TimeAverage:
    if _stored_errors(result) and burn_in is None:
        errors = result.mean(f"{name}.error")
        return TimeAverage(result.mean(name)[..., 0], errors, np.zeros(np.shape(errors), np.bool_))
    return result.time_average(name, burn_in=burn_in)


def averaged_over(
    result: StudyResult, quantities: Sequence[Quantity], burn_in: float | None
) -> str:
    """What a time average of these is, in words."""
    if len(result.time) == 1:
        return "Time averages" if _stored_errors(result) else "Final values"
    starts = {
        result._burn_in_of(each.name) if burn_in is None else burn_in
        for each in one_by_one(quantities)
    }
    span = f"time {min(starts):g}" if len(starts) == 1 else "each burn-in"
    return f"Mean from {span} to {result.time[-1]:g}{of_replicates(result, ', ')}"


def of_replicates(result: StudyResult, before: str) -> str:
    """Empty for a single run."""
    finished = result.finished.sum(axis=-1)
    least, most = int(finished.min()), int(finished.max())
    number = f"{most:,}" if least == most else f"{least:,} to {most:,}"
    return f"{before}{number} replicates" if most > 1 else ""


def _stored_errors(result: StudyResult) -> bool:
    """Whether it was read from a table of time averages."""
    return len(result.time) == 1 and all(
        f"{name}.error" in result.tables for name in result.columns
    )


def _default_names(result: StudyResult) -> list[str]:
    names = list(result.columns)
    if not names:
        raise ModelError("the result has no column to plot: give the model some observables")
    if len(names) > MOST_PANELS:
        message = f"showing the first {MOST_PANELS} of {len(names)} columns; name those to plot"
        warnings.warn(message, KMCWarning, stacklevel=4)
    return names[:MOST_PANELS]
