"""What a model declares, one class for each kind of line in a BNGL file."""

from collections.abc import Iterable
from typing import Literal

from attrs import evolve, field, frozen

from kmc_engine.errors import Location
from kmc_engine.model.expressions import Expression, as_expression
from kmc_engine.model.patterns import Pattern
from kmc_engine.support.reprs import repr_without_defaults

__all__ = [
    "Compartment",
    "Filter",
    "Function",
    "MichaelisMenten",
    "MoleculeType",
    "Observable",
    "Parameter",
    "Rule",
    "Seed",
    "SiteType",
]


@frozen
class Parameter:
    name: str
    value: Expression = field(converter=as_expression)
    location: Location | None = field(default=None, eq=False, repr=False)


@frozen
class Compartment:
    """A volume (`dimension` 3) or a surface (2), within the compartment `outside` if any."""

    name: str
    dimension: int
    size: Expression = field(converter=as_expression)
    outside: str | None = None
    location: Location | None = field(default=None, eq=False, repr=False)


def _names(items: Iterable[str]) -> tuple[str, ...]:
    return tuple(items)


@frozen
class SiteType:
    """A site and its states, in the order that `~PLUS` follows."""

    name: str
    states: tuple[str, ...] = field(default=(), converter=_names)


def _sites(items: Iterable[SiteType]) -> tuple[SiteType, ...]:
    return tuple(items)


@frozen
class MoleculeType:
    """A kind of molecule. Sites of one name are equivalent, and have the same states."""

    name: str
    sites: tuple[SiteType, ...] = field(default=(), converter=_sites)
    location: Location | None = field(default=None, eq=False, repr=False)


@frozen
class Seed:
    """A species, with every site given, and its amount at the start. A clamped one keeps it."""

    species: Pattern
    amount: Expression = field(converter=as_expression)
    clamped: bool = False
    location: Location | None = field(default=None, eq=False, repr=False)


def _patterns(items: Iterable[Pattern]) -> tuple[Pattern, ...]:
    return tuple(items)


@frozen
class Observable:
    """A count of every match ("Molecules"), or of the complexes that match ("Species")."""

    kind: Literal["Molecules", "Species"]
    name: str
    patterns: tuple[Pattern, ...] = field(converter=_patterns)
    location: Location | None = field(default=None, eq=False, repr=False)


@frozen
class Function:
    """A named expression. A local function's `arguments` stand for tags, or for numbers."""

    name: str
    body: Expression = field(converter=as_expression)
    arguments: tuple[str, ...] = field(default=(), converter=_names)
    location: Location | None = field(default=None, eq=False, repr=False)


@frozen
class MichaelisMenten:
    """The rate law of a rule whose reactants are a substrate and an enzyme, in that order."""

    kcat: Expression = field(converter=as_expression)
    km: Expression = field(converter=as_expression)


@frozen
class Filter:
    """The complex at `position`, counted from 0, must hold one of `patterns`, or none of them."""

    kind: Literal["include", "exclude"]
    side: Literal["reactants", "products"]
    position: int
    patterns: tuple[Pattern, ...] = field(converter=_patterns)


def _as_rate(value: Expression | MichaelisMenten | float | str) -> Expression | MichaelisMenten:
    return value if isinstance(value, MichaelisMenten) else as_expression(value)


def _filters(items: Iterable[Filter]) -> tuple[Filter, ...]:
    """As in BioNetGen, two that include at one position are alternatives, and so one list."""
    merged: dict[tuple[str, str, int], Filter] = {}
    for each in items:
        earlier = merged.get(key := (each.kind, each.side, each.position))
        merged[key] = evolve(each, patterns=earlier.patterns + each.patterns) if earlier else each
    return tuple(merged.values())


@frozen
class Rule:
    """One direction of a reaction rule. A reversible rule is two of these."""

    name: str
    reactants: tuple[Pattern, ...] = field(converter=_patterns)
    products: tuple[Pattern, ...] = field(converter=_patterns)
    rate: Expression | MichaelisMenten = field(converter=_as_rate)
    delete_molecules: bool = False
    total_rate: bool = False
    filters: tuple[Filter, ...] = field(default=(), converter=_filters)
    location: Location | None = field(default=None, eq=False, repr=False)
    move_connected: bool = False

    __repr__ = repr_without_defaults("move_connected")
