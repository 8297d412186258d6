"""One look for all panels. Series differ in marker as well as in colour."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from paper_panels.measure import Estimate

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00")
MARKERS = ("o", "s", "^", "D", "v")
KOFF = r"$k_\mathrm{off}$ (s$^{-1}$)"


def panel(title: str, **settings: Any) -> Axes:
    axes = Figure(figsize=(7, 4.8), layout="constrained").subplots()
    axes.set(**settings)
    axes.set_title(title, fontsize=11)
    axes.grid(alpha=0.25)
    return axes


def plain_ticks(axis: Axis) -> None:
    """1, 2, 5, 10, for a logarithmic axis of few decades."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:,g}")
    axis.set_minor_formatter(NullFormatter())


def points(
    axes: Axes, x: Sequence[float], y: Sequence[Estimate], series: int, label: str, **style: Any
) -> None:
    look: dict[str, Any] = {"color": COLOURS[series], "marker": MARKERS[series], "markersize": 4.5}
    look |= {"linestyle": "none", "linewidth": 1.2, "capsize": 2.5, **style}
    axes.errorbar(x, [each.mean for each in y], [each.error for each in y], label=label, **look)


def mark_boundary(axes: Axes, x: float | None) -> None:
    if x is not None:
        axes.axvline(x, color="0.4", linestyle=":", label="sol-gel boundary")


def save(axes: Axes, path: Path, columns: int = 3) -> None:
    """The legend goes below the axes, where it can hide no point."""
    figure = axes.figure
    assert isinstance(figure, Figure)
    figure.legend(loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
    figure.savefig(path, dpi=130)
    print(f"-> {path}\n", flush=True)
