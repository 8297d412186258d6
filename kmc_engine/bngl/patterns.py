"""The grammar of patterns and of molecule types."""

from typing import Literal

from kmc_engine.bngl.scanner import NAME, Scanner, token
from kmc_engine.errors import ModelError
from kmc_engine.model import Count, MoleculePattern, MoleculeType, Pattern, SitePattern, SiteType
from kmc_engine.model.limits import MAX_PATTERN_MOLECULES, MAX_SITES, MAX_SPECIES_MOLECULES
from kmc_engine.model.names import STEPS

__all__ = [
    "RELATIONS",
    "parse_molecule_type",
    "parse_pattern",
    "parse_pattern_list",
    "parse_seed_species",
    "site_type",
    "with_equivalents_alike",
]

_HEAD = token(r"(?=(?:[%@]\w+ *)+:)")
_COLON = token(r"::?")
_LABEL = token(r"([%@])(\w+)")
_OPEN = token(r"\(")
# BioNetGen needs no dot after a bracket: `A()B()` is one complex, not two patterns.
_DOT = token(r"\.(?!\d)| +\.(?= *[A-Za-z_])|(?<=\))(?=[A-Za-z_])")
# Nearly all sites have this form, and reading them in one step is much faster.
_PLAIN_SITE = token(r"([A-Za-z_]\w*)(?:~(\w+|\?))?(?:!(\w+|[+?]))?(?=[,)])")
_MARK = token(r" *([~!%])(\w+|[+?])?")
_STATE = token(r"~(\w+)")
_ATTRIBUTE = token(r"\{ *(\w+) *(?:= *(\w+) *)?\}")
_COUNT = token(r" *(==|!=|<=|>=|=|<|>) *(\d{1,18})(?![\w.])")
_POPULATION = token(r"(?i)population\b")
RELATIONS: dict[str, Literal["==", "!=", "<", "<=", ">", ">="]] = {
    "=": "==", "==": "==", "!=": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">=",
}  # fmt: skip
_SWITCHES = {"1": True, "true": True, "on": True, "0": False, "false": False, "off": False}
_MARK_NAMES = {"~": "state", "!": "bond", "%": "tag", "@": "compartment"}
_FIRST_NAMED_BOND = 10**9
_TOO_MANY_SITES = f"a molecule may have at most {MAX_SITES:,} sites"


def parse_pattern(scanner: Scanner) -> Pattern:
    """A pattern of a rule or an observable."""
    pattern, clamped = _PatternParser(scanner, "pattern", MAX_PATTERN_MOLECULES).parse()
    if clamped:
        raise ModelError(
            "$ is supported only in the seed species block: clamp the species there",
            pattern.location,
        )
    return pattern


def parse_pattern_list(scanner: Scanner) -> list[Pattern]:
    """The patterns of an observable, between which stand commas or spaces."""
    patterns = [parse_pattern(scanner)]
    while scanner.accept(",") | bool(scanner.peek()):
        if scanner.peek():
            patterns.append(parse_pattern(scanner))
    return patterns


def parse_seed_species(scanner: Scanner) -> tuple[Pattern, bool]:
    """A species, and whether it is clamped."""
    parser = _PatternParser(scanner, "species", MAX_SPECIES_MOLECULES)
    if scanner.text.count(").", scanner.position, scanner.end) >= MAX_SPECIES_MOLECULES:
        raise parser.too_large()
    return parser.parse()


class _PatternParser:
    def __init__(self, scanner: Scanner, noun: str, limit: int) -> None:
        self.scanner = scanner
        self.noun = noun
        self.limit = limit
        self.attributes = {"MatchOnce": False, "Fixed": False}
        self.named_bonds: dict[str, int] = {}

    def too_large(self) -> ModelError:
        return self.scanner.fault(f"a {self.noun} may have at most {self.limit:,} molecules")

    def parse(self) -> tuple[Pattern, bool]:
        scanner = self.scanner
        location = scanner.location()
        labels: dict[str, str] = {}
        self._prefixes()
        while scanner.take(_HEAD):
            while not scanner.take(_COLON):
                self._labels(labels)
            self._prefixes()
        molecules = [self._molecule()]
        while scanner.adjacent(_DOT):
            if len(molecules) == self.limit:
                raise self.too_large()
            molecules.append(self._molecule())
        self._attributes()
        count = None
        if self.noun == "pattern" and (match := scanner.adjacent(_COUNT)):
            count = Count(RELATIONS[match[1]], int(match[2]))
        self._attributes()
        once, clamped = self.attributes["MatchOnce"], self.attributes["Fixed"]
        return Pattern(molecules, labels.get("%"), once, count, location, labels.get("@")), clamped

    def _labels(self, labels: dict[str, str]) -> None:
        """Add the tag and the compartment that follow, each under its sign."""
        while match := self.scanner.adjacent(_LABEL):
            if match[1] in labels:
                cause = f"{match[0]} is a second {_MARK_NAMES[match[1]]}, and one is the most"
                raise ModelError(cause, self.scanner.line.location(match.start()))
            labels[match[1]] = match[2]

    def _prefixes(self) -> None:
        while self.scanner.peek() in ("$", "{"):
            if self.scanner.accept("$"):
                self.attributes["Fixed"] = True
            else:
                self._attributes()

    def _attributes(self) -> None:
        scanner = self.scanner
        while scanner.text.startswith("{", scanner.position, scanner.end):
            location = scanner.location()
            match = scanner.adjacent(_ATTRIBUTE)
            if not match:
                raise ModelError("expected an attribute such as {MatchOnce}", location)
            value = (match[2] or "1").lower()
            if match[1] not in self.attributes or value not in _SWITCHES:
                raise ModelError(f"the attribute {match[0]} is not supported", location)
            self.attributes[match[1]] = _SWITCHES[value]

    def _molecule(self) -> MoleculePattern:
        scanner = self.scanner
        location = scanner.location()
        name = scanner.require(NAME, "the name of a molecule")
        labels: dict[str, str] = {}
        self._labels(labels)
        sites: list[SitePattern] = []
        if scanner.adjacent(_OPEN):
            while not scanner.accept(")"):
                if sites:
                    scanner.expect(",", "',' or ')'")
                    if scanner.accept(")"):
                        break
                if len(sites) == MAX_SITES:
                    raise scanner.fault(_TOO_MANY_SITES)
                sites.append(self._site())
        self._labels(labels)
        following = scanner.text[scanner.position : scanner.position + 1]
        if following == "@":
            raise scanner.fault("expected the name of a compartment after '@'")
        if following == "~":
            raise scanner.fault(f"a state belongs to a site, as in {name}(s~P), not to a molecule")
        return MoleculePattern(name, sites, labels.get("%"), location, labels.get("@"))

    def _site(self) -> SitePattern:
        scanner = self.scanner
        location = scanner.location()
        if plain := scanner.adjacent(_PLAIN_SITE):
            return SitePattern(plain[1], plain[2], self._bond(plain[3]), None, location)
        name = scanner.require(NAME, "the name of a site")
        marks: dict[str, str] = {}
        while match := scanner.adjacent(_MARK):
            mark, value = match.groups()
            if mark in marks:
                cause = f"site {name} has a second {_MARK_NAMES[mark]}, and a site takes only one"
            elif not value or (mark, value) in (("~", "+"), ("%", "+"), ("%", "?")):
                cause = f"expected a {_MARK_NAMES[mark]} after '{mark}'"
            else:
                marks[mark] = value
                continue
            raise ModelError(cause, scanner.line.location(match.start(1)))
        return SitePattern(
            name, marks.get("~"), self._bond(marks.get("!")), marks.get("%"), location
        )

    def _bond(self, label: str | None) -> int | Literal["+", "?"] | None:
        if label is None:
            return None
        if label in ("+", "?"):
            return "+" if label == "+" else "?"
        if label.isdigit() and len(label) < 10:
            return int(label)
        return self.named_bonds.setdefault(label, _FIRST_NAMED_BOND + len(self.named_bonds))


def parse_molecule_type(scanner: Scanner) -> MoleculeType:
    location = scanner.location()
    name = scanner.require(NAME, "the name of a molecule type")
    sites: list[SiteType] = []
    if scanner.accept("("):
        while not scanner.accept(")"):
            if sites:
                scanner.expect(",", "a state, ',' or ')'")
                if scanner.accept(")"):
                    break
            if len(sites) == MAX_SITES:
                raise scanner.fault(_TOO_MANY_SITES)
            sites.append(_site_type(scanner))
    population = bool(scanner.take(_POPULATION))
    scanner.finish()
    return MoleculeType(name, with_equivalents_alike(sites), location, population)


def with_equivalents_alike(sites: list[SiteType]) -> list[SiteType]:
    """Sites of one name may list the same states in another order."""
    first = {site.name: site for site in reversed(sites)}
    return [first[s.name] if sorted(first[s.name].states) == sorted(s.states) else s for s in sites]


def _site_type(scanner: Scanner) -> SiteType:
    name = scanner.require(NAME, "the name of a site")
    listed = []
    while match := scanner.take(_STATE):
        listed.append(match[1])
    return site_type(name, listed)


def site_type(name: str, listed: list[str]) -> SiteType:
    """Files for NFsim list PLUS and MINUS among the numbers that they step through."""
    states = [state for state in listed if state not in STEPS]
    if states != listed and all(state.isdigit() for state in states):
        states.sort(key=lambda state: (len(state), state))
    return SiteType(name, states or listed)
