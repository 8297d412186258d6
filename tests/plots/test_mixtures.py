"""Size distributions, and drawings of aggregates."""

import numpy as np
import pytest

import kmc_engine as kmc
from kmc_engine import plots
from kmc_engine.clusters import ClusterStatistics
from kmc_engine.plots import aggregate
from kmc_engine.plots.layout import layout
from tests.plots.studies import heights, legend

SMALL = "A(x,x) 4\nA(x!1,x).B(a!1,a!2,s~p).A(x!2,x) 2"


def still(seeds: str) -> kmc.Model:
    return kmc.parse_bngl(f"begin seed species\n{seeds}\nend seed species")


def chain(length: int) -> str:
    inner = (f"A(x!{i},x!{i + 1})" for i in range(1, length - 1))
    return ".".join(["A(x,x!1)", *inner, f"A(x!{length - 1},x)"])


def test_a_small_distribution_is_exact_on_linear_axes() -> None:
    engine = kmc.Engine(still(SMALL), seed=1)
    (shares,) = plots.size_distribution(engine).axes
    (counts,) = plots.size_distribution(engine, weight="clusters").axes
    assert np.asarray(shares.lines[0].get_xydata()).tolist() == [[1, 0.4], [2, 0], [3, 0.6]]
    assert heights(counts).tolist() == [4, 0, 2]
    assert shares.get_xscale() == "linear"


def test_every_source_spreads_a_large_cluster_over_its_bin() -> None:
    model = still(f"A(x,x) 25\n{chain(75)} 1")
    observers = [ClusterStatistics(), kmc.SizeDistribution("A")]
    result = kmc.simulate(model, t_end=1, steps=1, seed=1, jobs=1, observers=observers)
    engine = kmc.Engine(model, seed=1)
    attached = engine.attach(ClusterStatistics())
    engine.run(t_end=1, steps=1)
    for figure in (
        plots.size_distribution(result),
        plots.size_distribution(result, "mean_size.A"),
        plots.size_distribution(engine.snapshot()),
        plots.plot(attached),
    ):
        points = np.asarray(figure.axes[0].lines[0].get_xydata())
        expected = [[1, 0.25], [np.sqrt(64 * 79), 0.75 / 16]]
        np.testing.assert_allclose(points[~np.isnan(points[:, 1])], expected)
        assert figure.axes[0].get_xscale() == "log"


def test_a_drawing_counts_molecules_and_names_sites_and_states() -> None:
    engine = kmc.Engine(still(SMALL), seed=1)
    for source in (engine, max(engine.aggregates(), key=lambda each: each.size)):
        (axes,) = plots.plot(source).axes
        assert axes.get_title() == "3 molecules, 2 bonds"
        assert legend(axes) == ["A (2)", "B (1)"]
        assert sorted(text.get_text() for text in axes.texts) == ["a", "a", "s~p", "x", "x"]


def test_parallel_bonds_and_a_loop_are_drawn_apart() -> None:
    (axes,) = plots.plot(kmc.Engine(still("A(x!1,x!2,y!3,z!3).B(a!2,a!1) 1"), seed=1)).axes
    middles = np.asarray(axes.lines[0].get_xydata()).reshape(3, -1, 2)[:, 10] @ [1, 1j]
    assert np.abs(middles - np.roll(middles, 1)).min() > 0.2


def test_an_empty_mixture_has_nothing_to_plot() -> None:
    engine = kmc.Engine(still("A() 0"), seed=1)
    for kind in ("aggregate", "sizes"):
        with pytest.raises(kmc.ModelError, match="no molecule"):
            plots.plot(engine, kind=kind)


def test_an_aggregate_beyond_the_limit_is_refused(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(aggregate, "MOST_MOLECULES", 2)
    with pytest.raises(kmc.ModelError, match="has 3 molecules; a drawing takes 2"):
        plots.draw_aggregate(kmc.Engine(still(SMALL), seed=1))


def test_a_chain_is_laid_out_straight_and_a_ring_round() -> None:
    line = layout(10, [(i, i + 1) for i in range(9)])
    np.testing.assert_allclose(np.abs(line[:, 0]), np.abs(np.arange(10) - 4.5), atol=0.05)
    radii = np.hypot(*layout(12, [(i, (i + 1) % 12) for i in range(12)]).T)
    assert np.ptp(radii) < 0.01 * radii.mean()


def test_a_tree_of_5000_keeps_its_bonds_short_and_its_molecules_apart() -> None:
    random = np.random.default_rng(1)
    bonds = [(i, int(random.integers(max(0, i - 40), i))) for i in range(1, 5000)]
    places = layout(5000, bonds) @ np.array([1, 1j])
    lengths = np.abs(np.diff(places[np.array(bonds)]))
    assert 0.7 < np.median(lengths) < 1.5
    assert lengths.max() < 5
    assert len(np.unique((4 * places).round())) > 4500


def test_a_name_that_picks_nothing_is_refused() -> None:
    engine = kmc.Engine(kmc.ligand_receptor(ligands=5, receptors=5, k1=1, k2=1, koff=1), seed=1)
    observer = engine.attach(kmc.SizeDistribution("R"))
    engine.run(1)
    assert plots.size_distribution(observer, observer.name).axes
    for source in (engine, engine.snapshot(), observer):
        with pytest.raises(kmc.ModelError, match="the name L picks among the observers"):
            plots.size_distribution(source, "L")
