"""Which runs make up a study, and the checks that come before any of them."""

from collections.abc import Sequence
from copy import deepcopy
from functools import cached_property, partial

from attrs import evolve

from kmc_engine.errors import ModelError
from kmc_engine.model import Model
from kmc_engine.protocol.replicate import Replicate, Setup
from kmc_engine.protocol.stages import Stage, independent_parts, species_files
from kmc_engine.study.grid import Grid, Scanned, checked_grid
from kmc_engine.study.record import Failure
from kmc_engine.support.arguments import Whole, checked_count
from kmc_engine.support.frozen import frozen

MOST_RUNS = 10_000_000


@frozen(eq=False, slots=False)
class Design:
    """Run number n is replicate n % `replicates` of part n // `replicates`.

    A part is some of the `stages`, or with a `grid` the only stage at one of its points.
    """

    stages: Sequence[Stage]
    setup: Setup
    replicates: int
    grid: Grid
    final_states: bool

    @property
    def model(self) -> Model:
        return self.stages[0].model

    @property
    def runs(self) -> int:
        return self.grid.size * len(self._parts) * self.replicates

    @cached_property
    def _parts(self) -> list[range]:
        return independent_parts(self.stages)

    @cached_property
    def _kept(self) -> set[int | None]:
        """The stages whose last state is needed outside their part."""
        sources = ((self.stages[i].source, part) for part in self._parts for i in part)
        listed = [0] if self.final_states else species_files(self.stages, self.replicates).values()
        return {*listed, *(source for source, part in sources if source not in part)}

    def waves(self) -> list[list[int]]:
        """The numbers of the runs. Each starts only from the stages of earlier waves."""
        if self.grid.axes:
            return [list(range(self.runs))]
        waves: dict[int, list[int]] = {}
        depths: dict[int | None, int] = {}
        for number, part in enumerate(self._parts):
            depth = max(depths.get(self.stages[index].source, -1) for index in part) + 1
            depths |= dict.fromkeys(part, depth)
            first = number * self.replicates
            waves.setdefault(depth, []).extend(range(first, first + self.replicates))
        return list(waves.values())

    def stages_of(self, number: int) -> dict[int, Stage]:
        part = number // self.replicates
        if not self.grid.axes:
            return {index: self.stages[index] for index in self._parts[part]}
        model = self.model.with_parameters(**self.grid.parameters(part))
        return {0: evolve(self.stages[0], model=model, stream=(part,))}

    def replicate(self, number: int) -> Replicate:
        setup = self.setup._replace(sampler=deepcopy(self.setup.sampler))
        stages = self.stages_of(number)
        kept = [index for index in stages if index in self._kept]
        return Replicate(stages, setup, number % self.replicates, kept)

    def failure(self, number: int, message: str, traceback: str, index: int = -1) -> Failure:
        """That of the stage with this `index`, or else of the run's first."""
        stages = self.stages_of(number)
        stage = stages.get(index) or stages[min(stages)]
        seed, stream = self.setup.random_stream(stage)
        point = {stage.point.parameter: stage.point.value} if stage.point else {}
        return Failure(
            seed=seed,
            replicate=number % self.replicates,
            stream=stream,
            parameters=point or self.grid.parameters(number // self.replicates),
            message=message,
            traceback=traceback,
        )


def checked_design(
    stages: Sequence[Stage],
    setup: Setup,
    replicates: Whole,
    grid: Scanned,
    final_states: bool = False,
) -> Design:
    observers = tuple(setup.observers())
    try:
        deepcopy((setup.sampler, observers))
    except Exception as error:
        raise ModelError(
            f"each run needs its own copy of the sampler and the observers, but: {error}; "
            "make what cannot be copied in `start`"
        ) from error
    design = Design(
        stages,
        setup._replace(observers=partial(deepcopy, observers)),
        checked_count("replicates", replicates, 1),
        checked_grid(stages[0].model, grid),
        final_states,
    )
    design.setup.check_burn_ins(stages)
    if design.runs > MOST_RUNS:
        raise ModelError(f"a study may have at most {MOST_RUNS:,} runs, not {design.runs:,}")
    return design
