"""Split a text file into rows of cells, whatever its encoding and its separator."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from kmc_engine.errors import KMCError
from kmc_engine.io.numbers import is_missing, is_number

BLANKS = " "
"""The separator of a table whose cells are set apart by any run of white space."""

_SEPARATORS = ("\t", ";", ",", "|", BLANKS)
_ROWS_SAMPLED = 200
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_FULL_NUMBERS = re.compile(r"(\s*-?\d\.\d{8,}e[-+]\d{2,3}\s)+")
_CUT_NUMBER = re.compile(r"e[-+]\d{2,3} +-?\d(\.\d*(e[-+]?\d?)?)?$")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])|#{3,}$")


class TextRow(NamedTuple):
    """A comment's cells are what follows its `#`. `text` is the row's first line."""

    line: int
    cells: list[str]
    is_comment: bool
    text: str


def read_rows(path: Path) -> tuple[list[TextRow], str]:
    """The rows that hold anything, and the separator that finds the most numbers in them."""
    text = _COLOUR.sub("", _decoded(path.read_bytes())).rstrip("\x1a")
    text = unicodedata.normalize("NFC", text)  # a name must match what is typed
    lines = io.StringIO(text, newline=None).readlines()
    _require_whole(path, lines)
    separator = max(_SEPARATORS, key=lambda each: _merit(lines, each))
    try:
        return list(_rows(lines, separator)), separator
    except csv.Error as error:
        raise KMCError(f"{path} is no table: {error}") from error


def _require_whole(path: Path, lines: list[str]) -> None:
    """A copy of a .gdat that ends within its last number would lose the exponent in silence."""
    if len(lines) < 2 or lines[-1].endswith("\n") or not _FULL_NUMBERS.fullmatch(lines[-2]):
        return
    if _CUT_NUMBER.search(lines[-1]):
        raise KMCError(f"{path}:{len(lines)}: the file ends within a number, so it is cut short")


def _decoded(data: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS.items():
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    start = data[:400]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(start) / 4:
            return data.decode(encoding, "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _merit(lines: list[str], separator: str) -> tuple[int, int]:
    """How many rows are as wide as a line above them that is no row of numbers; then the numbers.

    Numbers alone would not do: commas find more of them in `0,5;1,5` than semicolons do.
    """
    widths: set[int] = set()
    matched = numbers = 0
    try:
        for row in islice(_rows(lines, separator), _ROWS_SAMPLED):
            found = 0 if row.is_comment else sum(map(is_number, row.cells))
            if found and len(row.cells) > 1:
                matched += len(row.cells) in widths
                numbers += found
            elif not found:
                widths.add(len(row.cells))
    except csv.Error:  # quotes mean something only with the right separator
        numbers += 1
    return matched * bool(numbers), numbers


def _rows(lines: list[str], separator: str) -> Iterator[TextRow]:
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        start = line.lstrip()
        if not start or start.startswith(("```", "sep=", '"sep=')):
            continue
        if separator == BLANKS:
            cells = _words(line)
        elif '"' in line and not start.startswith("#"):
            cells = _fields(line, (following for _, following in numbered), separator)
        else:
            cells = _fields(line, iter(()), separator)
        is_comment = bool(cells) and _is_comment(cells, start, separator)
        if is_comment:
            cells[0] = cells[0].lstrip("#").strip()
            if separator == BLANKS and not cells[0]:
                del cells[0]
        if any(cells):
            yield TextRow(number, cells, is_comment, line.rstrip())


def _words(line: str) -> list[str]:
    if '"' not in line:
        words = line.split()
    else:
        words = [plain or quoted.replace('""', '"') for quoted, plain in _WORD.findall(line)]
    return words[: words.index("#", 1)] if "#" in words[1:] else words


def _fields(line: str, following: Iterator[str], separator: str) -> list[str]:
    """A quoted field may go on in the following lines, which are then used up."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    taken = [line]

    def source() -> Iterator[str]:
        yield line
        for each in following:
            taken.append(each)
            yield each

    cells = next(csv.reader(source(), delimiter=separator, skipinitialspace=True))
    if len(taken) > 1 and "".join(taken).count('"') % 2:
        raise csv.Error(f"a quote is never closed in {line.strip()[:60]}")
    return [cell.strip() for cell in cells]


def _is_comment(cells: list[str], line: str, separator: str) -> bool:
    """A row of numbers whose first cell is a note or an error, such as #DIV/0!, is none."""
    first, others = cells[0], cells[1:]
    if not first.startswith("#") or (line.startswith('"') and not first.startswith("# ")):
        return False
    if _SPREADSHEET_ERROR.match(first):
        return not any(map(is_number, others))
    rest = first.lstrip("# ")
    has_numbers = any(map(is_number, others)) and all(is_number(c) or is_missing(c) for c in others)
    return separator == BLANKS or not rest or is_number(rest) or not has_numbers or len(others) < 2
