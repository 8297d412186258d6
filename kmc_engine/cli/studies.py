"""Carry out `kmc-engine run` as a study: replicates, workers and NetCDF."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from kmc_engine.cli.report import Outcome
from kmc_engine.cli.request import Request
from kmc_engine.engine.result import Result
from kmc_engine.errors import KMCWarning, SimulationError
from kmc_engine.io.destinations import partial
from kmc_engine.io.files import replacing
from kmc_engine.protocol.output import Output
from kmc_engine.protocol.replicate import Setup
from kmc_engine.protocol.stages import Stage
from kmc_engine.study import StudyResult, partial_result, simulate
from kmc_engine.study.netcdf import require_netcdf, write_netcdf

_FAILURES_NAMED = 5


def run_study(request: Request, stage: Stage, setup: Setup, output: Output) -> Outcome:
    netcdf = request.output if request.extension == ".nc" else None
    study: StudyResult | None = None

    def so_far() -> StudyResult | None:
        return study or partial_result()

    def rows_so_far() -> list[list[Result]]:
        return [[run] for run in done.runs()] if (done := so_far()) else []

    keeping: AbstractContextManager[None]
    if netcdf:
        require_netcdf()
        keeping = _keeping_netcdf(netcdf, so_far)
    else:
        keeping = output.keeping_rows(rows_so_far)
    with keeping:
        study = _simulated(request, stage, setup)
        _refuse_failures(study)
        runs = list(study.runs())
        if netcdf:
            study.save(netcdf)
            partial(netcdf).unlink(missing_ok=True)
        else:
            output.write([[run] for run in runs], {})
    return Outcome(study.seed, runs, {} if request.burn_in is None else time_averages(study))


def time_averages(study: StudyResult) -> dict[str, tuple[float, float]]:
    """Each column's mean and its error. Empty if the run stopped within its burn-in."""
    if study.time[-1] < study.burn_in:
        return {}
    averages = {name: study.time_average(name) for name in study.columns}
    return {name: (float(each.mean), float(each.error)) for name, each in averages.items()}


def _simulated(request: Request, stage: Stage, setup: Setup) -> StudyResult:
    assert stage.steps is not None
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* runs failed", KMCWarning)  # here it is an error
            return simulate(
                stage.model,
                t_end=stage.t_end,
                steps=stage.steps,
                replicates=request.replicates,
                seed=stage.seed if setup.seed is None and not request.resume else setup.seed,
                jobs=request.jobs,
                sampler=setup.sampler,
                observers=setup.observers(),
                burn_in=request.burn_in or 0.0,
                scheduler=request.scheduler,
                checkpoint=request.checkpoint,
                checkpoint_every=request.checkpoint_every,
                resume=request.resume,
                progress=False if request.quiet else None,
                max_molecules=setup.max_molecules,
            )
    except KeyboardInterrupt as stop:
        if begun := partial_result(stop):
            stop.add_note(begun.summary())
            if request.checkpoint:
                stop.add_note(f"saved {request.checkpoint}; to go on, add --resume")
        raise


def _refuse_failures(study: StudyResult) -> None:
    if failures := study.failures:
        lines = [f"{len(failures):,} of {study.replicates:,} replicates failed:"]
        lines += map(str, failures[:_FAILURES_NAMED])
        if len(failures) > _FAILURES_NAMED:
            lines.append(f"and {len(failures) - _FAILURES_NAMED:,} more")
        raise SimulationError("\n  ".join(lines))


@contextmanager
def _keeping_netcdf(path: Path, so_far: Callable[[], StudyResult | None]) -> Iterator[None]:
    try:
        yield
    except BaseException as failure:
        if (study := so_far()) and study.rows.any():
            with replacing(partial(path)) as temporary:
                write_netcdf(study, temporary)
            failure.add_note(f"the rows so far are in {partial(path)}")
        raise
