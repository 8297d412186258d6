"""Names: which are well formed, which are taken, and which one a misspelling meant."""

import re
from collections.abc import Iterable

from kmc_engine.model.expressions import UNARY, VARIADIC

__all__ = [
    "BUILT_INS",
    "REACTANT_COUNTS",
    "REPLACEABLE",
    "STEPS",
    "is_label",
    "is_name",
    "nearest",
    "shortened",
    "suggestion",
]

REACTANT_COUNTS = {"reactant_1": 1, "reactant_2": 2, "reactant_3": 3}
BUILT_INS = frozenset({"if", "time", *UNARY, *VARIADIC, *REACTANT_COUNTS})
# BioNetGen lacks these, so a model may have a function of its own with the name.
REPLACEABLE = frozenset({"floor", "ceil"})
STEPS = ("PLUS", "MINUS")

_LABEL = re.compile(r"\w+", re.ASCII)


def is_name(text: object) -> bool:
    return isinstance(text, str) and text.isascii() and text.isidentifier()


def is_label(text: object) -> bool:
    """States and tags, unlike names, may start with a digit."""
    return isinstance(text, str) and _LABEL.fullmatch(text) is not None


def shortened(text: str, width: int = 60) -> str:
    return text if len(text) <= width else f"{text[: width - 3]}..."


def nearest(name: str, known: Iterable[str]) -> str | None:
    from difflib import get_close_matches  # Only a faulty model pays for this import.

    # The comparison is quadratic in the length of a name.
    by_lower_case = {candidate[:80].lower(): candidate for candidate in known}
    matches = get_close_matches(name[:80].lower(), by_lower_case, n=1, cutoff=0.5)
    return by_lower_case[matches[0]] if matches else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name; empty if no known name is close."""
    match = nearest(name, known)
    return f"; did you mean {match}?" if match else ""
