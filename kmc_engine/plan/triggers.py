"""What an edit of each kind of site can affect, arranged so that it reads little else."""

from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from kmc_engine.plan import cell, rows
from kmc_engine.plan.programs import Hop, Search, Watch
from kmc_engine.plan.shapes import Condition, SiteKind
from kmc_engine.plan.sources import Matches, Sources

FEWEST_GUARDED = 4


class _Watcher(NamedTuple):
    """`states` are those that the pattern requires at other single sites of the same molecule.

    `test` is a condition on a single site of the root, at the end of the `path`. Each hop of that
    comes with its way.
    """

    counter: int
    path: list[tuple[Hop, int]]
    states: Mapping[SiteKind, int]
    test: Hop | None


class Triggers:
    """The tables `conditions`, which is sorted, and `watches`, as rows.py lays them out.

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
                for watch in source.program.watches:
                    kind, condition, path, _ = watch
                    others = {} if path else {k: s for k, s in states.items() if k != kind}
                    test = _test_of_root(required, kind, path)
                    ways = _with_ways(watch, isinstance(source.program, Search))
                    watchers[kind.id][condition].append(_Watcher(index, ways, others, test))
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

    def _list(self, watchers: list[_Watcher], hops: int = 0) -> int:
        """Returns where they start. Paths that begin alike share those hops."""
        start, onward = len(self.watches), defaultdict[tuple[Hop, int], list[_Watcher]](list)
        for watcher in watchers:
            if len(watcher.path) > hops:
                onward[watcher.path[hops]].append(watcher)
            else:
                test = (watcher.test[0].offset, *watcher.test[1]) if watcher.test else (0, 0, 0)
                self.watches += [watcher.counter, *test, self._weight[watcher.counter], 0, 0]
        for ((kind, condition), way), further in onward.items():
            row, end_site = len(self.watches), kind.offset + kind.number * cell.SITE
            self.watches += [-1, kind.offset, *condition, way, end_site, 0]
            self._list(further, hops + 1)
            self.watches[row + rows.WATCH_END] = len(self.watches)
        return start


def _with_ways(watch: Watch, is_search: bool) -> list[tuple[Hop, int]]:
    """A path within one match never turns back. One from a match's neighbourhood may."""
    ways = [rows.OTHER_SITES if is_search else rows.ANY_SITE] * len(watch.path)
    if is_search and watch.leaves_by_site:
        ways[0] = rows.SAME_SITE
    return list(zip(watch.path, ways, strict=True))


def _test_of_root(required: Sequence[Hop], edited: SiteKind, path: Sequence[Hop]) -> Hop | None:
    """One that says more than the path does, and by preference names a state."""
    known = path[-1][1].value >> cell.KIND_SHIFT if path else edited.id
    tests = [(kind, c) for kind, c in required if kind.number == 1 and kind.id != known and c.mask]
    return max(tests, key=lambda test: test[1].mask & cell.STATE, default=None)
