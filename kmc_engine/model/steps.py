"""The states that `~PLUS` and `~MINUS` step through."""

from collections.abc import Iterable, Sequence

from attrs import evolve

from kmc_engine.model.declarations import MoleculeType, Rule, SiteType
from kmc_engine.model.limits import MAX_STATES
from kmc_engine.model.names import STEPS

__all__ = ["steps_taken", "without_gaps"]


def steps_taken(rules: Iterable[Rule]) -> set[tuple[str, str, str]]:
    """Each molecule type and site that a rule steps, with the direction."""
    return {
        (molecule.name, site.name, site.state)
        for rule in rules
        for product in rule.products
        for molecule in product.molecules
        for site in molecule.sites
        if site.state in STEPS
    }


def without_gaps(types: Sequence[MoleculeType], rules: Iterable[Rule]) -> tuple[MoleculeType, ...]:
    """Where a rule steps through rising numbers, those that are left out are states too."""
    stepped = {(molecule, site) for molecule, site, _ in steps_taken(rules)}
    if not stepped:
        return tuple(types)
    return tuple(
        evolve(
            each, sites=[_filled(s) if (each.name, s.name) in stepped else s for s in each.sites]
        )
        for each in types
    )


def _filled(site: SiteType) -> SiteType:
    numbers = [int(s) for s in site.states if s.isascii() and s.isdigit() and len(s) < 10]
    is_rising = site.states == tuple(map(str, sorted(set(numbers))))
    if not (numbers and is_rising and numbers[-1] - numbers[0] < MAX_STATES):
        return site
    return SiteType(site.name, map(str, range(numbers[0], numbers[-1] + 1)))
