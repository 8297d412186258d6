"""Make a rule pair its molecules and sites as its `Map` does, and hold it to its operations."""

from collections.abc import Iterator, Sequence
from itertools import count

from attrs import evolve

from kmc_engine.bngxml.elements import Element
from kmc_engine.bngxml.patterns import molecules_of, sites_of
from kmc_engine.errors import ModelError
from kmc_engine.model import MoleculePattern, Pattern, Rule
from kmc_engine.model.check_patterns import tags
from kmc_engine.model.names import shortened
from kmc_engine.model.patterns import SiteAt
from kmc_engine.model.transformation import Transformation, transformation, with_wildcards_restored

__all__ = ["as_mapped"]


class _Side:
    """The molecules of all reactants or of all products, and their positions by id."""

    def __init__(self, elements: Sequence[Element], patterns: Sequence[Pattern]) -> None:
        self.patterns = patterns
        self.molecules = [molecule for pattern in patterns for molecule in pattern.molecules]
        listed = [molecule for element in elements for molecule in molecules_of(element)]
        self.molecule_at = {each.require("id"): m for m, each in enumerate(listed)}
        self.site_at = {
            site.require("id"): (m, s)
            for m, each in enumerate(listed)
            for s, site in enumerate(sites_of(each))
        }
        self.site_ids = {at: name for name, at in self.site_at.items()}
        sites = sum(len(molecule.sites) for molecule in self.molecules)
        if len(self.molecule_at) < len(listed) or len(self.site_at) < sites:
            raise elements[0].fault("two molecules or sites of this rule have the same id")

    def with_(self, molecules: Sequence[MoleculePattern]) -> list[Pattern]:
        remaining = iter(molecules)
        return [
            evolve(each, molecules=[next(remaining) for _ in each.molecules])
            for each in self.patterns
        ]


def as_mapped(
    rule: Rule, element: Element, reactants: Sequence[Element], products: Sequence[Element]
) -> Rule:
    """The rule gets further tags only if it would otherwise be paired in another way."""
    before, after = _Side(reactants, rule.reactants), _Side(products, rule.products)
    molecules, sites = _sources(element.only("Map"), before, after)
    tagged = _with_bonds_kept(_tagged(rule, before, after, molecules, sites))
    edit = transformation(tagged)
    _check_operations(element, edit, before, after, molecules)
    try:
        plain = _with_bonds_kept(rule)
        return plain if _essence(transformation(plain)) == _essence(edit) else tagged
    except ModelError:
        return tagged


def _with_bonds_kept(rule: Rule) -> Rule:
    products, sites = with_wildcards_restored(rule)
    return evolve(rule, products=products) if sites else rule


def _essence(edit: Transformation) -> object:
    return edit.products, edit.deleted, set(edit.unbinds), set(edit.binds), set(edit.states)


def _sources(
    mapping: Element, before: _Side, after: _Side
) -> tuple[dict[int, int], dict[SiteAt, SiteAt]]:
    """What each molecule and each site of the products was in the reactants."""
    molecules: dict[int, int] = {}
    sites: dict[SiteAt, SiteAt] = {}
    seen: set[str] = set()
    for item in mapping.children:
        source, target = item.require("sourceID"), item.get("targetID")
        if source not in before.molecule_at and source not in before.site_at:
            raise item.fault(f"{shortened(source)} is no molecule or site of the reactants")
        if target is None:
            continue
        if source in seen or target in seen:
            raise item.fault(f"{shortened(source)} or {shortened(target)} is mapped twice")
        seen.update((source, target))
        if source in before.molecule_at and target in after.molecule_at:
            molecules[after.molecule_at[target]] = before.molecule_at[source]
        elif source in before.site_at and target in after.site_at:
            sites[after.site_at[target]] = before.site_at[source]
        else:
            raise item.fault(f"{shortened(source)} cannot be mapped to {shortened(target)}")
    for p, m in molecules.items():
        for s, site in enumerate(after.molecules[p].sites):
            n, t = sites.get((p, s), (-1, 0))
            if n != m or before.molecules[m].sites[t].name != site.name:
                name = shortened(after.site_ids[p, s])
                raise mapping.fault(f"{name} is not mapped from a like site of its own molecule")
    return molecules, sites


def _tagged(
    rule: Rule, before: _Side, after: _Side, molecules: dict[int, int], sites: dict[SiteAt, SiteAt]
) -> Rule:
    """Each molecule has a tag, and a product lists its sites in the order of its reactant."""
    taken = {tag for each in (*rule.reactants, *rule.products) for tag, _, _ in tags(each)}
    fresh: Iterator[str] = (tag for n in count(1) if (tag := f"m{n}") not in taken)
    old = [evolve(each, tag=each.tag or next(fresh)) for each in before.molecules]
    new = []
    for p, molecule in enumerate(after.molecules):
        if p not in molecules:
            new.append(evolve(molecule, tag=next(fresh)))
            continue
        source = old[molecules[p]]
        order = sorted((sites[p, s][1], s) for s in range(len(molecule.sites)))
        listed = [evolve(molecule.sites[s], tag=source.sites[t].tag) for t, s in order]
        new.append(evolve(molecule, sites=listed, tag=source.tag))
    return evolve(rule, reactants=before.with_(old), products=after.with_(new))


def _check_operations(
    rule: Element, edit: Transformation, before: _Side, after: _Side, molecules: dict[int, int]
) -> None:
    """NFsim carries out the operations, and we the patterns, so the two must agree."""
    made = [p for p in range(len(after.molecules)) if p not in molecules]
    position = dict(zip(made, edit.created, strict=True))
    site_at = before.site_at | {
        name: (position[p], s) for name, (p, s) in after.site_at.items() if p in position
    }
    missing: set[tuple[object, ...]] = {("AddBond", *bond) for bond in edit.binds}
    missing |= {("DeleteBond", *bond) for bond in edit.unbinds}
    missing |= {("StateChange", *change) for change in edit.states}
    missing |= {("Add", m) for m in edit.created} | {("Delete", m) for m in edit.deleted}
    # BioNetGen may list the bonds that go with a deleted molecule.
    allowed = missing | {
        ("DeleteBond", *b) for b in edit.bonds if {b[0][0], b[1][0]} & {*edit.deleted}
    }
    whole = {
        each.get("id"): nodes
        for each, nodes in zip(rule.listed("ListOfReactantPatterns"), edit.reactants, strict=True)
    }
    for each in rule.listed("ListOfOperations"):
        listed: list[tuple[object, ...]] = []
        if each.tag in ("AddBond", "DeleteBond"):
            ends = (site_at.get(each.require(end), (-1, 0)) for end in ("site1", "site2"))
            listed = [(each.tag, *sorted(ends))]
        elif each.tag == "StateChange":
            listed = [(each.tag, site_at.get(each.require("site")), each.require("finalState"))]
        elif each.tag == "Add":
            listed = [(each.tag, position.get(after.molecule_at.get(each.require("id"), -1)))]
        elif each.tag == "Delete":
            name = each.require("id")
            listed = [(each.tag, m) for m in whole.get(name) or [before.molecule_at.get(name)]]
        if not allowed.issuperset(listed):
            raise each.fault(f"the reactants and products of the rule do not show this {each.tag}")
        missing.difference_update(listed)
    if missing:
        operation = min(str(each[0]) for each in missing)
        raise rule.fault(f"the patterns of this rule show a {operation} that its operations lack")
