"""Checks of molecule types, and of patterns against them."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Literal

from kmc_engine.errors import Location, ModelError
from kmc_engine.model.canonical import is_connected
from kmc_engine.model.check_compartments import PlaceChecker
from kmc_engine.model.declarations import Compartment, MoleculeType
from kmc_engine.model.limits import (
    MAX_PATTERN_MOLECULES,
    MAX_SITES,
    MAX_SPECIES_MOLECULES,
    MAX_STATES,
)
from kmc_engine.model.names import STEPS, is_label, is_name, shortened, suggestion
from kmc_engine.model.patterns import MoleculePattern, Pattern, SitePattern

__all__ = ["PatternChecker", "molecule_type_faults", "tags"]

_Role = Literal["species", "reactant", "product", "filter", "Molecules", "Species"]
_RELATIONS = ("==", "!=", "<", "<=", ">", ">=")


def molecule_type_faults(molecule_type: MoleculeType) -> Iterator[ModelError]:
    if len(molecule_type.sites) > MAX_SITES:
        cause = f"a molecule may have at most {MAX_SITES:,} sites"
        yield ModelError(cause, molecule_type.location)
    first_states: dict[str, tuple[str, ...]] = {}
    for site in dict.fromkeys(molecule_type.sites):
        states = site.states
        if not is_name(site.name) or not all(map(is_label, states)):
            problem = "has a name or a state that is not made of letters, digits and _"
        elif first_states.setdefault(site.name, states) != states:
            problem = "is listed again with other states: sites of one name are equivalent"
        elif len(states) > MAX_STATES:
            problem = f"has more than {MAX_STATES:,} states"
        elif len(set(states)) < len(states):
            problem = f"lists the state {Counter(states).most_common(1)[0][0]} twice"
        elif any(step in states for step in STEPS):
            problem = "cannot have a state named PLUS or MINUS: those step to a neighbouring state"
        else:
            continue
        cause = f"site {site.name} of {molecule_type.name} {problem}"
        yield ModelError(cause, molecule_type.location)


class PatternChecker:
    """Molecules of the `unreadable` types pass, since the fault lies in their declaration."""

    def __init__(
        self,
        types: Sequence[MoleculeType],
        unreadable: Collection[str] = (),
        compartments: Sequence[Compartment] = (),
    ) -> None:
        self.places = PlaceChecker(compartments, unreadable)
        self.unreadable = unreadable
        self.sites = {each.name: Counter(site.name for site in each.sites) for each in types}
        self.states = {
            (each.name, site.name): dict.fromkeys(site.states)
            for each in types
            for site in each.sites
        }

    def faults(self, pattern: Pattern, role: _Role) -> list[ModelError]:
        limit = MAX_SPECIES_MOLECULES if role == "species" else MAX_PATTERN_MOLECULES
        if not 0 < len(pattern.molecules) <= limit:
            return [ModelError(f"a pattern has from 1 to {limit:,} molecules", pattern.location)]
        # A long species repeats its fault in every molecule; once is enough.
        faults: dict[str, ModelError] = {}
        explained: set[object] = set()
        for molecule in pattern.molecules:
            found = list(self._molecule_faults(molecule, role, explained))
            if role == "species" and not found and not explained:
                found = list(self.incompleteness(molecule, "a species"))
            for fault in found:
                faults.setdefault(fault.cause, fault)
            if len(faults) >= 10:
                break
        result = [*faults.values(), *_mark_faults(pattern, role), *_bond_faults(pattern)]
        if role == "species" and not result and not is_connected(pattern):
            cause = "the molecules of a species must be joined by bonds"
            result.append(ModelError(cause, pattern.location))
        return result or list(self.places.pattern_faults(pattern, role))

    def incompleteness(self, molecule: MoleculePattern, noun: str) -> Iterator[ModelError]:
        """What keeps a molecule, which is valid as a pattern, from being fully defined."""
        if molecule.name in self.unreadable:
            return
        declared = self.sites[molecule.name]
        if len(molecule.sites) < declared.total():
            missing = declared - Counter(site.name for site in molecule.sites)
            yield ModelError(
                f"{noun} must list every site, but {molecule.name} lacks "
                + shortened(", ".join(missing.elements())),
                molecule.location,
            )
        for site in molecule.sites:
            states = self.states[molecule.name, site.name]
            if isinstance(site.bond, str):
                cause = f"{noun} cannot hold the bond wildcard !{site.bond}"
            elif site.state == "?" or (states and site.state not in states):
                cause = f"{noun} must give site {site.name} of {molecule.name} a definite state"
                cause += _choices(states)
            else:
                continue
            yield ModelError(cause, site.location)

    def _molecule_faults(
        self, molecule: MoleculePattern, role: _Role, explained: set[object]
    ) -> Iterator[ModelError]:
        """`explained` holds the unknown names that have been reported in this pattern."""
        name = molecule.name
        if name in self.unreadable or name in explained:
            return
        if name not in self.sites:
            explained.add(name)
            cause = f"unknown molecule type {name}{suggestion(name, self.sites)}"
            yield ModelError(cause, molecule.location)
            return
        declared = self.sites[name]
        listed: dict[str, int] = {}
        for site in molecule.sites:
            listed[site.name] = listed.get(site.name, 0) + 1
            if (name, site.name) in explained:
                continue
            if site.name not in declared:
                hint = suggestion(site.name, declared) or _choices(declared, "its sites are")
                problem: str | None = f"{name} has no site {site.name}{hint}"
            elif listed[site.name] > declared[site.name]:
                problem = f"too many sites {site.name}: {name} has {declared[site.name]}"
            else:
                problem = self._state_problem(name, site, role)
            if problem:
                explained.add((name, site.name))
                yield ModelError(problem, site.location)

    def _state_problem(self, molecule: str, site: SitePattern, role: _Role) -> str | None:
        states = self.states[molecule, site.name]
        if site.state is None or site.state == "?" or site.state in states:
            return None
        where = f"site {site.name} of {molecule}"
        if not states:
            return f"{where} has no states, so it cannot be ~{site.state}"
        if site.state not in STEPS:
            hint = suggestion(str(site.state), states) or _choices(states)
            return f"{where} has no state {site.state}{hint}"
        if role != "product":
            return f"~{site.state} can stand only in the products of a rule that runs one way"
        numbers = [int(state) for state in states if state.isdigit() and len(state) < 10]
        if len(numbers) == len(states) and numbers != [numbers[0] + n for n in range(len(numbers))]:
            return f"~{site.state} is unclear, since the states of {where} do not rise by ones"
        return None


def _choices(names: Collection[str], lead: str = "its states are") -> str:
    return f"; {lead} {shortened(', '.join(names))}" if names else ""


def _mark_faults(pattern: Pattern, role: _Role) -> Iterator[ModelError]:
    count = pattern.count
    if count and role != "Species":
        cause = f"a count such as {count.relation}{count.number} belongs in a Species observable"
        yield ModelError(cause, pattern.location)
    elif count and not (count.relation in _RELATIONS and _is_natural(count.number)):
        cause = f"a count compares with a whole number, by one of {' '.join(_RELATIONS)}"
        yield ModelError(cause, pattern.location)
    if pattern.match_once and role == "species":
        yield ModelError("MatchOnce belongs to a pattern, not to a species", pattern.location)
    for tag, _, location in tags(pattern):
        if not is_label(tag):
            yield ModelError(f"the tag {tag!r} is not made of letters, digits and _", location)


def tags(pattern: Pattern) -> Iterator[tuple[str, str, Location | None]]:
    """Each tag, the kind of thing that carries it, and where."""
    if pattern.tag is not None:
        yield pattern.tag, "complex", pattern.location
    for molecule in pattern.molecules:
        if molecule.tag is not None:
            yield molecule.tag, "molecule", molecule.location
        for site in molecule.sites:
            if site.tag is not None:
                yield site.tag, "site", site.location


def _is_natural(value: object) -> bool:
    return type(value) is int and value >= 0


def _bond_faults(pattern: Pattern) -> Iterator[ModelError]:
    """The first fault only: a mistyped label leaves two bonds dangling."""
    ends: dict[object, list[SitePattern]] = {}
    for molecule in pattern.molecules:
        for site in molecule.sites:
            if site.bond not in (None, "+", "?"):
                ends.setdefault(site.bond, []).append(site)
    for bond, sites in ends.items():
        site = sites[min(len(sites) - 1, 2)]
        if not _is_natural(bond):
            problem = f"is {bond!r}, but must be None, '+', '?' or a whole number"
        elif len(sites) == 1:
            problem = "has no other end in its pattern; !+ means bound to anything"
        elif len(sites) > 2:
            problem = "already joins two other sites"
        else:
            continue
        yield ModelError(f"the bond of site {site.name} {problem}", site.location)
        return
