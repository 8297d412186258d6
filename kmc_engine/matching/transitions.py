"""Remember what an edit of a site does to the local counters of its molecule."""

from __future__ import annotations

from itertools import chain
from typing import Any

import kmc_engine.plan.cell as cell
import kmc_engine.plan.rows as rows
from kmc_engine.graph.connectivity import Connectivity
from kmc_engine.graph.graph import Graph
from kmc_engine.graph.sources import Outdated, Source
from kmc_engine.plan import Plan
from kmc_engine.support.buffers import Stack, ints, listed

FEWEST_SLOTS = 256
MOST_SLOTS = 1 << 16
_MOST_CELLS = 1 << 21


class Transitions:
    """A hash table from an edit, and the local state that it meets, to a list of its effects.

    A missing list is worked out by counting, and then carried out like any other, so what the
    table happens to hold cannot change a trajectory. A full table is emptied. The effects spell
    out what `Counter.assign` would do, because a call for each costs several times as much.

    Each type has a row of `kinds` after those of the sites, for a molecule's existence. Its code
    goes from 0 to 1 when the molecule is created, and back when it is deleted.
    """

    def __init__(
        self,
        plan: Plan,
        graph: Graph,
        outdated: Outdated,
        sources: list[Source],
    ) -> None:
        layout, states = plan.layout, plan.layout.local_states
        self.graph = graph
        self.buckets = graph.buckets
        self.outdated = outdated
        self.sources: list[Any] = sources
        self.fields = states.fields
        self.first_existence = len(plan.contact_map.kinds)
        types = range(len(layout.blanks))
        table = [(0, 0, 0)] * self.first_existence
        for k, field in states.fields.items():
            table[k] = layout.local_state[field.kind.type], states.context[k], field.code_mask
        table += [(layout.local_state.get(t, 0), cell.MOST, 1) for t in types]
        self.kinds = listed(chain.from_iterable(table))
        self.readers = [states.readers.get(k, []) for k in range(self.first_existence)]
        self.readers += [states.counters.get(t, []) for t in types]
        # No sum of weights can overflow while each is smaller than its molecule.
        self.unbounded = {
            index
            for t, counters in states.counters.items()
            for index in counters
            if plan.sources.most(index) > len(layout.blanks[t])
        }
        self.shares: dict[int, int] = {}
        self.lists = Stack()
        self._empty(FEWEST_SLOTS)

    def edit(
        self, connectivity: Connectivity, molecule: int, kind: int, old: int, new: int
    ) -> None:
        """One site's code has gone from `old` to `new`, and no other since the last call."""
        row = kind * rows.KIND_ROW
        offset = self.kinds[row + rows.KIND_LOCAL_STATE]
        if offset == 0:
            return
        mask = self.kinds[row + rows.KIND_CODE_MASK]
        context = self.graph.cells[molecule + offset] & self.kinds[row + rows.KIND_CONTEXT]
        start = self._find(kind, context, old & mask, new & mask)
        if start == 0:
            start = self._learn(molecule, kind, context, old & mask, new & mask)
        self.graph.cells[molecule + offset] += self.lists.items[start + rows.TRANSITION_STEP]
        row = start + rows.TRANSITION_ROW
        end = self.lists.items[start + rows.TRANSITION_END_EFFECTS]
        while row < end:
            self._apply(molecule, row)
            row += rows.EFFECT_ROW
        end, count = self.lists.items[start + rows.TRANSITION_END_TASKS], self.outdated.rule_count
        while row < end:
            rule = self.lists.items[row + rows.TASK_RULE]
            self.outdated.rules[count] = rule
            count += self.outdated.rule_flags[rule] == 0
            self.outdated.rule_flags[rule] |= self.lists.items[row + rows.TASK_FLAGS]
            row += rows.TASK_ROW
        self.outdated.rule_count = count
        if row < self.lists.items[start + rows.TRANSITION_END]:
            self._call(connectivity, molecule, row, self.lists.items[start + rows.TRANSITION_END])

    def _find(self, kind: int, context: int, old: int, new: int) -> int:
        slot = _hash(kind, context, old, new)
        while self.revision == self.outdated.revision:
            start = self.slots[slot & len(self.slots) - 1]
            if start == 0 or (
                self.lists.items[start + rows.TRANSITION_CONTEXT] == context
                and self.lists.items[start + rows.TRANSITION_KIND] == kind
                and self.lists.items[start + rows.TRANSITION_OLD] == old
                and self.lists.items[start + rows.TRANSITION_NEW] == new
            ):
                return start
            slot += 1
        return 0

    def _apply(self, molecule: int, row: int) -> None:
        at = molecule + self.lists.items[row + rows.EFFECT_OFFSET]
        self.graph.cells[at] = self.lists.items[row + rows.EFFECT_WEIGHT]
        entry = self.lists.items[row + rows.EFFECT_ENTRY]
        self.outdated.totals[entry] += self.lists.items[row + rows.EFFECT_STEP]
        action = self.lists.items[row + rows.EFFECT_ACTION]
        if action == rows.STAY:
            return
        bucket = self.lists.items[row + rows.EFFECT_BUCKET]
        place = self.lists.items[row + rows.EFFECT_PLACE]
        first, size = self.buckets.starts[bucket], self.buckets.sizes[bucket]
        if action == rows.JOIN:
            self.buckets.members[first + size] = molecule
            self.graph.cells[molecule + place] = size
            self.buckets.sizes[bucket] = size + 1
        else:
            last, gap = self.buckets.members[first + size - 1], self.graph.cells[molecule + place]
            self.buckets.members[first + gap] = last
            self.graph.cells[last + place] = gap
            self.buckets.sizes[bucket] = size - 1

    def _call(self, connectivity: Connectivity, molecule: int, row: int, end: int) -> None:
        """What is left to the counters: sums over aggregates, and all of an unusual one."""
        while row < end:
            step = self.lists.items[row + rows.CALL_STEP]
            if self.lists.items[row + rows.CALL_COLUMN] >= 0:
                connectivity.adjust(molecule, self.lists.items[row + rows.CALL_COLUMN], step)
            else:
                counter = self.sources[self.lists.items[row + rows.CALL_COUNTER]]
                counter.assign(molecule, self.graph.cells[molecule + counter.offset] + step)
            row += rows.CALL_ROW

    def _learn(self, molecule: int, kind: int, context: int, old: int, new: int) -> int:
        if 2 * self.entries >= len(self.slots):
            self._empty(min(4 * len(self.slots), MOST_SLOTS))
        elif self.revision != self.outdated.revision or self.lists.size > _MOST_CELLS:
            self._empty(len(self.slots))
        start, slot = self.lists.size, _hash(kind, context, old, new)
        while self.slots[slot & len(self.slots) - 1]:
            slot += 1
        self.slots[slot & len(self.slots) - 1] = start
        self.entries += 1
        is_site = kind < self.first_existence
        step = self._share(kind, new) - self._share(kind, old) if is_site else 0
        for value in (context, kind, old, new, step, 0, 0, 0):
            self.lists.push(value)
        flags: dict[int, int] = {}
        calls: list[int] = []
        for index in self.readers[kind]:
            counter = self.sources[index]
            before = self.graph.cells[molecule + counter.offset]
            step = (counter.matcher.count(molecule) if is_site or new else 0) - before
            if step:
                defers = len(counter.tasks) > 0 and counter.tasks[0] < 0
                assigns = defers or len(counter.followers) > 0 or index in self.unbounded
                if not assigns:
                    self._list_effects(counter, before, before + step, flags)
                if assigns or counter.column >= 0:
                    calls += [index, step, -1 if assigns else counter.column]
        self.lists.items[start + rows.TRANSITION_END_EFFECTS] = self.lists.size
        for value in chain.from_iterable(flags.items()):
            self.lists.push(value)
        self.lists.items[start + rows.TRANSITION_END_TASKS] = self.lists.size
        for value in calls:
            self.lists.push(value)
        self.lists.items[start + rows.TRANSITION_END] = self.lists.size
        return start

    def _list_effects(self, counter: Any, old: int, new: int, flags: dict[int, int]) -> None:
        """One for each bucket that the molecule joins or leaves, the first with the whole step."""
        step = new - old
        for bit in range(counter.bits):
            if (old ^ new) >> bit & 1:
                self._push(counter, new, step, rows.JOIN if new >> bit & 1 else rows.LEAVE, bit)
                step = 0
        if step:
            self._push(counter, new, step, rows.STAY, 0)
        for i in range(len(counter.tasks)):
            rule = counter.tasks[i] >> 1
            flags[rule] = flags.get(rule, 0) | rows.RECOUNT << (counter.tasks[i] & 1)

    def _push(self, counter: Any, weight: int, step: int, action: int, bit: int) -> None:
        bucket, place = counter.first_bucket + bit, counter.offset + 1 + bit
        for value in (counter.offset, weight, counter.entry, step, action, bucket, place):
            self.lists.push(value)

    def _share(self, kind: int, code: int) -> int:
        key = code * self.first_existence + kind
        if key not in self.shares:
            self.shares[key] = self.fields[kind].share(code)
        return self.shares[key]

    def _empty(self, slots: int) -> None:
        self.slots = ints(slots)
        self.lists.size = 1  # so that 0 can mark a vacant slot
        self.entries = 0
        self.revision = self.outdated.revision


def _hash(kind: int, context: int, old: int, new: int) -> int:
    mixed = context * 0x1E3779B1 + kind * 0x15EBCA6B + old * 0x12B2AE35 + new * 0x17D4EB2F
    return (mixed >> 13) ^ (mixed >> 31)
