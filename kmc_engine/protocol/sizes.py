"""Too many molecules are refused before the first simulation, not when their turn comes."""

from collections.abc import Sequence

from kmc_engine.errors import Location, ModelError
from kmc_engine.model import Model
from kmc_engine.model.pools import can_pool, pooled_seeds, require_room
from kmc_engine.plan.pools import pools_of_seeds
from kmc_engine.protocol.stages import Stage
from kmc_engine.support.memory import require_memory

_ROW_BYTES = 100
_LISTED_BYTES = 40


def seed_sizes(model: Model) -> list[int]:
    """The molecules that each seed brings."""
    amounts = zip(model.seeds, model.amounts(), strict=True)
    return [len(seed.species.molecules) * copies for seed, copies in amounts]


def check_seeds(model: Model, max_molecules: int, action: Location | None = None) -> None:
    """The fault is that of the `action`, if there is one, and else that of the largest seed."""
    try:
        pooled = pooled_seeds(model, max_molecules)
    except ModelError as fault:
        raise ModelError(fault.cause, action or fault.location) from None
    sizes = seed_sizes(model)
    for index in pools_of_seeds(model, list(pooled)):
        sizes[index] = 0
    if sum(sizes) > max_molecules:
        subject = "this simulation" if action else "the model"
        location = action or model.seeds[sizes.index(max(sizes))].location
        raise excess(f"{subject} starts with", sum(sizes), max_molecules, location)


def check_sizes(stages: Sequence[Stage], max_molecules: int) -> None:
    """What the reactions of an earlier stage add is left to the run."""
    for index, stage in enumerate(stages):
        if stage.source is None:
            check_seeds(stage.model, max_molecules, stage.location if index else None)
        for change in stage.changes:
            size = change.copies * len(change.species.molecules)
            if can_pool(change.species):
                require_room("this action asks for", change.copies, change.location)
            elif size > max_molecules:
                raise excess("this action asks for", size, max_molecules, change.location)


def count_columns(stages: Sequence[Stage], observers: int) -> int:
    """At most so many, time among them."""
    model = stages[0].model
    functions = any(stage.function_mark is not None for stage in stages) * len(model.functions)
    return 1 + len(model.observables) + functions + observers


def run_bytes(stages: Sequence[Stage], observers: int) -> int:
    """What the longest stage takes while it runs, when its rows are lists of Python's floats."""
    numbers = count_columns(stages, observers) + 2 * observers
    return max(stage.most_rows for stage in stages) * (_ROW_BYTES + _LISTED_BYTES * numbers)


def check_rows(stages: Sequence[Stage], observers: int) -> None:
    """For one replicate."""
    rows, columns = sum(stage.most_rows for stage in stages), count_columns(stages, observers)
    subject = f"a result of {rows:,} rows of {columns - 1:,} columns"
    require_memory(run_bytes(stages, observers) + 8 * rows * columns, subject, "take fewer steps")


def excess(subject: str, size: int, limit: int, location: Location | None) -> ModelError:
    return ModelError(
        f"{subject} {min(size, 10**308):.9g} molecules, over the limit of {limit:,}; amounts are "
        "numbers of copies, and the limit is set by --max-molecules or max_molecules",
        location,
    )
