"""Which columns of a text table are its time, its replicate and its parameters.

We write the parameters first, then the replicate and the time. In another order, the parameters
are the columns that stay the same throughout each run and are needed to tell the runs apart.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kmc_engine.errors import KMCError
from kmc_engine.io.header import is_time
from kmc_engine.io.text_table import TextTable

Integers = NDArray[np.int64]


class ColumnRoles(NamedTuple):
    """A table of averages, or of a `parameter_scan`, has no time."""

    parameters: list[str]
    replicate: str | None
    time: str | None


def column_roles(table: TextTable, suffix: str, scanned: str | None) -> ColumnRoles:
    """`scanned` names the parameter of a table that has no time, where the user gave it."""
    names = list(table.columns)
    replicate = _called("replicate", names, [n for n in names if n.lower() == "replicate"])
    time = _called("time", names, [name for name in names if is_time(name) and suffix != ".scan"])
    for name in filter(None, (time, replicate)):
        require_finite(table, name)
    if time:
        return ColumnRoles(_parameters(table, time, replicate, suffix), replicate, time)
    others = [name for name in names if name != replicate]
    if averaged := averaged_columns(names):
        unpaired = [name for name in others if name.removesuffix(".error") not in averaged]
        leading = [name for name in unpaired if names.index(name) < names.index(averaged[0])]
        enough = _distinct(table, [*leading, replicate]) == _distinct(table, [*unpaired, replicate])
        return ColumnRoles(leading if enough else unpaired, replicate, None)
    if scanned in others:
        return ColumnRoles([scanned], replicate, None)
    if others and (replicate or table.header_is_comment or suffix in (".scan", ".gdat")):
        return ColumnRoles([_scanned(table, others, replicate)], replicate, None)
    in_notes = next(filter(is_time, table.notes), None)
    if in_notes:
        raise table.fault(0, f"the time {table.notes[in_notes][0]!r} is no number")
    raise KMCError(
        f"{table.path} has no column called time among {', '.join(names)}; "
        "if it is a scan, name its parameter with --x"
    )


def averaged_columns(names: Sequence[str]) -> list[str]:
    return [name for name in names if f"{name}.error" in names]


def groups(table: TextTable, names: Sequence[str | None]) -> Integers:
    """A number for each row, from 0: the same where these columns are, and ordered as they are."""
    group = np.zeros(len(table.lines), np.int64)
    for name in filter(None, names):
        values, codes = np.unique(table.columns[name], return_inverse=True)
        group = np.unique(group * len(values) + codes, return_inverse=True)[1]
    return group


def require_finite(table: TextTable, name: str) -> None:
    if len(rows := np.flatnonzero(~np.isfinite(table.columns[name]))):
        raise table.fault(rows[0], f"{name} is no finite number")


def _called(name: str, names: Sequence[str], retyped: Sequence[str]) -> str | None:
    return name if name in names else retyped[0] if len(retyped) == 1 else None


def _distinct(table: TextTable, names: Sequence[str | None]) -> int:
    return int(groups(table, names).max()) + 1


def _repeats_along(table: TextTable, name: str, axis: str) -> bool:
    """Whether each value of `axis` has only values of `name` that its commonest has, as often."""
    values, along = table.columns[name], groups(table, [axis])
    if not np.isfinite(values).all():
        return False
    codes, pairs = groups(table, [name]), groups(table, [axis, name])
    most = np.bincount(codes[along == np.bincount(along).argmax()], minlength=codes.max() + 1)
    return bool(np.all(np.bincount(pairs)[pairs] <= most[codes]))


def _parameters(table: TextTable, time: str, replicate: str | None, suffix: str) -> list[str]:
    order = list(table.columns)
    place = order.index(time)
    before = [name for name in order[:place] if name != replicate]
    others = [name for name in order if name not in (time, replicate)]
    steady = [name for name in others if _repeats_along(table, name, time)]
    in_our_order = order[place - 1] == replicate if replicate else suffix == ".gdat"
    if replicate and not in_our_order and _distinct(table, [time]) == 1:  # all is steady then
        steady = [name for name in steady if _repeats_along(table, name, replicate)]
    varied = [name for name in steady if np.ptp(table.columns[name])]

    def rows_told_apart(names: Sequence[str]) -> int:
        return _distinct(table, [*names, replicate, time])

    most = rows_told_apart(varied)

    def suffice(names: Sequence[str]) -> bool:
        return set(names) <= set(steady) and rows_told_apart(names) == most

    if suffice(before):
        return before if in_our_order else [name for name in before if name in varied]
    if most < len(table.lines) and (unsteady := [name for name in before if name not in steady]):
        require_finite(table, unsteady[0])
        raise KMCError(
            f"{table.path} has several rows for one time, and no columns that tell their runs "
            f"apart: {unsteady[0]} stands before {time}, but its runs are at different times"
        )
    needed = [name for name in varied if not suffice([each for each in varied if each != name])]
    choices = [needed]
    if replicate:
        # Our order but for the time, our order reversed, and what all replicates share.
        border = order.index(replicate)
        choices.append([name for name in order[:border] if name != time])
        choices.append(order[:border:-1] if border == place + 1 else [])
        choices.append([name for name in varied if _repeats_along(table, name, replicate)])
    for names in filter(suffice, choices):
        if not any(suffice([each for each in names if each != name]) for name in names):
            return names
    raise KMCError(
        f"in {table.path}, any of {', '.join(name for name in varied if name not in needed)} could "
        f"be a parameter; put the parameters, and no other columns, before {time}"
    )


def _scanned(table: TextTable, names: Sequence[str], replicate: str | None) -> str:
    """The first column, unless it differs between replicates."""
    if not replicate or _repeats_along(table, names[0], replicate):
        return names[0]
    shared = [name for name in names if _repeats_along(table, name, replicate)]
    varied = [name for name in shared if np.ptp(table.columns[name])]
    if len(varied) != 1:
        raise KMCError(
            f"{table.path} has no column called time; if it is a scan, name its parameter with --x"
        )
    return varied[0]
