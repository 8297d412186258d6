"""What a finished run says of itself: its summary, and the file of --stats."""

import json
import math
from pathlib import Path
from typing import NamedTuple

from kmc_engine.cli.messages import counted, say
from kmc_engine.cli.request import Request
from kmc_engine.engine.engine import Engine
from kmc_engine.engine.result import Result
from kmc_engine.io.destinations import writing
from kmc_engine.protocol.output import listed


class Outcome(NamedTuple):
    """`results` has every simulation of every replicate; `averages`, a mean and its error."""

    seed: int
    results: list[Result]
    averages: dict[str, tuple[float, float]]


def report(request: Request, outcome: Outcome, written: list[Path]) -> None:
    results = outcome.results
    events = sum(result.events for result in results)
    null_events = sum(result.null_events for result in results)
    seconds = sum(result.seconds for result in results)
    if request.stats:
        figures: dict[str, object] = {
            "events": events,
            "null_events": null_events,
            "seconds": seconds,
            "seed": outcome.seed,
            "sampler": results[0].sampler,
            "compiled": Engine.compiled,
        }
        if request.burn_in is not None:
            figures["averages"] = {
                name: {"mean": _finite(mean), "error": _finite(error)}
                for name, (mean, error) in outcome.averages.items()
            }
        with writing(request.stats) as file:
            file.write(json.dumps(figures, indent=2) + "\n")
        written = [*written, request.stats]
    if request.quiet:
        if request.seed is None and not request.stats:  # or the run could never be repeated
            say(f"seed {outcome.seed}")
        return
    work = counted(events, "event")
    work += f" and {counted(null_events, 'null event')}" if null_events else ""
    say(f"{_extent(request, outcome)}: {work} in {seconds:.3g} s, seed {outcome.seed}")
    width = max(map(len, outcome.averages), default=0)
    if outcome.averages:
        say(f"averages after time {request.burn_in:g}, with their standard errors:")
    for name, (mean, error) in outcome.averages.items():
        say(f"  {name:{width}}  {mean:.6g} +- {error:.2g}")
    is_mean = request.replicates > 1 and not request.as_csv and request.extension != ".nc"
    say(f"wrote {listed(written)}" + " (tables hold the mean of the replicates)" * is_mean)


def _extent(request: Request, outcome: Outcome) -> str:
    last, simulations = outcome.results[-1], len(outcome.results) // request.replicates
    if simulations > 1:
        extent = counted(simulations, "simulation")
    else:
        extent = f"{'stop_if came true at' if last.stopped else 'ran to'} time {last.time[-1]:g}"
    return extent + f", {request.replicates:,} times" * (request.replicates > 1)


def _finite(number: float) -> float | None:
    """JSON has no nan."""
    return number if math.isfinite(number) else None
