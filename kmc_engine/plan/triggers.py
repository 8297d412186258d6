"""What an edit of each kind of site can affect, arranged so that it reads little else."""

from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from kmc_engine.plan import cell, rows
from kmc_engine.plan.programs import Hop
from kmc_engine.plan.shapes import Condition, SiteKind
from kmc_engine.plan.sources import Matches, Sources

FEWEST_GUARDED = 4


class _Watcher(NamedTuple):
    """`states` are those that the pattern requires at other single sites of the same molecule."""

    counter: int
    path: tuple[Hop, ...]
    states: Mapping[SiteKind, int]


class Triggers:
    """The tables `conditions`, which is sorted, `watches` and `hops`, as rows.py lays them out.

    A kind's conditions start at `starts[kind]`. `ends[i]` is where those end that have the same
    mask as condition i, so that a long list can be searched and need not be scanned.

    Where many patterns share a condition and differ in the state of another site, the offset of
    that site is the guard, or else it is 0. The watches that need its state s are not among the
    condition's own, but start at `guarded[states + s]`. `newborn[t]` lists the counters that
    a new molecule of type t, with no bond and its first states, may match. Counters whose
    transitions are `remembered` need none of this.
    """

    def __init__(
        self,
        kinds: Sequence[SiteKind],
        sources: Sources,
        tally: Mapping[tuple[int, Condition], int],
        weight: Mapping[int, int],
        remembered: Container[int],
    ) -> None:
        self._weight = weight
        self.starts, self.newborn = [0], defaultdict[int, list[int]](list)
        self.ends: list[int] = []
        self.conditions: list[int] = []
        self.guarded: list[int] = []
        self.watches: list[int] = []
        self.hops: list[int] = []
        watchers = [defaultdict[Condition, list[_Watcher]](list) for _ in kinds]
        for index, source in enumerate(sources.listed):
            if isinstance(source, Matches) and index not in remembered:
                required = source.program.root_conditions
                if not any(condition.value for _, condition in required):
                    self.newborn[source.type].append(index)
                states = {
                    kind: value & cell.STATE
                    for kind, (mask, value) in required
                    if kind.number == 1 and mask & cell.STATE
                }
                for kind, condition, path in source.program.watches:
                    others = {} if path else {k: s for k, s in states.items() if k != kind}
                    watchers[kind.id][condition].append(_Watcher(index, path, others))
        for k, by_condition in enumerate(watchers):
            for _, alike in groupby(sorted(by_condition), lambda condition: condition.mask):
                for condition in (listed := list(alike)):
                    self.conditions += [*condition, tally.get((k, condition), 0)]
                    self.conditions += self._arrange(by_condition[condition])
                self.ends += [len(self.conditions)] * len(listed)
            self.starts.append(len(self.conditions))

    def _arrange(self, watchers: list[_Watcher]) -> list[int]:
        demand = Counter(kind for watcher in watchers for kind in watcher.states)
        guard = next((kind for kind, n in demand.most_common(1) if n >= FEWEST_GUARDED), None)
        by_state = defaultdict[int | None, list[_Watcher]](list)
        for watcher in watchers:
            by_state[watcher.states.get(guard) if guard else None].append(watcher)
        row = [self._list(by_state[None]), len(self.watches)]
        if guard is None:
            return [*row, 0, 0]
        row += [guard.offset, len(self.guarded)]
        self.guarded += [self._list(by_state[state]) for state in range(len(guard.states) + 1)]
        return row

    def _list(self, watchers: list[_Watcher]) -> int:
        """Returns where they start."""
        start = len(self.watches)
        for counter, path, _ in watchers:
            hop = len(self.hops)
            self.watches += [counter, self._weight[counter], hop, hop + rows.HOP_ROW * len(path)]
            for kind, condition in path:
                self.hops += [kind.offset, kind.offset + kind.number * cell.SITE, *condition]
        return start
