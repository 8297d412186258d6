"""The bus: who hears of which events."""

from collections.abc import Callable, Collection, Iterable
from math import inf
from typing import Any, TypeVar

from attrs import define

from kmc_engine.errors import ModelError
from kmc_engine.kinetics.events import KINDS, Bind, Event, Fire, Merge, MoleculeEvent, Split, Unbind
from kmc_engine.kinetics.recorder import Recorder
from kmc_engine.mixture.aggregate import Molecule
from kmc_engine.model import Model
from kmc_engine.model.names import suggestion
from kmc_engine.plan import rows

__all__ = ["Bus"]

E = TypeVar("E", bound=Event)
RuleNames = str | Iterable[str] | None
Molecules = str | Molecule | Iterable[str | Molecule] | None

GROUPS = KINDS | {
    Event: rows.FIRE | rows.BIND | rows.MERGE | rows.UNBIND | rows.SPLIT,
    MoleculeEvent: rows.STATE_CHANGE | rows.CREATE | rows.DELETE,
}


@define(eq=False)
class Subscription:
    """`kinds` has the bits of `KINDS`. Without `types`, every molecule is of interest.

    `serials` gives the type of each single molecule that is of interest too. Compiled code writes
    to a `recorder` and does not call the subscriber.
    """

    kinds: int
    subscriber: Callable[[Any], object]
    rules: frozenset[str] | None
    types: frozenset[str] | None
    serials: dict[int, str]
    start: float = -inf
    recorder: Recorder | None = None

    def takes(self, event: Event) -> bool:
        return event.time >= self.start and (self.rules is None or event.rule in self.rules)

    def concerns(self, event: Event) -> bool:
        if self.types is None:
            return True
        if isinstance(event, Merge | Split):  # from an engine that publishes no bonds
            parts = event.aggregates if isinstance(event, Split) else [event.aggregate]
            return any(part.count(name) for part in parts for name in self.types)
        assert isinstance(event, MoleculeEvent | Bind | Unbind)
        molecules = [event.molecule] if isinstance(event, MoleculeEvent) else event.molecules
        return any(
            molecule.type in self.types or (self.serials and molecule.serial in self.serials)
            for molecule in molecules
        )


class Bus:
    """Calls subscribers in the order in which they subscribed.

    An event type with no subscriber costs nothing. If a subscriber raises, the others still hear
    of that reaction; then the run stops with the error, and can be continued.
    """

    def __init__(self, _model: Callable[[], Model] | None = None) -> None:
        self._model = _model
        self._subscriptions: tuple[Subscription, ...] = ()
        self._changed: Callable[[], None] = lambda: None
        self._wanted = 0
        # For `publish`: the last bond of this reaction, and who has yet to hear of the last Fire.
        self._bond: Bind | Unbind | None = None
        self._withheld: dict[Subscription, Event] = {}

    def subscribe(
        self,
        kind: type[E],
        subscriber: Callable[[E], object],
        *,
        rules: RuleNames = None,
        molecules: Molecules = None,
    ) -> None:
        """Call `subscriber` with each event of a kind that passes the filters.

        `Event` stands for `Fire`, `Bind`, `Unbind`, `Merge` and `Split`, and `MoleculeEvent` for
        `StateChange`, `Create` and `Delete`. `rules` names rules. `molecules` names molecule types,
        or gives single molecules: an event passes if one of its own is among them, a `Merge` or
        `Split` if its bond does, and a `Fire` if any other event of its reaction would.
        """
        if not callable(subscriber):
            raise ModelError(f"a subscriber must be callable, not {subscriber!r}")
        self._add(self._subscription(bits_of(kind), subscriber, rules, molecules))

    def unsubscribe(self, kind: type[E], subscriber: Callable[[E], object]) -> None:
        """Stop calling `subscriber` with events of this kind, whatever its filters were."""
        bits = bits_of(kind)
        for subscription in self._subscriptions:
            if subscription.subscriber == subscriber:
                subscription.kinds &= ~bits
        self._keep(each for each in self._subscriptions if each.kinds)

    def wants(self, kind: type[Event]) -> bool:
        """Whether an engine needs to publish events of this kind at all."""
        return bool(self._wanted & bits_of(kind))

    def publish(self, event: Event) -> None:
        """Hand an event to its subscribers. Publish a reaction's events in the documented order."""
        bit, errors = KINDS.get(type(event), 0), []
        for subscription, each in self._deliveries(event, bit):
            if subscription.kinds & KINDS[type(each)]:
                try:
                    subscription.subscriber(each)
                except Exception as error:
                    errors.append(error)
        if errors:
            raise errors[0]

    def _deliveries(self, event: Event, bit: int) -> list[tuple[Subscription, Event]]:
        if not bit:
            return []
        takers = [each for each in self._subscriptions if each.takes(event)]
        if isinstance(event, Fire):
            self._bond = None
            self._withheld = {each: event for each in takers if each.types is not None}
            return [(each, event) for each in takers if each.types is None]
        if isinstance(event, Bind | Unbind):
            self._bond = event
        about = event if isinstance(event, MoleculeEvent) else self._bond or event
        takers = [each for each in takers if each.concerns(about)]
        overdue = [(each, self._withheld.pop(each)) for each in takers if each in self._withheld]
        return overdue + [(each, event) for each in takers]

    def _subscription(
        self,
        kinds: int,
        subscriber: Callable[[Any], object],
        rules: RuleNames,
        molecules: Molecules,
    ) -> Subscription:
        filtered = rules is not None or molecules is not None
        model = self._model() if self._model and filtered else None
        subscription = Subscription(kinds, subscriber, None, None, {})
        if rules is not None:
            known = [rule.name for rule in model.rules] if model else None
            subscription.rules = _names("rule", as_tuple("rules", rules), known)
        if molecules is not None:
            given = as_tuple("molecules", molecules)
            known = [declared.name for declared in model.molecule_types] if model else None
            names = [each for each in given if not isinstance(each, Molecule)]
            subscription.types = _names("molecule type", names, known)
            subscription.serials = {m.serial: m.type for m in given if isinstance(m, Molecule)}
        return subscription

    def _add(self, subscription: Subscription) -> None:
        self._keep([*self._subscriptions, subscription])

    def _keep(self, subscriptions: Iterable[Subscription]) -> None:
        self._subscriptions, self._wanted = tuple(subscriptions), 0
        for each in self._subscriptions:
            self._wanted |= each.kinds
            if each.types is not None:  # the events that name molecules decide for the others
                self._wanted |= rows.BIND * bool(each.kinds & (rows.FIRE | rows.MERGE))
                self._wanted |= rows.UNBIND * bool(each.kinds & (rows.FIRE | rows.SPLIT))
                self._wanted |= GROUPS[MoleculeEvent] * bool(each.kinds & rows.FIRE)
        self._changed()


def bits_of(kind: type[Event]) -> int:
    if not (isinstance(kind, type) and kind in GROUPS):
        names = ", ".join(each.__name__ for each in GROUPS)
        raise ModelError(f"{kind!r} is no event type; those are {names}")
    return GROUPS[kind]


def as_tuple(argument: str, given: Any) -> tuple[Any, ...]:
    """One item, or several."""
    if isinstance(given, str | Molecule | type):
        return (given,)
    if not isinstance(given, Iterable):
        raise ModelError(f"{argument} takes one or a list of them, not {given!r}")
    return tuple(given)


def _names(what: str, names: Iterable[object], known: Collection[str] | None) -> frozenset[str]:
    valid, found = None if known is None else set(known), set()
    for name in names:
        if not isinstance(name, str):
            raise ModelError(f"a filter takes the name of a {what}, not {name!r}")
        # The empty rule is that of what is done between runs.
        if valid is not None and name not in valid and (name or what != "rule"):
            raise ModelError(f"the model has no {what} {name}{suggestion(name, valid)}")
        found.add(name)
    return frozenset(found)
