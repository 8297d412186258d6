"""What an engine publishes."""

from attrs import cmp_using, field

from kmc_engine.mixture.aggregate import Aggregate, Molecule
from kmc_engine.plan import rows
from kmc_engine.support.frozen import frozen

__all__ = [
    "Bind",
    "Create",
    "Delete",
    "Event",
    "Fire",
    "Merge",
    "MoleculeEvent",
    "Split",
    "StateChange",
    "Unbind",
]

_NOT_GIVEN = (-1, -1)


def _agree(one: object, other: object) -> bool:
    """An event that was made without its positions or sizes equals one that has any."""
    return one == other or one in (_NOT_GIVEN, -1) or other in (_NOT_GIVEN, -1)


_IF_GIVEN = cmp_using(eq=_agree)


@frozen
class Event:
    """Something that a reaction of the rule named `rule` did. Subscribers see its final state.

    For what `Engine.add`, `remove` and `set_count` do, `rule` is empty.
    """

    time: float
    rule: str


@frozen
class Fire(Event):
    """A rule fired. It comes once for each reaction, before that reaction's other events."""


@frozen
class Bind(Event):
    """A bond formed between `sites[0]` of `molecules[0]` and `sites[1]` of `molecules[1]`.

    `positions` has the index of each of the two sites in its molecule's `sites()`.
    """

    molecules: tuple[Molecule, Molecule]
    sites: tuple[str, str]
    positions: tuple[int, int] = field(default=_NOT_GIVEN, eq=_IF_GIVEN, hash=False)


@frozen
class Unbind(Event):
    """A bond broke, also where a deletion broke it. Its fields are those of `Bind`."""

    molecules: tuple[Molecule, Molecule]
    sites: tuple[str, str]
    positions: tuple[int, int] = field(default=_NOT_GIVEN, eq=_IF_GIVEN, hash=False)


@frozen
class Merge(Event):
    """The bind just published joined two aggregates into this one.

    They had `sizes` molecules, in the order of the bind's `molecules`.
    """

    aggregate: Aggregate
    sizes: tuple[int, int] = field(default=_NOT_GIVEN, eq=_IF_GIVEN, hash=False)


@frozen
class Split(Event):
    """The unbind just published parted an aggregate into these, less any that was deleted.

    The two parts had `sizes` molecules then, in the order of the unbind's `molecules`.
    """

    aggregates: tuple[Aggregate, ...]
    sizes: tuple[int, int] = field(default=_NOT_GIVEN, eq=_IF_GIVEN, hash=False)


@frozen
class MoleculeEvent(Event):
    """The base of `StateChange`, `Create` and `Delete`. Subscribing to it gives all three."""

    molecule: Molecule


@frozen
class StateChange(MoleculeEvent):
    """The `site` at `position` in the molecule's `sites()` went from the state `old` to `new`."""

    site: str
    old: str
    new: str
    position: int = field(default=-1, eq=_IF_GIVEN, hash=False)


@frozen
class Create(MoleculeEvent):
    """A molecule was made, with its states. A `Bind` follows for each of its bonds."""


@frozen
class Delete(MoleculeEvent):
    """A molecule was deleted, after an `Unbind` for each of its bonds."""


KINDS: dict[type[Event], int] = {
    Fire: rows.FIRE,
    Bind: rows.BIND,
    Merge: rows.MERGE,
    Unbind: rows.UNBIND,
    Split: rows.SPLIT,
    StateChange: rows.STATE_CHANGE,
    Create: rows.CREATE,
    Delete: rows.DELETE,
}
"""The bit of each kind of event, in rising order."""
