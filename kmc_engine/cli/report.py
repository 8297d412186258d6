"""What a finished run says of itself: its summary, and the file of --stats."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from kmc_engine.cli.messages import counted, say
from kmc_engine.cli.request import Request
from kmc_engine.engine.engine import Engine
from kmc_engine.errors import KMCError
from kmc_engine.io.destinations import writing
from kmc_engine.protocol.output import Replicates, listed
from kmc_engine.support.arguments import counted_from

if TYPE_CHECKING:
    from kmc_engine.study import StudyResult


def report(
    request: Request, seed: int, runs: Replicates, study: "StudyResult | None", written: list[Path]
) -> None:
    """The `study` gives the averages after a burn-in."""
    results = [result for replicate in runs for result in replicate.values()]
    averages = {}
    if study and study.time[-1] >= counted_from(study.burn_in):  # or the run stopped within it
        averages = {name: study.time_average(name) for name in study.columns}
    events = sum(result.events for result in results)
    null_events = sum(result.null_events for result in results)
    seconds = sum(result.seconds for result in results)
    if request.stats:
        import json

        figures: dict[str, object] = {
            "events": events,
            "null_events": null_events,
            "seconds": seconds,
            "seed": seed,
            "sampler": results[0].sampler,
            "compiled": Engine.compiled,
        }
        if request.burn_in is not None:
            figures["averages"] = {
                name: {"mean": _finite(float(each.mean)), "error": _finite(float(each.error))}
                for name, each in averages.items()
            }
        with naming_seed(seed), writing(request.stats) as file:
            file.write(json.dumps(figures, indent=2) + "\n")
        written = [*written, request.stats]
    if request.quiet:
        if request.seed is None and not request.stats:  # or the run could never be repeated
            say(f"seed {seed}")
        return
    work = counted(events, "event")
    work += f" and {counted(null_events, 'null event')}" if null_events else ""
    say(f"{_extent(runs)}: {work} in {seconds:.3g} s, seed {seed}")
    width = max(map(len, averages), default=0)
    if averages:
        say(f"averages after time {request.burn_in:g}, with their standard errors:")
    for name, each in averages.items():
        say(f"  {name:{width}}  {each.mean:.6g} +- {each.error:.2g}")
    is_mean = request.replicates > 1 and not request.as_csv and request.extension != ".nc"
    say(f"wrote {listed(written)}" + " (tables hold the mean of the replicates)" * is_mean)


@contextmanager
def naming_seed(seed: int) -> Iterator[None]:
    """Around what may fail after the tables are written, and before the summary."""
    try:
        yield
    except KMCError as error:
        error.add_note(f"the other files are written; the seed was {seed}")
        raise


def _extent(runs: Replicates) -> str:
    last, simulations = runs[-1][0], len(runs[-1])
    if simulations > 1:
        extent = counted(simulations, "simulation")
    elif len(runs) > 1 and (stopped := sum(run[0].stopped for run in runs)):
        return f"{stopped:,} of {len(runs):,} replicates stopped early"
    else:
        extent = f"{'stopped at' if last.stopped else 'ran to'} time {last.time[-1]:g}"
    return extent + f", {len(runs):,} times" * (len(runs) > 1)


def _finite(number: float) -> float | None:
    """JSON has no nan."""
    return number if math.isfinite(number) else None
