"""A repr that stays as it was when a class gains a field."""

from collections.abc import Callable

from attrs import AttrsInstance, fields

__all__ = ["repr_without_defaults"]


def repr_without_defaults(*names: str) -> Callable[[AttrsInstance], str]:
    """The `__repr__` of an attrs class, which leaves these fields out while they have the default.

    Stored checkpoints hold a hash of the reprs of their time.
    """

    def described(self: AttrsInstance) -> str:
        shown = (
            f"{each.name}={getattr(self, each.name)!r}"
            for each in fields(type(self))
            if each.repr and not (each.name in names and getattr(self, each.name) == each.default)
        )
        return f"{type(self).__name__}({', '.join(shown)})"

    return described
