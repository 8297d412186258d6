"""The types of the fields of a model's values. A wrong one is a ModelError that names the field."""

import os
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any, TypeVar

from attrs import Attribute

from kmc_engine.errors import Location, ModelError

__all__ = [
    "FLAG",
    "OPTIONAL_TEXT",
    "PLACE",
    "TEXT",
    "WHOLE",
    "Paths",
    "given_number",
    "of_type",
    "tuple_of",
    "wrong_type",
]

_Item = TypeVar("_Item")

Paths = Iterable[str | os.PathLike[str]] | str | os.PathLike[str]


def wrong_type(subject: str, wanted: str, value: object) -> ModelError:
    shown = repr(value)
    shown = shown if len(shown) <= 60 else f"{shown[:57]}..."
    return ModelError(f"{subject} must {wanted}, not {shown}")


def of_type(wanted: str, *kinds: type) -> Callable[[object, "Attribute[Any]", object], None]:
    """A validator. `wanted` names the `kinds` in its message."""

    def validate(owner: object, attribute: "Attribute[Any]", value: object) -> None:
        if not isinstance(value, kinds):
            raise wrong_type(f"{type(owner).__name__}.{attribute.name}", f"be {wanted}", value)

    return validate


def _validate_flag(owner: object, attribute: "Attribute[Any]", value: object) -> None:
    # 0, 1 and numpy's truth values pass too.
    if not isinstance(value, bool) and repr(value) not in (
        "0",
        "1",
        "np.True_",
        "np.False_",
        "True",
        "False",
    ):
        raise wrong_type(f"{type(owner).__name__}.{attribute.name}", "be True or False", value)


TEXT = of_type("a string", str)
OPTIONAL_TEXT = of_type("a string or None", str, type(None))
WHOLE = of_type("a whole number", int, Integral)
PLACE = of_type("a Location or None", Location, type(None))
FLAG = _validate_flag


def tuple_of(kind: type[_Item], subject: str, items: object) -> tuple[_Item, ...]:
    """The items of any iterable but a string, whose letters were hardly meant."""
    if not isinstance(items, list | tuple) and (
        isinstance(items, str | bytes) or not isinstance(items, Iterable)
    ):
        raise wrong_type(subject, "be a list", items)
    listed = tuple(items)
    for item in listed:
        if not isinstance(item, kind):
            raise wrong_type(subject, f"hold {kind.__name__} values", item)
    return listed


def given_number(name: str, value: object) -> float:
    """The value that a caller gives to the parameter `name`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise wrong_type(f"parameter {name}", "be a number", value)
    try:
        return float(value)
    except OverflowError:
        raise ModelError(f"parameter {name} is too large for a floating-point number") from None
