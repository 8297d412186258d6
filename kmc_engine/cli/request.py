"""The flags of `run` or `scan`, as one value, and the checks that both make of them."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import click
from attrs import field

from kmc_engine import observers
from kmc_engine.cli import options
from kmc_engine.cli.messages import say
from kmc_engine.cli.settings import warn_of_idle_settings
from kmc_engine.engine.run import MOST_STEPS
from kmc_engine.errors import KMCError, ModelError
from kmc_engine.io.destinations import is_stream
from kmc_engine.observers import Observer
from kmc_engine.protocol.loading import in_reading, is_xml, read_file
from kmc_engine.protocol.planner import plan_stages
from kmc_engine.protocol.replicate import Setup, shared_seed
from kmc_engine.protocol.stages import Stage
from kmc_engine.samplers import Sampler
from kmc_engine.support.arguments import checked_count
from kmc_engine.support.frozen import frozen

_DEFAULT_STEPS = 100


@frozen(kw_only=True)
class Request:
    model_file: str
    t_end: float | None
    steps: int | None
    seed: int | None
    settings: dict[str, float]
    allow_folders: tuple[Path, ...]
    as_nfsim: bool
    no_complex: bool
    sampler: str | None
    replicates: int
    aggregates: str | None
    observers: tuple[str, ...]
    burn_in: float | None
    output: Path | None
    output_dir: Path | None = None
    stats: Path | None = None
    max_molecules: int
    sets_limit: bool = True
    jobs: int | None
    scheduler: str | None
    checkpoint: Path | None
    checkpoint_every: float | None
    resume: bool
    quiet: bool
    grid: dict[str, list[float]] = field(factory=dict)

    def __attrs_post_init__(self) -> None:
        if self.checkpoint is None and (self.resume or self.checkpoint_every is not None):
            flag = "--resume" if self.resume else "--checkpoint-every"
            raise click.UsageError(f"{flag} needs --checkpoint")

    @property
    def progress(self) -> bool | None:
        return False if self.quiet else None

    @property
    def output_file(self) -> Path | None:
        """The path of -o, unless it is a stream."""
        return None if self.output is None or is_stream(self.output) else self.output

    @property
    def extension(self) -> str:
        return self.output.suffix.lower() if self.output else ""

    @property
    def as_csv(self) -> bool:
        """Unless a file name says otherwise, replicates get the format that keeps them all."""
        unnamed = self.output_file is None and not self.extension
        return self.extension == ".csv" or (unnamed and self.replicates > 1)

    def stages(self) -> list[Stage]:
        """The one simulation of --t-end, or else those of the file's actions."""
        firsts = {name: values[0] for name, values in self.grid.items()}
        reading, actions = options.reading(self.as_nfsim, self.no_complex), self.t_end is None
        document = read_file(self.model_file, self.settings, self.allow_folders, firsts)
        document = in_reading(document, reading, actions=actions, for_nfsim=is_xml(self.model_file))
        options.print_notices(document, actions=actions, quiet=self.quiet)
        name = (self.output_file or Path(self.model_file)).stem
        if self.t_end is not None:
            warn_of_idle_settings(self.settings, document.model)
            steps = checked_count("steps", self.steps or _DEFAULT_STEPS, 1, MOST_STEPS)
            return [Stage(model=document.model, table=name, t_end=self.t_end, steps=steps)]
        if not (stages := plan_stages(document, name, self.steps)):
            raise ModelError(f"{self.model_file} has no simulate action, so give --t-end")
        simulated = [stage.model for stage in stages]
        warn_of_idle_settings(self.settings, document.model, document.actions, simulated)
        return stages

    def setup(self, stages: Sequence[Stage]) -> Setup:
        sampler: Sampler | None = None
        if self.sampler is not None:
            from kmc_engine.registry import sampler_named

            sampler = sampler_named(self.sampler)
        kinds = [type(observer) for observer in self._new_observers()]
        lost = ", ".join(kind.__name__ for kind in kinds if kind.tables is not Observer.tables)
        if lost and self.observers and self.extension != ".nc" and not self.quiet:
            say(f"note: the tables of {lost} are not kept; only a .nc file holds them")
        seed, burn_in = shared_seed(stages, self.seed), self.burn_in or 0.0
        return Setup(*seed, sampler, self._new_observers, burn_in, self.max_molecules)

    def _new_observers(self) -> list[Observer]:
        chosen: list[Observer] = []
        if self.aggregates is not None:
            chosen += [
                observers.AverageSize(self.aggregates, name="agg.gamma"),
                observers.AggregateCount(self.aggregates, name="agg.count"),
                observers.LargestAggregate(self.aggregates, name="agg.largest"),
                observers.RejectionRatio(name="agg.theta"),
            ]
        if self.observers:
            from kmc_engine.registry import observer_named

            chosen += map(observer_named, self.observers)
        return chosen

    def require_distinct(self, tables: Iterable[Path]) -> None:
        roles = {os.path.realpath(self.model_file): "the model"}
        named = [("a table", path) for path in tables]
        for role, path in (*named, ("--stats", self.stats), ("--checkpoint", self.checkpoint)):
            if path is not None and not is_stream(path):
                if (real := os.path.realpath(path)) in roles:
                    raise KMCError(f"{path} cannot be both {roles[real]} and {role}")
                roles[real] = role
