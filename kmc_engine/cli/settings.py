"""Warn of a --set that cannot change the result."""

import warnings
from collections.abc import Iterator, Mapping, Sequence

from attrs import astuple

from kmc_engine import bngl
from kmc_engine.errors import KMCWarning
from kmc_engine.model import Expression, Model
from kmc_engine.model.reach import names_read, names_read_by


def warn_of_idle_settings(
    settings: Mapping[str, float],
    model: Model,
    actions: Sequence[bngl.Action] = (),
    simulated: Sequence[Model] = (),
) -> None:
    """`simulated` holds the model of each simulation, as the `actions` have left it."""
    if not settings:
        return
    expressions = list(_expressions(tuple(actions)))
    if any(isinstance(action, bngl.AddConcentration) for action in actions):
        expressions += (seed.amount for seed in model.seeds)  # it turns them into numbers
    read_by_actions = names_read_by(expressions, model)
    for name, value in settings.items():
        if name in read_by_actions:
            continue
        if name not in names_read(model):
            cause = "no seed, rate or function depends on it"
        elif simulated and not any(_holds(each, name, value) for each in simulated):
            cause = "the actions override it before every simulation"
        else:
            continue
        warnings.warn(f"--set {name} has no effect: {cause}", KMCWarning, stacklevel=2)


def _holds(model: Model, name: str, value: float) -> bool:
    return model.parameter_values()[name] == value and name in names_read(model)


def _expressions(value: object) -> Iterator[Expression]:
    if isinstance(value, Expression):
        yield value
    elif isinstance(value, bngl.Action):
        yield from _expressions(astuple(value, recurse=False))
    elif isinstance(value, tuple):
        for item in value:
            yield from _expressions(item)
