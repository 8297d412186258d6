"""The flags of `kmc-engine run`, as one value."""

from pathlib import Path

from attrs import frozen

from kmc_engine.io.destinations import is_stream


@frozen(kw_only=True)
class Request:
    model_file: str
    t_end: float | None
    steps: int | None
    seed: int | None
    settings: dict[str, float]
    sampler: str | None
    replicates: int
    aggregates: str | None
    observers: tuple[str, ...]
    burn_in: float | None
    output: Path | None
    output_dir: Path | None
    stats: Path | None
    max_molecules: int
    sets_limit: bool
    jobs: int
    scheduler: str | None
    checkpoint: Path | None
    checkpoint_every: float | None
    resume: bool
    quiet: bool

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
