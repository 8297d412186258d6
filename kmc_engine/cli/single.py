"""Carry out `kmc-engine run` in this process, with its progress bar and its checkpoint."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from kmc_engine.cli.messages import say
from kmc_engine.cli.report import report
from kmc_engine.cli.request import Request
from kmc_engine.errors import CheckpointError, KMCError, SimulationError
from kmc_engine.io.destinations import check_writable, is_stream
from kmc_engine.io.locks import locked
from kmc_engine.protocol.output import Output, written_after
from kmc_engine.protocol.replicate import CHECKPOINT_SECONDS, Replicate, Setup
from kmc_engine.protocol.sizes import check_rows
from kmc_engine.protocol.stages import Stage, species_files
from kmc_engine.samplers.sampler import BUILT_IN
from kmc_engine.support.attributes import settings
from kmc_engine.support.progress import Progress


def run_here(request: Request, stages: Sequence[Stage], setup: Setup, output: Output) -> None:
    setup.check_burn_ins(stages)
    check_rows(stages, len(setup.observers()))
    with _holding(request.checkpoint) if request.checkpoint else nullcontext():
        _run(request, stages, setup, output)


@contextmanager
def _holding(path: Path) -> Iterator[None]:
    """Each save replaces the checkpoint's file, so the lock is on one beside it."""
    if path.is_dir() or is_stream(path):
        raise CheckpointError(f"{path} is no file, as the checkpoint of one run must be")
    check_writable(path)
    real = Path(os.path.realpath(path))
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(real.with_name(f".{real.name}.lock"), remove=True))
        except BlockingIOError:
            raise CheckpointError(f"{path} is in use by another run") from None
        except OSError as error:
            raise CheckpointError(f"cannot lock {path}: {error.strerror}") from error
        yield


def _run(request: Request, stages: Sequence[Stage], setup: Setup, output: Output) -> None:
    path, every = request.checkpoint, request.checkpoint_every
    setup, notes = _checked_checkpoint(path, request, stages, setup) if path else (setup, {})
    one = Replicate(dict(enumerate(stages)), setup, kept=species_files(stages).values())
    if path and request.resume:
        one.restore(path)

    def save() -> None:
        if path:
            one.save(path, **notes)

    try:
        with written_after(lambda finished: output.files([one.results], one.ends, finished)):
            try:
                one.begin()
                save()
                with closing(Progress(request.progress)) as bar:
                    one.run(bar.show, save, CHECKPOINT_SECONDS if every is None else every)
            except KeyboardInterrupt as stop:
                if path and one.engine:
                    stop.add_note(_trouble_with(save) or f"saved {path}; to go on, add --resume")
                raise
            if trouble := _trouble_with(save):  # the tables matter more
                say(f"warning: {trouble}")
    except (Exception, KeyboardInterrupt) as failure:
        # No seed bears on a fault in the input.
        is_of_input = isinstance(failure, KMCError | OSError) and not one.results
        if isinstance(failure, SimulationError) or not (
            is_of_input or isinstance(failure, BrokenPipeError)
        ):
            failure.add_note(f"this was the run with seed {setup.seed}")
        raise
    study = None
    if request.burn_in is not None and one.engine:
        from kmc_engine.study import StudyResult

        study = StudyResult.of(one.results[0], one.engine.observers, burn_in=request.burn_in)
    report(request, setup.seed, [one.results], study, output.paths)


def _trouble_with(save: Callable[[], None]) -> str:
    try:
        save()
    except CheckpointError as error:
        return f"no new checkpoint: {error}"
    return ""


def _checked_checkpoint(
    path: Path, request: Request, stages: Sequence[Stage], setup: Setup
) -> tuple[Setup, dict[str, Any]]:
    """The setup, with the seed and the limit of a run that is resumed, and the notes to save."""
    # Most runs never need zipfile or hashlib.
    from kmc_engine.engine.checkpoint import Checkpoint
    from kmc_engine.protocol.description import described, difference, first_digest

    description = now = described(stages)
    own = settings(setup.sampler) if setup.sampler and setup.sampler.name not in BUILT_IN else {}
    sampler = ", ".join(f"{name}={text}" for name, text in own.items())
    if request.resume:
        saved = Checkpoint(path)
        notes = saved.content["notes"]
        if not isinstance(notes, dict) or "stages" not in notes:
            raise CheckpointError(f"{path} was not written by a run; open it with Engine.load")
        numbers, seeds = (notes.get("stage"), notes.get("seed")), notes.get("seeds")
        if not (
            all(type(number) is int and number >= 0 for number in numbers)
            and isinstance(notes["stages"], dict)
            and (isinstance(seeds, list) if "seeds" in notes else "seed_given" in notes)
        ):
            raise CheckpointError(f"{path} is damaged: its notes of the run are malformed")
        saved.model(stages[min(notes["stage"], len(stages) - 1)].model)
        if "seeds" in notes:  # the first release
            last, notes["seed_given"] = stages[-1], all(each is None for each in notes["seeds"])
            now = {"t_end": last.t_end, "steps": last.steps, "actions": first_digest(stages)}
        if name := difference(notes["stages"], now):
            detail = f"{name} {notes['stages'].get(name)}"
            detail = "other actions" if name == "actions" else detail
            raise CheckpointError(f"{path} is from a run with {detail}; resume it unchanged")
        saved.sampler(setup.sampler)
        if notes.get("sampler", sampler) != sampler:
            raise CheckpointError(
                f"{path} is from a run whose sampler had {notes['sampler'] or 'no settings'}, "
                f"not {sampler or 'none'}; resume it unchanged"
            )
        if setup.seed_given and setup.seed != notes["seed"]:
            raise CheckpointError(f"{path} has the seed {notes['seed']}, not {setup.seed}")
        setup = setup._replace(seed=notes["seed"], seed_given=notes["seed_given"])
        if not request.sets_limit:
            setup = setup._replace(max_molecules=saved.content["max_molecules"])
    elif path.exists() and path.stat().st_size:
        try:
            notes = Checkpoint(path).content["notes"]
            finished = isinstance(notes, dict) and notes.get("finished")
        except CheckpointError:
            finished = False
        if not finished:
            raise CheckpointError(f"{path} already exists; add --resume, or delete it first")
    seeding = {"seed": setup.seed, "seed_given": setup.seed_given}
    return setup, {"stages": description, "sampler": sampler, **seeding}
