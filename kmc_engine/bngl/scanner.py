"""The tokenizer. The parser asks for the token it expects, since BNGL's depend on their place."""

import re

from kmc_engine.bngl.source import Line
from kmc_engine.errors import Location, ModelError
from kmc_engine.support.regex import Regex

__all__ = ["NAME", "STRING", "Scanner", "token"]


def token(pattern: str) -> Regex:
    return Regex(pattern, re.ASCII)


NAME = token(r"[A-Za-z_]\w*")
STRING = token(r""""[^"]*"|'[^']*'""")
_NEXT_WORD = token(r"\d{1,20}\.\d{1,20}|\w{1,40}|.")
_DECIMAL_COMMA = token(r"(?<=\d),\d")


class Scanner:
    """A position in a line, or in the part of it that ends at `end`."""

    __slots__ = ("end", "line", "position", "text")

    def __init__(self, line: Line, position: int = 0, end: int | None = None) -> None:
        self.line = line
        self.text = line.text
        self.position = position
        self.end = len(line.text) if end is None else end

    def peek(self) -> str:
        """Pass over spaces, and return the next character, or "" at the end."""
        while self.position < self.end:
            character = self.text[self.position]
            if character != " ":
                return character
            self.position += 1
        return ""

    def adjacent(self, pattern: Regex) -> re.Match[str] | None:
        """Take a token that follows with no space before it."""
        match = pattern.compiled.match(self.text, self.position, self.end)
        if match:
            self.position = match.end()
        return match

    def take(self, pattern: Regex) -> re.Match[str] | None:
        self.peek()
        return self.adjacent(pattern)

    def sees(self, pattern: Regex) -> re.Match[str] | None:
        self.peek()
        return pattern.compiled.match(self.text, self.position, self.end)

    def accept(self, symbol: str) -> bool:
        found = self.peek() == symbol[0] and self.text.startswith(symbol, self.position, self.end)
        if found:
            self.position += len(symbol)
        return found

    def expect(self, symbol: str, wanted: str = "") -> None:
        if not self.accept(symbol):
            raise self.unexpected(wanted or f"'{symbol}'")

    def require(self, pattern: Regex, wanted: str) -> str:
        match = self.take(pattern)
        if not match:
            raise self.unexpected(wanted)
        return match[0]

    def quoted(self, wanted: str) -> "Scanner":
        """Take a string, and return a scanner of what stands between its quotes."""
        length = len(self.require(STRING, wanted))
        return Scanner(self.line, self.position - length + 1, self.position - 1)

    def rest(self) -> str:
        return self.text[self.position : self.end]

    def finish(self, wanted: str = "the end of the line") -> None:
        if self.peek():
            raise self.unexpected(wanted)

    def location(self) -> Location:
        """Where the next token starts."""
        self.peek()
        return self.line.location(self.position)

    def fault(self, cause: str) -> ModelError:
        return ModelError(cause, self.location())

    def unexpected(self, wanted: str) -> ModelError:
        match = self.sees(_NEXT_WORD)
        if not match:
            return self.fault(f"expected {wanted}, but nothing follows")
        found = match[0]
        if found == "@":
            return self.fault("a compartment belongs to a molecule, A()@C, or to a complex, @C:A()")
        if self.sees(_DECIMAL_COMMA):
            return self.fault(
                "a comma inside a number is unclear: "
                "write decimals with a point, and thousands without a separator"
            )
        if not (found.isascii() and found.isprintable()):
            return self.fault(
                f"the character {found!r} (U+{ord(found):04X}) is allowed only in comments"
            )
        return self.fault(f"expected {wanted}, but found '{found}'")
