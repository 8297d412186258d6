"""Patterns: molecules with conditions on some of their sites, joined by bonds."""

from collections.abc import Iterable
from typing import Literal

from attrs import field

from kmc_engine.errors import Location
from kmc_engine.model.fields import FLAG, OPTIONAL_TEXT, PLACE, TEXT, WHOLE, of_type, tuple_of
from kmc_engine.support.frozen import frozen
from kmc_engine.support.reprs import repr_without_defaults

__all__ = ["Count", "MoleculePattern", "Pattern", "SiteAt", "SitePattern"]

SiteAt = tuple[int, int]
"""The position of a molecule, and of a site in it."""

_BOND = of_type("None, '+', '?' or a whole number", int, str, type(None))


@frozen
class SitePattern:
    """A condition on one site.

    A `state` of None or "?" admits any; in a product it may also be "PLUS" or "MINUS". A `bond`
    of None means free, "+" bound, "?" either, and a number joins the two sites that carry it.
    """

    name: str = field(validator=TEXT)
    state: str | None = field(default=None, validator=OPTIONAL_TEXT)
    bond: int | Literal["+", "?"] | None = field(default=None, validator=_BOND)
    tag: str | None = field(default=None, validator=OPTIONAL_TEXT)
    location: Location | None = field(default=None, eq=False, repr=False, validator=PLACE)

    def __str__(self) -> str:
        marks = (("~", self.state), ("%", self.tag), ("!", self.bond))
        return self.name + "".join(f"{mark}{value}" for mark, value in marks if value is not None)


def _sites(items: Iterable[SitePattern]) -> tuple[SitePattern, ...]:
    return tuple_of(SitePattern, "MoleculePattern.sites", items)


@frozen
class MoleculePattern:
    """A molecule of the type `name`, in any `compartment` unless one is given.

    Sites that are left out may be in any state.
    """

    name: str = field(validator=TEXT)
    sites: tuple[SitePattern, ...] = field(default=(), converter=_sites)
    tag: str | None = field(default=None, validator=OPTIONAL_TEXT)
    location: Location | None = field(default=None, eq=False, repr=False, validator=PLACE)
    compartment: str | None = field(default=None, validator=OPTIONAL_TEXT)

    __repr__ = repr_without_defaults("compartment")

    def __str__(self) -> str:
        tag = f"%{self.tag}" if self.tag else ""
        compartment = f"@{self.compartment}" if self.compartment else ""
        return f"{self.name}{tag}({','.join(map(str, self.sites))}){compartment}"


@frozen
class Count:
    """How often a complex must match a pattern to be counted, as in `R()>2`."""

    relation: Literal["==", "!=", "<", "<=", ">", ">="] = field(validator=TEXT)
    number: int = field(validator=WHOLE)


def _molecules(items: Iterable[MoleculePattern]) -> tuple[MoleculePattern, ...]:
    return tuple_of(MoleculePattern, "Pattern.molecules", items)


@frozen
class Pattern:
    """Molecules in one complex. `tag` names that complex for a local function.

    `compartment` is the prefix of `@C:A()`, which says where the complex is as a whole.
    """

    molecules: tuple[MoleculePattern, ...] = field(converter=_molecules)
    tag: str | None = field(default=None, validator=OPTIONAL_TEXT)
    match_once: bool = field(default=False, validator=FLAG)
    count: Count | None = field(default=None, validator=of_type("a Count", Count, type(None)))
    location: Location | None = field(default=None, eq=False, repr=False, validator=PLACE)
    compartment: str | None = field(default=None, validator=OPTIONAL_TEXT)

    __repr__ = repr_without_defaults("compartment")

    def bonds(self) -> list[tuple[SiteAt, SiteAt]]:
        """The two ends of each numbered bond."""
        ends: dict[int, list[SiteAt]] = {}
        for m, molecule in enumerate(self.molecules):
            for s, site in enumerate(molecule.sites):
                if isinstance(site.bond, int):
                    ends.setdefault(site.bond, []).append((m, s))
        return [(first, second) for first, second in ends.values()]

    def __str__(self) -> str:
        return "".join((
            f"%{self.tag}" if self.tag else "",
            f"@{self.compartment}" if self.compartment else "",
            ":" if self.tag or self.compartment else "",
            "{MatchOnce}" if self.match_once else "",
            ".".join(map(str, self.molecules)),
            f"{self.count.relation}{self.count.number}" if self.count else "",
        ))  # fmt: skip
