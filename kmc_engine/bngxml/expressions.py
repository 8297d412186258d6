"""Expressions. BioNetGen's spelling of them is turned back into BNGL, which is then parsed."""

import re
from collections.abc import Collection, Iterator

from kmc_engine.bngl.expressions import ExpressionParser
from kmc_engine.bngl.folders import Folders
from kmc_engine.bngl.notices import Notice
from kmc_engine.bngl.scanner import Scanner
from kmc_engine.bngl.source import Line
from kmc_engine.bngl.tables import TableParser
from kmc_engine.bngxml.elements import Element
from kmc_engine.errors import Location
from kmc_engine.model import Expression
from kmc_engine.model.expressions import CONSTANTS, PRECEDENCE
from kmc_engine.model.limits import MAX_EXPRESSION_SIZE
from kmc_engine.model.names import BUILT_INS, shortened

__all__ = ["ExpressionReader"]

_NUMBER = r"(?:\d++\.?\d*+|\.\d++)(?:[eEdD][-+]?\d++)?"
_TOKEN = re.compile(rf"{_NUMBER}|[\w.]++|\*\*|&&|\|\||[<>=!~]=|\S", re.ASCII)
_NEGATIVE_BASE = re.compile(rf"(?<![\w.)])-{_NUMBER}(?=\^|\*\*)", re.ASCII)
_WORD = re.compile(r"[\w.]++", re.ASCII)
_WORDED_OPERATOR = re.compile("(?=(and|or))")
_PIECE_OF_A_NUMBER = re.compile(r"[\d.]++[eEdD]?\d*+", re.ASCII)
_OPERATORS = {"and": "&&", "or": "||"}
_CHAINED = {operator: PRECEDENCE[operator] for operator in ("+", "-", "*", "/", "&&", "||")}
_TABLE_VALUE = "__TFUN__VAL__"
_LONGEST_WORD = 1_000
_POWER_OF_A_NEGATIVE = (
    "BioNetGen writes both (-2)^2 and -2^2 as -2^2; this power is read as the first, "
    "while NFsim takes the second"
)


class _Text(Line):
    """An expression, all of whose faults lie at its element."""

    __slots__ = ("place",)

    def __init__(self, text: str, place: Location) -> None:
        super().__init__([text], place.file, place.line)
        self.text, self.place = text, place

    def location(self, offset: int) -> Location:
        return self.place


class ExpressionReader:
    """`defined` are the names of the model's parameters, observables and functions."""

    def __init__(self, defined: Collection[str], folders: Folders, notices: list[Notice]) -> None:
        self._defined = defined
        self._notices = notices
        self._parser = ExpressionParser(notices, "time" in defined, TableParser(folders, notices))
        self._parser.tables.defined = defined

    def read(self, text: str, element: Element, arguments: Collection[str] = ()) -> Expression:
        text = _NEGATIVE_BASE.sub(r"(\g<0>)", " ".join(text.split()))
        self._parser.time_is_defined = "time" in self._defined or "time" in arguments
        return self._parser.parse_all(Scanner(_Text(_without_nesting(text), element.location)))

    def body(self, function: Element, arguments: Collection[str]) -> Expression | None:
        """None if the function has none."""
        element = function.only("Expression")
        text = " ".join("".join(element.text).split())
        if not text:
            return None
        used = {each.require("name") for each in function.listed("ListOfReferences")}
        names = {*(used or self._defined), *arguments, _TABLE_VALUE, *BUILT_INS, *CONSTANTS}
        text = _WORD.sub(lambda word: self._with_operator(word, names, element), text)
        if _NEGATIVE_BASE.search(text):
            self._notices.append(Notice("warning", _POWER_OF_A_NEGATIVE, element.location))
        if (kind := function.get("type")) == "TFUN":
            counter, file = function.require("ctrName"), function.require("file")
            text = text.replace(_TABLE_VALUE, f'TFUN({counter},"{file}")')
        elif kind is not None:
            raise function.fault(f"functions of the type {shortened(kind)} are not supported")
        return self.read(text, element, arguments)

    def _with_operator(self, word: re.Match[str], names: Collection[str], at: Element) -> str:
        """`a&&b` is written `aandb`. Each operation has its brackets, so a word holds only one."""
        text = word[0]
        follows_operand = word.string[max(word.start() - 2, 0) : word.start()].rstrip()[-1:] == ")"
        if text in _OPERATORS and text not in names:
            return _OPERATORS[text]
        if (text in names and not follows_operand) or len(text) > _LONGEST_WORD:
            return text
        readings = list(_splits(text, names, follows_operand))
        if len(readings) > 1:
            raise at.fault(f"{shortened(text)} may mean {' or '.join(readings[:2])}; rename one")
        return readings[0] if readings else text


def _splits(word: str, names: Collection[str], follows_operand: bool) -> Iterator[str]:
    def is_operand(text: str) -> bool:
        return text in names or _PIECE_OF_A_NUMBER.fullmatch(text) is not None

    for match in _WORDED_OPERATOR.finditer(word):
        left, right = word[: match.start(1)], word[match.end(1) :]
        if (not left if follows_operand else is_operand(left)) and (not right or is_operand(right)):
            yield f"{left}{_OPERATORS[match[1]]}{right}"


def _without_nesting(text: str) -> str:
    """`a+b+c` is written `(a+b)+c`, and the length of a sum must not count as depth."""
    if "((" not in text or len(text) > 100 * MAX_EXPRESSION_SIZE:
        return text
    tokens = list(_TOKEN.finditer(text))
    words = ["(", *(token[0] for token in tokens), ""]
    kept = list(text)
    # For each open bracket: its position, and the levels of the operators directly within it.
    groups: list[tuple[int, set[int]]] = []
    for i in range(1, len(words) - 1):
        word, before = words[i], words[i - 1]
        if word == "(":
            groups.append((i, set()))
        elif word == ")" and groups:
            start, levels = groups.pop()
            if words[start - 1] in ("(", ",") and levels == {_CHAINED.get(words[i + 1])}:
                kept[tokens[start - 1].start()] = kept[tokens[i - 1].start()] = " "
        elif groups and not _WORD.match(word) and (before == ")" or _WORD.match(before)):
            groups[-1][1].add(_CHAINED.get(word, -1))
    return "".join(kept)
