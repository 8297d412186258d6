"""`kmc-engine scan`: simulate a model over a grid of parameters."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np

from kmc_engine.cli import options
from kmc_engine.cli.messages import say
from kmc_engine.cli.report import naming_seed
from kmc_engine.cli.request import Request
from kmc_engine.cli.studies import run_study
from kmc_engine.errors import KMCError
from kmc_engine.io.destinations import check_writable, writing
from kmc_engine.io.tabular import write_csv
from kmc_engine.study.design import MOST_RUNS
from kmc_engine.study.flatten import average_table
from kmc_engine.study.saving import format_of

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
    if not math.isfinite(number := options.number(text)):
        raise click.BadParameter(f"{text!r} is not a finite number")
    return number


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
    "--output", "-o", type=options.PATH, metavar="FILE",
    help="Everything in .nc, each run's rows in .csv, or the mean rows in .gdat.  "
    "[default: the model's name with .nc]",
)  # fmt: skip
@click.option(
    "--averages", type=options.PATH, metavar="FILE",
    help="Also write each point's time averages and errors, as CSV.",
)  # fmt: skip
@options.of_runs
def command(output: Path | None, averages: Path | None, **given: Any) -> None:
    """Simulate the BNGL or XML file MODEL at every combination of parameter values.

    The file's actions are skipped.

    \b
    kmc-engine scan tlbr.bngl --vary koff=1e-6:100:25:log --vary N=500,5000 \\
        --t-end 3000 --burn-in 1000 --replicates 8 --aggregates R -o phases.nc
    """
    output = output or _default_output(given["model_file"])
    request = Request(**given, output=output)
    if both := sorted(request.grid.keys() & request.settings.keys()):
        raise click.UsageError(f"{both[0]} is given to both --set and --vary")
    stages = request.stages()
    if averages and averages.suffix.lower() in (".nc", ".gdat", ".scan"):
        raise KMCError(f"cannot write {averages}: --averages writes CSV, so name a .csv file")
    written = [output, averages] if averages else [output]
    request.require_distinct(written)
    for path in written:
        check_writable(path)
    result = run_study(request, stages, request.setup(stages), output).result()
    if request.burn_in or averages:
        table = average_table(result)  # this is what warns of a drift
        if averages:
            with naming_seed(result.seed), writing(averages) as file:
                write_csv(file, table)
    if not request.quiet:
        say(f"{result.summary()}\nwrote {' and '.join(map(str, written))}")
    elif request.seed is None:  # or the scan could never be repeated from its text table
        say(f"seed {result.seed}")


def _default_output(model_file: str) -> Path:
    stem = Path(model_file).stem
    try:
        return Path(stem + format_of(f"{stem}.nc"))
    except KMCError:  # the packages for NetCDF are optional
        return Path(f"{stem}.csv")
