"""The grammar of reaction rules."""

from collections.abc import Container
from typing import Literal

from attrs import evolve

from kmc_engine.bngl.expressions import ExpressionParser
from kmc_engine.bngl.notices import Notice
from kmc_engine.bngl.patterns import parse_pattern
from kmc_engine.bngl.scanner import NAME, Scanner, token
from kmc_engine.errors import ModelError
from kmc_engine.model import Binary, Expression, Filter, Pattern, Rule
from kmc_engine.model.declarations import reversed_rule
from kmc_engine.model.names import suggestion
from kmc_engine.model.rate_laws import Arrhenius, Hill, MichaelisMenten, RateLaw, Saturation
from kmc_engine.model.transformation import with_wildcards_restored

__all__ = ["LAWS", "RuleParser", "parse_side", "take_label"]

_INDEX = token(r"\d+(?:[.)] +| +)(?![ +<:-])")
_LABEL = token(r"(\w[\w ]*+):(?!:)")
_NOTHING = token(r"0(?![\w.(])")
_ARROW = token(r"<->|->")
_LAW = token(r"(MM|FunctionProduct|Sat|Hill|Arrhenius) *\(")
_POSITION = token(r"\d{1,9}")
_SPLIT_DECIMAL = token(r"(?<=\d),0\d")
_FILTERS: dict[str, tuple[Literal["include", "exclude"], Literal["reactants", "products"]]] = {
    "include_reactants": ("include", "reactants"),
    "exclude_reactants": ("exclude", "reactants"),
    "include_products": ("include", "products"),
    "exclude_products": ("exclude", "products"),
}
_KEYWORDS = ("DeleteMolecules", "MoveConnected", "TotalRate", *_FILTERS)
_KEYWORD = token(rf"(?:{'|'.join(_KEYWORDS)})\b")
_COMMA_BEFORE_KEYWORD = token(rf", *(?={_KEYWORD.pattern})")
_REFUSED_KEYWORDS = {
    "priority": "rule priorities (priority) are not supported",
}
LAWS: dict[str, type[RateLaw]] = {
    law.keyword: law for law in (MichaelisMenten, Saturation, Hill, Arrhenius)
}
_ONE_ARRHENIUS = "a rule with '<->' takes one Arrhenius for both directions, and no other rate"


def take_label(scanner: Scanner) -> str | None:
    """Pass over a line's number and its `label:`, and return the label as a name."""
    scanner.take(_INDEX)
    match = scanner.take(_LABEL)
    if not match:
        return None
    label = "_".join(match[1].split())
    return f"_R{label}" if label[0].isdigit() else label


class RuleParser:
    """Reads rules, and numbers those without a label as BioNetGen does, avoiding `labels`."""

    def __init__(
        self,
        expressions: ExpressionParser,
        labels: Container[str | None],
        functions: Container[str],
    ) -> None:
        self.expressions = expressions
        self.labels = labels
        self.functions = functions
        self.number = 0

    def parse(self, scanner: Scanner) -> list[Rule]:
        """One rule, or the two directions of a reversible one."""
        location = scanner.location()
        name = take_label(scanner) or self._next_name()
        reactants = parse_side(scanner)
        reversible = scanner.require(_ARROW, "'+', '->' or '<->'") == "<->"
        products = parse_side(scanner)
        rates = self._rates(scanner, reversible)
        flags, filters = _modifiers(scanner)
        delete, total = "DeleteMolecules" in flags, "TotalRate" in flags
        forward = Rule(name, reactants, products, rates[0], delete, total, filters, location)
        forward = evolve(forward, move_connected="MoveConnected" in flags)
        if not reversible:
            return [self._with_bonds_kept(forward)]
        return [forward, reversed_rule(forward, rates[1])]

    def _with_bonds_kept(self, rule: Rule) -> Rule:
        """As in the network, a site that turns from `!?` to bare keeps its bond."""
        products, sites = with_wildcards_restored(rule)
        if sites and rule.location:
            text = (
                f"rule {rule.name} leaves the bond of {', '.join(sites)} as it is, as BioNetGen's "
                "network does, though the product shows it free; !? on both sides settles it"
            )
            self.expressions.notices.append(Notice("warning", text, rule.location))
        return evolve(rule, products=products)

    def _next_name(self) -> str:
        self.number += 1
        while f"_R{self.number}" in self.labels:
            self.number += 1
        return f"_R{self.number}"

    def _rates(self, scanner: Scanner, reversible: bool) -> list[Expression | RateLaw]:
        rates = [self.rate(scanner)]
        if reversible and isinstance(rates[0], Arrhenius):
            if scanner.peek() == "," and not scanner.sees(_COMMA_BEFORE_KEYWORD):
                raise scanner.fault(_ONE_ARRHENIUS)
            rates.append(rates[0].reversed())
        elif reversible:
            if scanner.sees(_SPLIT_DECIMAL) or not scanner.accept(","):
                raise scanner.unexpected("',' and the rate of the reverse direction")
            location = scanner.location()
            rates.append(self.rate(scanner))
            if isinstance(rates[1], Arrhenius):
                raise ModelError(_ONE_ARRHENIUS, location)
        elif scanner.peek() == "," and not scanner.sees(_COMMA_BEFORE_KEYWORD):
            raise scanner.unexpected("one rate, since the arrow is '->' and not '<->'")
        return rates

    def rate(self, scanner: Scanner) -> Expression | RateLaw:
        if not scanner.peek() or scanner.sees(_KEYWORD):
            raise scanner.unexpected("the rule's rate")
        law = scanner.sees(_LAW)
        if not law or law[1] in self.functions:
            return self.expressions.parse(scanner)
        scanner.take(_LAW)
        kind = LAWS.get(name := law[1])
        arguments = [self._law_argument(scanner, name)]
        for label in kind.labels[1:] if kind else ("g",):
            scanner.expect(",", f"',' and the argument {label} of {name}")
            arguments.append(self._law_argument(scanner, name))
        while kind is Saturation and scanner.accept(","):
            arguments.append(self._law_argument(scanner, name))
        scanner.expect(")", f"')' after the arguments of {name}")
        return kind.of(arguments) if kind else Binary("*", *arguments)

    def _law_argument(self, scanner: Scanner, law: str) -> Expression:
        if law == "FunctionProduct" and scanner.peek() in ('"', "'"):
            return self.expressions.parse_all(scanner.quoted("a function in closed quotes"))
        return self.expressions.parse(scanner)


def parse_side(scanner: Scanner) -> list[Pattern]:
    patterns = []
    while True:
        if not scanner.take(_NOTHING):
            patterns.append(parse_pattern(scanner))
        if not scanner.accept("+"):
            return patterns


def _modifiers(scanner: Scanner) -> tuple[set[str], list[Filter]]:
    flags, filters = set(), []
    while scanner.peek():
        scanner.take(_COMMA_BEFORE_KEYWORD)
        location = scanner.location()
        word = scanner.require(NAME, "an operator, a keyword or the end of the rule")
        if word in _FILTERS:
            filters.append(_filter(scanner, word))
        elif word in _KEYWORDS:
            flags.add(word)
        else:
            unknown = f"unknown keyword {word} after the rate{suggestion(word, _KEYWORDS)}"
            raise ModelError(_REFUSED_KEYWORDS.get(word, unknown), location)
    return flags, filters


def _filter(scanner: Scanner, word: str) -> Filter:
    kind, side = _FILTERS[word]
    scanner.expect("(")
    position = int(scanner.require(_POSITION, f"the position of one of the {side}, from 1"))
    scanner.expect(",", "',' and a pattern")
    patterns = [parse_pattern(scanner)]
    while scanner.accept(","):
        patterns.append(parse_pattern(scanner))
    scanner.expect(")", "',' or ')'")
    return Filter(kind, side, position - 1, patterns)
