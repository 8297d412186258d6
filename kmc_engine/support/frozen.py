"""`attrs.frozen`, with one `__repr__` for all classes.

attrs writes and compiles one for each class, which was a sixteenth of the start of a run.
"""

from functools import partial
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


if TYPE_CHECKING:  # which know the decorator of attrs by its name
    from attrs import frozen
else:

    def frozen(cls: type | None = None, **options: Any) -> Any:
        if cls is None:
            return partial(frozen, **options)
        if options.pop("repr", True) and "__repr__" not in vars(cls):
            cls.__repr__ = _described
        return attrs.frozen(cls, repr=False, **options)
