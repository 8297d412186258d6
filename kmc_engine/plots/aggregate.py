"""A drawing of one aggregate: a mark for each molecule, and a line for each bond."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from kmc_engine.engine.engine import KMCEngine
from kmc_engine.errors import ModelError
from kmc_engine.mixture.aggregate import Aggregate
from kmc_engine.model import Pattern
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.plots.layout import layout
from kmc_engine.plots.style import looks, panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["draw_aggregate"]

MOST_MOLECULES = 50_000
_MOST_LABELLED = 12


def draw_aggregate(
    source: Aggregate | KMCEngine | Snapshot | Pattern, *, ax: "Axes | None" = None
) -> "Figure":
    """Draw an aggregate or a species, or the largest aggregate of an engine or a snapshot.

    Up to 12 molecules, bound sites are named and states shown. The model has no space, so the
    places only show what is bound to what.
    """
    species, types = _species(source)
    molecules, bonds = species.molecules, species.bonds()
    if len(molecules) > MOST_MOLECULES:
        raise ModelError(
            f"this aggregate has {len(molecules):,} molecules; a drawing takes {MOST_MOLECULES:,}"
        )
    figure, (axes,) = panels(1, ax)
    if ax is None and len(molecules) > 150:
        figure.set_size_inches(10, 7.5)
    points = layout(len(molecules), [(first[0], second[0]) for first, second in bonds])

    low, high = points.min(axis=0) - 0.6, points.max(axis=0) + 0.6
    room = 0.85 * 72 * np.array(axes.bbox.size) / figure.dpi
    labelled = len(molecules) <= _MOST_LABELLED
    bond_length = (room / (high - low)).min()
    diameter = float(np.clip((0.3 if labelled else 0.6) * bond_length, 2.4, 22))
    paths = _bond_paths(species, points)
    if paths:
        line = np.concatenate([part for path in paths for part in (path, [[np.nan, np.nan]])])
        axes.plot(*line.T, color="0.45", linewidth=np.clip(diameter / 9, 0.3, 1.6), zorder=1)
    names = np.array([molecule.name for molecule in molecules])
    for name, look in zip(types, looks(types, types), strict=True):
        if len(own := points[names == name]):
            axes.plot(
                *own.T,
                linestyle="none",
                marker=look.marker,
                markersize=diameter,
                markeredgewidth=0,
                color=look.colour,
                label=f"{name} ({len(own):,})",
            )
    if labelled:
        _label(axes, species, points, paths, diameter)

    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_axis_off()
    axes.set_title(f"{_counted(len(molecules), 'molecule')}, {_counted(len(bonds), 'bond')}")
    axes.legend(
        handles=axes.lines[-len(set(names)) :],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=4,
        frameon=False,
        markerscale=8 / diameter,
    )
    return figure


def _species(source: object) -> tuple[Pattern, list[str]]:
    """What to draw, and all the types that it might have held."""
    if isinstance(source, KMCEngine):
        source = source.snapshot()
    if isinstance(source, Snapshot):
        parts = (part for part, _ in source.parts())
        source = max(parts, key=lambda part: part.sizes.max(initial=0))
        if not len(source.types):
            raise ModelError("there is no molecule to draw")
        members = np.flatnonzero(source.aggregates == source.sizes.argmax())
        return source.pattern(members.tolist()), sorted(t.name for t in source.molecule_types)
    if isinstance(source, Aggregate):
        return source._pattern(), sorted(t.name for t in source._mixture.molecule_types)
    if isinstance(source, Pattern):
        return source, sorted({molecule.name for molecule in source.molecules})
    raise ModelError(f"an aggregate, an engine or a snapshot can be drawn, not {source!r}")


def _bond_paths(species: Pattern, points: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    """Bonds between the same two molecules bow apart, and one within a molecule is a loop."""
    places = points @ np.array([1, 1j])
    ends = [(first[0], second[0]) for first, second in species.bonds()]
    parallel = Counter(map(frozenset, ends))
    drawn: Counter[frozenset[int]] = Counter()
    along = np.linspace(0, 1, 21)
    paths = []
    for first, second in ends:
        pair = frozenset((first, second))
        start, span = places[first], places[second] - places[first]
        if first == second:
            outward = np.exp(1j * (np.angle(start) + 2 * np.pi * drawn[pair] / parallel[pair]))
            path = start + 0.22 * outward * (1 - np.exp(2j * np.pi * along))
        elif parallel[pair] > 1:
            bow = 1.2 * (drawn[pair] / (parallel[pair] - 1) - 0.5) * np.sign(second - first)
            path = start + span * (along + 1j * bow * along * (1 - along))
        else:
            path = start + span * along[::10]
        drawn[pair] += 1
        paths.append(np.column_stack([path.real, path.imag]))
    return paths


def _label(
    axes: "Axes",
    species: Pattern,
    points: NDArray[np.float64],
    paths: list[NDArray[np.float64]],
    diameter: float,
) -> None:
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
    for ends, path in zip(species.bonds(), paths, strict=True):
        along = np.linspace(0, 1, len(path))
        for (molecule, site), share in zip(ends, (0.32, 0.68), strict=True):
            x, y = (float(np.interp(share, along, coordinate)) for coordinate in path.T)
            name = species.molecules[molecule].sites[site].name
            axes.text(x, y, name, size=7, ha="center", va="center", bbox=backing)
    for each, (x, y) in zip(species.molecules, points, strict=True):
        if states := [f"{site.name}~{site.state}" for site in each.sites if site.state]:
            axes.annotate(
                "\n".join(states),
                (x, y),
                (0, -0.7 * diameter - 2),
                textcoords="offset points",
                size=7,
                style="italic",
                ha="center",
                va="top",
                bbox=backing,
            )


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
