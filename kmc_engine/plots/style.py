"""What all plots share: their figure, colours, and axis scales."""

from collections.abc import Sequence
from math import ceil
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kmc_engine.errors import ModelError
from kmc_engine.support.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours for colour-blind readers, less their yellow, which is faint on white.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#000000")
# These lengths share no factor with that of the colours, so pairs repeat only after a long time.
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "p")
DASHES = ("-", "--", "-.", ":")
COLOUR_MAP = "viridis"
_HATCHES = ("", "///", "...", "xxx")

Colour = str | tuple[float, float, float, float]


class Look(NamedTuple):
    """What tells one line or bar from the others in its panel."""

    colour: Colour
    marker: str = MARKERS[0]
    dashes: str = DASHES[0]
    hatch: str = ""


def panels(number: int, ax: "Axes | None" = None) -> tuple["Figure", list["Axes"]]:
    """A new figure with that many axes, or the user's own axes that many times."""
    axes_type = require("matplotlib.axes", "plot").Axes
    if ax is not None:
        if not isinstance(ax, axes_type):
            raise ModelError(f"ax must be one matplotlib Axes, not {ax!r}")
        figure: Figure = ax.figure.figure
        return figure, [ax] * number
    from kmc_engine.plots.canvas import Canvas

    columns = 2 if number == 4 else min(number, 3)
    rows = ceil(number / columns)
    size = (6.4, 4.4) if number == 1 else (3.5 * columns + 0.8, 2.7 * rows + 0.6)
    figure = Canvas(figsize=size, dpi=120, layout="constrained")
    made = [figure.add_subplot(rows, columns, place + 1) for place in range(number)]
    for each in made:
        each.spines[["top", "right"]].set_visible(False)
    return figure, made


def cycled(choices: Sequence[str], index: int) -> str:
    return choices[index % len(choices)]


def looks(owners: Sequence[str | None], molecule_types: Sequence[str]) -> list[Look]:
    """For the lines of one panel, given the molecule type that each is about, or None.

    A type's colour and marker follow from its place in the alphabet among the model's types, which
    a .species file knows too. Other lines take the colours that are left.
    """
    ranks = {name: rank for rank, name in enumerate(sorted(molecule_types))}
    taken = {cycled(COLOURS, ranks[owner]) for owner in owners if owner in ranks}
    free = [colour for colour in COLOURS if colour not in taken] or COLOURS
    found: list[Look] = []
    for index, owner in enumerate(owners):
        dashes = cycled(DASHES, index)
        if owner is None or owner not in ranks:
            others = sum(each not in ranks for each in owners[:index])
            found.append(Look(cycled(free, others), cycled(MARKERS, index), dashes))
            continue
        rank = ranks[owner]
        marker = cycled(MARKERS, rank + owners[:index].count(owner))
        hatch = cycled(_HATCHES, rank // len(COLOURS))
        found.append(Look(cycled(COLOURS, rank), marker, dashes, hatch))
    return found


def ordered_colours(number: int) -> list[Colour]:
    """Colours that run from dark to light, for the values of a parameter."""
    colour_map = require("matplotlib", "plot").colormaps[COLOUR_MAP]
    return [colour_map(float(share)) for share in np.linspace(0, 0.85, number)]


def is_logarithmic(values: NDArray[np.float64]) -> bool:
    """Whether a grid is more evenly spaced in its logarithms than in its values."""
    grid = np.unique(values)
    if len(grid) < 3 or grid[0] <= 0:
        return False
    steps, log_steps = np.diff(grid), np.diff(np.log(grid))
    return bool(log_steps.std() / log_steps.mean() < steps.std() / steps.mean())


def use_log(log: bool | None, values: NDArray[np.float64], name: str) -> bool:
    """The user's choice, or else whether a linear scale would flatten the small values.

    Shares, which end at 1, are read best on a linear scale.
    """
    finite = values[np.isfinite(values)]
    if log is None:
        return bool(len(finite) and finite.min() > 0 and finite.max() > max(50 * finite.min(), 1))
    if log and not np.any(finite > 0):
        raise ModelError(f"{name} is never above 0, so it has no logarithmic scale")
    return log


def rounded(number: float, digits: int) -> str:
    """160 for 163 at two digits, where a format alone would write 1.6e+02."""
    return f"{float(f'{number:.{digits}g}'):g}"


def literal(text: str) -> str:
    """A name from a user's file, which matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def caption(figure: "Figure", ax: "Axes | None", text: str) -> None:
    """Say what the marks mean: above the user's axes if there are any, or else above all panels."""
    if ax is None:
        figure.suptitle(text, fontsize="medium", color="0.3")
    else:
        ax.set_title(text, fontsize="small", color="0.3")


def log_scale(axes: "Axes", which: Literal["x", "y"]) -> None:
    """Call it when the data are drawn. A range of few decades gets plain numbers."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    if high < 300 * low:
        ticker = require("matplotlib.ticker", "plot")
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 30 * low else (1, 3)))
        axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
        axis.set_minor_formatter(ticker.NullFormatter())


def one_of(option: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise ModelError(f"{option} must be one of {', '.join(choices)}, not {value!r}")
