"""Read a table of numbers as we write it, or as pandas or a spreadsheet saves it again."""

import re
import warnings
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from kmc_engine.errors import KMCError, KMCWarning
from kmc_engine.io.header import split_header
from kmc_engine.io.numbers import is_missing, is_number, number
from kmc_engine.io.rows import BLANKS, TextRow, read_rows
from kmc_engine.support.frozen import frozen

Floats = NDArray[np.float64]
Cells = Sequence[str]

_NO_NAME = re.compile(r"(Unnamed: \d+(\.\d+)?)?")
_ROW_NUMBER = re.compile(r"index|level_0")


@frozen(eq=False)
class TextTable:
    """`notes` are the columns of text. `lines` holds the line of the file that each row is in."""

    path: Path
    columns: dict[str, Floats]
    notes: dict[str, Cells]
    lines: Sequence[int]
    header_is_comment: bool

    def fault(self, row: int, cause: str) -> KMCError:
        return KMCError(f"{self.path}:{self.lines[row]}: {cause}")


def read_table(path: Path) -> TextTable:
    """Raises a KMCError that names the line, where the file is no table or is ambiguous."""
    rows, separator = read_rows(path)
    header, data = split_header(path, rows, separator)
    table = TextTable(path, {}, {}, [row.line for row in data], header.is_comment)
    cells: list[Cells] = list(zip_longest(*(row.cells for row in data), fillvalue=""))
    names = _names(header, cells)
    cells += [("",) * len(data)] * (len(names) - len(cells))
    named = len(header.cells)
    if separator == BLANKS and _is_text(cells[named - 1]):  # a last note may have several words
        names, cells = names[:named], cells[:named]
    numeric: dict[int, Cells] = {}
    for place, (name, column) in enumerate(zip(names, cells, strict=True)):
        if _is_text(column):
            table.notes[name or f"number {place + 1}"] = column
        elif any(column) or not _NO_NAME.fullmatch(name):
            numeric[place] = column
    _check_widths(table, header, data, [place for place in numeric if any(cells[place])])
    mark = _decimal_mark(table, list(numeric.values()), separator)
    for place, column in numeric.items():
        name, values = names[place], _values(table, names[place], column, mark)
        if not table.columns and _is_index(name, values):
            continue
        if not name:
            raise KMCError(f"{path}:{header.line}: column {place + 1} has numbers, but no name")
        table.columns[name] = values
    _warn_of_numbers(path, table.notes)
    return table


def _names(header: TextRow, cells: Sequence[Cells]) -> list[str]:
    names = [*header.cells, *[""] * (len(cells) - len(header.cells))]
    # pandas takes the `#` of a .gdat for a name, and so moves every name one column to the right.
    start = next((i for i, name in enumerate(names) if name == "#"), 0)
    has_mark = names[start] == "#" or (header.is_comment and not names[0])
    if has_mark and any(cells[start]) and not any(map(any, cells[len(names) - 1 :])):
        return [*names[:start], *names[start + 1 :], ""]
    return ["" if name == "#" else name for name in names]


def _plain(column: Cells) -> Floats | None:
    """The quick way, for a column that holds nothing but numbers as Python writes them."""
    try:
        return None if "_" in "".join(column) else np.array(column, np.float64)
    except ValueError:
        return None


def _is_text(column: Cells) -> bool:
    if _plain(column[: len(column) // 2 + 1]) is not None:
        return False
    filled = [cell for cell in column if not is_missing(cell)]
    return sum(map(is_number, filled)) < len(filled) / 2


def _is_index(name: str, values: Floats) -> bool:
    if not np.array_equal(values, np.rint(values)):
        return False
    is_row_number = _ROW_NUMBER.fullmatch(name) and len(np.unique(values)) == len(values)
    return bool(is_row_number or _NO_NAME.fullmatch(name))


def _check_widths(
    table: TextTable, header: TextRow, data: Sequence[TextRow], numeric: Sequence[int]
) -> None:
    """Only notes may be missing from the end of a row, or stand beyond the last name."""
    named = len(header.cells)
    ends_in_notes = bool(header.cells[-1]) and header.cells[-1] in table.notes
    least = 1 + max((place for place in numeric if place < named), default=0)
    if header.is_comment and not table.notes:
        least = max(least, sum(map(bool, header.cells)))
    for index, row in enumerate(data):
        extra = row.cells[named:]
        if len(row.cells) < least or (not ends_in_notes and extra and is_number(extra[0])):
            cause = f"{len(row.cells)} values for {named} columns, as named in line {header.line}"
            raise table.fault(index, cause)


def _decimal_mark(table: TextTable, columns: Sequence[Cells], separator: str) -> str:
    """One for the whole file, so that a `0,5` anywhere says what `4.939` means."""
    if separator not in ";\t" and not any("," in "".join(column) for column in columns):
        return "."
    proofs: dict[str, tuple[int, str]] = {}
    doubt = None
    for column in columns:
        for row, cell in enumerate(column):
            if "," in cell or "." in cell:
                marks = [mark for mark in ".," if is_number(cell, mark)]
                if len(marks) == 1:
                    proofs.setdefault(marks[0], (row, cell))
                elif marks and not doubt:
                    doubt = row, cell
    if len(proofs) > 1:
        (row, cell), (later, other) = sorted(proofs.values())
        cause = f"{other} has another decimal mark than {cell} in line {table.lines[row]}"
        raise table.fault(later, cause)
    if doubt and not proofs:
        raise table.fault(
            doubt[0],
            f"the mark in {doubt[1]} may set apart decimals or thousands; save the table with "
            "commas between the cells, decimal points, and no mark for thousands",
        )
    return next(iter(proofs), ".")


def _values(table: TextTable, name: str, column: Cells, mark: str) -> Floats:
    if mark == "." and (values := _plain(column)) is not None:
        return values
    for row, cell in enumerate(column):
        if not is_number(cell, mark) and not is_missing(cell):
            raise table.fault(row, f"could not convert {cell!r} in the column {name} to a number")
    return np.array([number(cell, mark) for cell in column])


def _warn_of_numbers(path: Path, notes: Mapping[str, Cells]) -> None:
    """Cells such as `12%` or `5 nM` were hardly meant as notes."""
    for name, column in notes.items():
        filled = [cell for cell in column if cell]
        if all(re.fullmatch(r"\W?[\d.,]*\d(e[-+]?\d+)?\D*", cell) for cell in filled):
            message = f"{path}: the column {name} is left out, since {filled[0]!r} is no number"
            warnings.warn(message, KMCWarning, stacklevel=2)
