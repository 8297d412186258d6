"""The points of a scan: every combination of some values, or those of a list."""

from collections.abc import Iterable, Iterator, Mapping
from math import prod
from typing import Any, NamedTuple, SupportsFloat

import numpy as np

from kmc_engine.errors import ModelError
from kmc_engine.model import Model

Scanned = Mapping[str, Iterable[SupportsFloat]] | Iterable[Mapping[str, SupportsFloat]]

POINT = "point"


class Grid(NamedTuple):
    """Points are counted with the last axis changing fastest.

    `listed` points lie along the one axis "point", which numbers them.
    """

    axes: Mapping[str, tuple[float, ...]]
    listed: tuple[Mapping[str, float], ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def names(self) -> list[str]:
        """Those of the parameters that are varied."""
        return list(dict.fromkeys(name for each in self.listed or [self.axes] for name in each))

    def parameters(self, point: int) -> dict[str, float]:
        if self.listed:
            return dict(self.listed[point])
        places = np.unravel_index(point, self.shape) if self.axes else ()
        return {name: self.axes[name][i] for name, i in zip(self.axes, places, strict=True)}

    def listed_values(self, model: Model) -> dict[str, list[float]]:
        """Each varied parameter at each listed point, even where that leaves it to the model."""
        names = self.names if self.listed else []
        points = [
            point if len(point) == len(names) else model.with_parameters(**point).parameter_values()
            for point in self.listed
        ]
        return {name: [point[name] for point in points] for name in names}


def read_out(given: Scanned) -> Scanned:
    """With lists in place of iterators, which can be read only once."""
    if isinstance(given, Mapping):
        return {name: list(v) if isinstance(v, Iterator) else v for name, v in given.items()}
    return list(given) if isinstance(given, Iterator) else given


def first_point(given: Scanned) -> dict[str, Any]:
    """The first value of each name that every point has. `checked_grid` names the faults."""
    point: dict[str, Any] = {}
    if isinstance(given, Mapping):
        point = {name: next(iter(v), 0) if np.iterable(v) else v for name, v in given.items()}
    elif np.iterable(given) and (points := [each for each in given if isinstance(each, Mapping)]):
        point = {name: v for name, v in points[0].items() if all(name in each for each in points)}
    return {name: value for name, value in point.items() if isinstance(name, str)}


def checked_grid(model: Model, given: Scanned) -> Grid:
    if isinstance(given, Mapping):
        return Grid({name: _checked_axis(model, name, values) for name, values in given.items()})
    points: list[Any] = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(point, Mapping) for point in points):
        raise ModelError(
            'a scan needs values by name, such as {"koff": [1, 2]}, or a list of points, such as '
            f'[{{"koff": 1}}, {{"koff": 2}}], not {given!r}'
        )
    if not any(points):
        raise ModelError("give at least one point to scan, with a value in it")
    if any(POINT in point for point in points):
        raise ModelError(f"{POINT} is the axis of a list of points; rename that parameter")
    listed = ({n: _checked_values(model, n, [v])[0] for n, v in each.items()} for each in points)
    return Grid({POINT: tuple(map(float, range(len(points))))}, tuple(listed))


def _checked_axis(model: Model, name: str, values: Any) -> tuple[float, ...]:
    if isinstance(values, str) or not np.iterable(values):
        raise ModelError(f"give a list of values for {name}, not {values!r}")
    numbers = _checked_values(model, name, list(values))
    if not numbers:
        raise ModelError(f"give at least one value for {name}")
    if len(set(numbers)) < len(numbers):
        raise ModelError(f"a value of {name} is given twice; use replicates to repeat a point")
    return numbers


def _checked_values(model: Model, name: str, values: list[Any]) -> tuple[float, ...]:
    if not isinstance(name, str):
        raise ModelError(f"a scan takes the names of parameters, not {name!r}")
    if all(parameter.name != name for parameter in model.parameters):
        model.with_parameters(**{name: 0})  # for its message, which suggests a name
    if name == "replicate":
        raise ModelError("replicate is an axis of every result; rename that parameter to vary it")
    for value in values:
        if isinstance(value, bool) or not isinstance(value, float | np.integer):
            model.with_parameters(**{name: value})
    return tuple(map(float, values))
