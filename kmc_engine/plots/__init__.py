"""Plots of results and aggregates. They need matplotlib, which is imported by the first of them.

Each function returns a matplotlib `Figure`, which a notebook shows and `savefig` writes, or draws
on the axes `ax`. None uses pyplot, needs a display, or changes a setting of matplotlib.
"""

from kmc_engine.plots.aggregate import draw_aggregate
from kmc_engine.plots.choice import plot
from kmc_engine.plots.lines import curves, time_course
from kmc_engine.plots.makeup import bonds_per_molecule, bound_share_by_size, composition_by_size
from kmc_engine.plots.phases import phase_diagram
from kmc_engine.plots.sizes import size_distribution

__all__ = [
    "bonds_per_molecule",
    "bound_share_by_size",
    "composition_by_size",
    "curves",
    "draw_aggregate",
    "phase_diagram",
    "plot",
    "size_distribution",
    "time_course",
]
