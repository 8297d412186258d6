"""A column's name as one field of text, and back."""

from urllib.parse import unquote

from kmc_engine.support.regex import Regex

# A spreadsheet computes a cell that starts so, unless an apostrophe comes first.
_FORMULA = Regex(r"'*(\s*[=+\-@]|[\t\r\n])")
_NEEDS_QUOTES = Regex(r'[,;"\t\r\n]|^[#\s]|\s$')
_BREAKS_A_WORD = Regex(r"""[\s\x00-\x1f\x7f#"]|%(?=[0-9A-Fa-f]{2})|^[=+\-@']""")


def to_csv_field(name: str) -> str:
    text = f"'{name}" if _FORMULA.compiled.match(name) else name
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.compiled.search(text) else text


def from_csv_field(text: str) -> str:
    """`text` has already lost its quotes."""
    return text.removeprefix("'") if _FORMULA.compiled.match(text) else text


def to_word(name: str) -> str:
    """Readers of .gdat split at blanks and know no quotes, so blanks are escaped as in a URL."""
    return _BREAKS_A_WORD.compiled.sub(
        lambda found: "".join(f"%{b:02X}" for b in found[0].encode()), name
    )


def from_word(word: str) -> str:
    return unquote(word)
