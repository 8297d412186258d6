"""Legends, which stand beside the axes because no corner is sure to be free of data."""

from collections.abc import Sequence
from math import ceil
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from kmc_engine.plots.style import literal, ordered_colours, rounded
from kmc_engine.support.extras import require

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.container import Container
    from matplotlib.figure import Figure

_LONGEST_LEGEND = 8
_ROWS_PER_INCH = 4


def legend_beside(
    axes: "Axes",
    handles: Sequence["Artist | Container"],
    labels: Sequence[str],
    title: str | None = None,
) -> None:
    """Our own figure grows to make room for it. In a user's figure, the axes give way."""
    from kmc_engine.plots.canvas import Canvas

    figure = axes.figure.figure
    others = [_legend_width(each) for each in figure.axes if each.bbox.x0 == axes.bbox.x0]
    had_one = axes.get_legend() is not None
    rows = max(1, int(_ROWS_PER_INCH * axes.bbox.height / figure.dpi))
    axes.legend(
        handles,
        list(map(literal, labels)),
        title=title,
        frameon=False,
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        ncols=ceil(len(labels) / rows),
    )
    width = _legend_width(axes)
    if isinstance(figure, Canvas):
        figure.set_figwidth(figure.get_figwidth() + max(0, width - max(others)) / figure.dpi)
    elif figure.get_layout_engine() is None and not had_one:
        box = axes.get_position()
        axes.set_position(box.shrunk(max(0.4, 1 - width / axes.bbox.width), 1))
        axes.set_in_layout(True)  # set_position took it out of a later tight_layout


def parameter_key(
    figure: "Figure", axes: Sequence["Axes"], name: str, values: NDArray[np.float64]
) -> None:
    """Tell which of the `ordered_colours` is which of a parameter's ascending values."""
    colours = ordered_colours(len(values))
    if len(values) <= _LONGEST_LEGEND:
        line = require("matplotlib.lines", "plot").Line2D
        handles = [line([], [], color=colour) for colour in colours]
        labels = [rounded(value, 4) for value in values]
        if len(axes) == 1:
            legend_beside(axes[0], handles, labels, name)
        else:
            figure.legend(handles, labels, title=name, frameon=False, loc="outside right center")
        return
    colors = require("matplotlib.colors", "plot")
    scale = require("matplotlib.cm", "plot").ScalarMappable(
        colors.Normalize(-0.5, len(values) - 0.5), colors.ListedColormap(colours)
    )
    ticks = list(range(0, len(values), ceil(len(values) / 7)))
    bar = figure.colorbar(scale, ax=list(axes), label=name)
    bar.set_ticks(ticks, labels=[rounded(values[tick], 4) for tick in ticks])


def _legend_width(axes: "Axes") -> float:
    legend = axes.get_legend()
    return legend.get_window_extent().width if legend else 0.0
