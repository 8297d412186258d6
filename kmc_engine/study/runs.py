"""One run of a study, in whichever process it falls to."""

import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import monotonic

from attrs import evolve, frozen

from kmc_engine.engine.engine import Engine
from kmc_engine.errors import CheckpointError, KMCError
from kmc_engine.observers import Observer
from kmc_engine.samplers.sampler import BUILT_IN
from kmc_engine.study.design import Design
from kmc_engine.study.record import Record, record_of


@frozen
class Saving:
    """Where runs under way keep their engines, and how many seconds apart."""

    directory: Path
    study: str
    every: float

    def path(self, number: int) -> Path:
        return self.directory / f"engine-{self.study}-{number}.zip"


class Runner:
    """`cut_short` holds the rows of a run that an interruption ended."""

    def __init__(self, design: Design, saving: Saving | None) -> None:
        self._design = design
        self._saving = saving if _can_be_restored(design) else None
        self.cut_short: Record | None = None

    def run(self, number: int, report: Callable[[float], None]) -> Record:
        """`report` hears now and then which share of the run's time has passed."""
        design, engine, saved_at = self._design, None, monotonic()

        def between_events(engine: Engine) -> None:
            nonlocal saved_at
            if self._saving and monotonic() - saved_at >= self._saving.every:
                self._save(engine, number)
                saved_at = monotonic()
            report(engine.time / design.t_end if design.t_end else 0.0)

        try:
            if engine := self._restored(number):
                result = engine.resume(progress=between_events)
            else:
                engine = design.engine(number)
                result = engine.run(design.t_end, steps=design.steps, progress=between_events)
            return record_of(number, result, engine.observers)
        except Exception as error:
            failure = design.failure(number, _message(error), traceback.format_exc())
            return evolve(_rows_so_far(number, engine), failure=failure)
        except BaseException:
            self.cut_short = _rows_so_far(number, engine)
            if engine and engine.result:
                self._save(engine, number)
            raise

    def _save(self, engine: Engine, number: int) -> None:
        # A worker on another machine may not see the directory. Its run then starts over.
        if self._saving:
            with suppress(CheckpointError):
                engine.save(self._saving.path(number))

    def _restored(self, number: int) -> Engine | None:
        if not (self._saving and self._saving.path(number).is_file()):
            return None
        design = self._design
        try:
            return Engine.load(
                self._saving.path(number),
                model=design.model_at(number // design.replicates),
                observers=design.new_observers(),
                max_molecules=design.max_molecules,
            )
        except CheckpointError:  # starting over gives the same rows
            return None


def _can_be_restored(design: Design) -> bool:
    """Whether a saved engine holds all that the sampler and the observers remember."""

    def keeps_its_state(observer: Observer) -> bool:
        kind = type(observer)
        return kind.__module__.startswith("kmc_engine.") or "state" in vars(kind)

    return design.sampler.name in BUILT_IN and all(map(keeps_its_state, design.observers))


def _rows_so_far(number: int, engine: Engine | None) -> Record:
    result = engine.result if engine else None
    return record_of(number, result, (), finished=False) if result else Record(number=number)


def _message(error: Exception) -> str:
    return str(error) if isinstance(error, KMCError) else f"{type(error).__name__}: {error}"
