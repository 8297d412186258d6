"""Give each count its cell in a molecule, and its column in an aggregate."""

from itertools import accumulate, chain

import numpy as np

from kmc_engine.model import Model
from kmc_engine.model.snapshot import Integers, Snapshot
from kmc_engine.plan import cell
from kmc_engine.plan.contact_map import COMPARTMENT, ContactMap
from kmc_engine.plan.local_states import LocalStates
from kmc_engine.plan.neighbourhoods import Neighbourhood
from kmc_engine.plan.programs import Local
from kmc_engine.plan.shapes import Condition
from kmc_engine.plan.sources import Counting, Matches, Sources, Weighted
from kmc_engine.plan.triggers import Triggers


class Layout:
    """Cell offsets, aggregate columns and the tables of what to recheck.

    `blanks[t]` are the cells of a new molecule of type t, and `sites[t]` the offset and kind of
    its sites in their declared order. In a model with compartments, `hidden[t]` is the same for
    the site that holds its compartment. A type has either a `local_state` or a `tally` of its
    equivalent sites under each condition. `first_sizes` are the cells in a checkpoint of format 1.
    """

    def __init__(self, model: Model, contact_map: ContactMap, sources: Sources) -> None:
        self.blanks: list[list[int]] = []
        self.sites: list[list[tuple[int, int]]] = []
        for t, declared in enumerate(model.molecule_types):
            sites = sum(kind.number for kind in contact_map.kinds_of[t].values())
            self.blanks.append([t] + [0] * (cell.HEADER - 1 + sites * cell.SITE))
            following = {name: kind.offset for name, kind in contact_map.kinds_of[t].items()}
            self.sites.append([])
            for site in declared.sites:
                self.sites[t].append((following[site.name], contact_map.kinds_of[t][site.name].id))
                following[site.name] += cell.SITE
        self.hidden = [(k.offset, k.id) for k in contact_map.kinds if k.name == COMPARTMENT]
        self.local_states = LocalStates(sources)
        self.local_state = {t: len(self.blanks[t]) for t in self.local_states.counters}
        for t in self.local_state:
            self.blanks[t].append(0)
        self.site_offsets, self.site_kinds = _columns([s for sites in self.sites for s in sites])
        self.hidden_offsets, self.hidden_kinds = _columns(self.hidden)
        self.tally: dict[tuple[int, Condition], int] = {}
        self._spared_tallies: set[tuple[int, int, Condition]] = set()
        self.weight: dict[int, int] = {}
        self.buckets: dict[int, int] = {}
        self.column: dict[int, int] = {}
        self.columns: list[list[int]] = [[] for _ in contact_map.families]
        for index, source in enumerate(sources.listed):
            if isinstance(source, Counting):
                self._place(index, source, sources)
                if index in sources.with_column:
                    columns = self.columns[contact_map.family_of[source.type]]
                    self.column[index] = cell.RING_ENDS + 1 + len(columns)
                    columns.append(index)
        self.first_bucket = dict(
            zip(self.buckets, accumulate(self.buckets.values(), initial=0), strict=False)
        )
        remembered = set(chain.from_iterable(self.local_states.counters.values()))
        self.triggers = Triggers(contact_map.kinds, sources, self.tally, self.weight, remembered)
        self.first_sizes = [len(b) - (t in self.local_state) for t, b in enumerate(self.blanks)]
        for t, _, _ in self._spared_tallies:
            self.first_sizes[t] += 1

    def site_cells(self, molecules: Integers, snapshot: Snapshot) -> Integers:
        """The cell of each site of a snapshot, given that of each of its molecules."""
        return molecules[snapshot.owners] + self.site_offsets[snapshot.declared_sites]

    def _place(self, index: int, source: Counting, sources: Sources) -> None:
        blank = self.blanks[source.type]
        program = source.program if isinstance(source, Matches) else None
        base = program.base if isinstance(program, Neighbourhood) else program
        if isinstance(base, Local):
            for kind, condition, *_ in base.factors:
                if kind.number > 1 and source.type in self.local_state:
                    self._spared_tallies.add((source.type, kind.id, condition))
                elif kind.number > 1 and (kind.id, condition) not in self.tally:
                    self.tally[kind.id, condition] = len(blank)
                    blank.append(0 if condition.value else kind.number)
        self.buckets[index] = sources.most(index).bit_length() if index in sources.pooled else 0
        self.weight[index] = len(blank)
        blank += [0] * (1 + self.buckets[index] + isinstance(source, Weighted))


def _columns(pairs: list[tuple[int, int]]) -> tuple[Integers, Integers]:
    first, second = np.array(pairs, np.int32).reshape(-1, 2).T.copy()
    return first, second
