"""Which runs make up a study, and the checks that come before any of them."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from functools import cached_property, partial
from math import prod

import numpy as np
from attrs import evolve, frozen

from kmc_engine.errors import KMCWarning, ModelError
from kmc_engine.model import Model
from kmc_engine.model.reach import names_read
from kmc_engine.protocol.replicate import Replicate, Setup
from kmc_engine.protocol.sizes import seed_sizes
from kmc_engine.protocol.stages import Stage, independent_parts, species_files
from kmc_engine.study.record import Failure, describe_point
from kmc_engine.support.arguments import checked_count

MOST_RUNS = 10_000_000
_MOST_ROWS = 2_000_000_000


@frozen(eq=False, slots=False)
class Design:
    """Run number n is replicate n % `replicates` of part n // `replicates`.

    A part is some of the `stages`, or with a `grid` the only stage at one point. The points are
    counted with the last parameter changing fastest.
    """

    stages: Sequence[Stage]
    setup: Setup
    replicates: int
    grid: Mapping[str, tuple[float, ...]]

    @property
    def model(self) -> Model:
        return self.stages[0].model

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.grid.values()))

    @property
    def runs(self) -> int:
        return prod(self.shape) * len(self._parts) * self.replicates

    @cached_property
    def _parts(self) -> list[range]:
        return independent_parts(self.stages)

    @cached_property
    def _kept(self) -> set[int | None]:
        """The stages whose last state is needed outside their part."""
        sources = ((self.stages[i].source, part) for part in self._parts for i in part)
        listed = species_files(self.stages, self.replicates).values()
        return {*listed, *(source for source, part in sources if source not in part)}

    def waves(self) -> list[list[int]]:
        """The numbers of the runs. Each starts only from the stages of earlier waves."""
        if self.grid:
            return [list(range(self.runs))]
        waves: dict[int, list[int]] = {}
        depths: dict[int | None, int] = {}
        for number, part in enumerate(self._parts):
            depth = max(depths.get(self.stages[index].source, -1) for index in part) + 1
            depths |= dict.fromkeys(part, depth)
            first = number * self.replicates
            waves.setdefault(depth, []).extend(range(first, first + self.replicates))
        return list(waves.values())

    def parameters(self, point: int) -> dict[str, float]:
        places = np.unravel_index(point, self.shape) if self.grid else ()
        return {name: self.grid[name][i] for name, i in zip(self.grid, places, strict=True)}

    def stages_of(self, number: int) -> dict[int, Stage]:
        part = number // self.replicates
        if not self.grid:
            return {index: self.stages[index] for index in self._parts[part]}
        model = self.model.with_parameters(**self.parameters(part))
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
            parameters=point or self.parameters(number // self.replicates),
            message=message,
            traceback=traceback,
        )

    def rehearse(self) -> None:
        """Raise the `ModelError` that any point's values, or the largest one's start, would."""
        molecules, usual, rounded = [], self.model.rounding_warnings(), False
        for point in range(prod(self.shape)):
            model = self.stages_of(point * self.replicates)[0].model
            molecules.append(sum(seed_sizes(model)))
            if not rounded and (news := [m for m in model.rounding_warnings() if m not in usual]):
                rounded, place = True, describe_point(self.parameters(point))
                warnings.warn(f"at {place}, {news[0]}", KMCWarning, stacklevel=4)
        read = names_read(model)
        for name in (name for name in self.grid if name not in read):
            cause = "no seed, rate or function depends on it, and a study skips the actions"
            warnings.warn(f"{name} is varied, but {cause}", KMCWarning, stacklevel=4)
        try:
            self.replicate(molecules.index(max(molecules)) * self.replicates).begin()
        except ModelError:
            raise
        except Exception:  # it may be the fault of this run alone, which will then report it
            return


def checked_design(
    stages: Sequence[Stage], setup: Setup, replicates: int, grid: Mapping[str, Iterable[float]]
) -> Design:
    observers = tuple(setup.observers())
    design = Design(
        stages,
        setup._replace(observers=partial(deepcopy, observers)),
        checked_count("replicates", replicates, 1),
        {name: _checked_values(stages[0].model, name, values) for name, values in grid.items()},
    )
    setup.check_burn_ins(stages)
    if design.runs > MOST_RUNS:
        raise ModelError(f"a study may have at most {MOST_RUNS:,} runs, not {design.runs:,}")
    rows = prod(design.shape) * design.replicates * sum(stage.most_rows for stage in stages)
    if rows > _MOST_ROWS:
        raise ModelError(f"a result of {rows:,} rows would not fit in memory; take fewer steps")
    try:
        deepcopy((setup.sampler, observers))
    except Exception as error:
        raise ModelError(
            f"each run needs its own copy of the sampler and the observers, but: {error}; "
            "make what cannot be copied in `start`"
        ) from error
    return design


def _checked_values(model: Model, name: str, values: Iterable[float]) -> tuple[float, ...]:
    if not isinstance(name, str):
        raise ModelError(f"a scan takes the names of parameters, not {name!r}")
    if isinstance(values, str) or not np.iterable(values):
        raise ModelError(f"give a list of values for {name}, not {values!r}")
    listed = list(values)
    if name not in model.parameter_values():
        model.with_parameters(**{name: 0})  # for its message, which suggests a name
    if name == "replicate":
        raise ModelError("replicate is an axis of every result; rename that parameter to vary it")
    for value in listed:
        if isinstance(value, bool) or not isinstance(value, float | np.integer):
            model.with_parameters(**{name: value})
    numbers = tuple(map(float, listed))
    if not numbers:
        raise ModelError(f"give at least one value for {name}")
    if len(set(numbers)) < len(numbers):
        raise ModelError(f"a value of {name} is given twice; use replicates to repeat a point")
    return numbers
