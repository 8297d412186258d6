"""Choose the plot that fits a result."""

import inspect
import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from kmc_engine.clusters import Clusters
from kmc_engine.engine.engine import KMCEngine
from kmc_engine.errors import ModelError
from kmc_engine.mixture.aggregate import Aggregate
from kmc_engine.model import Pattern
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.observers import Observer
from kmc_engine.plots.aggregate import draw_aggregate
from kmc_engine.plots.files import read
from kmc_engine.plots.lines import curves, time_course
from kmc_engine.plots.makeup import bonds_per_molecule, bound_share_by_size, composition_by_size
from kmc_engine.plots.phases import phase_diagram
from kmc_engine.plots.quantities import Names, as_study, listed
from kmc_engine.plots.sizes import size_distribution
from kmc_engine.plots.style import one_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot"]

# Those that can show the molecules of one moment.
MIXTURE_KINDS: dict[str, Callable[..., "Figure"]] = {
    "sizes": size_distribution,
    "bonds": bonds_per_molecule,
    "composition": composition_by_size,
    "bound-share": bound_share_by_size,
    "aggregate": draw_aggregate,
}
KINDS: dict[str, Callable[..., "Figure"]] = {
    "time": time_course,
    "curves": curves,
    "phase": phase_diagram,
    **MIXTURE_KINDS,
}
_FEWEST_CELLS = 4


def plot(
    source: object, names: Names = None, *, kind: str | None = None, **options: object
) -> "Figure":
    """Draw a result, an aggregate, an engine, a snapshot, or the file at a path.

    `kind` is "time", "curves", "phase", "sizes", "bonds", "composition", "bound-share" or
    "aggregate", and `options` go to that plot's function. Without it, runs give a time course, a
    scan curves, a scan with four or more values of each of two parameters a phase diagram, and a
    mixture its largest aggregate.
    """
    if isinstance(source, str | os.PathLike):
        source = read(source)
    kind = fitting_kind(source) if kind is None else kind
    one_of("kind", kind, list(KINDS))
    known = inspect.signature(KINDS[kind]).parameters
    given = listed(names)
    if given and "name" in known:
        if len(given) > 1:
            raise ModelError(f"a plot of the kind {kind} takes one name, not {len(given)}")
        options["name"] = given[0]
    elif given:
        options["names"] = given
    for option in options:
        if option not in known:
            raise ModelError(f"a plot of the kind {kind} takes no {option}")
    return KINDS[kind](source, **options)


def fitting_kind(source: object) -> str:
    if isinstance(source, Aggregate | KMCEngine | Snapshot | Pattern):
        return "aggregate"
    if isinstance(source, Clusters | Observer):
        return "sizes"
    lengths = [len(values) for values in as_study(source).grid.values()]
    if not lengths:
        return "time"
    return "phase" if len(lengths) > 1 and min(lengths) >= _FEWEST_CELLS else "curves"
