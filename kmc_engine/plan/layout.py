"""Give each count its cell in a molecule, and list what an edit of each kind of site can affect."""

from collections import defaultdict
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from kmc_engine.model import Model
from kmc_engine.plan import cell
from kmc_engine.plan.chemistry import Chemistry
from kmc_engine.plan.programs import Hop, Local
from kmc_engine.plan.shapes import Condition
from kmc_engine.plan.sources import Counting, Matches, Sources, Weighted

Table = NDArray[np.int32]


def table(rows: "list[tuple[int, ...]]") -> Table:
    """Rows laid end to end."""
    return np.fromiter(chain.from_iterable(rows), np.int32)


class Layout:
    """Cell offsets, aggregate columns and the tables of what to recheck.

    `blanks[t]` are the cells of a new molecule of type t, and `sites[t]` the offset and kind of
    its sites in their declared order. The rows of kind k in `conditions` start at
    `condition_starts[k]`, and each is (mask, value, tally offset or 0, first watch, last watch).
    A row of `watches` is (counter, weight offset, first hop, last hop), and one of `hops` is
    (first site's offset, end of the sites, mask, value).
    """

    def __init__(self, model: Model, chemistry: Chemistry, sources: Sources) -> None:
        self.blanks: list[list[int]] = []
        self.sites: list[list[tuple[int, int]]] = []
        for t, declared in enumerate(model.molecule_types):
            self.blanks.append([t] + [0] * (cell.HEADER - 1 + len(declared.sites) * cell.SITE))
            following = {name: kind.offset for name, kind in chemistry.kinds_of[t].items()}
            self.sites.append([])
            for site in declared.sites:
                self.sites[t].append((following[site.name], chemistry.kinds_of[t][site.name].id))
                following[site.name] += cell.SITE
        self.tally: dict[tuple[int, Condition], int] = {}
        self.weight: dict[int, int] = {}
        self.buckets: dict[int, int] = {}
        self.column: dict[int, int] = {}
        self.columns: list[list[int]] = [[] for _ in chemistry.families]
        for index, source in enumerate(sources.listed):
            if isinstance(source, Counting):
                self._place(index, source, sources)
                if index in sources.with_column:
                    columns = self.columns[chemistry.family_of[source.type]]
                    self.column[index] = cell.RING_ENDS + 1 + len(columns)
                    columns.append(index)
        self._list_watches(chemistry, sources)

    def _place(self, index: int, source: Counting, sources: Sources) -> None:
        blank = self.blanks[source.type]
        if isinstance(source, Matches) and isinstance(source.program, Local):
            for kind, condition, *_ in source.program.factors:
                if kind.number > 1 and (kind.id, condition) not in self.tally:
                    self.tally[kind.id, condition] = len(blank)
                    blank.append(0 if condition.value else kind.number)
        self.buckets[index] = sources.most(index).bit_length() if index in sources.pooled else 0
        self.weight[index] = len(blank)
        blank += [0] * (1 + self.buckets[index] + isinstance(source, Weighted))

    def _list_watches(self, chemistry: Chemistry, sources: Sources) -> None:
        watchers: list[dict[Condition, list[tuple[int, tuple[Hop, ...]]]]]
        watchers = [defaultdict(list) for _ in chemistry.kinds]
        for index, source in enumerate(sources.listed):
            if isinstance(source, Matches):
                for kind, condition, path in source.program.watches:
                    watchers[kind.id][condition].append((index, path))
        starts = [0]
        conditions: list[tuple[int, ...]] = []
        watches: list[tuple[int, ...]] = []
        hops: list[tuple[int, ...]] = []
        for k, by_condition in enumerate(watchers):
            for condition, found in by_condition.items():
                tally, first = self.tally.get((k, condition), 0), 4 * len(watches)
                conditions.append((*condition, tally, first, first + 4 * len(found)))
                for index, path in found:
                    hop = 4 * len(hops)
                    watches.append((index, self.weight[index], hop, hop + 4 * len(path)))
                    hops += [(s.offset, s.offset + s.number * cell.SITE, *c) for s, c in path]
            starts.append(5 * len(conditions))
        self.condition_starts = table([tuple(starts)])
        self.conditions, self.watches, self.hops = table(conditions), table(watches), table(hops)
