"""What a user's object holds, for copying it and for telling whether it has changed."""

import sys
from collections import deque
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from copy import copy, deepcopy
from numbers import Real
from types import SimpleNamespace
from typing import Any
from zlib import crc32

import numpy as np

_LONGEST_ARRAY_SHOWN = 100
_DEEPEST = 3
_COLLECTIONS = (list, dict, set, deque)


def attributes(holder: object) -> dict[str, Any]:
    """Those in slots too, as a class of attrs has them."""
    in_dict, in_slots = _held(holder)
    return in_dict | in_slots


def assign(holder: object, values: Mapping[str, object]) -> None:
    """Set attributes, also of a frozen class."""
    for name, value in values.items():
        object.__setattr__(holder, name, value)


class AttributeCopies:
    """Deep copies of an object's attributes, in which the `shared` objects stand for themselves.

    An attribute that cannot be copied, as one that holds live views of a simulation, is in
    `failed`. If it is a collection, an empty one is in `emptied`.
    """

    def __init__(
        self, holder: object, shared: Iterable[object] = (), left_out: Iterable[object] = ()
    ) -> None:
        self.values: dict[str, Any] = {}
        self.emptied: dict[str, Any] = {}
        self.failed: list[str] = []
        self._shared = list(shared)
        memo, skipped = self._memo(), set(map(id, left_out))
        for name, value in attributes(holder).items():
            if id(value) in skipped:
                continue
            trial = dict(memo)
            try:
                self.values[name], memo = deepcopy(value, trial), trial
            except TypeError:
                self.failed.append(name)
                if isinstance(value, _COLLECTIONS):
                    self.emptied[name] = copy(value)
                    self.emptied[name].clear()

    def with_stand_ins(self) -> dict[str, Any]:
        """The attributes of a new copy of the object."""
        return deepcopy(self.values | self.emptied, self._memo())

    def put_into(self, holder: object) -> None:
        """A collection is refilled and not replaced, as a callback may hold on to it."""
        present = attributes(holder)
        for name, value in self.values.items():
            old = present.get(name)
            if type(old) is not type(value) or not _refill(old, value):
                assign(holder, {name: value})

    def _memo(self) -> dict[int, object]:
        return {id(each): each for each in self._shared}


def _refill(old: Any, new: Any) -> bool:
    if isinstance(old, np.ndarray):
        if not (old.flags.writeable and (old.shape, old.dtype) == (new.shape, new.dtype)):
            return False
        old[...] = new
    elif isinstance(old, _COLLECTIONS):
        old.clear()
        (old.extend if isinstance(old, list | deque) else old.update)(new)
    return isinstance(old, (np.ndarray, *_COLLECTIONS))


def state_without(holder: object, omitted: str) -> Any:
    """What `__getstate__` would give, less one attribute."""
    in_dict, in_slots = _held(holder)
    kept = {name: value for name, value in in_dict.items() if name != omitted}
    return (kept, in_slots) if in_slots else kept


def settings(holder: object) -> dict[str, str]:
    """The attributes that can be written out alike in every process."""
    shown = {}
    for name, value in sorted(attributes(holder).items()):
        with suppress(TypeError):
            shown[name] = repr(_plain(value))
    return shown


def likeness(value: object, depth: int = 0) -> object:
    """Differs from an earlier one if a number or a collection in the value has changed."""
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, Real | np.bool_ | Collection):
        return repr(value)
    # Engines, files and loggers change too, but hold no counts of an observer.
    package = type(value).__module__.partition(".")[0]
    is_foreign = package == "kmc_engine" or package in sys.stdlib_module_names
    if depth < _DEEPEST and (not is_foreign or isinstance(value, SimpleNamespace)):
        with suppress(TypeError):
            return {name: likeness(each, depth + 1) for name, each in attributes(value).items()}
    return None


def _held(holder: object) -> tuple[dict[str, Any], dict[str, Any]]:
    state: Any = object.__getstate__(holder)
    in_dict, in_slots = state if isinstance(state, tuple) else (state, None)
    return in_dict or {}, in_slots or {}


def _plain(value: object) -> object:
    """The value with a repr that is whole, and the same in every process. Or else a TypeError."""
    if isinstance(value, np.ndarray | np.generic):
        if value.size > _LONGEST_ARRAY_SHOWN and value.dtype.kind in "biuf":
            return f"array {value.shape} with checksum {crc32(value.tobytes()):08x}"
        value = value.tolist()
    if isinstance(value, dict):
        return {_plain(key): _plain(each) for key, each in value.items()}
    if isinstance(value, set | frozenset):
        return tuple(sorted(map(_plain, value), key=repr))
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(_plain, value))
    if isinstance(value, str | int | float | range | None):
        return value
    raise TypeError
