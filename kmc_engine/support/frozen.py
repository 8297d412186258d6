"""`attrs.frozen`, with a `__repr__`, `__eq__` and `__hash__` that need no compiling.

attrs writes and compiles them for each class, which would be a tenth of the start of a run.
"""

from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import attrs

__all__ = ["frozen"]


def _described(self: attrs.AttrsInstance) -> str:
    shown = []
    for each in attrs.fields(type(self)):
        if each.repr:
            spell = repr if each.repr is True else each.repr
            shown.append(f"{each.name}={spell(getattr(self, each.name))}")
    return f"{type(self).__qualname__.rpartition('>.')[2]}({', '.join(shown)})"


def _compare_by_value(cls: Any) -> None:
    fields, name = attrs.fields(cls), cls.__name__
    compared = _reader([each for each in fields if each.eq])
    hashed = _reader([each for each in fields if each.hash or (each.eq and each.hash is None)])

    def __eq__(self: object, other: object) -> bool:
        if other.__class__ is not self.__class__:
            return NotImplemented
        return compared(self) == compared(other)

    def __hash__(self: object) -> int:
        return hash((name, hashed(self)))

    cls.__eq__, cls.__hash__ = __eq__, __hash__


def _reader(fields: list[Any]) -> Callable[[object], object]:
    if fields and not any(each.eq_key for each in fields):
        return attrgetter(*(each.name for each in fields))
    keys = [(each.name, each.eq_key or (lambda value: value)) for each in fields]
    return lambda self: tuple(key(getattr(self, name)) for name, key in keys)


if TYPE_CHECKING:  # which know the decorator of attrs by its name
    from attrs import frozen
else:

    def frozen(cls: type | None = None, **options: Any) -> Any:
        if cls is None:
            return partial(frozen, **options)
        if options.pop("repr", True) and "__repr__" not in vars(cls):
            cls.__repr__ = _described
        if {"eq", "cache_hash"} & options.keys() or {"__eq__", "__hash__"} & vars(cls).keys():
            return attrs.frozen(cls, repr=False, **options)
        made = attrs.frozen(cls, repr=False, eq=False, **options)
        _compare_by_value(made)
        return made
