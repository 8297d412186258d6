"""What a rule does, found by pairing the molecules and sites of its two sides."""

from collections.abc import Hashable, Iterable, Sequence
from weakref import ref

from attrs import evolve

from kmc_engine.errors import ModelError
from kmc_engine.model.declarations import Rule
from kmc_engine.model.patterns import MoleculePattern, Pattern, SiteAt, SitePattern
from kmc_engine.support.frozen import frozen

__all__ = ["Transformation", "transformation", "with_wildcards_restored"]

Bond = tuple[SiteAt, SiteAt]


@frozen
class Transformation:
    """The edits of a rule.

    `molecules` holds those of the reactants, in order, then those that the rule creates. Every
    other field refers to positions in it. A bond to a deleted molecule is not among `unbinds`.
    `carried` pairs each new site that has a tag and no state with the reactant's site of that tag.
    """

    molecules: tuple[MoleculePattern, ...]
    reactants: tuple[tuple[int, ...], ...]
    products: tuple[tuple[int, ...], ...]
    bonds: tuple[Bond, ...]
    created: tuple[int, ...]
    deleted: tuple[int, ...]
    unbinds: tuple[Bond, ...]
    binds: tuple[Bond, ...]
    states: tuple[tuple[SiteAt, str], ...]
    carried: tuple[tuple[SiteAt, SiteAt], ...] = ()


# By the identity of a living rule, since to hash one costs much of what it would save.
_known: dict[int, tuple[ref[Rule], Transformation]] = {}


def transformation(rule: Rule) -> Transformation:
    """Raises ModelError if the two sides of the rule cannot be reconciled."""
    key, known = id(rule), _known
    if key not in known:
        edits = _compared(rule)
        known[key] = ref(rule, lambda _: known.pop(key, None)), edits
    return known[key][1]


def _compared(rule: Rule) -> Transformation:
    before = [molecule for pattern in rule.reactants for molecule in pattern.molecules]
    after = [molecule for pattern in rule.products for molecule in pattern.molecules]
    known = {identity: m for m, identity in enumerate(_numbered(map(_identity, before)))}
    molecules = list(before)
    origin: list[int] = []
    site_origin: dict[SiteAt, SiteAt] = {}
    states: list[tuple[SiteAt, str]] = []
    for p, identity in enumerate(_numbered(map(_identity, after))):
        m = known.get(identity, len(molecules))
        if m == len(molecules):
            molecules.append(after[p])
        origin.append(m)
        for s, source in enumerate(_pair_sites(rule, molecules[m], after[p])):
            site_origin[p, s] = m, source
            new, old = after[p].sites[s], molecules[m].sites[source]
            _check_site(rule, old, new)
            if new.state is not None and new.state not in (old.state, "?"):
                states.append(((m, source), new.state))
    deleted = [m for m in range(len(before)) if m not in origin]
    tagged: dict[str | None, SiteAt] = {
        site.tag: (m, s)
        for m, old in enumerate(before)
        for s, site in enumerate(old.sites)
        if site.tag
    }
    old_bonds = _bonds(rule.reactants)
    new_bonds = [_ordered(site_origin[x], site_origin[y]) for x, y in _bonds(rule.products)]
    return Transformation(
        molecules=tuple(molecules),
        reactants=_grouped(rule.reactants, range(len(before))),
        products=_grouped(rule.products, origin),
        bonds=tuple(old_bonds),
        created=tuple(range(len(before), len(molecules))),
        deleted=tuple(deleted),
        unbinds=tuple(
            bond
            for bond in old_bonds
            if bond not in new_bonds and not any(m in deleted for m, _ in bond)
        ),
        binds=tuple(bond for bond in new_bonds if bond not in old_bonds),
        states=tuple(states),
        carried=tuple(
            ((m, s), tagged[site.tag])
            for m in range(len(before), len(molecules))
            for s, site in enumerate(molecules[m].sites)
            if site.tag in tagged and site.state in (None, "?")
        ),
    )


def with_wildcards_restored(rule: Rule) -> tuple[tuple[Pattern, ...], list[str]]:
    """The products with `!?` on each bare site that has it in the reactants, and those sites."""
    before = [molecule for pattern in rule.reactants for molecule in pattern.molecules]
    if not any(site.bond == "?" for molecule in before for site in molecule.sites):
        return rule.products, []
    known = dict(zip(_numbered(map(_identity, before)), before, strict=True))
    identities = iter(_numbered(_identity(m) for each in rule.products for m in each.molecules))
    dropped: list[str] = []

    def restored(new: MoleculePattern) -> MoleculePattern:
        old = known.get(next(identities), new)
        sites = list(new.sites)
        for s, source in enumerate(_pair_sites(rule, old, new)):
            if old.sites[source].bond == "?" and sites[s].bond is None:
                sites[s] = evolve(sites[s], bond="?")
                dropped.append(f"{new.name}({sites[s].name})")
        return evolve(new, sites=sites)

    products = tuple(
        evolve(each, molecules=map(restored, each.molecules)) for each in rule.products
    )
    return products, dropped


def _site_identity(site: SitePattern) -> str:
    return f"%{site.tag}" if site.tag else site.name


def _identity(molecule: MoleculePattern) -> Hashable:
    """As in BioNetGen, a tag identifies a molecule, and failing that its name and listed sites."""
    return molecule.tag or (molecule.name, *sorted(map(_site_identity, molecule.sites)))


def _numbered(identities: Iterable[Hashable]) -> list[Hashable]:
    """Tell equal identities apart by their order."""
    seen: dict[Hashable, int] = {}
    numbered: list[Hashable] = []
    for identity in identities:
        seen[identity] = count = seen.get(identity, 0) + 1
        numbered.append((identity, count))
    return numbered


def _pair_sites(rule: Rule, old: MoleculePattern, new: MoleculePattern) -> list[int]:
    """The position in `old` of each site of `new`."""
    old_sites, new_sites = (
        _numbered((site.name, site.tag) for site in molecule.sites) for molecule in (old, new)
    )
    if old.name != new.name or set(old_sites) != set(new_sites):
        raise ModelError(
            f"rule {rule.name} turns {old} into {new}: "
            "a tagged molecule keeps its type and lists the same sites on both sides",
            new.location or rule.location,
        )
    position = {site: s for s, site in enumerate(old_sites)}
    return [position[site] for site in new_sites]


def _check_site(rule: Rule, old: SitePattern, new: SitePattern) -> None:
    if old.bond != new.bond and (isinstance(old.bond, str) or isinstance(new.bond, str)):
        reason = "a bond wildcard must be the same on both sides"
    elif old.state not in (None, "?") and new.state in (None, "?"):
        reason = "the product must say which state the site ends in"
    else:
        return
    raise ModelError(
        f"rule {rule.name} turns {old} into {new}: {reason}", new.location or rule.location
    )


def _ordered(first: SiteAt, second: SiteAt) -> Bond:
    return min(first, second), max(first, second)


def _bonds(patterns: Sequence[Pattern]) -> list[Bond]:
    bonds, offset = [], 0
    for pattern in patterns:
        for (m, s), (n, t) in pattern.bonds():
            bonds.append(_ordered((offset + m, s), (offset + n, t)))
        offset += len(pattern.molecules)
    return bonds


def _grouped(patterns: Sequence[Pattern], positions: Iterable[int]) -> tuple[tuple[int, ...], ...]:
    remaining = iter(positions)
    return tuple(tuple(next(remaining) for _ in pattern.molecules) for pattern in patterns)
