"""Parts of a line of BNGL, for declarations that are made in Python.

Names are looked up only when a Model is made. A fault is located in the text itself.
"""

from collections.abc import Callable
from typing import TypeVar

from kmc_engine.bngl.expressions import ExpressionParser
from kmc_engine.bngl.patterns import parse_pattern_list, parse_seed_species
from kmc_engine.bngl.rules import RuleParser, parse_side
from kmc_engine.bngl.scanner import Scanner
from kmc_engine.bngl.source import Line, physical_lines
from kmc_engine.model import Expression, Pattern
from kmc_engine.model.names import shortened
from kmc_engine.model.rate_laws import RateLaw

__all__ = ["expression_in", "patterns_in", "rate_in", "side_in", "species_in"]

_Part = TypeVar("_Part")


def expression_in(text: str) -> Expression:
    return _whole(text, _expressions().parse, "an operator or the end of the expression")


def rate_in(text: str) -> Expression | RateLaw:
    return _whole(
        text, RuleParser(_expressions(), (), ()).rate, "an operator or the end of the rate"
    )


def patterns_in(text: str) -> list[Pattern]:
    """Patterns as an observable lists them."""
    return _whole(text, parse_pattern_list, "the end of the patterns")


def side_in(text: str) -> list[Pattern]:
    """The reactants or the products of a rule."""
    return _whole(text, parse_side, "'+' or the end of the patterns") if text.strip() else []


def species_in(text: str) -> tuple[Pattern, bool]:
    """A species, and whether it is clamped."""
    return _whole(text, parse_seed_species, "the end of the species")


def _expressions() -> ExpressionParser:
    return ExpressionParser([], time_is_defined=True)  # Only the model can tell.


def _whole(text: str, parse: Callable[[Scanner], _Part], end: str) -> _Part:
    line = " ".join(physical_lines(text))
    scanner = Scanner(Line([line], f'"{shortened(line)}"', 1))
    part = parse(scanner)
    scanner.finish(end)
    return part
