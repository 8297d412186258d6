"""Live views of the aggregates and molecules of a running simulation."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from kmc_engine.errors import KMCError
from kmc_engine.graph.connectivity import Connectivity
from kmc_engine.mixture.mixture import Mixture
from kmc_engine.model import Pattern
from kmc_engine.plan import cell
from kmc_engine.support.extras import require

__all__ = ["Aggregate", "Molecule", "Site"]


class Aggregate:
    """A connected set of molecules; a free molecule is an aggregate of size 1.

    It keeps its counts as the simulation runs. In a merge or a split the larger aggregate lives
    on, and one that has been absorbed or deleted is no longer `alive`.
    """

    __slots__ = ("_connectivity", "_generation", "_mixture", "_slot")

    def __init__(self, mixture: Mixture, connectivity: Connectivity, slot: int) -> None:
        self._mixture = mixture
        self._connectivity = connectivity
        self._slot = slot
        self._generation = connectivity.aggregates.generation(slot)

    @property
    def id(self) -> int:
        """A small number that no other living aggregate has. Later ones may reuse it."""
        return self._slot * len(self._mixture.connectivities) + self._connectivity.index

    @property
    def alive(self) -> bool:
        return self._connectivity.aggregates.generation(self._slot) == self._generation

    @property
    def size(self) -> int:
        """The number of molecules."""
        return self._connectivity.aggregates.count(self._live_slot(), cell.SIZE)

    def count(self, molecule_type: str) -> int:
        """The number of molecules of one type."""
        slot, index = self._live_slot(), self._mixture.type_index(molecule_type)
        if self._mixture.connectivity_of(index) is not self._connectivity:
            return 0
        return self._connectivity.aggregates.count(slot, self._mixture.molecule_column(index))

    def free_sites(self, molecule_type: str, site: str) -> int:
        """The number of unbound sites of one name on molecules of one type."""
        slot, kind = self._live_slot(), self._mixture.site_kind(molecule_type, site)
        if self._mixture.connectivity_of(kind.type) is not self._connectivity:
            return 0
        return self._connectivity.aggregates.count(slot, self._mixture.free_site_column(kind))

    def molecules(self) -> "list[Molecule]":
        """Walks the aggregate."""
        return [Molecule(self._mixture, molecule) for molecule in self._members()]

    def to_bngl(self) -> str:
        """The species, as BNGL writes it."""
        return str(self._pattern())

    def to_networkx(self) -> Any:
        """A MultiGraph of molecule ids with `type` and `states`; a bond's edge has `sites`."""
        graph = require("networkx", "graph").MultiGraph()
        members, pattern = self._members(), self._pattern()
        for member, molecule in zip(members, pattern.molecules, strict=True):
            states = tuple((site.name, site.state) for site in molecule.sites if site.state)
            graph.add_node(member, type=molecule.name, states=states)
        for (m, s), (n, t) in pattern.bonds():
            sites = pattern.molecules[m].sites[s].name, pattern.molecules[n].sites[t].name
            graph.add_edge(members[m], members[n], sites=sites)
        return graph

    def _members(self) -> list[int]:
        return sorted(
            self._mixture.graph.connected(self._connectivity.any_member(self._live_slot()))
        )

    def _pattern(self) -> Pattern:
        members = self._members()
        return self._mixture.snapshot(np.array(members)).pattern(range(len(members)))

    def _live_slot(self) -> int:
        if self._connectivity.aggregates.generation(self._slot) != self._generation:
            raise KMCError("this aggregate has since been absorbed by another, or deleted")
        return self._slot

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Aggregate)
            and other._connectivity is self._connectivity
            and (other._slot, other._generation) == (self._slot, self._generation)
        )

    def __hash__(self) -> int:
        return hash((self._connectivity.index, self._slot, self._generation))

    def __repr__(self) -> str:
        if not self.alive:
            return "<Aggregate: gone>"
        counts = Counter(molecule.type for molecule in self.molecules())
        return f"<Aggregate: {', '.join(f'{n} {name}' for name, n in sorted(counts.items()))}>"


class Site(NamedTuple):
    name: str
    state: str | None
    partner: "Molecule | None"


class Molecule:
    """One molecule. After its deletion, a new molecule of the same type may take over its `id`."""

    __slots__ = ("_deleted", "_id", "_mixture")

    def __init__(self, mixture: Mixture, molecule: int, deleted: bool = False) -> None:
        self._mixture = mixture
        self._id = molecule
        self._deleted = deleted

    @property
    def id(self) -> int:
        return self._id

    @property
    def type(self) -> str:
        return self._mixture.molecule_types[self._cell(cell.TYPE)].name

    @property
    def alive(self) -> bool:
        return not self._deleted and self._cell(cell.DEGREE) != cell.DEAD

    @property
    def aggregate(self) -> Aggregate:
        self._require_alive()
        connectivity = self._mixture.editor.connectivity(self._id)
        return Aggregate(self._mixture, connectivity, connectivity.slot_of(self._id))

    def free_sites(self, site: str) -> int:
        """The number of unbound sites of one name."""
        self._require_alive()
        return self._mixture.graph.free_sites(self._id, self._mixture.site_kind(self.type, site).id)

    def sites(self) -> list[Site]:
        """Every site, in the declared order."""
        self._require_alive()
        plan, sites = self._mixture.plan, []
        for offset, index in plan.layout.sites[self._cell(cell.TYPE)]:
            kind, partner = plan.contact_map.kinds[index], self._cell(offset + cell.PARTNER)
            state = kind.states[self._cell(offset) & cell.STATE] if kind.states else None
            sites.append(
                Site(kind.name, state, Molecule(self._mixture, partner) if partner else None)
            )
        return sites

    def _cell(self, offset: int) -> int:
        return self._mixture.graph.cells[self._id + offset]

    def _require_alive(self) -> None:
        if not self.alive:
            raise KMCError(f"this {self.type} molecule has been deleted")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Molecule) and other._mixture is self._mixture and other.id == self.id
        )

    def __hash__(self) -> int:
        return self._id

    def __repr__(self) -> str:
        return f"<Molecule: {self.type} {self._id}>"
