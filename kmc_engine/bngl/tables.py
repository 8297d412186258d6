"""The grammar of `tfun` and `TFUN`, and of the files that they name."""

import re
from collections.abc import Callable, Collection
from typing import Literal

from kmc_engine.bngl.folders import Folders
from kmc_engine.bngl.notices import Notice
from kmc_engine.bngl.scanner import Scanner, token
from kmc_engine.bngl.source import physical_lines
from kmc_engine.errors import Location, ModelError
from kmc_engine.model.expressions import Call, Expression, Name, TableFunction
from kmc_engine.model.limits import MAX_TABLE_POINTS
from kmc_engine.model.names import is_name, shortened
from kmc_engine.model.tables import table_problem
from kmc_engine.support.regex import Regex

__all__ = ["TableParser"]

_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eEdD][-+]?\d++)?"
_ITEM = token(_NUMBER)
_POINT = token(rf'"?({_NUMBER})"?(?: *+[,;] *+| ++)"?({_NUMBER})"?[ ,;]*+$')
_HEADING = Regex(r'"?(?!(?i:nan|inf)\b)[^\W\d]')
# A point whose x is a word, or has words before it.
_MISTYPED = Regex(rf'(?:[^ ,;]++|.*[ ,;]{_NUMBER}"?)[ ,;]++"?{_NUMBER}"?[ ,;]*+$')
# What a spreadsheet saves for a formula that failed is no comment.
_FAILED_CELL = Regex(rf' *+#(?:N/A|[A-Z/0]++[!?])[ ,;]++"?{_NUMBER}')
_METHOD = token(r"""["']?method["']? *=>""")
_CLOCKS = ("t", "time")
_NFSIM = (
    "TFUN is a step function here; NFsim 1.14.3 gives 0 until the counter has passed the first x, "
    "and never steps back when it falls"
)

_Points = tuple[list[float], list[float]]


class TableParser:
    """`t` and `time` as an index are the clock, unless they are `defined` by the model."""

    def __init__(self, folders: Folders, notices: list[Notice]) -> None:
        self.folders = folders
        self.notices = notices
        self.defined: Collection[str] = ()
        self._points = 0

    def parse(
        self, name: str, scanner: Scanner, location: Location, read_index: Callable[[], Expression]
    ) -> TableFunction:
        """What follows `tfun(` or `TFUN(`."""
        method: Literal["linear", "step"] = "linear"
        file: Scanner | None = None
        index: Expression = Call("time", (), location)
        if name == "TFUN" and scanner.peek() not in ('"', "'", "["):
            index, method = read_index(), "step"
            scanner.expect(",", "',' and the name of a file")
            file = scanner.quoted("the name of a file, in quotes")
            self.notices.append(Notice("warning", _NFSIM, location))
        elif name == "TFUN":
            raise scanner.unexpected('the counter first, as in TFUN(counter, "file")')
        elif scanner.peek() == "[":
            x = _numbers(scanner)
            scanner.expect(",", "',' and the list of y")
            y = _numbers(scanner)
            scanner.expect(",", "',' and the index, such as time")
            index = read_index()
        else:
            file = scanner.quoted("a list of x, or the name of a file in quotes")
            if scanner.accept(",") and not scanner.sees(_METHOD):
                index = read_index()
        if isinstance(index, Name) and index.name in _CLOCKS and index.name not in self.defined:
            index = Call("time", (), index.location)
        if scanner.accept(",") or scanner.sees(_METHOD):
            method = _method(scanner)
        scanner.expect(")", f"')' after the arguments of {name}")
        if file is not None:
            x, y = self._read(file, index if name == "tfun" else None)
        self._points += len(x)
        if self._points > MAX_TABLE_POINTS:
            cause = f"the tables of a model may have at most {MAX_TABLE_POINTS:,} points in all"
            raise ModelError(cause, location)
        try:
            return TableFunction(x, y, index, method)
        except ModelError as fault:
            raise ModelError(fault.cause, location) from None

    def _read(self, file: Scanner, index: Expression | None) -> _Points:
        location = file.location()
        path, text = self.folders.read(file.rest().strip(), location)
        lines = physical_lines(text)
        header = next((line for line in lines if line.strip()), "").split("#")
        names = header[1].split() if len(header) == 2 and not header[0].strip() else []
        if len(names) == 2 and all(map(is_name, names)) and isinstance(index, Name | Call):
            both = {names[0].lower(), index.name.lower()}
            if len(both) == 2 and both != set(_CLOCKS):
                text = f"the x of {path} are headed {names[0]}, but are read as {index.name}"
                self.notices.append(Notice("warning", text, location))
        return _points(lines, path)


def _number(text: str) -> float:
    return float(text.lower().replace("d", "e"))


def _numbers(scanner: Scanner) -> list[float]:
    scanner.expect("[")
    numbers = []
    while not scanner.accept("]"):
        numbers.append(_number(scanner.require(_ITEM, "a plain number or ']'")))
        if scanner.peek() != "]":
            scanner.expect(",", "',' or ']'")
    return numbers


def _method(scanner: Scanner) -> Literal["linear", "step"]:
    scanner.require(_METHOD, 'method=>"linear" or method=>"step"')
    location = scanner.location()
    method = scanner.quoted('"linear" or "step", in quotes').rest()
    if method not in ("linear", "step"):
        raise ModelError(f'the method of a table is "linear" or "step", not "{method}"', location)
    return "step" if method == "step" else "linear"


def _points(lines: list[str], path: str) -> _Points:
    """Words may head the table. Any other line must be a point."""
    x: list[float] = []
    y: list[float] = []
    numbers: list[int] = []
    for number, line in enumerate(lines, start=1):
        code = (line if _FAILED_CELL.compiled.match(line) else line.partition("#")[0]).strip(" ")
        if point := _POINT.compiled.match(code):
            x.append(_number(point[1]))
            y.append(_number(point[2]))
            numbers.append(number)
        elif code.strip(" ,;") and (
            x or not _HEADING.compiled.match(code) or _MISTYPED.compiled.match(code)
        ):
            cause = f"a line of a table holds two numbers, x and y, not {shortened(code)!r}"
            if "." not in code and re.search(r"\d,\d", code):
                cause += "; write decimals with a point"
            raise ModelError(cause, Location(path, number))
    if problem := table_problem(x, y):
        raise ModelError(problem[1], Location(path, numbers[problem[0]] if numbers else 1))
    return x, y
