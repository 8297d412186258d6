"""One run of a study, in whichever process it falls to."""

import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from attrs import evolve

from kmc_engine.engine.engine import Engine
from kmc_engine.errors import CheckpointError, KMCError
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.protocol.replicate import Replicate, Setup
from kmc_engine.samplers.sampler import BUILT_IN
from kmc_engine.study.design import Design
from kmc_engine.study.record import Record, record_of
from kmc_engine.support.frozen import frozen

Ends = Mapping[int, Snapshot]


@frozen
class Saving:
    """Where runs under way keep their engines, and how many seconds apart."""

    directory: Path
    study: str
    every: float

    def path(self, number: int) -> Path:
        return self.directory / f"engine-{self.study}-{number}.zip"


def can_be_restored(setup: Setup) -> bool:
    """Whether a saved engine holds all that the sampler and the observers remember."""
    kinds = map(type, setup.observers())
    keep_state = all(k.__module__.startswith("kmc_engine.") or "state" in vars(k) for k in kinds)
    return setup.engine is Engine and setup.method in BUILT_IN and keep_state


def record_run(
    design: Design,
    saving: Saving | None,
    number: int,
    sources: Ends,
    report: Callable[[float], None],
    collect: Callable[[Record], None],
) -> None:
    """`collect` gets the record, even of an interrupted run. `report` hears of its progress."""
    replicate = design.replicate(number)

    def save() -> None:
        # A worker on another machine may not see the directory. Its run then starts over.
        if saving:
            with suppress(CheckpointError):
                replicate.save(saving.path(number))

    try:
        if saving and saving.path(number).is_file():
            with suppress(CheckpointError):  # starting over gives the same rows
                replicate.restore(saving.path(number))
        replicate.ends |= sources
        replicate.run(report, save, saving.every if saving else float("inf"))
        record = _record(number, replicate, finished=True)
    except Exception as error:
        message = str(error) if isinstance(error, KMCError) else f"{type(error).__name__}: {error}"
        failure = design.failure(number, message, traceback.format_exc(), replicate.index)
        record = evolve(_record(number, replicate, finished=False), failure=failure)
    except BaseException:
        collect(_record(number, replicate, finished=False))
        save()
        raise
    collect(record)


def _record(number: int, replicate: Replicate, finished: bool) -> Record:
    engine, stages = replicate.engine, replicate.stages
    observers = engine.observers if engine and finished and len(stages) == 1 else ()
    record = record_of(number, list(replicate.results.values()), observers)
    ends = {i: end for i, end in replicate.ends.items() if finished and i in stages}
    counts = engine._dynamics.events_by_rule()[0] if engine and len(stages) == 1 else None
    # An engine that publishes no `Fire` does not say which rule it was.
    known = engine and counts is not None and sum(counts) == engine.events
    return evolve(record, finished=finished, ends=ends, rule_events=counts if known else None)
