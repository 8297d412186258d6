"""The one runner: stages one after the other, which can stop and go on anywhere among them."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from time import monotonic
from typing import Any, NamedTuple

from attrs import evolve

from kmc_engine.engine.base import KMCEngine, draw_seed
from kmc_engine.engine.engine import MAX_MOLECULES, Engine
from kmc_engine.engine.result import Result
from kmc_engine.errors import CheckpointError, KMCError, ModelError
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.observers import Observer
from kmc_engine.protocol.engines import made_engine
from kmc_engine.protocol.species import changed
from kmc_engine.protocol.stages import Stage
from kmc_engine.samplers import RejectionFree, Sampler
from kmc_engine.support.arguments import Whole, checked_count

CHECKPOINT_SECONDS = 300.0


class Setup(NamedTuple):
    """What stages share. A `seed` that was given overrides theirs. `observers` makes new ones."""

    seed: int
    seed_given: bool
    sampler: Sampler | None
    observers: Callable[[], Sequence[Observer]] = tuple
    burn_in: float = 0.0
    max_molecules: int = MAX_MOLECULES
    engine: type[KMCEngine] = Engine

    @property
    def method(self) -> str:
        """What a result gives as its `sampler`."""
        if self.sampler is None and not issubclass(self.engine, Engine):
            return self.engine.__name__
        return (self.sampler or RejectionFree()).name

    def random_stream(self, stage: Stage) -> tuple[int, tuple[int, ...]]:
        """The seed and the stream of a stage's engine."""
        if stage.seed is None or self.seed_given:
            return self.seed, stage.stream
        return stage.seed, (0,) * stage.equilibrates  # the next stage has the same seed

    def check_burn_ins(self, stages: Sequence[Stage]) -> None:
        starts = [(f"the burn_in of {type(o).__name__}", o.burn_in) for o in self.observers()]
        for subject, start in [("burn_in", self.burn_in), *starts]:
            if start and start >= (t := max(stage.t_end for stage in stages)):
                raise ModelError(f"{subject} is {start:g}, which leaves nothing of a run to {t:g}")

    def new_observers(self) -> Sequence[Observer]:
        observers = self.observers()
        for observer in observers:
            observer.burn_in = observer.burn_in or self.burn_in
        return observers


def shared_seed(stages: Sequence[Stage], given: Whole | None) -> tuple[int, bool]:
    """The first two fields of a `Setup`. One seed in a file fixes all of its output."""
    if given is not None:
        return checked_count("seed", given), True
    return next((stage.seed for stage in stages if stage.seed is not None), draw_seed()), False


class Replicate:
    """One replicate of consecutive stages, which are given by their index in the protocol.

    `ends` holds the last state of each stage that a later one starts from, or that is to be `kept`.
    """

    def __init__(
        self, stages: Mapping[int, Stage], setup: Setup, number: int = 0, kept: Collection[int] = ()
    ) -> None:
        self.stages, self.number = stages, number
        self.ends: dict[int, Snapshot] = {}
        self.engine: KMCEngine | None = None
        self.index = self._first = min(stages)
        self.setup = setup
        self._finished: dict[int, Result] = {}
        self._last_use = {stage.source: index for index, stage in stages.items()}
        self._last_use |= dict.fromkeys(kept, max(stages) + 1)

    @property
    def results(self) -> dict[int, Result]:
        """One for each stage that has begun, with its rows so far."""
        rows = None if self.index in self._finished else self._rows_so_far()
        return self._finished | ({self.index: rows} if rows and len(rows.time) else {})

    def begin(self) -> KMCEngine:
        """The engine of the stage that is to run next."""
        index = self._first + len(self._finished)
        if self.engine is None or self.index != index:
            self.engine, self.index = self._engine_for(index), index
            self.ends = {i: end for i, end in self.ends.items() if self._last_use[i] > index}
        return self.engine

    def run(
        self,
        report: Callable[[float], object] = lambda share: None,
        save: Callable[[], object] = lambda: None,
        every: float = CHECKPOINT_SECONDS,
    ) -> None:
        """Between events, often `report` the share that is done, and `save` `every` so many s."""
        saved_at = monotonic()

        def pause(engine: KMCEngine) -> None:
            nonlocal saved_at
            if monotonic() - saved_at >= every:
                save()
                saved_at = monotonic()
            start, end = self._start(self.index), self.stages[self.index].t_end
            share = (engine.time - start) / (end - start) if end > start else 1.0
            report((len(self._finished) + share) / len(self.stages))

        while len(self._finished) < len(self.stages):
            engine = self.begin()
            if self._finished:  # stages may all be too short to pause
                pause(engine)
            result = self._finish(engine, pause)
            if self.index in self._last_use:
                self.ends[self.index] = engine.snapshot()
            self._finished[self.index] = result

    def save(self, path: str | os.PathLike[str], **notes: object) -> None:
        """Write the engine's checkpoint, whose notes hold the earlier stages."""
        from kmc_engine.protocol.stored import stored_ends, stored_result  # Most runs keep none.

        if isinstance(self.engine, Engine):
            self.engine.notes = notes | {
                "stage": self.index,
                "finished": len(self._finished) == len(self.stages),
                "results": [
                    stored_result(self._finished[i]) for i in range(self._first, self.index)
                ],
                "ends": stored_ends(self.ends),
            }
            self.engine.save(path)

    def restore(self, path: str | os.PathLike[str]) -> None:
        """Go to where `save` was called. A bare engine stands for the first stage."""
        from kmc_engine.protocol.stored import restored_ends, restored_result

        setup = self.setup
        engine = Engine.load(
            path,
            sampler=setup.sampler,
            observers=setup.new_observers(),
            max_molecules=setup.max_molecules,
        )
        notes: dict[str, Any] = engine.notes
        try:
            index = notes.get("stage", self._first)
            earlier = zip(range(self._first, index), notes.get("results", ()), strict=True)
            finished = {i: restored_result(each, self.stages[i].model) for i, each in earlier}
            ends = restored_ends(notes.get("ends", ()), engine.model)
            later = {s.source for i, s in self.stages.items() if i > index} & finished.keys()
            fits = engine.replicate == self.number and engine.model == self.stages[index].model
            if not (fits and later <= ends.keys() <= self._last_use.keys()):
                raise ValueError("it is of another run")
        except (KMCError, LookupError, TypeError, ValueError, AttributeError) as error:
            raise CheckpointError(f"{path} is damaged: {error}") from error
        self.engine, self.index, self._finished = engine, index, finished
        self.ends |= ends

    def _start(self, index: int) -> float:
        before = self._finished.get(index - 1)
        return self.stages[index].start(float(before.time[-1]) if before else 0.0)

    def _engine_for(self, index: int) -> KMCEngine:
        stage, setup = self.stages[index], self.setup
        if self.engine and self._only_continues(index, self.engine):
            return self.engine
        initial = stage.initial
        if stage.source is not None:
            initial = self.ends[stage.source]
        elif stage.changes:
            initial = Engine(stage.model, seed=0, max_molecules=setup.max_molecules).snapshot()
        if initial is not None:
            for change in stage.changes:
                initial = changed(initial, change, setup.max_molecules)
        seed, stream = setup.random_stream(stage)
        options: dict[str, Any] = {
            "sampler": setup.sampler,
            "initial": initial,
            "t_start": self._start(index) or None,
            "max_molecules": None if setup.max_molecules == MAX_MOLECULES else setup.max_molecules,
        }
        given = {name: value for name, value in options.items() if value is not None}
        if setup.engine is Engine:
            engine: KMCEngine = Engine(
                stage.model, seed=seed, replicate=self.number, stream=stream, **given
            )
        else:
            engine = made_engine(
                setup.engine, stage.model, seed, given, replicate=self.number, stream=stream
            )
        for observer in setup.new_observers():
            engine.attach(observer)
        return engine

    def _only_continues(self, index: int, engine: KMCEngine) -> bool:
        """Then the stage is a mere pause, which must not change the trajectory."""
        stage = self.stages[index]
        return (
            stage.continues
            and stage.source == index - 1
            and not stage.changes
            and stage.model == engine.model
            and (self.setup.seed_given or stage.seed in (None, engine.seed))
            and self._start(index - 1) < self._start(index)  # `_rows_so_far` relies on this
        )

    def _rows_so_far(self) -> Result | None:
        """None until the stage's run begins, though its engine may hold that of the last one."""
        result = self.engine.result if self.engine else None
        is_earlier = result is not None and any(result.time[:1] < self._start(self.index))
        return None if is_earlier else result

    def _finish(self, engine: KMCEngine, progress: Callable[[KMCEngine], object]) -> Result:
        stage = self.stages[self.index]
        if self._rows_so_far():
            result = engine.resume(progress=progress)
        else:
            # A subclass's own `run` need not know the arguments that only actions use.
            of_events = {"events": stage.most_events, "row_events": stage.row_events}
            given: dict[str, Any] = {name: n for name, n in of_events.items() if n is not None}
            result = engine.run(
                stage.t_end if stage.steps else None,
                steps=stage.steps,
                times=None if stage.steps else stage.times(engine.time),
                stop_if=stage.stop_if,
                functions=stage.function_mark is not None,
                progress=progress,
                **given,
            )
        return evolve(result, stopped=True) if result.events == stage.most_events else result
