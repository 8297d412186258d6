"""Tables as text: BioNetGen's .gdat and .scan, and CSV.

Each writer takes an open text file and columns of equal length, by name. With `header=False` it
goes on with a table that is already begun.
"""

from collections.abc import Iterator, Mapping
from typing import Any, TextIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kmc_engine.io.names import to_csv_field, to_word

__all__ = ["write_csv", "write_gdat", "write_scan"]

Columns = Mapping[str, ArrayLike]

_CELLS_AT_ONCE = 100_000


def write_gdat(file: TextIO, columns: Columns, *, header: bool = True) -> None:
    """A time course, whose first column is `time`. Numbers keep 13 digits."""
    _write_aligned(file, columns, header, width=19, decimals=12)


def write_scan(file: TextIO, columns: Columns, *, header: bool = True) -> None:
    """A row for each value of a parameter, which is the first column. Numbers keep 9 digits."""
    _write_aligned(file, columns, header, width=16, decimals=8)


def write_csv(file: TextIO, columns: Columns, *, header: bool = True) -> None:
    """Every number reads back exactly. Whole ones have no decimal point."""
    if header:
        file.write(",".join(map(to_csv_field, columns)) + "\n")
    for block in _blocks(columns):
        cells = [_exact(column) for column in block]
        file.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")


def _write_aligned(file: TextIO, columns: Columns, header: bool, width: int, decimals: int) -> None:
    if header:
        first, *others = map(to_word, columns)
        names = [f"# {first:>{width - 2}}", *(f"{name:>{width}}" for name in others)]
        file.write(" ".join(names) + "\n")
    line = " ".join([f"%{width}.{decimals}e"] * len(columns)) + "\n"
    for block in _blocks(columns):
        file.write(line * len(block[0]) % tuple(np.column_stack(block).ravel().tolist()))


def _blocks(columns: Columns) -> Iterator[list[NDArray[Any]]]:
    """Some rows at a time, so that a long table is never all in memory as text."""
    arrays = [np.asarray(column) for column in columns.values()]
    rows = max(1, _CELLS_AT_ONCE // len(arrays))
    for start in range(0, max(map(len, arrays)), rows):
        yield [array[start : start + rows] for array in arrays]


def _exact(column: NDArray[Any]) -> list[str]:
    if column.dtype.kind != "f":
        return list(map(str, column.tolist()))
    if np.all(np.abs(column) < 2**53) and np.all(column == np.rint(column)):
        return list(map(str, column.astype(np.int64).tolist()))
    return [repr(number).removesuffix(".0") for number in column.tolist()]
