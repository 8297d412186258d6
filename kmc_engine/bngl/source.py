"""From a file, however it was saved, to logical lines that remember where they came from."""

import codecs
import os
import re
from bisect import bisect_right
from collections.abc import Iterator
from copy import copy

from kmc_engine.errors import Location, ModelError
from kmc_engine.model.fields import wrong_type
from kmc_engine.model.limits import MAX_FILE_BYTES

__all__ = ["Line", "logical_lines", "physical_lines", "read_text"]

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PLAIN_FORMS = {
    " ": "\t\f\v\xa0\u2002\u2003\u2007\u2009\u200a\u202f\u3000",
    "": "\ufeff\u200b\u200e\u200f\u2060\x1a",
    "-": "\u2212\u2013\u2011",
    '"': "\u201c\u201d",
    "'": "\u2018\u2019",
}
_TOO_LARGE = f"a model file may hold at most {MAX_FILE_BYTES // 2**20} MB"


class Line:
    """A line without its comment, joined with the lines that continue it."""

    __slots__ = ("file", "number", "starts", "text")

    def __init__(self, pieces: list[str], file: str, number: int) -> None:
        self.text = "".join(pieces).rstrip("; ")
        self.file = file
        self.number = number
        self.starts = [0]
        for piece in pieces[:-1]:
            self.starts.append(self.starts[-1] + len(piece))

    def blanked(self, end: int) -> "Line":
        """The line with spaces in place of what stands before this offset."""
        rest = copy(self)
        rest.text = " " * end + self.text[end:]
        return rest

    def location(self, offset: int) -> Location:
        piece = bisect_right(self.starts, offset) - 1
        return Location(self.file, self.number + piece, offset - self.starts[piece] + 1)


def read_text(path: str | os.PathLike[str]) -> str:
    if not isinstance(path, str | os.PathLike):
        raise wrong_type("a model's file", "be a path", path)
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ModelError(f"cannot read {name}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise ModelError(_TOO_LARGE, Location(name, 1))
    return _decode(data)


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    head = data[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) // 4:
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # The language is ASCII, so a wrong guess of the code page can only garble comments.
        return data.decode("cp1252", errors="replace")


def physical_lines(text: str) -> list[str]:
    """The lines as an editor numbers them, with typographic characters made plain."""
    for plain, forms in _PLAIN_FORMS.items():
        for form in forms:
            text = text.replace(form, plain)
    return re.split(r"\r\r\n|\r\n|\r|\n", text.rstrip("\0"))


def logical_lines(text: str, file: str) -> Iterator[Line]:
    """Every line that says something."""
    if not isinstance(text, str):
        raise wrong_type("BNGL text", "be a string", text)
    if len(text) > MAX_FILE_BYTES:
        raise ModelError(_TOO_LARGE, Location(file, 1))
    if "\0" in text.rstrip("\0"):
        raise ModelError("this is not a text file: it holds zero bytes", Location(file, 1))
    pieces: list[str] = []
    for number, physical in enumerate([*physical_lines(text), ""], start=1):
        code = physical.partition("#")[0].rstrip(" ")
        if code.endswith("\\"):
            pieces.append(code[:-1])
        elif code or pieces:
            line = Line([*pieces, code], file, number - len(pieces))
            pieces.clear()
            if line.text:
                yield line
