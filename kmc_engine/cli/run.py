"""`kmc-engine run`: simulate a model, to a time or as its actions say."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
from attrs import evolve

from kmc_engine.cli import options
from kmc_engine.cli.options import PATH
from kmc_engine.cli.report import report
from kmc_engine.cli.request import Request
from kmc_engine.cli.single import run_here
from kmc_engine.errors import KMCError
from kmc_engine.io.destinations import STANDARD_OUTPUT, check_writable
from kmc_engine.protocol.output import Output
from kmc_engine.protocol.sizes import check_sizes
from kmc_engine.protocol.stages import Stage, independent_parts

_EXTENSIONS = (".gdat", ".csv", ".nc", ".scan", ".dat", ".txt", "")


@click.command("run")
@options.model
@click.option(
    "--t-end", type=options.Duration(), metavar="T",
    help="Simulate to this time, and skip the file's actions.",
)  # fmt: skip
@click.option(
    "--output", "-o", type=PATH, metavar="FILE",
    help="A .gdat, .csv or .nc file, or - for standard output.  "
    "[default: MODEL's name with .gdat, or with .csv for several replicates]",
)  # fmt: skip
@click.option(
    "--output-dir", type=PATH, metavar="DIR",
    help="Where the files go that -o does not name.  [default: beside FILE, or here]",
)  # fmt: skip
@click.option("--stats", type=PATH, metavar="FILE", help="Write events, seconds and seed as JSON.")
@options.of_runs
def command(**given: Any) -> None:
    """Simulate the BNGL or XML file MODEL: to --t-end, or else as its actions say."""
    source = click.get_current_context().get_parameter_source("max_molecules")
    given["jobs"] = given["jobs"] or 1
    request = Request(**given, sets_limit=source is not click.core.ParameterSource.DEFAULT)
    if request.output and request.output.is_dir() and request.output != STANDARD_OUTPUT:
        raise KMCError(f"cannot write {request.output}: it is a directory; use --output-dir")
    if request.extension not in _EXTENSIONS:
        raise KMCError(f"cannot write {request.output}: name a .gdat, .csv or .nc file")
    stages = request.stages()
    if not request.resume:  # a checkpoint brings its own limit
        check_sizes(stages, request.max_molecules)
    _check_time_grid(request, stages)
    output = _output(request, stages)
    setup = request.setup(stages)
    if _is_study(request, stages):
        from kmc_engine.cli.studies import run_study  # one run must start fast

        netcdf = request.output if request.extension == ".nc" else None
        study = run_study(request, stages, setup, netcdf or output)
        result = None if request.burn_in is None else study.result()
        report(request, study.design.setup.seed, study.results(), result, output.paths)
    else:
        run_here(request, stages, setup, output)


def _is_study(request: Request, stages: Sequence[Stage]) -> bool:
    """All but one run in this process, whose checkpoint is a file."""
    if request.replicates > 1 or request.scheduler is not None or request.extension == ".nc":
        return True
    if request.resume and request.checkpoint:  # the workers may differ from those before
        return request.checkpoint.is_dir()
    return request.jobs != 1 and len(independent_parts(stages)) > 1


def _check_time_grid(request: Request, stages: Sequence[Stage]) -> None:
    if request.extension != ".nc" and request.burn_in is None:
        return
    flag = "a .nc file" if request.extension == ".nc" else "--burn-in"
    if stages[0].equilibrates or stages[0].row_events:
        argument = "equil" if stages[0].equilibrates else "output_step_interval"
        raise KMCError(f"{flag} does not go with an action that has {argument}")
    if len(stages) > 1:
        raise KMCError(f"{flag} does not go with actions that simulate more than once")


def _output(request: Request, stages: Sequence[Stage]) -> Output:
    """Every path is tried before any work is done."""
    beside = request.output_file.parent if request.output_file else Path()
    if request.extension == ".nc" or (request.output and not request.output_file):
        stages = [evolve(stage, lists_species=False) for stage in stages]
    output = Output(
        stages,
        request.output_dir or beside,
        main=request.output,
        as_csv=request.as_csv,
        replicates=1 if request.extension == ".nc" else request.replicates,
    )
    if request.stats:
        check_writable(request.stats)
    request.require_distinct(output.paths)
    return output
