"""Which runs make up a study, and the checks that come before any of them."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from math import prod

import numpy as np
from attrs import frozen

from kmc_engine.bngl import read_bngl
from kmc_engine.engine.engine import Engine
from kmc_engine.engine.run import row_times
from kmc_engine.errors import KMCWarning, ModelError
from kmc_engine.model import Model
from kmc_engine.model.reach import names_read
from kmc_engine.observers import Observer
from kmc_engine.plan import plan_for
from kmc_engine.registry import observer_named, sampler_named
from kmc_engine.samplers import RejectionFree, Sampler
from kmc_engine.study.record import Failure, describe_point
from kmc_engine.support.arguments import checked_count, checked_time

MOST_RUNS = 10_000_000
_MOST_ROWS = 2_000_000_000


@frozen(eq=False, kw_only=True)
class Design:
    """Run number n is replicate n % `replicates` at point n // `replicates` of the grid.

    The points are counted with the last parameter changing fastest.
    """

    model: Model
    grid: Mapping[str, tuple[float, ...]]
    t_end: float
    steps: int
    replicates: int
    seed: int
    sampler: Sampler
    observers: tuple[Observer, ...]
    burn_in: float
    max_molecules: int

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.grid.values()))

    @property
    def runs(self) -> int:
        return prod(self.shape) * self.replicates

    def times(self) -> list[float]:
        return row_times(0.0, self.t_end, self.steps, None)

    def parameters(self, point: int) -> dict[str, float]:
        places = np.unravel_index(point, self.shape) if self.grid else ()
        return {name: self.grid[name][i] for name, i in zip(self.grid, places, strict=True)}

    def model_at(self, point: int) -> Model:
        return self.model.with_parameters(**self.parameters(point)) if self.grid else self.model

    def new_observers(self) -> list[Observer]:
        observers = list(deepcopy(self.observers))
        for observer in observers:
            observer.burn_in = observer.burn_in or self.burn_in
        return observers

    def engine(self, number: int) -> Engine:
        point, replicate = divmod(number, self.replicates)
        engine = Engine(
            self.model_at(point),
            deepcopy(self.sampler),
            self.seed,
            replicate=replicate,
            stream=self._stream(point),
            max_molecules=self.max_molecules,
        )
        for observer in self.new_observers():
            engine.attach(observer)
        return engine

    def failure(self, number: int, message: str, traceback: str = "") -> Failure:
        point, replicate = divmod(number, self.replicates)
        return Failure(
            seed=self.seed,
            replicate=replicate,
            stream=self._stream(point),
            parameters=self.parameters(point),
            message=message,
            traceback=traceback,
        )

    def rehearse(self) -> None:
        """Raise the `ModelError` that any point's values, or the largest one's start, would."""
        self._warn_of_idle_parameters()
        sizes = [len(seed.types) for seed in plan_for(self.model).seeds]
        molecules, usual, rounded = [], self.model.rounding_warnings(), False
        for point in range(prod(self.shape)):
            model = self.model_at(point)
            molecules.append(sum(map(int.__mul__, sizes, model.amounts())))
            if not rounded and (news := [m for m in model.rounding_warnings() if m not in usual]):
                rounded, place = True, describe_point(self.parameters(point))
                warnings.warn(f"at {place}, {news[0]}", KMCWarning, stacklevel=3)
        try:
            self.engine(molecules.index(max(molecules)) * self.replicates)
        except ModelError:
            raise
        except Exception:  # it may be the fault of this run alone, which will then report it
            return

    def _warn_of_idle_parameters(self) -> None:
        read = names_read(self.model_at(0))
        for name in self.grid:
            if name not in read:
                message = (
                    f"{name} is varied, but no seed, rate or function depends on it, "
                    "and a study skips the actions"
                )
                warnings.warn(message, KMCWarning, stacklevel=4)

    def _stream(self, point: int) -> tuple[int, ...]:
        return (point,) if self.grid else ()


def checked_design(
    model: Model | str | os.PathLike[str],
    grid: Mapping[str, Iterable[float]],
    *,
    t_end: float,
    steps: int,
    replicates: int,
    seed: int,
    sampler: Sampler | str | None,
    observers: Sequence[Observer | str],
    burn_in: float,
    max_molecules: int,
) -> Design:
    if isinstance(model, str) and "\n" in model:
        raise ModelError("a study needs a Model or a path; parse_bngl makes a Model of BNGL text")
    if isinstance(model, str | os.PathLike):
        model = read_bngl(model)
    if not isinstance(model, Model):
        raise ModelError(f"a study needs a Model or the path of a BNGL file, not {model!r}")
    if isinstance(sampler, str):
        sampler = sampler_named(sampler)
    if not isinstance(sampler, Sampler | None):
        raise ModelError(f"sampler must be an instance of a Sampler, or a name, not {sampler!r}")
    design = Design(
        model=model,
        grid={name: _checked_values(model, name, values) for name, values in grid.items()},
        t_end=checked_time("t_end", t_end),
        steps=checked_count("steps", steps, 1),
        replicates=checked_count("replicates", replicates, 1),
        seed=checked_count("seed", seed),
        sampler=sampler or RejectionFree(),
        observers=_checked_observers(observers),
        burn_in=checked_time("burn_in", burn_in),
        max_molecules=checked_count("max_molecules", max_molecules),
    )
    starts = [(f"the burn_in of {type(o).__name__}", o.burn_in) for o in design.observers]
    for subject, start in [("burn_in", design.burn_in), *starts]:
        if start and start >= design.t_end:
            raise ModelError(
                f"{subject} is {start:g}, which leaves nothing of a run to {design.t_end:g}"
            )
    if design.runs > MOST_RUNS:
        raise ModelError(f"a study may have at most {MOST_RUNS:,} runs, not {design.runs:,}")
    if (rows := design.runs * len(design.times())) > _MOST_ROWS:
        raise ModelError(f"a result of {rows:,} rows would not fit in memory; take fewer steps")
    try:
        deepcopy((design.sampler, design.observers))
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
