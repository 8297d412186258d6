"""The molecules of a mixture at one moment, as arrays."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from attrs import Factory, evolve, field
from numpy.typing import NDArray

from kmc_engine.errors import ModelError
from kmc_engine.model.canonical import canonical_species
from kmc_engine.model.check_patterns import PatternChecker
from kmc_engine.model.compartments import CompartmentTree
from kmc_engine.model.declarations import Compartment, MoleculeType
from kmc_engine.model.declared_sites import TypeTable
from kmc_engine.model.limits import MAX_POOL_COPIES, MAX_POOLED_MOLECULES
from kmc_engine.model.names import suggestion
from kmc_engine.model.patterns import MoleculePattern, Pattern, SitePattern
from kmc_engine.support.frozen import frozen

__all__ = ["Snapshot"]

Integers = NDArray[np.signedinteger[Any]]


@frozen(eq=False, slots=False, repr=False)
class Snapshot:
    """Every molecule, site and bond.

    `types` and `aggregates` have an entry for each molecule: an index into `molecule_types`, and
    the number of its aggregate, counted from 0 with no gaps. `states` and `partners` have one for
    each site, molecule after molecule in the declared order: an index into the site's states, and
    the site that it is bound to, or −1. `serials` has each molecule's `Molecule.serial`.

    In a model with `compartments`, `molecule_compartments` has an index into them for each
    molecule. In any other it is empty.

    `pools` has the number of copies of each canonical species that is kept as a count, unless there
    is none left. The arrays leave those copies out.
    """

    molecule_types: tuple[MoleculeType, ...]
    types: Integers
    aggregates: Integers
    states: Integers
    partners: Integers
    serials: Integers = field(
        default=Factory(lambda self: np.arange(np.size(self.types)), takes_self=True)
    )
    compartments: tuple[Compartment, ...] = field(default=(), kw_only=True)
    molecule_compartments: Integers = field(factory=lambda: np.zeros(0, np.int32), kw_only=True)
    pools: Mapping[Pattern, int] = field(factory=dict, kw_only=True)

    @classmethod
    def of_species(
        cls,
        molecule_types: Sequence[MoleculeType],
        species: Pattern,
        compartments: Sequence[Compartment] = (),
    ) -> "Snapshot":
        """One copy of a species that lists all of its sites."""
        index = TypeTable.of(molecule_types).by_name
        states: list[int] = []
        place: dict[tuple[int, int], int] = {}
        for m, molecule in enumerate(species.molecules):
            unused = list(enumerate(molecule.sites))
            for declared in molecule_types[index[molecule.name]].sites:
                s, site = unused.pop([site.name for _, site in unused].index(declared.name))
                place[m, s] = len(states)
                states.append(declared.states.index(site.state) if site.state else 0)
        partners = np.full(len(states), -1, np.int32)
        for first, second in species.bonds():
            partners[place[first]], partners[place[second]] = place[second], place[first]
        types = np.array([index[molecule.name] for molecule in species.molecules], np.int32)
        tree = CompartmentTree(compartments)
        placed = tree.placed(species).molecules if compartments else ()
        homes = [tree.names.index(str(molecule.compartment)) for molecule in placed]
        return cls(
            tuple(molecule_types),
            types,
            np.zeros_like(types),
            np.array(states, np.int32),
            partners,
            compartments=tuple(compartments),
            molecule_compartments=np.array(homes, np.int32),
        )

    @cached_property
    def first_sites(self) -> Integers:
        """Where each molecule's sites start, and after them the number of sites."""
        return np.concatenate([[0], np.cumsum(self._valences[self.types])])

    @cached_property
    def owners(self) -> Integers:
        """The molecule of each site."""
        return np.repeat(np.arange(len(self.types)), self._valences[self.types])

    @cached_property
    def declared_sites(self) -> Integers:
        """For each site, its place among the sites of all `molecule_types` laid end to end."""
        shift = TypeTable.of(self.molecule_types).starts[self.types] - self.first_sites[:-1]
        return np.arange(len(self.states), dtype=np.int64) + shift[self.owners]

    @cached_property
    def sizes(self) -> Integers:
        """The number of molecules in each aggregate."""
        return np.bincount(self.aggregates).astype(np.int64)

    @cached_property
    def aggregate_compartments(self) -> Integers:
        """Where each aggregate lies, as an index into `compartments`: its surface if it has one."""
        if not self.compartments:
            return self.molecule_compartments
        places = np.zeros(len(self.sizes), np.int32)
        places[self.aggregates] = self.molecule_compartments
        anchored = self._is_surface[self.molecule_compartments]
        places[self.aggregates[anchored]] = self.molecule_compartments[anchored]
        return places

    def within(self, compartment: str) -> "Snapshot":
        """The aggregates that lie in a compartment. Those on a surface are in no volume."""
        names = [each.name for each in self.compartments]
        if compartment not in names:
            hint = suggestion(str(compartment), names) if names else ": it declares none"
            raise ModelError(f"the model has no compartment {compartment}{hint}")
        elsewhere = np.flatnonzero(self.aggregate_compartments != names.index(compartment))
        place_of = CompartmentTree(self.compartments).place_of
        pools = {each: n for each, n in self.pools.items() if place_of(each) == compartment}
        return evolve(self.without(elsewhere), pools=pools)

    def parts(self) -> list[tuple["Snapshot", int]]:
        """Snapshots with no pools that make up this one, each with its number of copies.

        The first has this one's arrays, and each of the others one copy from a pool.
        """
        parts = [(evolve(self, pools={}) if self.pools else self, 1)]
        for species, copies in self.pools.items():
            parts.append((self.of_species(self.molecule_types, species, self.compartments), copies))
        return parts

    def without(self, aggregates: Integers) -> "Snapshot":
        """All but the aggregates with these numbers. The others are numbered anew."""
        molecules = ~np.isin(self.aggregates, aggregates)
        sites = molecules[self.owners]
        homes = self.molecule_compartments
        moved_to = np.append(np.cumsum(sites) - 1, -1)
        return evolve(
            self,
            types=self.types[molecules],
            aggregates=np.unique(self.aggregates[molecules], return_inverse=True)[1],
            states=self.states[sites],
            partners=moved_to[self.partners[sites]],
            serials=self.serials[molecules],
            molecule_compartments=homes[molecules] if self.compartments else homes,
        )

    def residents(self) -> frozenset[tuple[str, str]]:
        """The name of each molecule type, with that of each compartment where there is one."""
        if not (count := len(self.compartments)):
            return frozenset()
        pairs = np.unique(self.types.astype(np.int64) * count + self.molecule_compartments).tolist()
        types, compartments = self.molecule_types, self.compartments
        return frozenset((types[x // count].name, compartments[x % count].name) for x in pairs)

    @cached_property
    def _is_surface(self) -> NDArray[np.bool_]:
        return np.array([compartment.dimension == 2 for compartment in self.compartments])

    @cached_property
    def _valences(self) -> Integers:
        return TypeTable.of(self.molecule_types).valences

    def pattern(self, molecules: Sequence[int]) -> Pattern:
        """The species of these molecules, which must be a whole aggregate."""
        labels: dict[int, int] = {}
        written = []
        for m in molecules:
            declared = self.molecule_types[self.types[m]]
            sites = []
            for s, site in enumerate(declared.sites, int(self.first_sites[m])):
                partner = int(self.partners[s])
                bond = labels.setdefault(min(s, partner), len(labels) + 1) if partner >= 0 else None
                state = site.states[self.states[s]] if site.states else None
                sites.append(SitePattern(site.name, state, bond))
            home = self.compartments and self.compartments[self.molecule_compartments[m]].name
            written.append(MoleculePattern(declared.name, sites, compartment=home or None))
        return Pattern(written)

    def species(self) -> dict[Pattern, int]:
        """How many copies there are of each species, in its canonical form. Pools are included."""
        found = Counter(self.pools)
        free = self.sizes[self.aggregates] == 1
        free[self.owners[self.partners >= 0]] = False
        for t, valence in enumerate(self._valences):
            alone = np.flatnonzero(free & (self.types == t))
            states = np.zeros((len(alone), valence + 1), np.int32)
            if self.compartments:
                states[:, 0] = self.molecule_compartments[alone]
            states[:, 1:] = self.states[self.first_sites[alone][:, None] + np.arange(valence)]
            rows = states.view(f"V{states.itemsize * (valence + 1)}").ravel()
            _, examples, copies = np.unique(rows, return_index=True, return_counts=True)
            for example, number in zip(alone[examples], copies, strict=True):
                found[self.pattern([example])] += int(number)
        for members, number in self._alike(np.flatnonzero(~free)):
            found[self.pattern(members)] += number
        canonical: Counter[Pattern] = Counter()
        for pattern, number in found.items():
            canonical[canonical_species(pattern)] += number
        return dict(canonical)

    def _alike(self, molecules: Integers) -> Iterator[tuple[list[int], int]]:
        """The members of one of each set of their aggregates that read the same, and its size."""
        molecules = molecules[np.argsort(self.aggregates[molecules], kind="stable")]
        starts = np.flatnonzero(np.diff(self.aggregates[molecules], prepend=-1, append=-1))
        valences = self._valences[self.types[molecules]]
        firsts = np.concatenate([[0], np.cumsum(valences)])
        places = np.arange(firsts[-1])
        sites = places + np.repeat(self.first_sites[molecules] - firsts[:-1], valences)
        place_of = np.zeros(len(self.states), np.int64)
        place_of[sites] = places
        partners = self.partners[sites]
        steps = np.where(partners < 0, 0, place_of[partners] - places)
        of_sites = np.column_stack([self.states[sites], steps])
        homes = [self.molecule_compartments[molecules]] if self.compartments else []
        of_molecules = np.column_stack([self.types[molecules], *homes])
        first_of: dict[tuple[bytes, bytes], tuple[int, int]] = {}
        copies: Counter[tuple[int, int]] = Counter()
        for a, b in pairwise(starts.tolist()):
            text = of_molecules[a:b].tobytes(), of_sites[firsts[a] : firsts[b]].tobytes()
            copies[first_of.setdefault(text, (a, b))] += 1
        return ((molecules[a:b].tolist(), number) for (a, b), number in copies.items())

    def check(
        self,
        molecule_types: Sequence[MoleculeType],
        compartments: Sequence[Compartment] | None = None,
    ) -> None:
        """Raise ModelError unless this is a possible state of a model with these types.

        The model's `compartments`, if they are given, may differ from its own only in size.
        """
        if compartments is not None and _nesting(compartments) != _nesting(self.compartments):
            raise ModelError("the snapshot has other compartments than the model")
        if tuple(molecule_types) != self.molecule_types:
            raise ModelError("the snapshot has other molecule types than the model")
        if not self._is_sound():
            raise ModelError("the snapshot's arrays do not describe molecules of its types")
        if not self._has_right_aggregates():
            raise ModelError(
                "the snapshot's aggregates are not the sets of molecules that its bonds connect, "
                "numbered from 0 with no gaps"
            )
        if not self._has_valid_places():
            raise ModelError("the snapshot's compartments do not make valid complexes")
        if not (isinstance(self.pools, Mapping) and all(map(self._is_pool, self.pools.items()))):
            raise ModelError(
                "the snapshot's pools must map canonical species of its types, with up to "
                f"{MAX_POOLED_MOLECULES} molecules, to counts from 0 to {MAX_POOL_COPIES:.0e}"
            )

    def _is_pool(self, entry: tuple[object, object]) -> bool:
        species, copies = entry
        checker = PatternChecker(self.molecule_types, compartments=self.compartments)
        return (
            isinstance(copies, int)
            and 0 <= copies <= MAX_POOL_COPIES
            and isinstance(species, Pattern)
            and 0 < len(species.molecules) <= MAX_POOLED_MOLECULES
            and not any(checker.faults(species, "species"))
            and canonical_species(species, self.compartments) == species
        )

    def _has_valid_places(self) -> bool:
        homes, tree = self.molecule_compartments, CompartmentTree(self.compartments)
        if np.shape(homes) != (len(self.types) if tree.names else 0,):
            return False
        if not tree.names:
            return True
        if np.asarray(homes).dtype.kind != "i" or np.any((homes < 0) | (homes >= len(tree.names))):
            return False
        may_bond = np.array([[tree.may_bond(a, b) for b in tree.names] for a in tree.names])
        bound = np.flatnonzero(self.partners >= 0)
        ends = homes[self.owners[bound]], homes[self.owners[self.partners[bound]]]
        elsewhere = self.aggregate_compartments[self.aggregates] != homes
        return bool(may_bond[ends].all()) and not np.any(elsewhere & self._is_surface[homes])

    def _is_sound(self) -> bool:
        types, states, partners = self.types, self.states, self.partners
        arrays = (types, self.aggregates, states, partners)
        if not all(
            isinstance(x, np.ndarray) and x.ndim == 1 and x.dtype.kind == "i" for x in arrays
        ):
            return False
        if np.any((types < 0) | (types >= len(self.molecule_types))):
            return False
        if not len(states) == len(partners) == self.first_sites[-1] or len(types) != len(arrays[1]):
            return False
        most = [len(site.states) or 1 for t in self.molecule_types for site in t.sites]
        bound = np.flatnonzero(partners >= 0)
        return bool(
            np.all((states >= 0) & (states < np.array(most, np.int64)[self.declared_sites]))
            and np.all((partners >= -1) & (partners < len(partners)))
            and np.all((partners[partners[bound]] == bound) & (partners[bound] != bound))
        )

    def _has_right_aggregates(self) -> bool:
        labels = self.aggregates
        if np.any((labels < 0) | (labels >= len(labels))) or not self.sizes.all():
            return False
        bound = np.flatnonzero(self.partners > np.arange(len(self.partners)))
        first, second = self.owners[bound], self.owners[self.partners[bound]]
        if np.any(labels[first] != labels[second]):
            return False
        return _connected_sets(len(labels), first, second) == len(self.sizes)

    def __repr__(self) -> str:
        pooled = f", and {sum(self.pools.values())} copies in pools" * bool(self.pools)
        return f"<Snapshot: {len(self.types)} molecules in {len(self.sizes)} aggregates{pooled}>"


def _connected_sets(members: int, first: Integers, second: Integers) -> int:
    """Each round hangs every root below its least neighbour, and two rounds halve their number."""
    root = np.arange(members)
    while len(first):
        np.minimum.at(root, np.maximum(first, second), np.minimum(first, second))
        while not np.array_equal(above := root[root], root):
            root = above
        apart = root[first] != root[second]
        first, second = root[first[apart]], root[second[apart]]
    return int(np.count_nonzero(root == np.arange(members)))


def _nesting(compartments: Sequence[Compartment]) -> list[tuple[str, int, str | None]]:
    return [(each.name, each.dimension, each.outside) for each in compartments]
