"""Find the line that names a table's columns, among titles, comments and units."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path

from kmc_engine.errors import KMCError, KMCWarning
from kmc_engine.io.names import from_csv_field, from_word
from kmc_engine.io.numbers import is_missing, is_number
from kmc_engine.io.rows import BLANKS, TextRow

_TIME = re.compile(r"time\s*([(\[].*[)\]])?", re.IGNORECASE)
_LONGEST_PREAMBLE = 200


def is_time(name: str) -> bool:
    """Also as people retype it: Time, or time (s)."""
    return bool(_TIME.fullmatch(name))


def split_header(path: Path, rows: list[TextRow], separator: str) -> tuple[TextRow, list[TextRow]]:
    """The header, whose cells are the columns' names, and the rows of data below it."""
    start = _first_data(rows)
    if start is None:
        raise KMCError(f"{path} has no rows of numbers")
    if not start:
        raise KMCError(f"{path}:{rows[0].line}: no line above the numbers names the columns")
    first = rows[start]
    above = [_named(row, first, separator) for row in rows[:start]]
    header = _chosen(path, above, first)
    names = [name for name in header.cells if name]
    if repeated := [name for name in dict.fromkeys(names) if names.count(name) > 1]:
        raise KMCError(
            f"{path}:{header.line}: the header must name each column, and only once, "
            f"but has {repeated[0]} twice"
        )
    written = next(row.cells for row in rows if row.line == header.line)
    data = []
    for row in rows[start:]:
        if row.cells == written:  # tables that were joined
            continue
        if not row.is_comment:
            data.append(row)
        elif len(row.cells) == len(written) and len({*row.cells} & {*written}) > len(written) / 2:
            raise KMCError(
                f"{path}:{row.line}: this header differs from that in line {header.line}"
            )
    return header, data


def _first_data(rows: list[TextRow]) -> int | None:
    """A title may hold numbers too, as `seed,4` does, so the rows below a `time` come first."""
    rows = rows[:_LONGEST_PREAMBLE]
    numeric = [index for index, row in enumerate(rows) if not row.is_comment and _is_data(row)]
    headers = [i for i, row in enumerate(rows) if _has_time(row) and i not in numeric]
    for header in headers:
        below = next((index for index in numeric if index > header), None)
        if below is None or any(
            _count(rows[i]) >= _count(rows[below]) for i in numeric if i < header
        ):
            break
        if headers[-1] < below or _is_all_numbers(rows[below]) or _count(rows[below]) > 1:
            return below
    if headers and numeric and numeric[-1] > headers[-1] and not _is_all_numbers(rows[numeric[0]]):
        return next(index for index in numeric if index > headers[-1])
    least = min(max((_count(rows[index]) for index in numeric), default=0), 2)
    return next(
        (i for i in numeric if _count(rows[i]) >= least or is_number(rows[i].cells[0])), None
    )


def _has_time(row: TextRow) -> bool:
    return any(map(is_time, row.cells))


def _is_all_numbers(row: TextRow) -> bool:
    return all(is_number(cell) or is_missing(cell) for cell in row.cells)


def _count(row: TextRow) -> int:
    return sum(map(is_number, row.cells))


def _is_data(row: TextRow) -> bool:
    """A header may have numbers for names, as a pivot table has, but only after its `time`."""
    return _count(row) > 0 and not (is_time(row.cells[0]) and len(row.cells) > 2)


def _named(row: TextRow, first: TextRow, separator: str) -> TextRow:
    """The row as a header of `first`."""
    cells = row.cells
    if separator != BLANKS:
        return row._replace(cells=[from_csv_field(cell.strip("\0")) for cell in cells])
    spaced = re.split(r"\s{2,}", row.text.lstrip("# \t"))
    if len(cells) > len(spaced) == len(first.cells):  # aligned names with a blank in them
        cells = spaced
    elif len(cells) + 1 == len(first.cells) and not row.is_comment and row.text[0] in ' "':
        cells = ["", *cells]  # pandas and R give their index no name
    return row._replace(cells=[from_word(cell.strip("\0")) for cell in cells])


def _fits(header: TextRow, first: TextRow) -> bool:
    """Whether it names every number but an index, and has no more names than there are cells."""
    names, cells = header.cells, first.cells
    unnamed = any(
        is_number(cell) and not any(names[i : i + 1]) for i, cell in enumerate(cells) if i
    )
    return not unnamed and sum(map(bool, names)) <= len(cells)


def _chosen(path: Path, above: Sequence[TextRow], first: TextRow) -> TextRow:
    def is_aligned(row: TextRow) -> bool:
        return "  " in row.text and len(row.text) == len(first.text)

    above = [row for row in above if not all(map(is_missing, row.cells))] or above
    fitting = [row for row in above if _fits(row, first)]
    # A header that does not fit is a fault to report, and no reason to take a title for it.
    if not any(map(_has_time, fitting)) and _has_time(above[-1]):
        return above[-1]
    if not any(map(_has_time, fitting)) and above[-1] not in fitting:
        return next((row for row in reversed(above) if _has_time(row)), above[-1])
    timed = [row for row in fitting if _has_time(row)] or fitting
    plain = [] if timed[-1].is_comment else [row for row in timed if not row.is_comment]
    if len(aligned := [row for row in fitting if is_aligned(row)]) == 1 and not plain:
        return aligned[0]
    header = (plain or timed)[-1]
    rivals = [row for row in plain or timed if row is not header]
    if not plain:
        rivals += [row for row in fitting if row.line > header.line]
    if rivals:
        warnings.warn(
            f"{path}: lines {rivals[-1].line} and {header.line} could both name the columns, "
            f"and line {header.line} was taken; if that is wrong, delete it",
            KMCWarning,
            stacklevel=2,
        )
    return header
