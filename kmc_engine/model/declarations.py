"""What a model declares, one class for each kind of line in a BNGL file.

A pattern or an expression may be given as BNGL text.
"""

from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Literal, SupportsFloat

from attrs import evolve, field

from kmc_engine.errors import Location
from kmc_engine.model.expressions import Expression, as_expression
from kmc_engine.model.fields import FLAG, OPTIONAL_TEXT, PLACE, TEXT, WHOLE, tuple_of, wrong_type
from kmc_engine.model.patterns import Pattern
from kmc_engine.model.rate_laws import RateLaw
from kmc_engine.support.frozen import frozen
from kmc_engine.support.reprs import repr_without_defaults

__all__ = [
    "Compartment",
    "EnergyPattern",
    "Filter",
    "Function",
    "MoleculeType",
    "Observable",
    "Parameter",
    "Rule",
    "Seed",
    "SiteType",
    "reversed_rule",
]


@frozen
class Parameter:
    """A named constant, whose `value` may use other parameters."""

    name: str = field(validator=TEXT)
    value: Expression = field(converter=as_expression)
    location: Location | None = field(default=None, eq=False, repr=False, validator=PLACE)


@frozen
class Compartment:
    """A volume (`dimension` 3) or a surface (2), within the compartment `outside` if any."""

    name: str = field(validator=TEXT)
    dimension: int = field(validator=WHOLE)
    size: Expression = field(converter=as_expression)
    outside: str | None = field(default=None, validator=OPTIONAL_TEXT)
    location: Location | None = field(default=None, eq=False, repr=False, validator=PLACE)


def _names(items: Iterable[str]) -> tuple[str, ...]:
    return tuple_of(str, "states and arguments", items)


@frozen
class SiteType:
    """A site and its states, in the order that `~PLUS` follows."""

    name: str = field(validator=TEXT)
    states: tuple[str, ...] = field(default=(), converter=_names)


def _sites(items: Iterable[SiteType]) -> tuple[SiteType, ...]:
    return tuple_of(SiteType, "MoleculeType.sites", items)


@frozen
class MoleculeType:
    """A kind of molecule. Sites of one name are equivalent, and have the same states.

    The free copies of a `population` are kept as a count, and made only as they react.
    """

    name: str = field(validator=TEXT)
    sites: tuple[SiteType, ...] = field(default=(), converter=_sites)
    location: Location | None = field(default=None, eq=False, repr=False, validator=PLACE)
    population: bool = field(default=False, validator=FLAG)


@frozen(init=False)
class Seed:
    """A species, with every site given, and its amount at the start. A clamped one keeps it.

    `Seed("L(r,r)", "2*N")` is read as BNGL, in which `$` clamps.
    """

    species: Pattern
    amount: Expression = field(converter=as_expression)
    clamped: bool = field(default=False, validator=FLAG)
    location: Location | None = field(default=None, eq=False, repr=False, validator=PLACE)

    def __init__(
        self,
        species: Pattern | str,
        amount: Expression | SupportsFloat | str,
        clamped: bool = False,
        location: Location | None = None,
    ) -> None:
        if isinstance(species, str):
            species, marked = _fragments().species_in(species)
            clamped = clamped or marked
        elif not isinstance(species, Pattern):
            raise wrong_type("Seed.species", "be BNGL text or a Pattern", species)
        self.__attrs_init__(species, amount, clamped, location)


def _fragments() -> ModuleType:
    from kmc_engine.bngl import fragments  # The reader itself is built on these classes.

    return fragments


_Patterns = Iterable[Pattern | str] | Pattern | str


def _read(items: _Patterns, parse: Callable[[str], list[Pattern]]) -> tuple[Pattern, ...]:
    listed = [items] if isinstance(items, Pattern | str) else tuple_of(object, "patterns", items)
    patterns: list[Pattern] = []
    for item in listed:
        if not isinstance(item, Pattern | str):
            raise wrong_type("a pattern", "be BNGL text or a Pattern", item)
        patterns += parse(item) if isinstance(item, str) else [item]
    return tuple(patterns)


def _patterns(items: _Patterns) -> tuple[Pattern, ...]:
    return _read(items, lambda text: _fragments().patterns_in(text))


def _side(items: _Patterns) -> tuple[Pattern, ...]:
    return _read(items, lambda text: _fragments().side_in(text))


@frozen
class Observable:
    """A count of every match ("Molecules"), or of the complexes that match ("Species").

    Its patterns may be BNGL text: `Observable("Molecules", "Bound", "A(b!+)")`.
    """

    kind: Literal["Molecules", "Species"] = field(validator=TEXT)
    name: str = field(validator=TEXT)
    patterns: tuple[Pattern, ...] = field(converter=_patterns)
    location: Location | None = field(default=None, eq=False, repr=False, validator=PLACE)


@frozen
class Function:
    """A named expression. A local function's `arguments` stand for tags, or for numbers."""

    name: str = field(validator=TEXT)
    body: Expression = field(converter=as_expression)
    arguments: tuple[str, ...] = field(default=(), converter=_names)
    location: Location | None = field(default=None, eq=False, repr=False, validator=PLACE)


def _pattern(item: Pattern | str) -> Pattern:
    patterns = _patterns(item) if isinstance(item, Pattern | str) else ()
    if len(patterns) != 1:
        raise wrong_type("EnergyPattern.pattern", "be one pattern", item)
    return patterns[0]


@frozen
class EnergyPattern:
    """Each occurrence of the pattern adds its `energy`, in units of RT, to that of its complex.

    Both may be BNGL text: `EnergyPattern("A(b!1).B(a!1)", "ln(Kd)")`.
    """

    pattern: Pattern = field(converter=_pattern)
    energy: Expression = field(converter=as_expression)
    location: Location | None = field(default=None, eq=False, repr=False, validator=PLACE)


@frozen
class Filter:
    """The complex at `position`, counted from 0, must hold one of `patterns`, or none of them."""

    kind: Literal["include", "exclude"] = field(validator=TEXT)
    side: Literal["reactants", "products"] = field(validator=TEXT)
    position: int = field(validator=WHOLE)
    patterns: tuple[Pattern, ...] = field(converter=_patterns)


def _as_rate(value: Expression | RateLaw | SupportsFloat | str) -> Expression | RateLaw:
    if isinstance(value, str) and "(" in value:
        value = _fragments().rate_in(value)
    return value if isinstance(value, RateLaw) else as_expression(value)


def _filters(items: Iterable[Filter]) -> tuple[Filter, ...]:
    """As in BioNetGen, two that include at one position are alternatives, and so one list."""
    merged: dict[tuple[str, str, int], Filter] = {}
    for each in tuple_of(Filter, "Rule.filters", items):
        earlier = merged.get(key := (each.kind, each.side, each.position))
        merged[key] = evolve(each, patterns=earlier.patterns + each.patterns) if earlier else each
    return tuple(merged.values())


@frozen
class Rule:
    """One direction of a reaction rule. A reversible rule is two of these.

    Its sides and rate may be BNGL text: `Rule("bind", "A(b) + B(a)", "A(b!1).B(a!1)", "2*k")`.
    """

    name: str = field(validator=TEXT)
    reactants: tuple[Pattern, ...] = field(converter=_side)
    products: tuple[Pattern, ...] = field(converter=_side)
    rate: Expression | RateLaw = field(converter=_as_rate)
    delete_molecules: bool = field(default=False, validator=FLAG)
    total_rate: bool = field(default=False, validator=FLAG)
    filters: tuple[Filter, ...] = field(default=(), converter=_filters)
    location: Location | None = field(default=None, eq=False, repr=False, validator=PLACE)
    move_connected: bool = field(default=False, validator=FLAG)

    __repr__ = repr_without_defaults("move_connected")


def reversed_rule(rule: Rule, rate: Expression | RateLaw) -> Rule:
    """The second direction of a rule that is written with `<->`."""
    filters = [
        evolve(each, side="products" if each.side == "reactants" else "reactants")
        for each in rule.filters
    ]
    reverse = evolve(rule, reactants=rule.products, products=rule.reactants, filters=filters)
    return evolve(reverse, name=f"_reverse_{rule.name}", rate=rate)
