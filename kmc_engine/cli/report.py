"""What a finished run says of itself: its summary, and the file of --stats."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING

from kmc_engine.cli.messages import counted, say
from kmc_engine.cli.request import Request
from kmc_engine.engine.engine import Engine
from kmc_engine.io.destinations import writing
from kmc_engine.protocol.output import Replicates, listed

if TYPE_CHECKING:
    from kmc_engine.study import StudyResult


def report(
    request: Request, seed: int, runs: Replicates, study: "StudyResult | None", written: list[Path]
) -> None:
    """The `study` gives the averages after a burn-in."""
    results = [result for replicate in runs for result in replicate.values()]
    averages = {}
    if study and study.time[-1] >= study.burn_in:  # or the run stopped within it
        averages = {name: study.time_average(name) for name in study.columns}
    events = sum(result.events for result in results)
    null_events = sum(result.null_events for result in results)
    seconds = sum(result.seconds for result in results)
    if request.stats:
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
                name: {"mean": _finite(each.mean), "error": _finite(each.error)}
                for name, each in averages.items()
            }
        with writing(request.stats) as file:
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


def _extent(runs: Replicates) -> str:
    last, simulations = runs[-1][0], len(runs[-1])
    if simulations > 1:
        extent = counted(simulations, "simulation")
    else:
        extent = f"{'stop_if came true at' if last.stopped else 'ran to'} time {last.time[-1]:g}"
    return extent + f", {len(runs):,} times" * (len(runs) > 1)


def _finite(number: float) -> float | None:
    """JSON has no nan."""
    return float(number) if math.isfinite(number) else None
