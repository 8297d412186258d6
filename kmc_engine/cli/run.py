"""`kmc-engine run`: simulate a model."""

import json
from pathlib import Path

import click
import numpy as np

from kmc_engine.cli import options
from kmc_engine.cli.messages import counted, say
from kmc_engine.engine import Engine, draw_seed
from kmc_engine.files import replacing
from kmc_engine.tabular import write_csv, write_gdat


@click.command("run")
@options.model
@click.option("--t-end", type=options.Duration(), metavar="T", required=True)
@click.option("--steps", type=options.Count(1), metavar="N", default=100)
@options.seed
@options.settings
@options.sampler
@options.replicates
@options.aggregates
@options.observers
@options.burn_in
@options.max_molecules
@click.option("--stats", metavar="FILE")
@click.option("--output", "-o", metavar="FILE")
@options.quiet
def command(
    model_file: str,
    t_end: float,
    steps: int,
    seed: int | None,
    settings: dict[str, float],
    sampler: str | None,
    replicates: int,
    aggregates: str | None,
    observers: tuple[str, ...],
    burn_in: float,
    max_molecules: int,
    stats: str | None,
    output: str | None,
    quiet: bool,
) -> None:
    """Simulate the BNGL file MODEL."""
    model = options.load_document(model_file, settings, quiet=quiet).model
    seed = draw_seed() if seed is None else seed
    output = output or Path(model_file).stem + (".csv" if replicates > 1 else ".gdat")
    results = []
    for replicate in range(replicates):
        chosen = options.chosen_sampler(sampler)
        engine = Engine(model, chosen, seed, replicate=replicate, max_molecules=max_molecules)
        for observer in options.chosen_observers(observers, aggregates, burn_in):
            engine.attach(observer)
        results.append(engine.run(t_end, steps=steps))
    with replacing(output) as temporary, temporary.open("w") as file:
        for result in results:
            columns = {"time": result.time, **result.columns}
            if output.endswith(".csv"):
                numbers = np.full(len(result.time), result.replicate)
                write_csv(file, {"replicate": numbers, **columns}, header=not result.replicate)
            else:
                write_gdat(file, columns, header=not result.replicate)
    events = sum(result.events for result in results)
    if stats:
        figures = {
            "events": events,
            "null_events": sum(result.null_events for result in results),
            "seconds": sum(result.seconds for result in results),
            "seed": seed,
            "sampler": results[0].sampler,
            "compiled": Engine.compiled,
        }
        Path(stats).write_text(json.dumps(figures) + "\n")
    if not quiet:
        say(f"{counted(events, 'event')}, seed {seed}; wrote {output}")
