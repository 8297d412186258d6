"""Energy patterns that BioNetGen's network takes to be more symmetric than they are."""

from collections.abc import Hashable, Iterator

from kmc_engine.bngl.notices import Notice
from kmc_engine.model import Model, Pattern
from kmc_engine.model.names import shortened
from kmc_engine.model.patterns import SiteAt
from kmc_engine.model.values import has_arrhenius

__all__ = ["symmetry_warnings"]


def symmetry_warnings(model: Model) -> Iterator[Notice]:
    for each in model.energy_patterns if has_arrhenius(model.rules) else ():
        if each.location and _swaps_wildcards(each.pattern):
            text = (
                f"the energy pattern {shortened(str(each.pattern))} has less energy in BioNetGen's "
                "network, which divides it by a symmetry that swaps !+ and !?; here they differ"
            )
            yield Notice("warning", text, each.location)


def _swaps_wildcards(pattern: Pattern) -> bool:
    """Whether a site with `!+` and one with `!?` are otherwise alike, however far one looks."""
    molecules = pattern.molecules
    sites = {(m, s): site for m, each in enumerate(molecules) for s, site in enumerate(each.sites)}
    if not {"+", "?"} <= {site.bond for site in sites.values()}:
        return False
    partner = dict(pattern.bonds()) | {second: first for first, second in pattern.bonds()}
    looks: dict[SiteAt, Hashable] = {
        (m, s): (
            molecules[m].name,
            molecules[m].compartment,
            site.name,
            site.state,
            site.bond is None,
        )
        for (m, s), site in sites.items()
    }
    for _ in range(2 * len(molecules) + 1):
        number = {look: n for n, look in enumerate(dict.fromkeys(looks.values()))}
        own = {at: number[look] for at, look in looks.items()}
        around = [
            sorted(own[m, s] for s in range(len(each.sites))) for m, each in enumerate(molecules)
        ]
        looks = {at: (own[at], own.get(partner.get(at, (-1, 0))), *around[at[0]]) for at in sites}
    bound = {looks[at] for at, site in sites.items() if site.bond == "+"}
    return any(looks[at] in bound for at, site in sites.items() if site.bond == "?")
