"""Carry out `run` or `scan` as a study: replicates, workers and NetCDF."""

from collections.abc import Sequence
from pathlib import Path

from kmc_engine.cli.messages import say
from kmc_engine.cli.request import Request
from kmc_engine.protocol.output import Files, Output
from kmc_engine.protocol.replicate import Setup
from kmc_engine.protocol.stages import Stage
from kmc_engine.study.checkpoint import study_checkpoint
from kmc_engine.study.execution import Execution
from kmc_engine.study.saving import format_of


def run_study(
    request: Request, stages: Sequence[Stage], setup: Setup, output: Output | Path
) -> Execution:
    """The output is the files of actions, or the one file of a `StudyResult`."""
    if isinstance(output, Path):
        format_of(output)
    if request.scheduler is not None and (request.jobs or 1) > 1:
        say("warning: --jobs is passed over, since the scheduler brings its own workers")
    saved = study_checkpoint(request.checkpoint, request.checkpoint_every, request.resume)
    study = Execution(stages, setup, request.replicates, request.grid, saved)

    def files(finished: bool) -> Files:
        if isinstance(output, Output):
            return output.files(study.results(), study.ends[0], finished)
        result = study.result()
        return {output: result.save} if result.rows.any() or result.stopped.any() else {}

    try:
        with study.writing(files):
            study.run(request.jobs, scheduler=request.scheduler, progress=request.progress)
    except BaseException as error:
        if saved and study.started and saved.is_up_to_date:
            error.add_note(f"saved {request.checkpoint}; to go on, add --resume")
        raise
    return study
