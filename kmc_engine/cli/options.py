"""The options that several subcommands share, as decorators, and the loading of their model."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import click
from attrs import evolve

from kmc_engine.bngl import Document, read_document
from kmc_engine.cli.messages import say
from kmc_engine.engine.engine import MAX_MOLECULES
from kmc_engine.errors import KMCWarning
from kmc_engine.observers import (
    AggregateCount,
    AverageSize,
    LargestAggregate,
    Observer,
    RejectionRatio,
)
from kmc_engine.samplers import RejectionFree, Sampler


class WholeNumber(click.types.IntParamType):
    """A whole number, which may be written as 1e6."""

    def __init__(self, least: int) -> None:
        self.least = least

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            number: float = int(value)
        except ValueError:
            number = _number(value)
        if not (number >= self.least and number % 1 == 0):
            self.fail(f"must be a whole number from {self.least} up, not {value}", param, ctx)
        return int(number)


class Duration(click.types.FloatParamType):
    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        if not 0 <= _number(value) < math.inf:
            self.fail(f"must be a finite number from 0 up, not {value}", param, ctx)
        return float(value)


def _number(text: str | float) -> float:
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
        if not math.isfinite(_number(value)):
            raise click.BadParameter(f"{name} must be a finite number, not {value!r}")
        settings[name] = float(value)
    return settings


def _one_type(ctx: click.Context, param: click.Parameter, types: Sequence[str]) -> str | None:
    if len(set(types)) > 1:
        raise click.BadParameter(f"it takes one type; for another, add --observer gamma={types[1]}")
    return types[0] if types else None


model = click.argument("model_file", metavar="MODEL")
settings = click.option(
    "--set", "settings", metavar="NAME=VALUE", multiple=True, callback=_settings,
    help="Replace a parameter. Those defined by it follow. Repeatable.",
)  # fmt: skip
seed = click.option(
    "--seed",
    type=WholeNumber(0),
    metavar="S",
    help="Fixes the result.  [default: drawn, and reported]",
)
sampler = click.option(
    "--sampler", metavar="NAME",
    help="One of those that `kmc-engine samplers` lists.  [default: rejection-free]",
)  # fmt: skip
replicates = click.option(
    "--replicates",
    type=WholeNumber(1),
    metavar="N",
    default=1,
    help="Independent runs.  [default: 1]",
)
aggregates = click.option(
    "--aggregates", metavar="TYPE", multiple=True, callback=_one_type,
    help="Add the columns agg.gamma, agg.count, agg.largest and agg.theta for a molecule type.",
)  # fmt: skip
observers = click.option(
    "--observer", "observers", metavar="NAME", multiple=True,
    help="Add the column of an observer that `kmc-engine samplers` lists. Repeatable.",
)  # fmt: skip
burn_in = click.option(
    "--burn-in", type=Duration(), metavar="T", default=0.0,
    help="Leave the times before T out of time averages.",
)  # fmt: skip
max_molecules = click.option(
    "--max-molecules", type=WholeNumber(0), metavar="N", default=MAX_MOLECULES,
    help=f"Stop a model that has more molecules.  [default: {MAX_MOLECULES:,}]",
)  # fmt: skip
jobs = click.option(
    "--jobs", "-j", type=WholeNumber(1), metavar="N", default=1,
    help="Share the runs among N local processes.  [default: 1]",
)  # fmt: skip
scheduler = click.option(
    "--scheduler", metavar="tcp://HOST:PORT", help="Send the runs to this Dask scheduler."
)
quiet = click.option("--quiet", "-q", is_flag=True, help="Print only warnings and errors.")


def load_document(
    path: str, settings: Mapping[str, float], *, actions: bool = False, quiet: bool = False
) -> Document:
    """Read a file, apply --set, and print its notices: those about `actions` only if they run."""
    return prepared(read_document(path), settings, actions=actions, quiet=quiet)


def prepared(
    document: Document, settings: Mapping[str, float], *, actions: bool, quiet: bool = False
) -> Document:
    if settings:
        document = evolve(document, model=document.model.with_parameters(**settings))
    for notice in document.notices:
        if (actions or not notice.about_actions) and not (quiet and notice.level == "note"):
            say(f"{notice.level}: {notice.location}: {notice.text}")
    for message in document.model.rounding_warnings():
        warnings.warn(message, KMCWarning, stacklevel=2)
    return document


def chosen_sampler(name: str | None) -> Sampler:
    """The sampler of --sampler."""
    if name is None:
        return RejectionFree()
    from kmc_engine.registry import sampler_named

    return sampler_named(name)


def note_lost_tables(observers: Sequence[Observer]) -> None:
    """Said before a run that writes only text, whose distributions could not be had afterwards."""
    if kinds := [type(o).__name__ for o in observers if type(o).tables is not Observer.tables]:
        say(f"note: the tables of {', '.join(kinds)} are not kept; only a .nc file holds them")


def chosen_observers(
    names: Sequence[str], aggregates: str | None = None, burn_in: float = 0.0
) -> list[Observer]:
    """New observers for --aggregates and --observer."""
    chosen: list[Observer] = []
    if aggregates is not None:
        chosen += [
            AverageSize(aggregates, name="agg.gamma"),
            AggregateCount(aggregates, name="agg.count"),
            LargestAggregate(aggregates, name="agg.largest"),
            RejectionRatio(name="agg.theta"),
        ]
    if names:
        from kmc_engine.registry import observer_named

        chosen += map(observer_named, names)
    for observer in chosen:
        observer.burn_in = observer.burn_in or burn_in
    return chosen
