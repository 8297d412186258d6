"""Live views of the aggregates and molecules of a running simulation."""

from collections import Counter
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from kmc_engine.errors import KMCError, ModelError
from kmc_engine.graph.connectivity import Connectivity
from kmc_engine.mixture.mixture import Mixture
from kmc_engine.mixture.shares import share_of
from kmc_engine.model import Pattern
from kmc_engine.model.names import suggestion
from kmc_engine.plan import cell
from kmc_engine.support.attributes import assign, attributes
from kmc_engine.support.extras import require

if TYPE_CHECKING:
    from networkx import MultiGraph

__all__ = ["Aggregate", "Molecule", "Site"]


class _LiveView:
    __slots__ = ()

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        assign(twin, attributes(self))
        return twin

    def __getstate__(self) -> object:
        """A TypeError is what `deepcopy` and `pickle` raise for anything that has no copy."""
        if hasattr(self, "_mixture"):  # which the subclass of another engine lacks
            raise TypeError(
                f"{type(self).__name__} is a live view of a simulation, and cannot be pickled or "
                "deep-copied; keep a size, a serial or a snapshot, or record with an EventTable"
            )
        return object.__getstate__(self)


class Aggregate(_LiveView):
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
        """False once it has been absorbed by another, or deleted."""
        return self._connectivity.aggregates.generation(self._slot) == self._generation

    @property
    def size(self) -> int:
        """The number of molecules."""
        return self._connectivity.aggregates.count(self._live_slot(), cell.SIZE)

    @property
    def compartment(self) -> str | None:
        """The surface that any of its molecules is on, or else their volume. None without any."""
        return self._mixture.place_of(self._connectivity, self._live_slot())

    def count(self, molecule_type: str) -> int:
        """The number of molecules of one type, or else the value of an observable of that name."""
        if not isinstance(molecule_type, str):
            raise ModelError(f"count takes one name, not {molecule_type!r}")
        slot, plan = self._live_slot(), self._mixture.plan
        index = plan.contact_map.type_of.get(molecule_type)
        if index is None:
            if molecule_type not in plan.observables:
                hint = suggestion(molecule_type, [*plan.contact_map.type_of, *plan.observables])
                raise ModelError(
                    f"the model has no molecule type {molecule_type}, and no such observable{hint}"
                )
            source = plan.observables[molecule_type]
            return round(share_of(self._mixture, source, self._connectivity, slot))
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

    def to_networkx(self) -> "MultiGraph[int]":
        """A MultiGraph of molecule ids with `type`, `states` and `serial`; a bond has `sites`.

        In a model with compartments, each molecule has its `compartment` too.
        """
        graph: MultiGraph[int] = require("networkx", "graph").MultiGraph()
        members, pattern = self._members(), self._pattern()
        for member, molecule in zip(members, pattern.molecules, strict=True):
            states = tuple((site.name, site.state) for site in molecule.sites if site.state)
            serial = self._mixture.editor.serials.of(member)
            graph.add_node(member, type=molecule.name, states=states, serial=serial)
            if molecule.compartment:
                graph.nodes[member]["compartment"] = molecule.compartment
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
    """One site of a molecule: its name, its state if it has states, and what it is bound to."""

    name: str
    state: str | None
    partner: "Molecule | None"


class Molecule(_LiveView):
    """One molecule. Once it is deleted it stays so, and keeps only its `type` and `serial`."""

    __slots__ = ("_id", "_mixture", "_serial")

    def __init__(self, mixture: Mixture, molecule: int) -> None:
        self._mixture = mixture
        self._id = molecule
        self._serial = mixture.editor.serials.of(molecule)

    @property
    def id(self) -> int:
        """A number that no other living molecule has. Later ones may reuse it."""
        if self._mixture.successor is not None and self.alive:
            return self.id
        return self._id

    @property
    def serial(self) -> int:
        """A number that no other molecule of this engine ever has. A checkpoint keeps it.

        The first molecules count from 0 in the order of a snapshot, and later ones count on.
        """
        return self._serial

    @property
    def type(self) -> str:
        """The name of its molecule type."""
        return self._mixture.molecule_types[self._cell(cell.TYPE)].name

    @property
    def alive(self) -> bool:
        """False once it has been deleted."""
        mixture = self._mixture
        if (
            mixture.graph.cells[self._id + cell.DEGREE] == cell.DEAD
            or mixture.editor.serials.of(self._id) != self._serial
        ):
            return False
        if mixture.successor is None:
            return True
        self._mixture, before, after = mixture.successor
        self._id = int(after[np.searchsorted(before, self._id)])
        return self.alive

    @property
    def compartment(self) -> str | None:
        """The one that it is in now, or None in a model with no compartments."""
        self._require_alive()
        return self._mixture.compartment_of(self._id)

    @property
    def aggregate(self) -> Aggregate:
        """The one that it is in now."""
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
            isinstance(other, Molecule)
            and other.serial == self._serial
            and hasattr(other, "_mixture")
            and other._mixture.lineage is self._mixture.lineage
        )

    def __hash__(self) -> int:
        return self._serial

    def __repr__(self) -> str:
        return f"<Molecule: {self.type} {self.serial}>"
