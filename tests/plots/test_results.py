"""Plots of results show the numbers that the results hold."""

import subprocess
import sys
from collections.abc import Callable

import matplotlib
import numpy as np
import pytest
from attrs import evolve
from matplotlib.figure import Figure

import kmc_engine as kmc
from kmc_engine import plots
from kmc_engine.clusters import ClusterStatistics
from tests.docs.support import ROOT
from tests.plots.studies import SEM, STD, TIME, band_at, bars, cells, heights, legend, study

CONDENSATE = ROOT / "examples" / "condensate.bngl"


def test_a_time_course_is_the_mean_in_a_band() -> None:
    level, ramp = plots.time_course(study({})).axes
    assert (level.get_ylabel(), ramp.get_ylabel(), ramp.get_xlabel()) == ("level", "ramp", "time")
    assert heights(ramp) == pytest.approx(10 + TIME)
    assert band_at(ramp, 2) == pytest.approx((12 - STD, 12 + STD))
    (narrow,) = plots.time_course(study({}), "ramp", band="sem").axes
    assert band_at(narrow, 2) == pytest.approx((12 - SEM, 12 + SEM))


def test_one_run_has_no_band() -> None:
    (axes,) = plots.plot(study({}).run(1), "ramp").axes
    assert heights(axes) == pytest.approx(11 + TIME)
    assert not axes.collections


def test_lines_in_one_panel_differ_in_more_than_colour() -> None:
    (axes,) = plots.time_course(study({}), overlay=True).axes
    assert legend(axes) == ["level", "ramp"]
    assert axes.lines[0].get_linestyle() != axes.lines[1].get_linestyle()


def test_a_time_course_of_a_scan_has_its_lines_in_the_order_of_the_legend() -> None:
    (axes,) = plots.time_course(study({"a": [3, 1, 2]}), "level").axes
    assert legend(axes) == ["1", "2", "3"]
    assert [heights(axes, line)[0] for line in range(3)] == [11, 12, 13]


def test_many_values_of_a_parameter_get_a_colour_bar() -> None:
    _, key = plots.time_course(study({"a": range(20)}), "level").axes
    assert key.get_ylabel() == "a"


def test_curves_are_time_averages_with_standard_errors() -> None:
    (axes,) = plots.curves(study({"a": [3, 1, 2]}), "ramp", burn_in=4).axes
    np.testing.assert_allclose(bars(axes), [[1, 2, 3], [15, 16, 17], [SEM] * 3])


def test_curves_run_along_the_longer_axis_unless_told() -> None:
    result = study({"a": [1, 2], "b": [1, 2, 3]})
    np.testing.assert_allclose(bars(plots.curves(result, "level").axes[0], 1)[1], [112, 212, 312])
    np.testing.assert_allclose(bars(plots.curves(result, "level", x="a").axes[0], 2)[1], [311, 312])


def test_an_average_that_drifts_warns() -> None:
    with pytest.warns(kmc.KMCWarning, match="ramp is still drifting"):
        plots.curves(study({"a": [1, 2]}), "ramp")


@pytest.mark.parametrize(
    ("values", "scale"),
    [([1, 2, 3], "linear"), ([1, 10, 100], "log"), ([1, 2, 5, 10], "log"), ([0, 1, 10], "linear")],
)
def test_an_axis_is_logarithmic_where_its_grid_is(values: list[float], scale: str) -> None:
    assert plots.curves(study({"a": values}), "level").axes[0].get_xscale() == scale


def test_a_phase_diagram_puts_each_average_in_its_cell() -> None:
    result = study({"a": [100, 1, 10], "b": [2, 1]})
    axes, bar = plots.phase_diagram(result, "level").axes
    assert cells(axes).tolist() == [[111, 120, 210], [211, 220, 310]]
    assert (axes.get_xlabel(), axes.get_ylabel(), bar.get_ylabel()) == ("a", "b", "level")
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "linear")
    assert axes.get_xlim() == pytest.approx((10**-0.5, 10**2.5))
    turned = plots.phase_diagram(result, "level", x="b").axes[0]
    assert cells(turned).tolist() == cells(axes).T.tolist()


def test_a_contour_lies_where_the_average_has_its_value() -> None:
    axes = plots.phase_diagram(study({"a": [1, 2], "b": [1, 2]}), "level", contour=150).axes[0]
    a, b = np.asarray(axes.lines[0].get_xydata()).T
    np.testing.assert_allclose(10 + a + 100 * b, 150)


def test_a_contour_follows_logarithmic_scales() -> None:
    result = study({"a": [1, 100, 10_000], "b": [100, 400]})
    product = np.multiply.outer(*result.grid.values())[..., np.newaxis, np.newaxis]
    result = evolve(result, columns={"level": product * np.ones_like(result["level"])})
    axes = plots.phase_diagram(result, np.array(["level"]), contour=2000).axes[0]
    a, b = np.asarray(axes.lines[0].get_xydata()).T
    np.testing.assert_allclose(a * b, 2000)
    assert list(axes.get_yticks()) == [100, 400]


def test_a_point_with_no_finished_run_is_left_blank() -> None:
    result = study({"a": [1, 2], "b": [1, 2]})
    result.finished[1, 0] = False
    axes = plots.phase_diagram(result, "level").axes[0]
    assert cells(axes).mask.tolist() == [[False, True], [False, False]]


@pytest.mark.parametrize(
    ("grid", "labels"),
    [
        ({}, ("time", "level")),
        ({"a": [1]}, ("time", "level")),
        ({"a": [1, 2]}, ("a", "level")),
        ({"a": [1, 2], "b": [1, 2, 3, 4]}, ("b", "level")),
        ({"a": [1, 2, 3, 4], "b": [1, 2, 3, 4], "c": [1]}, ("a", "b")),
    ],
)
def test_plot_fits_the_grid(grid: dict[str, list[float]], labels: tuple[str, str]) -> None:
    axes = study(grid).plot("level").axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == labels


def test_tables_over_time_are_plotted_by_their_labels() -> None:
    model, observers = kmc.read_bngl(CONDENSATE), [ClusterStatistics(burn_in=2)]
    grid = {"Kd_sh3": [5000, 9000]}
    result = kmc.scan(model, grid, t_end=3, steps=3, seed=1, jobs=1, observers=observers)
    (axes,) = plots.time_course(result.select(Kd_sh3=5000), "clusters.bound_share").axes
    assert legend(axes) == ["Receptor.py", "Adaptor.sh2", "Adaptor.sh3", "Effector.prm"]
    assert heights(axes, 2) == pytest.approx(result["SH3_bonds"][0, 0] / 900)
    (axes,) = plots.curves(result, "clusters.bound_share.Adaptor.sh3").axes
    assert heights(axes) == pytest.approx(result["SH3_bonds"][:, 0, 2:].mean(axis=1) / 900)
    assert axes.get_ylabel() == "share of sites bound (Adaptor.sh3)"


def test_a_plot_goes_on_the_axes_that_it_is_given() -> None:
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert plots.plot(study({}), "ramp", ax=right) is figure
    assert (len(left.lines), len(right.lines)) == (0, 1)


def test_too_many_columns_are_cut_with_a_warning() -> None:
    result = study({})
    wide = evolve(result, columns={f"c{i}": result["level"] for i in range(13)})
    with pytest.warns(kmc.KMCWarning, match="first 12 of 13"):
        assert len(plots.plot(wide).axes) == 12


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plots.plot(study({}), "levle"), "no series levle; did you mean level"),
        (lambda: plots.plot(study({}), kind="pie"), "kind must be one of time, curves"),
        (lambda: plots.plot(study({}), contour=1), "kind time takes no contour"),
        (lambda: plots.plot(study({}), band="wide"), "band must be one of std, sem"),
        (lambda: plots.plot(study({}), ax=3), "ax must be one matplotlib Axes"),
        (lambda: plots.plot(study({}), kind="sizes"), "--observer clusters"),
        (lambda: plots.plot(study({}), kind="phase", contour=[1, 2]), "one number"),
        (lambda: study({"a": [1, 2]}).select(a="1").plot(), "one number"),  # type: ignore[arg-type]
        (lambda: plots.plot(42), "needs the result of a run or a study"),
        (lambda: plots.curves(study({})), "varies no parameter"),
        (lambda: plots.curves(study({"a": [1, 2]}), x="k"), "k was not varied"),
        (lambda: plots.curves(study({"a": [-30, -20]}), "level", log=True), "never above 0"),
        (lambda: plots.phase_diagram(study({"a": [1, 2]})), "two varied parameters"),
        (lambda: plots.time_course(study({"a": [1, 2]}), overlay=True), "room for one quantity"),
        (lambda: plots.plot(study({k: [1, 2] for k in "abc"})), r"select\(a=1\), or --at a=1"),
    ],
)
def test_a_plot_that_cannot_be_made_says_why(draw: Callable[[], Figure], message: str) -> None:
    with pytest.raises(kmc.ModelError, match=message):
        draw()


def test_a_notebook_gets_a_png_and_no_setting_changes() -> None:
    before = matplotlib.rcParams.copy()
    assert study({}).plot("level")._repr_png_().startswith(b"\x89PNG")
    assert matplotlib.rcParams.copy() == before


def test_matplotlib_is_imported_by_the_first_plot_and_pyplot_never() -> None:
    script = f"""
import io, sys
import kmc_engine as kmc
from kmc_engine import plots
print("matplotlib" in sys.modules)
plots.plot(kmc.Engine(kmc.read_bngl({str(CONDENSATE)!r}))).savefig(io.BytesIO())
print("matplotlib" in sys.modules, "matplotlib.pyplot" in sys.modules)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == ["False", "True", "False"]


def test_without_matplotlib_the_install_command_is_given(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setitem(sys.modules, "matplotlib.axes", None)
    with pytest.raises(kmc.KMCError, match=r"needs matplotlib.*pip install.*\[plot\]"):
        plots.plot(study({}))


def test_a_time_course_says_that_its_mean_leaves_out_runs_that_stopped() -> None:
    model = kmc.ligand_receptor(ligands=9, receptors=9, k1=0.1, k2=0.1, koff=1)
    for stop_if, says in ((None, False), ("Bonds > 3", True)):
        runs = kmc.simulate(model, t_end=9, replicates=3, seed=1, jobs=1, stop_if=stop_if)
        assert ("stopped" in plots.time_course(runs, "Bonds").get_suptitle()) == says
