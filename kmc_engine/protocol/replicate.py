"""Run stages one after the other, and stop and go on anywhere among them."""

import os
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from attrs import asdict, evolve

from kmc_engine.engine.engine import MAX_MOLECULES, Engine, draw_seed
from kmc_engine.engine.result import Result
from kmc_engine.errors import CheckpointError
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.observers import Observer
from kmc_engine.protocol.species import changed
from kmc_engine.protocol.stages import Stage
from kmc_engine.samplers import Sampler


class Setup(NamedTuple):
    """What all stages share. `observers` makes new ones. A `seed` overrides those of the stages."""

    seed: int | None = None
    sampler: Sampler | None = None
    observers: Callable[[], Sequence[Observer]] = tuple
    max_molecules: int = MAX_MOLECULES


def shared_seed(stages: Sequence[Stage], setup: Setup) -> int:
    """The seed of the stages that have none. One seed in a file thus fixes all of its output."""
    seeds = (setup.seed, *(stage.seed for stage in stages))
    return next((seed for seed in seeds if seed is not None), draw_seed())


class Replicate:
    """One replicate of a protocol. `ends` holds the last state of each stage that is asked for."""

    def __init__(
        self, stages: Sequence[Stage], setup: Setup, seed: int, replicate: int = 0
    ) -> None:
        self.stages, self.seed, self.replicate = stages, seed, replicate
        self.ends: dict[int, Snapshot] = {}
        self._setup = setup
        self._seeds = [stage.seed if setup.seed is None else None for stage in stages]
        self._finished: list[Result] = []
        self._current: tuple[int, Engine] | None = None
        self._last_use = {stage.source: index for index, stage in enumerate(stages)}
        listed = {stage.table: index for index, stage in enumerate(stages) if stage.lists_species}
        self._last_use |= dict.fromkeys(listed.values(), len(stages))

    @property
    def results(self) -> list[Result]:
        """One for each stage that has begun, with its rows so far."""
        if self._current and self._current[0] == len(self._finished):
            result = self._rows_so_far(*self._current)
            if result and len(result.time):
                return [*self._finished, result]
        return list(self._finished)

    @property
    def observers(self) -> tuple[Observer, ...]:
        return self._current[1].observers if self._current else ()

    @property
    def share_done(self) -> float:
        if self._current is None:
            return 0.0
        index, engine = self._current
        start, end = self._start(index), self.stages[index].t_end
        share = (engine.time - start) / (end - start) if end > start else 1.0
        return (index + share) / len(self.stages)

    def run(self, pause: Callable[[], object] = lambda: None) -> None:
        """`pause` is called often, wherever it is safe to `save`."""
        for index in range(len(self._finished), len(self.stages)):
            if self._current is None or self._current[0] != index:
                self._current = index, self._engine_for(index)
            engine = self._current[1]
            self.ends = {i: end for i, end in self.ends.items() if self._last_use[i] > index}
            pause()
            result = self._finish(index, engine, lambda _: pause())
            if index in self._last_use:
                self.ends[index] = engine.snapshot()
            self._finished.append(result)

    def save(self, path: str | os.PathLike[str]) -> bool:
        """Write an engine's checkpoint, whose notes hold the earlier stages. False before any."""
        if self._current is None:
            return False
        index, engine = self._current
        engine.notes = {
            "stages": self._description(),
            "stage": index,
            "finished": len(self._finished) == len(self.stages),
            "seed": self.seed,
            "seeds": self._seeds,
            "results": [_fields(result, "model") for result in self._finished[:index]],
            "ends": [[i, _fields(end, "molecule_types")] for i, end in self.ends.items()],
        }
        engine.save(path)
        return True

    def restore(self, path: str | os.PathLike[str], *, keep_limit: bool = True) -> None:
        """Go to where `save` was called, or say how that run differed from this one.

        With `keep_limit`, that run's limit on molecules replaces the setup's.
        """
        from kmc_engine.engine.checkpoint import Checkpoint  # most runs never need zipfile

        saved = Checkpoint(path)
        notes = saved.content["notes"]
        if "stages" not in notes:
            raise CheckpointError(f"{path} was not written by a run; open it with Engine.load")
        index = notes["stage"]
        model = saved.model(self.stages[min(index, len(self.stages) - 1)].model)
        for name, value in self._description().items():
            if notes["stages"][name] != value:
                detail = "other actions" if name == "actions" else f"{name} {notes['stages'][name]}"
                raise CheckpointError(f"{path} is from a run with {detail}; resume it unchanged")
        if self._setup.seed not in (None, notes["seed"]):
            raise CheckpointError(f"{path} has the seed {notes['seed']}, not {self._setup.seed}")
        limit = saved.content["max_molecules"] if keep_limit else self._setup.max_molecules
        setup = self._setup = self._setup._replace(max_molecules=limit)
        engine = Engine.load(
            path, sampler=setup.sampler, observers=setup.observers(), max_molecules=limit
        )
        self.seed, self._seeds, self._current = notes["seed"], notes["seeds"], (index, engine)
        earlier = zip(self.stages, notes["results"], strict=False)
        self._finished = [Result(model=stage.model, **fields) for stage, fields in earlier]
        self.ends = {i: Snapshot(model.molecule_types, **fields) for i, fields in notes["ends"]}

    def _description(self) -> dict[str, Any]:
        from hashlib import sha256

        digest = sha256()
        for stage in self.stages:
            changes = [change[:3] for change in stage.changes]
            # Files may be moved and renamed between the two halves of a run.
            placeless = evolve(stage, table="", point=None, changes=(), location=None)
            numbers = stage.model.parameter_values(), stage.model.amounts()
            digest.update(repr((placeless, changes, numbers)).encode())
        last = self.stages[-1]
        return {"t_end": last.t_end, "steps": last.steps, "actions": digest.hexdigest()}

    def _start(self, index: int) -> float:
        return self.stages[index].start(float(self._finished[index - 1].time[-1]) if index else 0.0)

    def _engine_for(self, index: int) -> Engine:
        stage, setup, seed = self.stages[index], self._setup, self._seeds[index]
        start = self._start(index)
        if self._current and self._only_continues(index, self._current[1]):
            return self._current[1]
        initial = None
        if stage.source is not None:
            initial = self.ends[stage.source]
            for change in stage.changes:
                initial = changed(initial, change, setup.max_molecules)
        engine = Engine(
            stage.model,
            setup.sampler,
            self.seed if seed is None else seed,
            replicate=self.replicate,
            stream=(index,) if index and seed is None else (),
            initial=initial,
            t_start=start,
            max_molecules=setup.max_molecules,
        )
        for observer in setup.observers():
            engine.attach(observer)
        return engine

    def _only_continues(self, index: int, engine: Engine) -> bool:
        """Then the stage is a mere pause, which must not change the trajectory."""
        stage = self.stages[index]
        return (
            stage.continues
            and stage.source == index - 1
            and not stage.changes
            and stage.model == engine.model
            and self._seeds[index] in (None, engine.seed)
            and self._start(index - 1) < self._start(index)  # `_rows_so_far` relies on this
        )

    def _rows_so_far(self, index: int, engine: Engine) -> Result | None:
        """None until the stage's run begins, though its engine may hold that of the last one."""
        result = engine.result
        is_earlier = result is not None and any(result.time[:1] < self._start(index))
        return None if is_earlier else result

    def _finish(self, index: int, engine: Engine, progress: Callable[[Engine], object]) -> Result:
        if self._rows_so_far(index, engine):
            return engine.resume(progress=progress)
        stage = self.stages[index]
        return engine.run(
            stage.t_end if stage.steps else None,
            steps=stage.steps,
            times=None if stage.steps else stage.times(engine.time),
            stop_if=stage.stop_if,
            functions=stage.function_mark is not None,
            progress=progress,
        )


def _fields(value: Result | Snapshot, left_out: str) -> dict[str, Any]:
    return asdict(value, recurse=False, filter=lambda field, _: field.name != left_out)
