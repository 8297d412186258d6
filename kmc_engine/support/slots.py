"""Make an object with `__slots__` without running Python. slots.pxd gives the same in C."""

from typing import Any


def spare(spares: list[Any], number: int, kind: type) -> Any:
    """An instance whose slots are all to be filled, which is also kept as `spares[number]`.

    In C it is the one that was there, if nothing else refers to that, not even weakly.
    """
    spares[number] = object.__new__(kind)
    return spares[number]


def fill(slot: Any, holder: object, value: object) -> None:
    """`slot` is the descriptor that the class has for it. A frozen class cannot object."""
    slot.__set__(holder, value)
