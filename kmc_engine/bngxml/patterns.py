"""Molecule types and patterns."""

from collections.abc import Mapping
from typing import Literal

from kmc_engine.bngl.patterns import RELATIONS, site_type, with_equivalents_alike
from kmc_engine.bngxml.elements import Element
from kmc_engine.model import Count, MoleculePattern, MoleculeType, Pattern, SitePattern
from kmc_engine.model.names import shortened

__all__ = ["molecules_of", "read_molecule_type", "read_pattern", "sites_of"]


def read_molecule_type(element: Element) -> MoleculeType:
    sites = [
        site_type(site.require("id"), [s.require("id") for s in site.listed("ListOfAllowedStates")])
        for site in element.listed("ListOfComponentTypes")
    ]
    name, population = element.require("id"), element.flag("population")
    return MoleculeType(name, with_equivalents_alike(sites), element.location, population)


def molecules_of(pattern: Element) -> list[Element]:
    return list(pattern.listed("ListOfMolecules"))


def sites_of(molecule: Element) -> list[Element]:
    return list(molecule.listed("ListOfComponents"))


def read_pattern(element: Element, labels: Mapping[Element, str] = {}) -> Pattern:
    """`labels` has tags for elements that lack one."""
    if element.tag != "Species" and element.flag("Fixed"):
        raise element.fault("Fixed is supported only for a seed species: clamp the species there")
    bonds: dict[str, int] = {}
    for number, bond in enumerate(element.listed("ListOfBonds"), 1):
        for end in (bond.require("site1"), bond.require("site2")):
            if end in bonds:
                raise bond.fault(f"site {shortened(end)} has a second bond, and takes only one")
            bonds[end] = number
    molecules = [
        MoleculePattern(
            molecule.require("name"),
            [_site(site, bonds) for site in sites_of(molecule)],
            molecule.get("label") or labels.get(molecule),
            molecule.location,
            molecule.get("compartment"),
        )
        for molecule in molecules_of(element)
    ]
    if bonds:
        raise element.fault(f"a bond ends at {shortened(min(bonds))}, which is no site here")
    tag, once = element.get("label") or labels.get(element), element.flag("matchOnce")
    place = element.get("compartment")
    return Pattern(molecules, tag, once, _count(element), element.location, place)


def _site(element: Element, bonds: dict[str, int]) -> SitePattern:
    """Takes its own end out of `bonds`."""
    name, number = element.require("name"), element.require("numberOfBonds")
    bond: int | Literal["+", "?"] | None = bonds.pop(element.require("id"), None)
    if number not in ("0", "1", "+", "?"):
        cause = f"site {shortened(name)} has numberOfBonds {shortened(number)!r}"
        raise element.fault(f"{cause}, and a site takes only one bond: 0, 1, + or ?")
    if (number == "1") != (bond is not None):
        listed = "lists none" if bond is None else "lists one"
        raise element.fault(f"numberOfBonds is {number}, but <ListOfBonds> {listed} for this site")
    if number in ("+", "?"):
        bond = "+" if number == "+" else "?"
    return SitePattern(name, element.get("state"), bond, element.get("label"), element.location)


def _count(element: Element) -> Count | None:
    if element.get("relation") is None and element.get("quantity") is None:
        return None
    if (relation := element.require("relation")) not in RELATIONS:
        known = " ".join(RELATIONS)
        raise element.fault(f"the relation must be one of {known}, not {shortened(relation)!r}")
    return Count(RELATIONS[relation], element.whole("quantity"))
