"""The numbers in a table's cells, with either decimal mark and with thousands set apart."""

import re
from collections.abc import Sequence

_MISSING = {"", "-", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none"}
_GROUP_MARKS = " \u00a0\u202f\u2009'’"


def _notation(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{group}{_GROUP_MARKS}]\d{{3}})+)"
    digits = rf"({whole}([{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[-+−]?({digits}(e[-+−]?\d+)?|inf(inity)?)", re.IGNORECASE)


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}
_TO_PYTHON = {
    mark: str.maketrans(f"{mark}−", ".-", other + _GROUP_MARKS) for mark, other in (".,", ",.")
}


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str, marks: Sequence[str] = ".,") -> bool:
    """Whether it is one with any of these decimal marks."""
    return any(_NOTATIONS[mark].fullmatch(cell) for mark in marks)


def number(cell: str, mark: str) -> float:
    """The value of a cell that is missing, or is a number with this decimal mark."""
    return float("nan" if is_missing(cell) else cell.translate(_TO_PYTHON[mark]))
