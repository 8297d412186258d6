"""`kmc-engine samplers`: what `--sampler` takes."""

import click

from kmc_engine.registry import list_observers, list_samplers

__all__ = ["command"]


@click.command("samplers")
@click.option("--observers", is_flag=True, help="List the observers instead.")
def command(observers: bool) -> None:
    """List the samplers, built in and from plugins.

    --sampler takes any of these names, or module:Class for a class of your own.
    """
    rows = list_observers() if observers else list_samplers()
    width = max(len(row.name) for row in rows)
    for row in rows:
        origin = "" if row.origin == "built in" else f" [{row.origin}]"
        click.echo(f"{row.name:{width}}  {'BROKEN: ' * row.broken}{row.summary}{origin}")
