"""Too many molecules are refused before the first simulation, not when their turn comes."""

from collections.abc import Sequence

from kmc_engine.errors import Location, ModelError
from kmc_engine.model import Model
from kmc_engine.protocol.stages import Stage


def seed_sizes(model: Model) -> list[int]:
    """The molecules that each seed brings."""
    amounts = zip(model.seeds, model.amounts(), strict=True)
    return [len(seed.species.molecules) * copies for seed, copies in amounts]


def check_seeds(model: Model, max_molecules: int, action: Location | None = None) -> None:
    """The fault is that of the `action`, if there is one, and else that of the largest seed."""
    sizes = seed_sizes(model)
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
            if size > max_molecules:
                raise excess("this action asks for", size, max_molecules, change.location)


def excess(subject: str, size: int, limit: int, location: Location | None) -> ModelError:
    return ModelError(
        f"{subject} {min(size, 10**308):.9g} molecules, over the limit of {limit:,}; amounts are "
        "numbers of copies, and the limit is set by --max-molecules or max_molecules",
        location,
    )
