"""Make an object with `__slots__` without running Python. slots.pxd gives the same in C."""

from typing import Any


def blank(kind: type) -> Any:
    """An instance whose slots are all unset."""
    return object.__new__(kind)


def fill(slot: Any, holder: object, value: object) -> None:
    """`slot` is the descriptor that the class has for it. A frozen class cannot object."""
    slot.__set__(holder, value)
