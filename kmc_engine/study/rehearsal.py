"""What can be found wrong with a design before any of its runs."""

import warnings

from attrs import evolve

from kmc_engine.engine.expressions import stop_condition
from kmc_engine.errors import KMCWarning, ModelError
from kmc_engine.model.reach import names_read
from kmc_engine.observers import Observer
from kmc_engine.protocol.sizes import seed_sizes
from kmc_engine.study.design import Design
from kmc_engine.study.footprint import Footprint
from kmc_engine.study.record import describe_point, record_of

_CALLER = 4


def rehearse(design: Design) -> Footprint:
    """Raise the `ModelError` that any point's values, the largest start or the result would."""
    footprint, stage = Footprint(design), design.stages[0]
    footprint.require_room()
    # The last replicate shows whether an engine of the user's own passes its number on.
    number = (_largest_point(design) + 1) * design.replicates - 1
    try:
        engine = design.replicate(number).begin()
        if stage.stop_if is not None:
            stop_condition(stage.stop_if, engine._dynamics, engine._attachments)
        ends = {0: engine.snapshot()} if design.final_states else {}
    except ModelError:
        raise
    except Exception:  # it may be the fault of this run alone, which will then report it
        return footprint
    record = record_of(number, [], ())
    if len(design.stages) == 1 and any(
        type(each).tables is not Observer.tables for each in engine.observers
    ):
        try:
            with warnings.catch_warnings(action="ignore"):
                record = record_of(number, [engine.run(times=[engine.time])], engine.observers)
        except Exception:  # a table need not make sense before anything has happened
            pass
    footprint.measure(evolve(record, ends=ends))
    footprint.require_room()
    return footprint


def _largest_point(design: Design) -> int:
    from_seeds = design.stages[0].initial is None
    molecules, usual, rounded = [], design.model.rounding_warnings(), not from_seeds
    for point in range(design.grid.size):
        model = design.stages_of(point * design.replicates)[0].model
        molecules.append(sum(seed_sizes(model)))
        if not rounded and (news := [m for m in model.rounding_warnings() if m not in usual]):
            rounded, place = True, describe_point(design.grid.parameters(point))
            warnings.warn(f"at {place}, {news[0]}", KMCWarning, stacklevel=_CALLER + 1)
    _warn_of_idle_parameters(design, from_seeds)
    return molecules.index(max(molecules))


def _warn_of_idle_parameters(design: Design, from_seeds: bool) -> None:
    """What a parameter reaches depends on which others are set, and not on their values."""
    points = design.grid.listed or [design.grid.parameters(0)]
    read: set[str] = set()
    for point in {frozenset(point): point for point in points if point}.values():
        model = design.model.with_parameters(**point)
        read |= names_read(model if from_seeds else evolve(model, seeds=()))
    stop_if = design.stages[0].stop_if or ""
    for name in design.grid.names:
        if name not in read and name not in stop_if:
            cause = (
                "no seed, rate or function depends on it, and a study skips the actions"
                if from_seeds
                else "no rate or function depends on it, and initial replaces the seeds"
            )
            warnings.warn(f"{name} is varied, but {cause}", KMCWarning, stacklevel=_CALLER + 2)
