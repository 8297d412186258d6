"""Carry out a design: run what is missing, keep what comes back, and stop in good order."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

from attrs import evolve

from kmc_engine.engine.result import Result
from kmc_engine.errors import SimulationError
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.protocol.output import Files, written_after
from kmc_engine.protocol.replicate import Setup
from kmc_engine.protocol.stages import Stage
from kmc_engine.study.checkpoint import StudyCheckpoint
from kmc_engine.study.combine import assembled
from kmc_engine.study.design import checked_design
from kmc_engine.study.grid import Scanned
from kmc_engine.study.record import Record
from kmc_engine.study.rehearsal import rehearse
from kmc_engine.study.result import StudyResult
from kmc_engine.study.runs import Ends, can_be_restored
from kmc_engine.study.workforce import Workforce, chosen_pool
from kmc_engine.support.arguments import Whole
from kmc_engine.support.progress import Progress
from kmc_engine.support.termination import termination_raises

_FAILURES_NAMED = 5


class Execution:
    def __init__(
        self,
        stages: Sequence[Stage],
        setup: Setup,
        replicates: Whole,
        grid: Scanned,
        saved: StudyCheckpoint | None = None,
        final_states: bool = False,
    ) -> None:
        setup = saved.resumed(setup) if saved else setup
        self.design = checked_design(stages, setup, replicates, grid, final_states)
        self._saved, self._footprint = saved, rehearse(self.design)
        self._records: dict[int, Record] = {}
        self.ends: defaultdict[int, dict[int, Snapshot]] = defaultdict(dict)
        self._progress = Progress(False)
        self._result: StudyResult | None = None
        self._has_grown = False
        self.started = False

    def run(
        self,
        jobs: int | None,
        executor: object = None,
        scheduler: str | None = None,
        progress: bool | None = None,
    ) -> None:
        """Without any workers named, this process begins, and local ones join if the work lasts."""
        design, saved = self.design, self._saved
        saving = saved.saving if saved and can_be_restored(design.setup) else None
        with termination_raises(), ExitStack() as stack:
            if pool := chosen_pool(jobs, executor, scheduler, design.runs):
                stack.callback(pool.close)
            may_grow = jobs is None and len(design.stages) == 1
            workforce = Workforce(design, saving, pool, may_grow, self._collect, self._tick)
            for record in stack.enter_context(saved.opened(design)) if saved else ():
                self._keep(record)
            self.started = True
            self._progress = Progress(progress, design.runs, len(self._records))
            stack.enter_context(closing(self._progress))
            for wave in design.waves():
                workforce.run(dict(self._ready(wave)))

    @contextmanager
    def writing(self, files: Callable[[bool], Files]) -> Iterator[None]:
        """Around `run`, for a study that is to end in files. There a failed run is an error."""
        try:
            with written_after(files):
                yield
                if report := self.failure_report():
                    raise SimulationError(report)
        except BaseException as error:
            if self.started:
                done, design = sum(r.finished for r in self._records.values()), self.design
                error.add_note(f"{done:,} of {design.runs:,} runs done, seed {design.setup.seed}")
            raise

    def failure_report(self) -> str:
        failures = [self._records[n].failure for n in sorted(self._records)]
        lines, runs = [str(failure) for failure in failures if failure], self.design.runs
        if not lines or runs == 1:
            return "".join(lines)
        count = "all" if len(lines) == runs else f"{len(lines):,} of"
        noun = "replicates" if runs == self.design.replicates else "runs"
        if len(lines) > _FAILURES_NAMED:
            lines[_FAILURES_NAMED:] = [f"and {len(lines) - _FAILURES_NAMED:,} more"]
        return "\n  ".join([f"{count} {runs:,} {noun} failed:", *lines])

    def result(self) -> StudyResult:
        """That of a design with one stage, once `run` has ended in whichever way."""
        design, stage = self.design, self.design.stages[0]
        self._result = self._result or assembled(
            self._records.values(),
            model=design.model,
            grid=design.grid,
            time=stage.times(stage.start(0.0)),
            replicates=design.replicates,
            seed=design.setup.seed,
            sampler=design.setup.method,
            burn_in=design.setup.burn_in,
        )
        return self._result

    def results(self) -> list[dict[int, Result]]:
        """For each replicate of a design without a grid, the result of each stage that began."""
        design = self.design
        results: list[dict[int, Result]] = [{} for _ in range(design.replicates)]
        for number, record in sorted(self._records.items()):
            stages = design.stages_of(number)
            for index, result in zip(stages, record.results, strict=False):
                results[result.replicate][index] = evolve(result, model=stages[index].model)
        return results

    def _ready(self, wave: list[int]) -> Iterator[tuple[int, Ends]]:
        """The missing runs with the states that they start from, unless a failure took those."""
        design = self.design
        for number in (number for number in wave if number not in self._records):
            stages = {} if design.grid.axes else design.stages_of(number)
            needed = {s.source for s in stages.values() if s.source is not None} - stages.keys()
            ends = self.ends[number % design.replicates] if needed else {}
            if needed <= ends.keys():
                yield number, {index: ends[index] for index in needed}

    def _keep(self, record: Record) -> None:
        self._records[record.number] = record
        self._has_grown |= self._footprint.measure(record)
        if record.ends:
            self.ends[record.number % self.design.replicates] |= record.ends

    def _collect(self, record: Record) -> None:
        self._keep(record)
        if self._saved and record.finished:
            self._saved.add(record)

    def _tick(self, under_way: float) -> None:
        self._progress.show(under_way, len(self._records))
        if self._saved:
            self._saved.write_if_due()
        # A table may grow with its run. Near the end it is better to finish, and leave it out.
        if self._has_grown and len(self._records) <= self.design.runs / 2:
            self._has_grown = False
            self._footprint.require_room(len(self._records))
