"""`kmc-engine scan`: simulate a model over a grid of parameters."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

import click
import numpy as np

from kmc_engine.cli import options
from kmc_engine.cli.messages import counted, say
from kmc_engine.cli.settings import warn_of_idle_settings
from kmc_engine.errors import KMCError, SimulationError
from kmc_engine.io.destinations import check_writable, writing
from kmc_engine.io.tabular import write_csv
from kmc_engine.study import StudyResult, partial_result, scan
from kmc_engine.study.design import MOST_RUNS
from kmc_engine.study.flatten import average_table
from kmc_engine.study.saving import format_of

__all__ = ["command"]

_FORMS = "NAME=A,B,C or NAME=FIRST:LAST:COUNT or NAME=FIRST:LAST:COUNT:log"


def _grid(
    ctx: click.Context, param: click.Parameter, texts: Sequence[str]
) -> dict[str, list[float]]:
    grid: dict[str, list[float]] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.partition("="))
        if not name or not values:
            raise click.BadParameter(f"write {_FORMS}, not {text}")
        if name in grid:
            raise click.BadParameter(f"{name} is varied twice")
        grid[name] = _range(values) if ":" in values else list(map(_number, values.split(",")))
    return grid


def _range(text: str) -> list[float]:
    parts = text.split(":")
    if len(parts) < 3 or parts[3:] not in ([], ["log"], ["lin"]):
        raise click.BadParameter(f"write FIRST:LAST:COUNT or FIRST:LAST:COUNT:log, not {text}")
    first, last, count = map(_number, parts[:3])
    if not (2 <= count <= MOST_RUNS and count.is_integer()):
        raise click.BadParameter(f"in {text}, COUNT must be a whole number from 2 to {MOST_RUNS:,}")
    logarithmic = parts[3:] == ["log"]
    if logarithmic and min(first, last) <= 0:
        raise click.BadParameter(f"the ends of {text} must be above 0, for a logarithmic range")
    values = (np.geomspace if logarithmic else np.linspace)(first, last, int(count))
    # Without the last digits of rounding, 0.1:0.5:5 holds 0.3 itself.
    return [first, *(float(f"{value:.14g}") for value in values[1:-1]), last]


def _number(text: str) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise click.BadParameter(f"{text!r} is not a finite number")


@click.command("scan")
@options.model
@click.option(
    "--vary", "grid", metavar="NAME=VALUES", multiple=True, required=True, callback=_grid,
    help="A list A,B,C or a range FIRST:LAST:COUNT[:log]. Repeat it for every combination.",
)  # fmt: skip
@click.option(
    "--t-end", type=options.Duration(), metavar="T", required=True, help="The end of each run."
)
@click.option(
    "--steps", type=options.WholeNumber(1), metavar="N", default=100,
    help="Each run has N + 1 rows.  [default: 100]",
)  # fmt: skip
@options.burn_in
@options.replicates
@options.seed
@options.settings
@options.sampler
@options.observers
@options.aggregates
@options.max_molecules
@click.option(
    "--jobs", "-j", type=options.WholeNumber(1), metavar="N",
    help="Share the runs among N local processes.  [default: one for each core]",
)  # fmt: skip
@options.scheduler
@click.option("--checkpoint", metavar="DIRECTORY", help="Keep the finished runs here.")
@click.option(
    "--checkpoint-every", type=options.Duration(), metavar="SECONDS",
    help="Also keep the runs under way, this often.  [default: 300]",
)  # fmt: skip
@click.option("--resume", is_flag=True, help="Go on from --checkpoint, with its seed.")
@click.option(
    "--output", "-o", metavar="FILE",
    help="Everything in .nc, each run's rows in .csv, or the mean rows in .gdat.  "
    "[default: the model's name with .nc]",
)  # fmt: skip
@click.option(
    "--averages", metavar="FILE", help="Also write each point's time averages and errors, as CSV."
)
@options.quiet
def command(
    model_file: str,
    grid: dict[str, list[float]],
    t_end: float,
    steps: int,
    burn_in: float,
    replicates: int,
    seed: int | None,
    settings: dict[str, float],
    sampler: str | None,
    observers: tuple[str, ...],
    aggregates: str | None,
    max_molecules: int,
    jobs: int | None,
    scheduler: str | None,
    checkpoint: str | None,
    checkpoint_every: float | None,
    resume: bool,
    output: str | None,
    averages: str | None,
    quiet: bool,
) -> None:
    """Simulate the BNGL file MODEL at every combination of parameter values.

    The file's actions are skipped.

    \b
    kmc-engine scan tlbr.bngl --vary koff=1e-6:100:25:log --vary N=500,5000 \\
        --t-end 3000 --burn-in 1000 --replicates 8 --aggregates R -o phases.nc
    """
    if both := sorted(grid.keys() & settings.keys()):
        raise click.UsageError(f"{both[0]} is given to both --set and --vary")
    if checkpoint is None and (resume or checkpoint_every is not None):
        raise click.UsageError(f"--{'resume' if resume else 'checkpoint-every'} needs --checkpoint")
    model = options.load_document(model_file, settings, quiet=quiet).model
    warn_of_idle_settings(settings, model)
    output = _default_output(model_file) if output is None else output
    suffix = format_of(output)
    if averages is not None and Path(averages).suffix.lower() in (".nc", ".gdat", ".scan"):
        raise KMCError(f"cannot write {averages}: --averages writes CSV, so name a .csv file")
    written = [output] if averages is None else [output, averages]
    _require_writable(written, others=[model_file, checkpoint])
    attached = options.chosen_observers(observers, aggregates)
    if suffix != ".nc" and not quiet:
        options.note_lost_tables(attached)
    try:
        result = scan(
            model,
            grid,
            t_end=t_end,
            steps=steps,
            replicates=replicates,
            seed=seed,
            jobs=jobs,
            sampler=options.chosen_sampler(sampler),
            observers=attached,
            burn_in=burn_in,
            scheduler=scheduler,
            checkpoint=checkpoint,
            checkpoint_every=checkpoint_every,
            resume=resume,
            progress=False if quiet else None,
            max_molecules=max_molecules,
        )
    except BaseException as error:
        if done := partial_result(error):
            _keep(done, output, checkpoint, error)
        raise
    if result.failures:
        failed = SimulationError(f"{counted(len(result.failures), 'run')} failed")
        _keep(result, output, checkpoint, failed)
        raise failed
    result.save(output)
    Path(f"{output}.partial").unlink(missing_ok=True)
    if burn_in or averages is not None:
        table = average_table(result)  # this is what warns of a drift
        if averages is not None:
            with writing(Path(averages)) as file:
                write_csv(file, table)
    if not quiet:
        say(f"{result.summary()}\nwrote {' and '.join(written)}")
    elif seed is None:  # or the scan could never be repeated from its text table
        say(f"seed {result.seed}")


def _default_output(model_file: str) -> str:
    stem = Path(model_file).stem
    try:
        return stem + format_of(f"{stem}.nc")
    except KMCError:  # the packages for NetCDF are optional
        return f"{stem}.csv"


def _require_writable(paths: Sequence[str], others: Sequence[str | None]) -> None:
    taken = [os.path.realpath(path) for path in others if path is not None]
    for path in paths:
        if os.path.realpath(path) in taken:
            raise KMCError(f"cannot write {path}: this command uses that path for something else")
        taken.append(os.path.realpath(path))
        check_writable(Path(path))


def _keep(result: StudyResult, output: str, checkpoint: str | None, cause: BaseException) -> None:
    """Only a whole scan replaces its output, so what there is goes beside it."""
    note = result.summary()
    if result.rows.any():
        try:
            result.save(f"{output}.partial")
            note += f"\nwrote {output}.partial"
        except KMCError as error:
            note += f"\n{error}"
    if checkpoint is not None:
        note += f"\nto go on from {checkpoint}, repeat the command with --resume"
    cause.add_note(note)
