"""Numbers that the mixture keeps up to date, and the list of what their changes leave to do."""

from __future__ import annotations

import kmc_engine.plan.rows as rows
from kmc_engine.support.buffers import Stack, floats, grown, ints, listed, longs


def recount_task(rule: int) -> int:
    """The rule's matches have changed."""
    return 2 * rule


def reevaluate_task(rule: int) -> int:
    """An input of the rule's rate expression has changed."""
    return 2 * rule + 1


def update_task(update: int) -> int:
    """A clamp, or a local function that reads the whole mixture, needs attention."""
    return ~update


class Outdated:
    """Work that an event has caused, each piece listed once.

    `weights` and then `derived` hold pairs of a counter and a molecule. While `reporting`,
    `changed` gets the family and slot of each aggregate that an event touches. `revision` counts
    the changes in who watches what. `totals` has an entry for each source, so that the hottest
    loops need not fetch the sources themselves.
    """

    def __init__(self, rules: int, updates: int, families: int) -> None:
        self.weights = Stack()
        self.derived = Stack()
        self.families = ints(families)
        self.family_count = 0
        rules = 2 * rules + 1  # a group of rules is listed as one more
        self.rules = ints(rules)
        self.rule_count = 0
        self.rule_flags = ints(rules)
        self.updates = Stack()
        self.update_flags = ints(updates)
        self.reporting = False
        self.changed = Stack()
        self.time = 0.0
        self.revision = 0
        self.totals = longs(16)
        self.entries = 0

    def new_entry(self, total: int) -> int:
        if self.entries == len(self.totals):
            self.totals = grown(self.totals, self.entries, 2 * self.entries)
        self.totals[self.entries] = total
        self.entries += 1
        return self.entries - 1

    def post(self, task: int) -> None:
        if task >= 0:
            if self.rule_flags[task >> 1] == 0:
                self.rules[self.rule_count] = task >> 1
                self.rule_count += 1
            self.rule_flags[task >> 1] |= rows.RECOUNT << (task & 1)
        elif self.update_flags[~task] == 0:
            self.update_flags[~task] = 1
            self.updates.push(~task)

    def take_changed(self) -> list[int]:
        changed = self.changed.as_list()
        self.changed.size = 0
        return changed


_NO_TASKS = ints(0)


class Source:
    """A number that posts its readers' tasks when it changes."""

    def __init__(self, outdated: Outdated, total: int = 0) -> None:
        self.outdated = outdated
        self.tasks = _NO_TASKS
        self.entry = outdated.new_entry(total)

    def total(self) -> int:
        return self.outdated.totals[self.entry]

    def add(self, change: int) -> None:
        self.outdated.totals[self.entry] += change

    def value(self) -> float:
        return float(self.outdated.totals[self.entry])

    def watch(self, task: int) -> None:
        self.tasks = listed(sorted({task}.union(self.tasks)))
        self.outdated.revision += 1

    def unwatch(self, tasks: set[int]) -> None:
        self.tasks = listed(sorted(set(self.tasks) - tasks))
        self.outdated.revision += 1

    def notify(self) -> None:
        for i in range(len(self.tasks)):
            self.outdated.post(self.tasks[i])

    def shift(self, change: int) -> None:
        self.add(change)
        self.notify()

    def reserve(self, capacity: int) -> None:
        """Make room for so many molecules, or aggregates."""

    def revise(self) -> None:
        """Work out every part again, because a global input or a parameter has changed."""


class WeightedSum(Source):
    """Other sources with coefficients, added up when someone asks."""

    def __init__(self, outdated: Outdated, terms: list[Source], coefficients: list[float]) -> None:
        Source.__init__(self, outdated)
        self.terms = terms
        self.coefficients = floats(len(terms))
        for i, coefficient in enumerate(coefficients):
            self.coefficients[i] = coefficient

    def include(self, term: Source, coefficient: float) -> None:
        """One more term, before anything watches the sum."""
        self.coefficients = grown(self.coefficients, len(self.terms), len(self.terms) + 1)
        self.coefficients[len(self.terms)] = coefficient
        self.terms.append(term)

    def value(self) -> float:
        result = 0.0
        for i in range(len(self.terms)):
            term = self.terms[i]
            result += self.coefficients[i] * term.value()
        return result

    def watch(self, task: int) -> None:
        for term in self.terms:
            term.watch(task)

    def unwatch(self, tasks: set[int]) -> None:
        for term in self.terms:
            term.unwatch(tasks)
