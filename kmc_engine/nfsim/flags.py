"""NFsim's command line."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from kmc_engine.engine.engine import MAX_MOLECULES
from kmc_engine.engine.run import MOST_STEPS
from kmc_engine.errors import KMCError
from kmc_engine.model.names import shortened, suggestion
from kmc_engine.model.nfsim import NFsimReading

HELP = """\
Usage: kmc-nfsim -xml FILE [FLAGS]

Simulate a model in BioNetGen's XML as NFsim 1.14.3 reads it, and write NFsim's files.

  -xml FILE           The model.
  -sim T              How long to simulate.  [default: 10]
  -oSteps N           Write N + 1 rows.  [default: 10]
  -eq T               First simulate for T unrecorded. The clock is then 0.
  -o FILE             The table.  [default: the model's id with _nf.gdat]
  -ss [FILE]          List the species at the end.  [default: the id with _nf.species]
  -ogf                Add the functions without arguments as columns.
  -seed N             Fixes the result.  [default: drawn, and reported]
  -cb, -bscb          Reactants must lie in different complexes.
  -gml N, -utl N, -v, -notf, -connect, -nocslf
                      Accepted, and not needed.

Flags that NFsim lacks:
  -keeprings          A + between products opens no ring.
  --allow-folder DIR  Let the model read tables here too. Repeatable.
  --max-molecules N   Stop a model that has more molecules.  [default: 5,000,000]
  -help, -version
"""

_WITH_VALUE = (
    "xml", "sim", "oSteps", "eq", "o", "seed", "gml", "utl", "allow-folder", "max-molecules",
)  # fmt: skip
_SWITCHES = ("ss", "ogf", "cb", "bscb", "v", "notf", "connect", "nocslf", "keeprings")
_LACKING = {
    "rnf": "RNF scripts",
    "b": "binary output",
    "csv": "output as CSV",
    "oec": "a column of event counts",
    "oTimes": "a list of times",
    "dump": "dumps of the mixture",
    "rxnlog": "a log of reactions",
    "walk": "the debugger",
    "test": "NFsim's own tests",
    "maxcputime": "a limit on CPU time",
}


class Flags(NamedTuple):
    """`table` and `species` are None where the model's id is to name them."""

    xml: str
    duration: float
    steps: int
    equilibration: float
    table: Path | None
    lists_species: bool
    species: Path | None
    functions: bool
    seed: int | None
    reading: NFsimReading
    traversal_limit: int | None
    allow_folders: list[str]
    max_molecules: int


def parse_flags(words: Sequence[str]) -> Flags:
    """Of a flag that is given twice the last holds, since BNG2.pl puts the user's `param` last."""
    given = _Given(words)
    if not (xml := given.text("xml")):
        raise KMCError("name the model with -xml FILE; -help lists the flags")
    table, species = given.text("o"), given.text("ss")
    given.whole("gml", 0)
    steps, limit = given.whole("oSteps", 1, MOST_STEPS), given.whole("max-molecules", 0)
    return Flags(
        xml=xml,
        duration=given.time("sim", 10.0),
        steps=steps or 10,
        equilibration=given.time("eq", 0.0),
        table=Path(table) if table else None,
        lists_species="ss" in given.values,
        species=Path(species) if species else None,
        functions="ogf" in given.values,
        seed=given.whole("seed", 0),
        reading=NFsimReading(
            complex="cb" in given.values or "bscb" in given.values,
            open_rings="keeprings" not in given.values,
        ),
        traversal_limit=given.whole("utl", -1),
        allow_folders=given.values.get("allow-folder", []),
        max_molecules=MAX_MOLECULES if limit is None else limit,
    )


class _Given:
    def __init__(self, words: Sequence[str]) -> None:
        self.values: dict[str, list[str]] = {}
        pending = list(reversed(words))
        while pending:
            name = _name(word := pending.pop())
            has_value = bool(pending) and not _is_flag(pending[-1])
            if name in _WITH_VALUE and not (has_value and pending[-1]):
                raise KMCError(f"the flag {word} needs a value")
            listed = self.values.setdefault(name, [])
            if has_value and (name in _WITH_VALUE or name == "ss"):
                listed.append(pending.pop())

    def text(self, name: str) -> str | None:
        return self.values[name][-1] if self.values.get(name) else None

    def time(self, name: str, default: float) -> float:
        if (text := self.text(name)) is None:
            return default
        if not 0 <= _number(text) < math.inf:
            raise KMCError(f"-{name} must be a finite number from 0 up, not {shortened(text)}")
        return float(text)

    def whole(self, name: str, least: int, most: float = math.inf) -> int | None:
        """It may be written as 2e8."""
        if (text := self.text(name)) is None:
            return None
        number = int(text) if text.isdecimal() and len(text) < 100 else _number(text)
        if not (least <= number <= most and number % 1 == 0):
            limits = f"from {least} up" if most == math.inf else f"from {least} to {most:,}"
            raise KMCError(f"-{name} must be a whole number {limits}, not {shortened(text)}")
        return int(number)


def _name(word: str) -> str:
    name = word.removeprefix("-").removeprefix("-")
    if not _is_flag(word):
        raise KMCError(f"{shortened(word)!r} follows no flag that takes a value")
    if name in _LACKING:
        raise KMCError(f"the flag {word} ({_LACKING[name]}) is not supported")
    if name not in _WITH_VALUE and name not in _SWITCHES:
        hint = suggestion(word, [f"-{each}" for each in (*_WITH_VALUE, *_SWITCHES)])
        raise KMCError(f"the flag {shortened(word)} is not supported{hint}")
    return name


def _is_flag(word: str) -> bool:
    return word.startswith("-") and word.lstrip("-")[:1].isalpha()


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
