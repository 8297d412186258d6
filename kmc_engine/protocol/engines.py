"""Make an engine of a user's own class."""

import inspect
from typing import Any

import numpy as np

from kmc_engine.engine.base import KMCEngine
from kmc_engine.errors import ModelError
from kmc_engine.model import Model


def made_engine(
    kind: type[KMCEngine], model: Model, seed: int, given: dict[str, Any], **position: Any
) -> KMCEngine:
    """`position` has the `replicate` and the `stream`, and `given` what else was asked for.

    A class that takes only a seed gets one of its own for each run.
    """
    parameters = inspect.signature(kind).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    for name in ("seed", *given):
        if name not in parameters and not takes_any:
            raise ModelError(f"the engine {kind.__name__} takes no {name}")
    if not (takes_any or position.keys() <= parameters.keys()):
        key = position["replicate"], *position["stream"]
        state = np.random.SeedSequence(seed, spawn_key=key).generate_state(1, np.uint64)
        seed, position = int(state[0]) >> 1, {}
    try:
        engine = kind(model, seed=seed, **position, **given)
    except TypeError as error:  # it may hand every keyword on to a class that does not know it
        for name in (name for name in given if f"keyword argument '{name}'" in str(error)):
            raise ModelError(f"the engine {kind.__name__} takes no {name}") from error
        raise
    if "random" in vars(engine) and "seed" in vars(engine):
        for name, value in {"seed": seed, **position}.items():
            if getattr(engine, name) != value:
                raise ModelError(
                    f"{kind.__name__} must hand its {name} on to super().__init__, or the runs "
                    "of a study would not be independent and repeatable"
                )
    return engine
