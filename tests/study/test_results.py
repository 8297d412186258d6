"""Tables, conversions and files."""

import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas
import pytest
import xarray

import kmc_engine as kmc
from kmc_engine.support.extras import require
from tests.study.support import CROSSLINKING, DATA, FLIP, ROOT, Trap, content


class Tally(kmc.Observer):
    """Its labels differ between replicates."""

    def value(self) -> float:
        return 0

    def tables(self) -> dict[str, kmc.Table]:
        assert isinstance(self.engine, kmc.Engine)
        labels = ("b", "c") if self.engine.replicate else ("a", "b")
        return {"seen": kmc.Table(("koff",), np.array([1, 2]), {"koff": labels})}


@pytest.fixture(scope="module")
def result() -> kmc.StudyResult:
    observers = [kmc.SizeDistribution("R", name="sizes"), kmc.EventLog(name="a/<b>"), Tally()]
    with pytest.warns(kmc.KMCWarning, match="4 of 12 runs failed"):
        return kmc.scan(
            CROSSLINKING, {"koff": [0.1, 3], "ligands": [10, 20]}, t_end=2, steps=4, replicates=3,
            seed=2**70, jobs=1, burn_in=0.5, observers=[*observers, Trap(2, "raise")],
        )  # fmt: skip


def test_a_mean_size_distribution_holds_every_molecule(result: kmc.StudyResult) -> None:
    table = result.mean_table("sizes.counts")
    assert table.axes == ("koff", "ligands", "time", "size")
    sizes = np.arange(table.values.shape[-1])
    assert np.allclose(table.values @ sizes, 30)
    assert np.allclose(result.mean("sizes.mean_counts") @ sizes, 30)


def test_labelled_tables_are_joined_by_label(result: kmc.StudyResult) -> None:
    table = result.select(koff=3, ligands=10).tables["Tally.seen"]
    assert table.labels == {"koff": ("a", "b", "c")}
    np.testing.assert_array_equal(table.values, [[1, 2, 0], [0, 1, 2], 3 * [np.nan]])


def test_a_malformed_table_fails_its_run() -> None:
    class Malformed(Tally):
        def tables(self) -> dict[str, kmc.Table]:
            return {"flat": kmc.Table(("x", "y"), np.zeros(3))}

    with pytest.raises(kmc.SimulationError, match="table flat of observer Malformed"):
        kmc.simulate(FLIP, t_end=1, observers=[Malformed()])


def test_selecting_drops_an_axis_and_sets_the_parameter(result: kmc.StudyResult) -> None:
    part = result.select(ligands=10)
    assert list(part.grid) == ["koff"]
    assert part.model.parameter_values()["ligands"] == 10
    assert np.array_equal(part.mean("Bonds"), result.mean("Bonds")[:, 0])
    assert len(part.failures) == 2
    with pytest.raises(kmc.ModelError, match="nearest value is 10"):
        result.select(ligands=11)
    with pytest.raises(KeyError, match="did you mean Bonds"):
        result.mean("bonds")


def test_netcdf_reads_back_whole(result: kmc.StudyResult, tmp_path: Path) -> None:
    for whole in (result, result.select(koff=3, ligands=10)):
        whole.save(tmp_path / "x.nc")
        loaded = kmc.load_result(tmp_path / "x.nc")
        assert content(loaded) == content(whole)
        assert "nan" not in loaded.summary()
        assert loaded.version == kmc.__version__


def test_csv_pandas_and_xarray_hold_the_same_rows(result: kmc.StudyResult, tmp_path: Path) -> None:
    result.save(tmp_path / "x.csv")
    frame = pandas.read_csv(tmp_path / "x.csv")
    assert list(frame)[:5] == ["koff", "ligands", "replicate", "time", "Bonds"]
    assert np.allclose(frame, result.to_pandas(), rtol=1e-12)
    expected = result["Bonds"][1, 0, 1].tolist()
    assert frame.query("koff == 3 and ligands == 10 and replicate == 1").Bonds.tolist() == expected
    data = result.to_xarray()
    assert data["Bonds"].sel(koff=3, ligands=10, replicate=1).to_numpy().tolist() == expected
    averages = result.time_averages().set_index(["koff", "ligands"])
    assert averages.Bonds[3, 10] == pytest.approx(result["Bonds"][1, 0, :2, 1:].mean())


def test_gdat_holds_the_mean(result: kmc.StudyResult, tmp_path: Path) -> None:
    point = result.select(koff=3, ligands=10)
    point.save(tmp_path / "x.gdat")
    assert (tmp_path / "x.gdat").read_text().split()[:3] == ["#", "time", "Bonds"]
    assert np.allclose(np.loadtxt(tmp_path / "x.gdat")[:, 1], point["Bonds"][:2].mean(0))


def test_a_result_of_format_1_opens() -> None:
    old = kmc.load_result(DATA / "result-1.nc")
    assert (old.model, old.seed, old.sampler) == (CROSSLINKING, 11, "rejection-free")
    assert old.grid["koff"].tolist() == [0.5, 2]
    counts = old.tables["sizes.counts"].values
    assert (counts @ np.arange(counts.shape[-1]) == 30).all()
    assert old.interval_means["sizes"][..., 3:].mean(-1) == pytest.approx(
        old.observer_means["sizes"]
    )


def test_a_newer_foreign_truncated_or_missing_file_is_refused(tmp_path: Path) -> None:
    newer = xarray.load_dataset(DATA / "result-1.nc").assign_attrs(format_version=99)
    newer.to_netcdf(tmp_path / "newer.nc", engine="h5netcdf")
    xarray.Dataset({"x": 1}).to_netcdf(tmp_path / "foreign.nc", engine="h5netcdf")
    (tmp_path / "cut.nc").write_bytes((DATA / "result-1.nc").read_bytes()[:-500])
    reasons = {
        "newer": "has format 99",
        "foreign": "but no",
        "cut": "truncated",
        "no": "cannot read",
    }
    for name, reason in reasons.items():
        with pytest.raises(kmc.KMCError, match=reason):
            kmc.load_result(tmp_path / f"{name}.nc")


@pytest.mark.parametrize(
    ("name", "reason"),
    [("x.txt", "format"), ("no/x.csv", "cannot write"), ("no/x.nc", "cannot write")],
)
def test_a_bad_path_is_refused(
    result: kmc.StudyResult, tmp_path: Path, name: str, reason: str
) -> None:
    with pytest.raises(kmc.KMCError, match=reason):
        result.save(tmp_path / name)


def test_a_missing_package_comes_with_its_install_command(
    result: kmc.StudyResult, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(kmc.KMCError, match=r"pip install .*\[data\]"):
        result.to_xarray()


def test_a_single_run_converts_too() -> None:
    run = kmc.Engine(FLIP, seed=1).run(1)
    assert run.to_pandas().On.tolist() == run.to_xarray().On.values.tolist() == run["On"].tolist()
    assert kmc.parse_bngl(run.to_xarray().attrs["model"]) == FLIP


def test_results_display_as_short_escaped_tables(result: kmc.StudyResult) -> None:
    point = result.select(koff=3, ligands=10)
    for shown in (result, point, point.run(0)):
        html = shown._repr_html_()
        assert "<th>a/&lt;b&gt;</th>" in html
        assert str(2**70) in html
    assert "4 failed" in result._repr_html_()
    assert kmc.Engine(FLIP).run(1)._repr_html_().count("<tr>") == 12


def test_a_failed_run_does_not_count_in_a_mean_that_xarray_takes(result: kmc.StudyResult) -> None:
    counts = result.to_xarray()["sizes.counts"].mean("replicate").to_numpy()
    assert counts @ np.arange(counts.shape[-1]) == pytest.approx(30)


def test_an_install_command_names_the_packages_of_its_extra() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for extra in project["optional-dependencies"].keys() - {"all", "dev"}:
        names = " ".join(each.partition(">")[0] for each in project["optional-dependencies"][extra])
        with pytest.raises(kmc.KMCError, match=f"pip install {names} "):
            require("no_such_package", extra)
