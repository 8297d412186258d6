"""Molecule types for a file that declares none."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from kmc_engine.errors import Location
from kmc_engine.model import MoleculePattern, MoleculeType, SiteType
from kmc_engine.model.draft import Draft
from kmc_engine.model.limits import MAX_STATES
from kmc_engine.model.names import STEPS

__all__ = ["infer_molecule_types"]


def infer_molecule_types(draft: Draft) -> list[MoleculeType]:
    """A seeded type has the sites of its first seed, so that a misspelt site is still a fault.

    Any other type has every site that is mentioned. States are collected from everywhere.
    """
    sites: dict[str, list[str]] = {}
    locations: dict[str, Location | None] = {}
    states: defaultdict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    seeded = {molecule.name for seed in draft.seeds for molecule in seed.species.molecules}
    for molecule in _molecules(draft):
        name = molecule.name
        if name not in sites:
            sites[name] = [site.name for site in molecule.sites]
            locations[name] = molecule.location
        elif name not in seeded:
            further = Counter(site.name for site in molecule.sites) - Counter(sites[name])
            sites[name].extend(further.elements())
        for site in molecule.sites:
            if site.state is not None and site.state != "?":
                states[name, site.name][site.state] = None
    return [
        MoleculeType(
            name,
            [SiteType(site, _ordered(list(states[name, site]))) for site in site_names],
            locations[name],
        )
        for name, site_names in sites.items()
    ]


def _molecules(draft: Draft) -> Iterator[MoleculePattern]:
    patterns = [seed.species for seed in draft.seeds]
    for rule in draft.rules:
        patterns += (*rule.reactants, *rule.products)
        patterns += (pattern for each in rule.filters for pattern in each.patterns)
    patterns += (pattern for observable in draft.observables for pattern in observable.patterns)
    patterns += (each.pattern for each in draft.energy_patterns)
    return (molecule for pattern in patterns for molecule in pattern.molecules)


def _ordered(mentioned: list[str]) -> list[str]:
    """Numbers ascend, and those that a rule steps through have no gaps."""
    states = [state for state in mentioned if state not in STEPS]
    if not states or not all(state.isdigit() and len(state) < 10 for state in states):
        return states
    states.sort(key=int)
    lowest, highest = 0 if "MINUS" in mentioned else int(states[0]), int(states[-1])
    if len(states) < len(mentioned) and highest - lowest < MAX_STATES:
        return [str(number) for number in range(lowest, highest + 1)]
    return states
