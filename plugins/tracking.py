"""Follow the aggregates that hold a rule's matches."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, Protocol, TypeVar

from kmc_engine import ActiveRule, Aggregate, Sampler

__all__ = ["TrackingSampler"]


class Tracker(Protocol):
    def enter(self, key: int, aggregate: Aggregate | None) -> None:
        """The aggregate with the id `key` has changed, or with None is gone."""


AnyTable = TypeVar("AnyTable", bound=Tracker)


class TrackingSampler(Sampler, Generic[AnyTable]):
    """Keeps a table for each rule, and tells it of changes only when it is next needed."""

    @abstractmethod
    def new_table(self, rule: ActiveRule) -> AnyTable:
        """An empty table."""

    def table(self, rule: ActiveRule) -> AnyTable:
        """The rule's table, up to date."""
        table, pending = self._tables[rule]
        for key, aggregate in pending.items():
            table.enter(key, aggregate)
        pending.clear()  # only now, so that nothing is lost if `enter` raises
        return table

    def start(self, rules: Sequence[ActiveRule]) -> None:
        self._tables: dict[ActiveRule, tuple[AnyTable, dict[int, Aggregate | None]]] = {}
        for rule in rules:
            holders = (holder for reactant in rule.reactants for holder in reactant.aggregates())
            self._tables[rule] = self.new_table(rule), {holder.id: holder for holder in holders}

    def update(self, changed: Sequence[Aggregate], gone: Sequence[int]) -> None:
        for _, pending in self._tables.values():
            for key in gone:
                pending[key] = None
            for aggregate in changed:
                pending[aggregate.id] = aggregate

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_tables"}
