"""`kmc-engine samplers`: the samplers and observers that have a name."""

import click

from kmc_engine.registry import list_observers, list_samplers

__all__ = ["command"]


@click.command("samplers")
def command() -> None:
    """List the samplers and observers, built in and from plugins.

    Wherever one of these names is taken, so is module:Class, for a class of your own.
    NAME=A,B passes it the strings A and B.
    """
    sections = {"Samplers": list_samplers(), "Observers": list_observers()}
    width = max(len(row.name) for rows in sections.values() for row in rows)
    for title, rows in sections.items():
        click.echo(f"{title}:")
        for row in rows:
            click.echo(f"  {row.name:{width}}  {'BROKEN: ' * row.broken}{row.summary}")
            if row.origin != "built in":
                click.echo(f"  {'':{width}}  from {row.origin}")
