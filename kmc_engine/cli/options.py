"""The options that several subcommands share, as decorators, and the loading of their model."""

import math
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from kmc_engine.bngl import Document
from kmc_engine.cli.messages import say
from kmc_engine.engine.engine import MAX_MOLECULES
from kmc_engine.errors import KMCWarning
from kmc_engine.model.nfsim import NFsimReading


class WholeNumber(click.types.IntParamType):
    """A whole number, which may be written as 1e6."""

    def __init__(self, least: int) -> None:
        self.least = least

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            whole: float = int(value)
        except ValueError:
            whole = number(value)
        if not (whole >= self.least and whole % 1 == 0):
            self.fail(f"must be a whole number from {self.least} up, not {value}", param, ctx)
        return int(whole)


class Duration(click.types.FloatParamType):
    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        if not 0 <= number(value) < math.inf:
            self.fail(f"must be a finite number from 0 up, not {value}", param, ctx)
        return float(value)


def number(text: str | float) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _settings(ctx: click.Context, param: click.Parameter, texts: Sequence[str]) -> dict[str, float]:
    settings: dict[str, float] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not name or not equals:
            raise click.BadParameter(f"write NAME=VALUE, not {text}")
        if not math.isfinite(number(value)):
            raise click.BadParameter(f"{name} must be a finite number, not {value!r}")
        settings[name] = float(value)
    return settings


def _one_type(ctx: click.Context, param: click.Parameter, types: Sequence[str]) -> str | None:
    if len(set(types)) > 1:
        raise click.BadParameter(f"it takes one type; for another, add --observer gamma={types[1]}")
    return types[0] if types else None


PATH = click.Path(path_type=Path, readable=False)

model = click.argument("model_file", metavar="MODEL")
settings = click.option(
    "--set", "settings", metavar="NAME=VALUE", multiple=True, callback=_settings,
    help="Replace a parameter, or give a name that the file leaves undefined. Repeatable.",
)  # fmt: skip
allow_folders = click.option(
    "--allow-folder", "allow_folders", metavar="DIR", multiple=True,
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Let the model read files here too, and not only in its own folder. Repeatable.",
)  # fmt: skip
max_molecules = click.option(
    "--max-molecules", type=WholeNumber(0), metavar="N", default=MAX_MOLECULES,
    help=f"Pool the largest seeds to stay under N molecules, and stop a run that passes it.  "
    f"  [default: {MAX_MOLECULES:,}]",
)  # fmt: skip
as_nfsim = click.option(
    "--as-nfsim", is_flag=True,
    help="Read the model as NFsim does, where that differs from BioNetGen's network.",
)  # fmt: skip
no_complex = click.option(
    "--no-complex", is_flag=True,
    help="With --as-nfsim, let reactants lie in one complex, as NFsim does without -cb.  "
    "[default: as the file's complex=>0 says]",
)  # fmt: skip
quiet = click.option("--quiet", "-q", is_flag=True, help="Print only warnings and errors.")

_OF_RUNS = (
    click.option("--steps", type=WholeNumber(1), metavar="N",
                 help="Write N + 1 rows.  [default: 100, or what each action says]"),
    click.option("--seed", type=WholeNumber(0), metavar="S",
                 help="Fixes the result.  [default: drawn, and reported]"),
    settings,
    allow_folders,
    as_nfsim,
    no_complex,
    click.option("--sampler", metavar="NAME",
                 help="One that `kmc-engine samplers` lists, or module:Class[=ARGS].  "
                      "[default: rejection-free]"),
    click.option("--replicates", type=WholeNumber(1), metavar="N", default=1,
                 help="Independent runs.  [default: 1]"),
    click.option("--aggregates", metavar="TYPE", multiple=True, callback=_one_type,
                 help="Add the columns agg.gamma, agg.count, agg.largest and agg.theta for a "
                 "molecule type."),
    click.option("--observer", "observers", metavar="NAME", multiple=True,
                 help="Add the column of an observer that `kmc-engine samplers` lists. "
                 "Repeatable."),
    click.option("--burn-in", type=Duration(), metavar="T",
                 help="Average each column over the time after T."),
    max_molecules,
    click.option("--jobs", "-j", type=WholeNumber(1), metavar="N",
                 help="Share the runs among N local processes.  "
                 "[default: 1 for run, and up to one for each core for scan]"),
    click.option("--scheduler", metavar="tcp://HOST:PORT",
                 help="Send the runs to this Dask scheduler."),
    click.option("--checkpoint", type=PATH, metavar="PATH",
                 help="Save the work now and then, and on Ctrl-C and SIGTERM: one run in a file, "
                 "several in a directory."),
    click.option("--checkpoint-every", type=Duration(), metavar="SECONDS",
                 help="The wall time between checkpoints of a run under way.  [default: 300]"),
    click.option("--resume", is_flag=True, help="Go on from the checkpoint, with its seed."),
    quiet,
)  # fmt: skip


def of_runs(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options of both `run` and `scan`."""
    for option in reversed(_OF_RUNS):
        command = option(command)
    return command


def reading(as_nfsim: bool, no_complex: bool) -> NFsimReading | None:
    if no_complex and not as_nfsim:
        raise click.UsageError("--no-complex needs --as-nfsim")
    return NFsimReading(complex=not no_complex) if as_nfsim else None


def print_notices(document: Document, *, actions: bool, quiet: bool = False) -> None:
    """Those about the `actions` only if they run."""
    for notice in document.notices:
        if (actions or not notice.about_actions) and not (quiet and notice.level == "note"):
            say(f"{notice.level}: {notice.location}: {notice.text}")
    for message in document.model.rounding_warnings():
        warnings.warn(message, KMCWarning, stacklevel=2)
