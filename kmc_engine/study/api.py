"""The calls that run a study."""

import inspect
import os
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, SupportsFloat

import numpy as np
from attrs import evolve

from kmc_engine.engine.base import KMCEngine
from kmc_engine.engine.engine import MAX_MOLECULES, Engine
from kmc_engine.engine.run import MOST_STEPS, row_times
from kmc_engine.errors import KMCWarning, ModelError, SimulationError
from kmc_engine.model import Model
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.observers import Observer
from kmc_engine.protocol.loading import read_file
from kmc_engine.protocol.replicate import Setup, shared_seed
from kmc_engine.protocol.stages import Stage
from kmc_engine.registry import observer_named, sampler_named
from kmc_engine.samplers import Sampler
from kmc_engine.study.checkpoint import study_checkpoint
from kmc_engine.study.execution import Execution
from kmc_engine.study.grid import Scanned, first_point, read_out
from kmc_engine.study.result import StudyResult
from kmc_engine.support.arguments import Times, Whole, checked_count, checked_time

if TYPE_CHECKING:
    from distributed import Client

__all__ = ["partial_result", "scan", "simulate"]

_PARTIAL = "_kmc_partial_result"


class _InRun(Exception):
    """Shows the traceback of a run, which may have been in another process."""


def simulate(
    model: Model | str | os.PathLike[str],
    *,
    t_end: SupportsFloat | None = None,
    steps: Whole | None = None,
    replicates: Whole = 1,
    seed: Whole | None = None,
    jobs: Whole | None = None,
    sampler: Sampler | str | None = None,
    observers: Sequence[Observer | str] = (),
    burn_in: SupportsFloat = 0.0,
    executor: "Executor | Client | None" = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float | None = None,
    resume: bool = False,
    progress: bool | None = None,
    max_molecules: Whole = MAX_MOLECULES,
    times: Times | None = None,
    stop_if: str | None = None,
    initial: Snapshot | None = None,
    functions: bool = False,
    final_states: bool = False,
    engine: type[KMCEngine] = Engine,
) -> StudyResult:
    """Run replicates of a model to `t_end`. Replicate i is `Engine(..., seed, replicate=i)`.

    `t_end`, `steps`, `times`, `stop_if` and `functions` are as in `Engine.run`. Every run starts
    from `initial`, if that is given, and with `final_states` the result keeps its last snapshot.
    `engine` may be any subclass of `KMCEngine`.

    `model` may be the path of a BNGL file, whose actions are skipped. Each run gets its own copy of
    `sampler` and `observers`, which may be named as on the command line. Time averages leave out
    `burn_in`, and so does each observer that has no burn-in of its own.

    The runs go to `jobs` local processes: with 1 this process itself, and by default this one
    until the work proves long enough for one on each core. Or they go to an `executor`, or to the
    Dask `scheduler` at that address. The result is the same everywhere. `progress` overrides
    whether a bar is shown.

    The directory `checkpoint` keeps the finished runs, and every `checkpoint_every` seconds those
    under way. With `resume`, the same call goes on from there, and needs no seed.

    Runs that fail are named in a `KMCWarning` and in the result's `failures`. If all do, that is a
    `SimulationError`. After that or an interruption, `partial_result` gives what was done.
    """
    return scan(grid={}, **locals())


def scan(
    model: Model | str | os.PathLike[str],
    grid: Mapping[str, Iterable[SupportsFloat]] | Iterable[Mapping[str, SupportsFloat]],
    *,
    t_end: SupportsFloat | None = None,
    steps: Whole | None = None,
    replicates: Whole = 1,
    seed: Whole | None = None,
    jobs: Whole | None = None,
    sampler: Sampler | str | None = None,
    observers: Sequence[Observer | str] = (),
    burn_in: SupportsFloat = 0.0,
    executor: "Executor | Client | None" = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    checkpoint_every: float | None = None,
    resume: bool = False,
    progress: bool | None = None,
    max_molecules: Whole = MAX_MOLECULES,
    times: Times | None = None,
    stop_if: str | None = None,
    initial: Snapshot | None = None,
    functions: bool = False,
    final_states: bool = False,
    engine: type[KMCEngine] = Engine,
) -> StudyResult:
    """`simulate` at every combination of the parameter values in `grid`, or at a list of points.

    A list, such as `[{"koff": 1, "N": 50}, {"koff": 2, "N": 80}]`, gives the one axis "point".
    Point p, counted with the last parameter changing fastest, runs with `stream=[p]`.
    """
    saved, grid = study_checkpoint(checkpoint, checkpoint_every, resume), read_out(grid)
    if not (isinstance(engine, type) and issubclass(engine, KMCEngine)):
        raise ModelError(f"engine must be a subclass of KMCEngine, not {engine!r}")
    if inspect.isabstract(engine):
        lacking = " and ".join(sorted(engine.__abstractmethods__))
        raise ModelError(f"the engine {engine.__name__} is abstract: it lacks {lacking}")
    for name, flag in (("functions", functions), ("final_states", final_states)):
        if not isinstance(flag, bool | np.bool_):
            raise ModelError(f"{name} must be True or False, not {flag!r}")
    if not isinstance(stop_if, str | None):
        raise ModelError(f'stop_if must be BNGL text, such as "Bonds > 100", not {stop_if!r}')
    stage = _timed_stage(_checked_model(model, grid), t_end, steps, times)
    mark = "" if functions else None
    stages = [evolve(stage, stop_if=stop_if, initial=initial, function_mark=mark)]
    setup = Setup(
        *shared_seed(stages, seed),
        _checked_sampler(sampler),
        partial(_checked_observers, observers),
        checked_time("burn_in", burn_in),
        checked_count("max_molecules", max_molecules),
        engine,
    )
    caller = 3 if isinstance(grid, dict) and not grid else 2
    jobs = None if jobs is None else checked_count("jobs", jobs, 1)
    if jobs and jobs > 1 and (executor is not None or scheduler is not None):
        message = "jobs is passed over, since the executor or scheduler brings its own workers"
        warnings.warn(message, KMCWarning, stacklevel=caller)
    execution = Execution(stages, setup, replicates, grid, saved, bool(final_states))
    try:
        execution.run(jobs, executor, scheduler, progress)
        result = execution.result()
        if not result.finished.any():
            cause = _InRun(result.failures[0].traceback)
            raise SimulationError(execution.failure_report()) from cause
        if result.failures:
            message = f"{execution.failure_report()}\nthe others are kept"
            warnings.warn(message, KMCWarning, stacklevel=caller)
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


def _timed_stage(
    model: Model, t_end: SupportsFloat | None, steps: Whole | None, times: Times | None
) -> Stage:
    if times is not None:
        listed = tuple(row_times(0.0, t_end, steps, times))
        return Stage(
            model=model, t_end=listed[-1], steps=None, sample_times=listed, only_samples=True
        )
    if t_end is None:
        raise ModelError("say how far to run: give t_end or times")
    count = checked_count("steps", 100 if steps is None else steps, 1, MOST_STEPS)
    return Stage(model=model, t_end=checked_time("t_end", t_end), steps=count)


def _checked_model(model: Model | str | os.PathLike[str], grid: Scanned) -> Model:
    if isinstance(model, str) and "\n" in model:
        raise ModelError("a study needs a Model or a path; parse_bngl makes a Model of BNGL text")
    if not isinstance(model, Model | str | os.PathLike):
        raise ModelError(f"a study needs a Model or the path of a BNGL file, not {model!r}")
    return model if isinstance(model, Model) else read_file(model, {}, (), first_point(grid)).model


def _checked_sampler(sampler: Sampler | str | None) -> Sampler | None:
    if not isinstance(sampler, Sampler | str | None):
        raise ModelError(f"sampler must be an instance of a Sampler, or a name, not {sampler!r}")
    return sampler_named(sampler) if isinstance(sampler, str) else sampler


def _checked_observers(observers: Sequence[Observer | str]) -> tuple[Observer, ...]:
    if isinstance(observers, str) or not isinstance(observers, Iterable):
        raise ModelError(f"observers must be a list of Observer instances, not {observers!r}")
    listed = tuple(observer_named(each) if isinstance(each, str) else each for each in observers)
    for observer in listed:
        if not isinstance(observer, Observer):
            raise ModelError(f"observers must be instances of Observer, or names, not {observer!r}")
        if observer._attachment is not None:
            raise ModelError(f"observer {observer.name} is attached to an engine; make a new one")
    return listed
