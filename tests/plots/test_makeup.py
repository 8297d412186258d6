"""Bonds per molecule, composition and bound share by size, and what all plots have in common."""

import numpy as np
import pytest
from attrs import evolve
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import kmc_engine as kmc
from kmc_engine import plots
from kmc_engine.clusters import ClusterStatistics
from tests.oracle.text import model_of
from tests.plots.studies import STD, band_at, legend, study

# Z comes first in the model and last in the alphabet. Nothing reacts.
STILL = model_of("Z(x,x); B(a,a,c)", "Z(x,x) n; Z(x!1,x).B(a!1,a!2,c).Z(x!2,x) 2", parameters="n 4")
STUDY = {"t_end": 1, "steps": 2, "seed": 1, "jobs": 1, "observers": [ClusterStatistics()]}
KINDS = ["bonds", "composition", "bound-share"]


@pytest.fixture(scope="module")
def runs():
    return kmc.simulate(STILL, replicates=2, **STUDY)


@pytest.fixture(params=["study", "observer", "engine"])
def source(request, runs):
    engine = kmc.Engine(STILL, seed=1)
    observer = engine.attach(ClusterStatistics())
    engine.run(1, steps=1)
    return {"study": runs, "observer": observer, "engine": engine}[request.param]


def points(axes):
    return {line.get_label(): line.get_xydata().tolist() for line in axes.lines}


def test_bonds_are_counted_for_each_type(source):
    (axes,) = plots.bonds_per_molecule(source).axes
    shares = {each.get_label(): each.datavalues.tolist() for each in axes.containers}
    assert shares == {"Z": [0.5, 0.5, 0, 0], "B": [0, 0, 1, 0]}


def test_composition_is_given_for_the_sizes_that_occur(source):
    (axes,) = plots.composition_by_size(source).axes
    assert points(axes) == {"Z": [[1, 1], [3, 2 / 3]], "B": [[1, 0], [3, 1 / 3]]}


def test_a_bound_share_is_given_where_the_site_occurs(source):
    (axes,) = plots.bound_share_by_size(source).axes
    assert points(axes) == {"Z.x": [[1, 0], [3, 0.5]], "B.a": [[3, 1]], "B.c": [[3, 0]]}


def test_replicates_are_pooled_by_their_molecules(runs):
    table = runs.tables["clusters.mean_composition"]
    values = np.zeros_like(table.values)
    values[:, 1] = [[1, 0], [3, 6]]
    pooled = evolve(runs, tables={"clusters.mean_composition": evolve(table, values=values)})
    (axes,) = plots.composition_by_size(pooled).axes
    # The residuals of Z from 0.4 of each run's molecules are ±0.6, and a run has 5 on average.
    assert points(axes)["Z"] == [[1, 0.4]]
    assert band_at(axes, 1) == pytest.approx((0.4 - 0.12, 0.4 + 0.12))


def test_a_scan_has_a_panel_for_each_type():
    scan = kmc.scan(STILL, {"n": [12, 4]}, **STUDY)
    first, second = scan.plot(kind="bonds").axes
    assert (first.get_title("left"), second.get_title("left")) == ("Z", "B")
    assert [line.get_ydata()[0] for line in first.lines] == [0.5, 0.75]
    with pytest.raises(kmc.ModelError, match=r"select\(n=12\)"):
        scan.plot(kind="bonds", ax=Figure().subplots())


@pytest.mark.parametrize("kind", KINDS)
def test_an_empty_mixture_is_refused(kind):
    with pytest.raises(kmc.ModelError, match="no molecules"):
        plots.plot(kmc.Engine(model_of("A(x)", "A(x) 0"), seed=1), kind=kind)


def test_statistics_stored_without_their_sites_plot_all_else(runs):
    engine = kmc.Engine(STILL, seed=1)
    observer = engine.attach(ClusterStatistics())
    engine.run(1, steps=1)
    state = observer.state()
    del state["sums"]["sites"], state["sums"]["bound_sites"]
    observer.restore(state)
    engine.run(2, steps=1)
    result = evolve(runs, tables={n: t for n, t in runs.tables.items() if "sites" not in n})
    for stored in (observer, result):
        assert all(plots.plot(stored, kind=kind).axes for kind in ("sizes", "bonds", "composition"))
        with pytest.raises(kmc.ModelError, match="kept no bound share by size"):
            plots.bound_share_by_size(stored)


def test_a_molecule_type_has_one_colour_in_every_plot(runs):
    def colour(figure, label):
        (axes,) = figure.axes
        return to_hex(axes.get_legend().legend_handles[legend(axes).index(label)].get_color())

    drawing = plots.draw_aggregate(kmc.Engine(STILL, seed=1))
    z, b = colour(drawing, "Z (2)"), colour(drawing, "B (1)")
    assert z != b
    for figure in (runs.plot(kind="composition"), runs.plot("clusters.bonds_per_molecule")):
        assert (colour(figure, "Z"), colour(figure, "B")) == (z, b)
    for figure in (runs.plot(kind="bound-share"), runs.plot("clusters.bound_share")):
        assert [colour(figure, site) for site in ("Z.x", "B.a", "B.c")] == [z, b, b]
    assert to_hex(runs.plot("clusters.bound_share.Z.x").axes[0].lines[0].get_color()) == z
    assert to_hex(runs.plot(kind="bonds").axes[0].patches[0].get_facecolor()) == z


def test_a_legend_lies_in_the_figure_and_off_every_panel(runs):
    left, right = Figure(figsize=(9, 3)).subplots(1, 2)
    runs.plot(kind="bonds", ax=left)
    for figure in (
        runs.plot(["clusters.bound_share", "clusters.bonds_per_molecule"]),
        plots.time_course(study({"a": [1, 2]}), "level"),
        plots.time_course(study({}), overlay=True, ax=right),
    ):
        figure.draw_without_rendering()
        for box in (axes.get_legend().get_window_extent() for axes in figure.axes):
            assert box.x1 <= figure.bbox.x1
            assert not any(box.overlaps(axes.bbox) for axes in figure.axes)


def test_the_band_of_a_count_stops_at_zero_and_that_of_a_difference_does_not():
    result = study({})
    rare = np.zeros_like(result["level"])
    rare[0] = 8
    result = evolve(result, columns={"count": rare, "difference": result["level"] - 10})
    count, difference = plots.time_course(result).axes
    assert band_at(count, 1) == pytest.approx((0, 1 + np.sqrt(8)))
    assert band_at(difference, 1) == pytest.approx((-STD, STD))
