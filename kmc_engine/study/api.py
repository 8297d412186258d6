"""The calls that run a study."""

import os
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING

from kmc_engine.engine.engine import MAX_MOLECULES, draw_seed
from kmc_engine.errors import KMCWarning, ModelError, SimulationError
from kmc_engine.model import Model
from kmc_engine.observers import Observer
from kmc_engine.samplers import Sampler
from kmc_engine.study.checkpoint import StudyCheckpoint
from kmc_engine.study.design import checked_design
from kmc_engine.study.execution import Execution
from kmc_engine.study.result import StudyResult
from kmc_engine.support.arguments import checked_count, checked_time

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["partial_result", "scan", "simulate"]

CHECKPOINT_SECONDS = 300.0
_FAILURES_NAMED = 5
_PARTIAL = "_kmc_partial_result"


class _InRun(Exception):
    """Shows the traceback of a run, which may have been in another process."""


def simulate(
    model: Model | str | os.PathLike[str],
    *,
    t_end: float,
    steps: int = 100,
    replicates: int = 1,
    seed: int | None = None,
    jobs: int | None = None,
    sampler: Sampler | str | None = None,
    observers: Sequence[Observer | str] = (),
    burn_in: float = 0.0,
    executor: "Executor | Client | None" = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float | None = None,
    resume: bool = False,
    progress: bool | None = None,
    max_molecules: int = MAX_MOLECULES,
) -> StudyResult:
    """Run replicates of a model to `t_end`. Replicate i is `Engine(..., seed, replicate=i)`.

    `model` may be the path of a BNGL file, whose actions are skipped. Each run gets its own copy of
    `sampler` and `observers`, which may be named as on the command line. Time averages leave out
    `burn_in`, and so does each observer that has no burn-in of its own.

    The runs go to `jobs` local processes: by default one for each core, and with 1 this process
    itself. Or they go to an `executor`, or to the Dask `scheduler` at that address. The result is
    the same everywhere. `progress` overrides whether a bar is shown.

    The directory `checkpoint` keeps the finished runs, and every `checkpoint_every` seconds those
    under way. With `resume`, the same call goes on from there, and needs no seed.

    Runs that fail are named in a `KMCWarning` and in the result's `failures`. If all do, that is a
    `SimulationError`. After that or an interruption, `partial_result` gives what was done.
    """
    return scan(
        model,
        {},
        t_end=t_end,
        steps=steps,
        replicates=replicates,
        seed=seed,
        jobs=jobs,
        sampler=sampler,
        observers=observers,
        burn_in=burn_in,
        executor=executor,
        scheduler=scheduler,
        checkpoint=checkpoint,
        checkpoint_every=checkpoint_every,
        resume=resume,
        progress=progress,
        max_molecules=max_molecules,
    )


def scan(
    model: Model | str | os.PathLike[str],
    grid: Mapping[str, Iterable[float]],
    *,
    t_end: float,
    steps: int = 100,
    replicates: int = 1,
    seed: int | None = None,
    jobs: int | None = None,
    sampler: Sampler | str | None = None,
    observers: Sequence[Observer | str] = (),
    burn_in: float = 0.0,
    executor: "Executor | Client | None" = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float | None = None,
    resume: bool = False,
    progress: bool | None = None,
    max_molecules: int = MAX_MOLECULES,
) -> StudyResult:
    """`simulate` at every combination of the parameter values in `grid`.

    Point p, counted with the last parameter changing fastest, runs with `stream=[p]`.
    """
    if not isinstance(grid, Mapping):
        raise ModelError(f'a scan needs values by name, such as {{"koff": [1, 2]}}, not {grid!r}')
    saved = _study_checkpoint(checkpoint, checkpoint_every, resume)
    if seed is None and saved:
        seed = saved.seed
    design = checked_design(
        model,
        grid,
        t_end=t_end,
        steps=steps,
        replicates=replicates,
        seed=draw_seed() if seed is None else seed,
        sampler=sampler,
        observers=observers,
        burn_in=burn_in,
        max_molecules=max_molecules,
    )
    jobs = None if jobs is None else checked_count("jobs", jobs, 1)
    if jobs and jobs > 1 and (executor is not None or scheduler is not None):
        message = "jobs is passed over, since the executor or scheduler brings its own workers"
        warnings.warn(message, KMCWarning, stacklevel=2 if grid else 3)
    design.rehearse()
    execution = Execution(design, saved)
    try:
        execution.run(jobs, executor, scheduler, progress)
        result = execution.result()
        _report_failures(result)
    except BaseException as error:
        if execution.started:
            setattr(error, _PARTIAL, execution.result())
        raise
    return result


def partial_result(error: BaseException | None = None) -> StudyResult | None:
    """What a study had done when `error` ended it, or None if it had not begun.

    Without an argument it is the error being handled, or else the last that a prompt reported.
    """
    error = error or sys.exception() or getattr(sys, "last_value", None)
    result: StudyResult | None = getattr(error, _PARTIAL, None)
    return result


def _study_checkpoint(
    path: str | os.PathLike[str] | None, every: float | None, resume: bool
) -> StudyCheckpoint | None:
    if path is not None:
        seconds = CHECKPOINT_SECONDS if every is None else checked_time("checkpoint_every", every)
        return StudyCheckpoint(path, seconds, resume)
    if resume or every is not None:
        raise ModelError(f"{'resume' if resume else 'checkpoint_every'} needs a checkpoint")
    return None


def _report_failures(result: StudyResult) -> None:
    failures, runs = result.failures, result.finished.size
    if not failures:
        return
    lines = list(map(str, failures[:_FAILURES_NAMED]))
    if len(failures) > len(lines):
        lines.append(f"and {len(failures) - len(lines):,} more")
    if len(failures) == runs:
        heading = [f"all {runs:,} runs failed:"] if runs > 1 else []
        raise SimulationError("\n  ".join(heading + lines)) from _InRun(failures[0].traceback)
    heading = [f"{len(failures):,} of {runs:,} runs failed, and the others are kept:"]
    warnings.warn("\n  ".join(heading + lines), KMCWarning, stacklevel=3 if result.grid else 4)
