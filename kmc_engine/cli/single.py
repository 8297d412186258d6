"""Carry out `kmc-engine run` in this process, with its progress bar and its checkpoint."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from math import inf
from pathlib import Path
from time import monotonic

from kmc_engine.cli.messages import say
from kmc_engine.cli.progress import ProgressBar
from kmc_engine.cli.report import Outcome
from kmc_engine.cli.request import Request
from kmc_engine.engine.result import Result
from kmc_engine.errors import CheckpointError, KMCError, SimulationError
from kmc_engine.io.destinations import check_writable, is_stream
from kmc_engine.protocol.output import Output
from kmc_engine.protocol.replicate import Replicate, Setup, shared_seed
from kmc_engine.protocol.stages import Stage

_CHECKPOINT_SECONDS = 300.0


def run_here(request: Request, stages: Sequence[Stage], setup: Setup, output: Output) -> Outcome:
    runner = Replicate(stages, setup, shared_seed(stages, setup))
    saver = _Saver(request, runner)
    done: list[list[Result]] = []
    bar = ProgressBar(request.quiet)

    def pause() -> None:
        saver.save_if_due()
        bar.show((runner.replicate + runner.share_done) / request.replicates)

    try:
        with output.keeping_rows(lambda: [*done, runner.results]):
            with closing(bar), saver.saving():
                runner.run(pause)
                for replicate in range(1, request.replicates):
                    done.append(runner.results)
                    runner = Replicate(stages, setup, runner.seed, replicate)
                    runner.run(pause)
            output.write([*done, runner.results], runner.ends)
    except (Exception, KeyboardInterrupt) as failure:
        if isinstance(failure, KMCError | OSError) and not isinstance(failure, SimulationError):
            raise  # a fault in the input, which no seed bears on
        which = f"replicate {runner.replicate} of " * (request.replicates > 1)
        failure.add_note(f"this was {which}the run with seed {runner.seed}")
        raise
    results = [result for replicate in (*done, runner.results) for result in replicate]
    if request.burn_in is None:
        return Outcome(runner.seed, results, {})
    from kmc_engine.cli.studies import time_averages
    from kmc_engine.study import StudyResult

    study = StudyResult.of(results[0], runner.observers, burn_in=request.burn_in)
    return Outcome(runner.seed, results, time_averages(study))


class _Saver:
    """Restores the runner if it is to resume. Without --checkpoint it does nothing."""

    def __init__(self, request: Request, runner: Replicate) -> None:
        self._path, self._runner = request.checkpoint, runner
        every = request.checkpoint_every
        self._every = _CHECKPOINT_SECONDS if every is None else every
        self._due = inf if self._path is None else 0.0
        if self._path is None:
            return
        if self._path.is_dir() or is_stream(self._path):
            raise CheckpointError(f"{self._path} is no file, as the checkpoint of one run must be")
        check_writable(self._path)
        if request.resume:
            runner.restore(self._path, keep_limit=not request.sets_limit)
        elif _is_worth_keeping(self._path):
            raise CheckpointError(
                f"{self._path} already exists; add --resume, or delete it to start anew"
            )

    def save_if_due(self) -> None:
        if self._path and monotonic() >= self._due:
            self._runner.save(self._path)
            self._due = monotonic() + self._every

    @contextmanager
    def saving(self) -> Iterator[None]:
        """Saves when the block finishes or is interrupted."""
        try:
            yield
        except KeyboardInterrupt as stop:
            try:
                if self._path and self._runner.save(self._path):
                    stop.add_note(f"saved {self._path}; to go on, add --resume")
            except CheckpointError as error:
                stop.add_note(f"no new checkpoint: {error}")
            raise
        try:
            if self._path:
                self._runner.save(self._path)
        except CheckpointError as error:  # the tables matter more
            say(f"warning: {error}")


def _is_worth_keeping(path: Path) -> bool:
    """Anything but an empty file, or the checkpoint of a run that finished."""
    from kmc_engine.engine.checkpoint import Checkpoint

    if not path.exists() or not path.stat().st_size:
        return False
    try:
        return not Checkpoint(path).content["notes"].get("finished")
    except CheckpointError:
        return True
