"""The state of one simulation, put together from a plan."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from kmc_engine.errors import ModelError
from kmc_engine.graph import node
from kmc_engine.graph.columns import MOLECULES, Columns, free_sites_origin
from kmc_engine.graph.connectivity import Connectivity
from kmc_engine.graph.graph import Graph
from kmc_engine.graph.sources import Outdated, WeightedSum, update_task
from kmc_engine.matching.assembly import Assembly
from kmc_engine.matching.counters import Counter
from kmc_engine.matching.ranges import HeldRanges
from kmc_engine.mixture.editor import Editor
from kmc_engine.mixture.pool import Pool
from kmc_engine.mixture.revision import Revision
from kmc_engine.mixture.seeding import Clamp, DeferredUpdate, SpeciesCreator
from kmc_engine.model import MoleculeType, Pattern
from kmc_engine.model.names import suggestion
from kmc_engine.model.snapshot import Integers, Snapshot
from kmc_engine.plan import Plan, cell, rows
from kmc_engine.plan.pools import PoolPlan
from kmc_engine.plan.shapes import SiteKind
from kmc_engine.support.buffers import ints

LARGEST_WALKED = 32
"""The size above which an aggregate is kept as an Euler tour."""


class Mixture:
    """Empty until `fill`. Counts that nobody has asked for are not kept.

    Each of the `pools` has a single copy in one of the `probes`: a mixture with this one as its
    `host`, which tells what a copy adds to each count and how it matches each rule.
    `walked` says of each family whether its aggregates are put in order by a walk, or by slot.
    """

    def __init__(
        self,
        plan: Plan,
        molecule_types: Sequence[MoleculeType],
        parameters: Mapping[str, float],
        host: "Mixture | None" = None,
    ) -> None:
        layout, contact_map = plan.layout, plan.contact_map
        self.plan = plan
        self.molecule_types = tuple(molecule_types)
        self.graph = Graph(plan)
        self.largest_walked = LARGEST_WALKED
        most_updates = len(plan.sources.listed) + len(plan.clamps) + len(plan.pools)
        self.outdated = Outdated(len(plan.rules), most_updates, len(layout.columns))
        self.connectivities = []
        owned_ranges = ints(rows.PAIR_ROW * len(layout.blanks))
        for f, counters in enumerate(layout.columns):
            listing = [(plan.sources.type_of(c), layout.weight[c]) for c in counters]
            ringed = f in contact_map.ringed_families
            columns = Columns(self.graph, listing, owned_ranges)
            self.connectivities.append(
                Connectivity(f, columns, self.outdated, ringed, LARGEST_WALKED)
            )
        totals = host.assembly if host else None
        self.assembly: Assembly = Assembly(plan, self.outdated, self.connectivities, totals)
        by_type = [self.connectivity_of(t) for t in range(len(layout.blanks))]
        for connectivity in self.connectivities:
            connectivity.by_type = by_type
            if connectivity.columns.listing or connectivity.aggregates.measures:
                connectivity.track()
        self._perhaps_untracked = list(self.connectivities)
        self._family_of = np.array([family.index for family in by_type], np.int64)
        self.walked = np.array([not family.is_tracked for family in self.connectivities], bool)
        self.sources = self.assembly.sources
        self.editor = Editor(plan, self.graph, self.outdated, self.connectivities, self.sources)
        self.updates: list[DeferredUpdate] = []
        self._clamps: list[Clamp] = []
        self.pools: list[Pool] = []
        self.probes: list[Mixture] = []
        self.revisions: list[Revision] = []
        if host is None:
            self._keep_up(parameters)
        self._added_columns: dict[tuple[int, int], int] = {}
        self.lineage = object()  # shared with the mixtures that take over from this one
        self.successor: tuple[Mixture, Integers, Integers] | None = None

    def _keep_up(self, parameters: Mapping[str, float]) -> None:
        """Set up the updates that follow events. Nothing ever happens in a probe."""
        for number in range(1 + max((pool.probe for pool in self.plan.pools), default=-1)):
            self.probes.append(probe := Mixture(self.plan, self.molecule_types, parameters, self))
            probe.set_parameters(parameters)
            probe.make_room([(pool.one, 1) for pool in self.plan.pools if pool.probe == number])
        for pool in self.plan.pools:
            self._add_pool(pool, self.probes[pool.probe])
        for clamp in self.plan.clamps:
            counter = self.assembly.source(clamp.counter, Counter)
            self._clamps.append(Clamp(self._creator(self.plan.seeds[clamp.seed]), counter))
            counter.watch(self._schedule(self._clamps[-1]))
        for source, formula in self.assembly.local:
            if formula.sources:
                source.held = HeldRanges(formula, self.outdated)
                self.revisions.append(Revision(source, source.held, [*self.pools, *self._clamps]))
                source.held.task = self._schedule(self.revisions[-1])
                formula.watch(source.held.task)

    def _add_pool(self, planned: PoolPlan, probe: "Mixture") -> None:
        probed = probe._creator(planned.one)
        probed.fill(1)
        free = self.assembly.source(planned.counter, Counter)
        pool = Pool(planned, self._creator(planned.one), free, probed)
        free.watch(self._schedule(pool))
        for total, source, coefficient in planned.terms:
            if share := coefficient * probe.sources[source].value():
                self.assembly.source(total, WeightedSum).include(pool.copies, share)
        self.pools.append(pool)

    def probe_of(self, pool: int) -> "Mixture":
        return self.probes[self.plan.pools[pool].probe]

    def pool_of(self, species: Pattern) -> Pool | None:
        """That of a canonical species."""
        return next((pool for pool in self.pools if pool.plan.species == species), None)

    def pool_counts(self) -> dict[Pattern, int]:
        return {pool.plan.species: pool.count for pool in self.pools}

    def fill_pools(self, copies: Mapping[Pattern, int]) -> None:
        """Add so many to each. The free molecules of a pooled species join them."""
        for pool in self.pools:
            pool.add(copies.get(pool.plan.species, 0))

    def make_room(self, species: Sequence[tuple[Snapshot, int]]) -> None:
        """For so many more copies of each, and with some to spare where there were others."""
        population = np.array(self.graph.population, np.int64)
        for snapshot, copies in species:
            np.add.at(population, snapshot.types, copies)
        room = np.asarray(self.editor.capacities)
        if not room.any() or np.any(population > room):
            ample = np.maximum(population, room + room // 4)
            self.editor.reserve(np.where(population > room, ample, room).tolist())

    def fill(self, species: Sequence[tuple[Snapshot, int]]) -> None:
        """Add so many copies of each."""
        self.make_room(species)
        for snapshot, copies in species:
            if copies:
                self._creator(snapshot).fill(copies)
        self.hold_clamps()

    def take_over(self, old: "Mixture") -> None:
        """The old one's molecules are here in the same order, and their views will find them."""
        before, after = np.asarray(old.graph.molecules()), np.asarray(self.graph.molecules())
        self.lineage, old.successor = old.lineage, (self, before, after)
        for connectivity in old.connectivities:
            connectivity.aggregates.table()[:, node.GENERATION] = -1

    def set_parameters(self, values: Mapping[str, float]) -> None:
        for formula in self.assembly.formulas:
            formula.set_parameters(values)
        for source, _ in self.assembly.local:
            source.revise()
        for probe in self.probes:
            probe.set_parameters(values)

    def type_index(self, name: str) -> int:
        known = self.plan.contact_map.type_of
        if name not in known:
            raise ModelError(f"the model has no molecule type {name}{suggestion(str(name), known)}")
        return known[name]

    def site_kind(self, molecule_type: str, site: str) -> SiteKind:
        known = self.plan.contact_map.kinds_of[self.type_index(molecule_type)]
        if site not in known:
            raise ModelError(f"{molecule_type} has no site {site}{suggestion(str(site), known)}")
        return known[site]

    def connectivity_of(self, molecule_type: int) -> Connectivity:
        return self.connectivities[self.plan.contact_map.family_of[molecule_type]]

    def molecule_column(self, molecule_type: int) -> int:
        return self._column(molecule_type, MOLECULES)

    def free_site_column(self, kind: SiteKind) -> int:
        return self._column(kind.type, free_sites_origin(kind.id))

    def counter_column(self, counter: Counter) -> int:
        if counter.column < 0:
            self._column(self.plan.sources.type_of(counter.index), counter.offset)
        return counter.column

    def compartment_of(self, molecule: int) -> str | None:
        if not self.plan.layout.hidden:
            return None
        offset, _ = self.plan.layout.hidden[self.graph.cells[molecule + cell.TYPE]]
        return self.plan.places.tree.names[self.graph.cells[molecule + offset] - 1]

    def place_of(self, connectivity: Connectivity, slot: int) -> str | None:
        """The surface of an aggregate, or else its volume."""
        own, tree = self.compartment_of(connectivity.any_member(slot)), self.plan.places.tree
        if own not in tree.surfaces and connectivity.aggregates.count(slot, cell.SIZE) > 1:
            for counter, state in self.plan.surface_counters[connectivity.index]:
                column = self.counter_column(self.assembly.source(counter, Counter))
                if connectivity.aggregates.count(slot, column):
                    return tree.names[state - 1]
        return own

    def counts(self, connectivity: Connectivity, column: int) -> Integers:
        """A view of one count of every slot."""
        connectivity.track()
        return connectivity.aggregates.table()[:, node.COUNTS + column]  # type: ignore[no-any-return]

    def track_all(self) -> None:
        while self._perhaps_untracked:
            self._perhaps_untracked.pop().track()

    def live_slots(self) -> list[tuple[Connectivity, int]]:
        """Every aggregate, family by family, and within each in the order of a snapshot."""
        self.track_all()
        if not self.walked.any():
            sizes = ((family, self.counts(family, cell.SIZE)) for family in self.connectivities)
            return [(family, slot) for family, size in sizes for slot in size.nonzero()[0].tolist()]
        molecules = np.asarray(self.graph.molecules())
        types = np.asarray(self.graph.cells)[molecules + cell.TYPE]
        firsts = np.unique(self._aggregate_numbers(molecules, types), return_index=True)[1]
        firsts = firsts[np.argsort(self._family_of[types[firsts]], kind="stable")]
        families = map(self.connectivities.__getitem__, self._family_of[types[firsts]].tolist())
        members = zip(families, molecules[firsts].tolist(), strict=True)
        return [(family, family.slot_of(molecule)) for family, molecule in members]

    def snapshot(self, molecules: Integers | None = None) -> Snapshot:
        """Of the whole mixture, or of some whole aggregates given in the order of their cells."""
        cells = np.asarray(self.graph.cells)
        pools = {}
        if molecules is None:
            pools = {species: copies for species, copies in self.pool_counts().items() if copies}
            molecules = np.asarray(self.graph.molecules())
        types, empty = cells[molecules + cell.TYPE], np.zeros(0, np.int32)
        valences = np.array([len(sites) for sites in self.plan.layout.sites], np.int64)
        shell = Snapshot(
            self.molecule_types, types, empty, np.zeros(valences[types].sum(), np.int32), empty
        )
        sites = self.plan.layout.site_cells(molecules, shell)
        order = np.argsort(sites, kind="stable")
        partner_sites = cells[sites + cell.PARTNER_SITE]
        partners = np.where(partner_sites, order[np.searchsorted(sites[order], partner_sites)], -1)
        aggregates = self._aggregate_numbers(molecules, types)
        states = cells[sites + cell.CODE] & cell.STATE
        serials = self.editor.serials.of_each(np.asarray(molecules, np.int32).data)
        return Snapshot(
            self.molecule_types,
            types,
            aggregates,
            states,
            partners.astype(np.int32),
            serials,
            compartments=self.plan.places.compartments,
            molecule_compartments=self._compartments(molecules, types),
            pools=pools,
        )

    def _aggregate_numbers(self, molecules: Integers, types: Integers) -> Integers:
        """The number of each molecule's aggregate, which must not depend on who has been watching.

        So slots give the order only in families that are tracked whatever happens.
        """
        slots = np.asarray(self.graph.cells)[molecules + cell.LABEL].astype(np.int64)
        walked = self.walked[self._family_of[types]]
        slots[walked] = self.graph.aggregate_numbers(molecules[walked].astype(np.int32).data)
        for i in np.flatnonzero(slots < 0).tolist():
            slots[i] = self.connectivity_of(int(types[i])).slot_of(int(molecules[i]))
        homes = slots * len(self.connectivities) + self._family_of[types]
        return np.unique(homes, return_inverse=True)[1].astype(np.int32)

    def _compartments(self, molecules: Integers, types: Integers) -> Integers:
        offsets = np.array([offset for offset, _ in self.plan.layout.hidden], np.int64)
        sites = molecules + offsets[types] if len(offsets) else offsets
        return np.array(np.asarray(self.graph.cells)[sites] - 1, np.int32)

    def memory(self) -> dict[str, Any]:
        """The arrays from which `order_in` reads. Checkpoints of format 1 hold the same."""
        return {
            "graph": self.graph.state(),
            "families": [connectivity.state() for connectivity in self.connectivities],
            "walked": np.flatnonzero(self.walked),
            "counters": [
                {"members": np.concatenate([np.zeros(0, np.int32), *counter.buckets()])}
                for counter in self.counters()
            ],
        }

    def counters(self) -> list[Counter]:
        return [source for source in self.sources if isinstance(source, Counter)]

    def hold_clamps(self) -> None:
        for clamp in self._clamps:
            clamp.level = clamp.counter.total()

    def _creator(self, snapshot: Snapshot) -> SpeciesCreator:
        return SpeciesCreator(self.editor, self.plan.layout, snapshot)

    def _schedule(self, update: DeferredUpdate) -> int:
        self.updates.append(update)
        return update_task(len(self.updates) - 1)

    def _column(self, molecule_type: int, origin: int) -> int:
        """The first call counts the whole mixture; from then on the aggregates keep the count."""
        key = molecule_type, origin
        if key not in self._added_columns:
            column = self._added_columns[key] = self.connectivity_of(molecule_type).add_column(*key)
            if origin < 0:
                self.editor.free_columns[~origin] = column
            for counter in self.counters():
                if (self.plan.sources.type_of(counter.index), counter.offset) == key:
                    counter.column = column
        return self._added_columns[key]
