"""`kmc-engine run`: simulate a model, to a time or as its actions say."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click
from attrs import evolve

from kmc_engine import bngl
from kmc_engine.cli import options
from kmc_engine.cli.messages import say
from kmc_engine.cli.report import report
from kmc_engine.cli.request import Request
from kmc_engine.cli.settings import warn_of_idle_settings
from kmc_engine.cli.single import run_here
from kmc_engine.errors import KMCError, ModelError
from kmc_engine.io.destinations import STANDARD_OUTPUT, check_writable, is_stream
from kmc_engine.model import Call, Number
from kmc_engine.protocol.output import Output
from kmc_engine.protocol.planner import plan_stages
from kmc_engine.protocol.replicate import Setup
from kmc_engine.protocol.sizes import check_sizes
from kmc_engine.protocol.stages import Stage

_DEFAULT_STEPS = 100
_EXTENSIONS = (".gdat", ".csv", ".nc", ".scan", ".dat", ".txt", "")
_PATH = click.Path(path_type=Path, readable=False)


@click.command("run")
@options.model
@click.option(
    "--t-end", type=options.Duration(), metavar="T",
    help="Simulate to this time, and skip the file's actions.",
)  # fmt: skip
@click.option(
    "--steps", type=options.WholeNumber(1), metavar="N",
    help=f"Write N + 1 rows.  [default: {_DEFAULT_STEPS}, or what each action says]",
)  # fmt: skip
@options.seed
@options.settings
@options.sampler
@options.replicates
@options.aggregates
@options.observers
@click.option(
    "--burn-in", type=options.Duration(), metavar="T",
    help="Report each column's average over the time after T.",
)  # fmt: skip
@click.option(
    "--output", "-o", type=_PATH, metavar="FILE",
    help="A .gdat, .csv or .nc file, or - for standard output.  "
    "[default: MODEL's name with .gdat, or with .csv for several replicates]",
)  # fmt: skip
@click.option(
    "--output-dir", type=_PATH, metavar="DIR",
    help="Where the files go that -o does not name.  [default: beside FILE, or here]",
)  # fmt: skip
@click.option("--stats", type=_PATH, metavar="FILE", help="Write events, seconds and seed as JSON.")
@options.max_molecules
@options.jobs
@options.scheduler
@click.option(
    "--checkpoint", type=_PATH, metavar="FILE",
    help="Save the run there now and then, and on Ctrl-C and SIGTERM.",
)  # fmt: skip
@click.option(
    "--checkpoint-every", type=options.Duration(), metavar="SECONDS",
    help="The wall time between checkpoints.  [default: 300]",
)  # fmt: skip
@click.option("--resume", is_flag=True, help="Go on from the checkpoint. No --seed is needed.")
@options.quiet
def command(**given: Any) -> None:
    """Simulate the BNGL file MODEL: to --t-end, or else as its actions say."""
    source = click.get_current_context().get_parameter_source("max_molecules")
    request = Request(**given, sets_limit=source is not click.core.ParameterSource.DEFAULT)
    _check_flags(request)
    stages = _stages(request)
    if not request.resume:  # a checkpoint brings its own limit
        check_sizes(stages, request.max_molecules)
    observers = partial(
        options.chosen_observers, request.observers, request.aggregates, request.burn_in or 0.0
    )
    sampler = options.chosen_sampler(request.sampler)
    setup = Setup(request.seed, sampler, observers, request.max_molecules)
    is_study = _is_study(request, stages)
    output = _output(request, stages, is_study)
    if request.observers and request.extension != ".nc" and not request.quiet:
        options.note_lost_tables(observers())
    if is_study:
        from kmc_engine.cli.studies import run_study  # one run must start fast

        outcome = run_study(request, stages[0], setup, output)
    else:
        outcome = run_here(request, stages, setup, output)
    report(request, outcome, output.paths)


def _check_flags(request: Request) -> None:
    if request.checkpoint is None and (request.resume or request.checkpoint_every is not None):
        flag = "--resume" if request.resume else "--checkpoint-every"
        raise click.UsageError(f"{flag} needs --checkpoint FILE")
    if request.output and request.output.is_dir() and request.output != STANDARD_OUTPUT:
        raise KMCError(f"cannot write {request.output}: it is a directory; use --output-dir")
    if request.extension not in _EXTENSIONS:
        raise KMCError(f"cannot write {request.output}: name a .gdat, .csv or .nc file")


def _stages(request: Request) -> list[Stage]:
    document = options.load_document(
        request.model_file, request.settings, actions=request.t_end is None, quiet=request.quiet
    )
    name = (request.output_file or Path(request.model_file)).stem
    if request.t_end is not None:
        warn_of_idle_settings(request.settings, document.model)
        steps = request.steps or _DEFAULT_STEPS
        return [Stage(model=document.model, table=name, t_end=request.t_end, steps=steps)]
    if request.steps is not None:
        actions = tuple(_with_steps(action, request.steps) for action in document.actions)
        document = evolve(document, actions=actions)
    if stages := plan_stages(document, name):
        simulated = [stage.model for stage in stages]
        warn_of_idle_settings(request.settings, document.model, document.actions, simulated)
        return stages
    raise ModelError(f"{request.model_file} has no simulate action, so give --t-end")


def _with_steps(action: bngl.Action, steps: int) -> bngl.Action:
    def regridded(simulation: bngl.Simulate) -> bngl.Simulate:
        t_end = simulation.t_end or Call("max", simulation.sample_times)
        return evolve(simulation, t_end=t_end, n_steps=Number(steps), sample_times=())

    if isinstance(action, bngl.ParameterScan):
        return evolve(action, simulation=regridded(action.simulation))
    return regridded(action) if isinstance(action, bngl.Simulate) else action


def _is_study(request: Request, stages: Sequence[Stage]) -> bool:
    """A study runs replicates of one plain simulation, anywhere. All else runs in this process."""
    several, obstacle = request.replicates > 1, _obstacle_to_study(stages)
    if request.burn_in and request.burn_in >= stages[-1].t_end:
        raise KMCError(
            f"--burn-in {request.burn_in:g} leaves nothing of a run to {stages[-1].t_end:g}"
        )
    if obstacle is None:
        return several or request.scheduler is not None or request.extension == ".nc"
    needs = {
        "--scheduler": request.scheduler is not None,
        "a .nc file": request.extension == ".nc",
        "--checkpoint with --replicates": several and request.checkpoint is not None,
        "--burn-in": request.burn_in is not None and (several or len(stages) > 1),
    }
    for flag in (flag for flag, asked in needs.items() if asked):
        raise KMCError(f"{flag} does not go with actions that {obstacle}; --t-end skips them")
    if request.jobs > 1:
        say(f"warning: --jobs is passed over, since the actions {obstacle}")
    return False


def _obstacle_to_study(stages: Sequence[Stage]) -> str | None:
    stage = stages[0]
    obstacles = {
        "use parameter_scan": any(each.point for each in stages),
        "simulate more than once": len(stages) > 1,
        "use t_start": bool(stage.t_start),
        "use sample_times": stage.steps is None,
        "use stop_if": stage.stop_if is not None,
        "use print_functions": stage.function_mark is not None and bool(stage.model.functions),
    }
    return next((text for text, holds in obstacles.items() if holds), None)


def _output(request: Request, stages: Sequence[Stage], is_study: bool) -> Output:
    """Every path is tried before any work is done."""
    beside = request.output_file.parent if request.output_file else Path()
    if is_study or (request.output and not request.output_file):
        stages = [evolve(stage, lists_species=False) for stage in stages]
    output = Output(
        stages,
        request.output_dir or beside,
        main=request.output,
        as_csv=request.as_csv,
        replicates=request.replicates,
    )
    if request.extension == ".nc":
        for each in stages[0].model.observables:
            if each.name in ("time", "replicate"):
                cause = f"a .nc file has its own axis {each.name}; rename the observable"
                raise ModelError(cause, each.location)
    if request.stats:
        check_writable(request.stats)
    roles = {os.path.realpath(request.model_file): "the model"}
    named = [("a table", path) for path in output.paths]
    for role, path in (*named, ("--stats", request.stats), ("--checkpoint", request.checkpoint)):
        if path is not None and not is_stream(path):
            if (real := os.path.realpath(path)) in roles:
                raise KMCError(f"{path} cannot be both {roles[real]} and {role}")
            roles[real] = role
    return output
