"""What an engine publishes, and the bus that carries it."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from attrs import frozen

from kmc_engine.errors import ModelError
from kmc_engine.kinetics import loop
from kmc_engine.mixture.aggregate import Aggregate, Molecule
from kmc_engine.mixture.mixture import Mixture
from kmc_engine.plan import op, rows

__all__ = ["Bind", "Bus", "Event", "Fire", "Merge", "Split", "Unbind"]


@frozen
class Event:
    """Something that a reaction of the rule named `rule` did. Subscribers see its final state."""

    time: float
    rule: str


@frozen
class Fire(Event):
    """A rule fired. It comes once for each reaction, before that reaction's other events."""


@frozen
class Bind(Event):
    """A bond formed between `sites[0]` of `molecules[0]` and `sites[1]` of `molecules[1]`."""

    molecules: tuple[Molecule, Molecule]
    sites: tuple[str, str]


@frozen
class Unbind(Event):
    """A bond broke, also where a deletion broke it."""

    molecules: tuple[Molecule, Molecule]
    sites: tuple[str, str]


@frozen
class Merge(Event):
    """The bind just published joined two aggregates into this one."""

    aggregate: Aggregate


@frozen
class Split(Event):
    """The unbind just published parted an aggregate into these, less any that was deleted."""

    aggregates: tuple[Aggregate, ...]


E = TypeVar("E", bound=Event)
_BITS: dict[type[Event], int] = {
    Bind: loop.BIND,
    Unbind: loop.UNBIND,
    Merge: loop.MERGE,
    Split: loop.SPLIT,
    Fire: loop.ANY_EVENT,
}


class Bus:
    """Calls subscribers in the order in which they subscribed.

    An event type with no subscriber costs nothing. If a subscriber raises, the others still hear
    of that reaction; then the run stops with the error, and can be continued.
    """

    def __init__(self) -> None:
        self._subscribers: dict[type[Event], tuple[Callable[[Any], object], ...]] = {}
        self._changed: Callable[[], None] = lambda: None

    def subscribe(self, kind: type[E], subscriber: Callable[[E], object]) -> None:
        """`Event` itself subscribes to every kind."""
        if not callable(subscriber):
            raise ModelError(f"a subscriber must be callable, not {subscriber!r}")
        for each in _kinds(kind):
            self._subscribers[each] = (*self._subscribers.get(each, ()), subscriber)
        self._changed()

    def unsubscribe(self, kind: type[E], subscriber: Callable[[E], object]) -> None:
        for each in _kinds(kind):
            kept = tuple(other for other in self._subscribers.pop(each, ()) if other != subscriber)
            if kept:
                self._subscribers[each] = kept
        self._changed()

    def publish(self, event: Event) -> None:
        errors: list[Exception] = []
        self._deliver(event, errors)
        if errors:
            raise errors[0]

    def _deliver(self, event: Event, errors: list[Exception]) -> None:
        for subscriber in self._subscribers.get(type(event), ()):
            try:
                subscriber(event)
            except Exception as error:
                errors.append(error)

    def _wanted(self) -> int:
        return sum(_BITS[kind] for kind in self._subscribers)


def _kinds(kind: type[Event]) -> list[type[Event]]:
    if kind is not Event and kind not in _BITS:
        names = ", ".join(each.__name__ for each in _BITS)
        raise ModelError(f"{kind!r} is no event type; those are {names} and Event")
    return list(_BITS) if kind is Event else [kind]


def reaction_events(mixture: Mixture, time: float, rule: str, wanted: int) -> Iterator[Event]:
    """The wanted events of the last reaction, read from the editor's log."""
    if wanted & loop.ANY_EVENT:
        yield Fire(time, rule)
    if wanted == loop.ANY_EVENT:
        return
    flat = mixture.editor.log.as_list()
    log = [flat[start : start + rows.LOG_ROW] for start in range(0, len(flat), rows.LOG_ROW)]
    deleted_at = {first: at for at, (action, first, *_) in enumerate(log) if action == op.DESTROY}
    kinds = mixture.plan.contact_map.kinds
    for position, (action, first, _, kind, second, _, other_kind, reshaped) in enumerate(log):
        if action not in (op.BIND, op.UNBIND):
            continue
        molecules = Molecule(mixture, first), Molecule(mixture, second)
        for molecule in molecules:
            if deleted_at.get(molecule.id, -1) > position:
                molecule._serial = -1
        sites = kinds[kind].name, kinds[other_kind].name
        if action == op.BIND:
            if wanted & loop.BIND:
                yield Bind(time, rule, molecules, sites)
            if reshaped and wanted & loop.MERGE and molecules[0].alive:
                yield Merge(time, rule, molecules[0].aggregate)
        else:
            if wanted & loop.UNBIND:
                yield Unbind(time, rule, molecules, sites)
            if reshaped and wanted & loop.SPLIT:
                yield Split(time, rule, tuple(m.aggregate for m in molecules if m.alive))
