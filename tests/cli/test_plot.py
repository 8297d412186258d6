"""`kmc-engine plot`, and the files that it reads."""

from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner, Result

import kmc_engine as kmc
from kmc_engine import plots
from kmc_engine.cli import main
from kmc_engine.clusters import ClusterStatistics
from kmc_engine.plots.files import read
from kmc_engine.protocol.species import write_species
from tests.docs.support import ROOT
from tests.plots.studies import SEM, STD, TIME, band_at, bars, cells, heights, study

MODEL = str(ROOT / "examples" / "condensate.bngl")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def invoke(*arguments: str) -> Result:
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


@pytest.mark.parametrize("name", ["r.nc", "r.csv", "r.csv.partial"])
def test_saved_replicates_keep_their_band(name: str) -> None:
    study({}).save(name)
    assert band_at(plots.plot(name, "ramp").axes[0], 2) == pytest.approx((12 - STD, 12 + STD))


@pytest.mark.parametrize("name", ["r.nc", "r.csv", "r.gdat"])
def test_a_saved_scan_keeps_its_grid(name: str) -> None:
    study({"a": [2, 1, 3], "b": [1, 2]}).save(name)
    axes = plots.plot(name, "level", kind="phase").axes[0]
    assert cells(axes).tolist() == [[111, 112, 113], [211, 212, 213]]


def test_a_table_of_averages_keeps_its_errors() -> None:
    study({"a": [1, 2]}).time_averages(burn_in=4).to_csv("averages.csv", index=False)
    level, ramp = plots.plot("averages.csv").axes
    assert level.get_ylabel() == "level"
    np.testing.assert_allclose(bars(ramp), [[1, 2], [15, 16], [SEM, SEM]])


@pytest.mark.parametrize("name", ["m.scan", "m.gdat"])
def test_a_scan_file_is_a_curve_over_its_first_column(name: str) -> None:
    Path(name).write_text("#  koff  Bonds\n 1e-1 30\n 1e0 20\n 1e1 10\n")
    (axes,) = plots.plot(name).axes
    assert (axes.get_xlabel(), axes.get_xscale()) == ("koff", "log")
    assert heights(axes).tolist() == [30, 20, 10]


def test_replicates_of_a_parameter_scan_are_a_curve_with_errors() -> None:
    Path("m.csv").write_text("replicate,k,A\n0,1,10\n0,2,20\n1,1,12\n1,2,26\n")
    (axes,) = plots.plot("m.csv").axes
    np.testing.assert_allclose(bars(axes), [[1, 2], [11, 23], [1, 3]])


def test_a_replicate_that_was_cut_short_is_left_out() -> None:
    Path("r.csv").write_text("replicate,time,A\n0,0,1\n0,1,2\n1,0,3\n1,1,4\n2,0,99\n")
    assert heights(plots.plot("r.csv").axes[0]).tolist() == [2, 3]


def test_a_species_file_and_a_checkpoint_hold_the_engines_molecules() -> None:
    engine = kmc.Engine(kmc.read_bngl(MODEL), seed=1)
    engine.attach(ClusterStatistics())
    engine.run(t_end=1, steps=1)
    engine.save("state")
    write_species(engine.snapshot(), Path("m.species"))
    largest = max(aggregate.size for aggregate in engine.aggregates())
    for name in ("state", "m.species"):
        snapshot = read(name)
        assert isinstance(snapshot, kmc.Snapshot)
        assert snapshot.species() == engine.snapshot().species()
        assert invoke("plot", name, "-o", "a.svg").exit_code == 0
        assert f"{largest} molecules, {largest - 1} bonds" in Path("a.svg").read_text()


@pytest.mark.parametrize("name", ["out.gdat", "out.csv"])
def test_what_run_writes_is_drawn_under_its_own_name(name: str) -> None:
    invoke("run", MODEL, "--t-end", "4", "--steps", "4", "--seed", "1", "-o", name)
    np.testing.assert_array_equal(plots.plot(name).axes[0].lines[0].get_xdata(), TIME)
    outcome = invoke("plot", name, "SH2_bonds")
    assert outcome.stderr == "wrote out.png (--kind time)\n"
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_at_fixes_a_parameter() -> None:
    study({"a": [1, 2], "b": [1, 2]}).save("r.csv")
    outcome = invoke("plot", "r.csv", "level", "--at", "a=1", "--at", "b=2", "-o", "r.pdf")
    assert "--kind time" in outcome.stderr
    assert Path("r.pdf").read_bytes().startswith(b"%PDF")


TABLE = "time,A\n0,1\n1,2\n"


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (None, "r.nc", "cannot read r.nc"),
        (None, ". -o r.png", "is a directory"),
        ("junk", "r.nc", "truncated, damaged"),
        ("junk", "r.ckpt", "truncated, damaged"),
        ("junk", "r.bngl", "run it first"),
        ("junk", "r.doc", "give a .nc, .csv"),
        ("junk", "r.xlsx", "save the sheet as a .csv"),
        ("", "r.csv", "has no rows"),
        ("t,A\n0,1\n", "r.csv", "no column called time"),
        ("time,A,A\n0,1,1\n", "r.csv", "only once"),
        ("time\n0\n1\n", "r.csv", "no column to plot"),
        ("time,A\n0,1\n", "r.csv", "two times or more"),
        ("time,A\n0,1\n1\n", "r.csv", "r.csv:3: 1 values for 2 columns"),
        ("# time A\n0 1\n1 x\n", "r.gdat", "r.gdat:3: could not convert"),
        ("time,A\nnan,1\n", "r.csv", "no finite number"),
        ("time,A\n0,1\n1,1\n0,1\n2,1\n", "r.csv", "at different times"),
        (TABLE, "r.csv B", "no series B; it has A"),
        (TABLE, "r.csv --at k=1", "k was not varied"),
        (TABLE, "r.csv --kind aggregate", "holds no molecules"),
        (TABLE, "r.csv --kind sizes", "--observer clusters"),
        (TABLE, "r.csv --contour 1", "kind time takes no contour"),
        (TABLE, "r.csv -o r.csv", "must end in .png"),
        (TABLE, "r.csv -o missing/r.png", "cannot write missing/r.png"),
        ("A(x) many\n", "r.species", "r.species:1:6"),
        ("A(x!1) 1\n", "r.species", "r.species:1"),
        ("A(x) 1\nA(y) 1\n", "r.species", "r.species:2"),
        ("A(x).A(x) 1\n", "r.species", "joined by bonds"),
        ("A(x) 1e14\n", "r.species", "over the limit of 1e+13"),
        ("A(x) 1\n", "r.species --kind time", "molecules at one time"),
    ],
)
def test_a_fault_is_one_message_and_no_file(text: str | None, arguments: str, message: str) -> None:
    if text is not None:
        Path(arguments.split()[0]).write_text(text)
    outcome = invoke("plot", *arguments.split())
    assert outcome.exit_code == 2
    assert message in outcome.stderr
    assert len(list(Path().iterdir())) == (text is not None)


@pytest.mark.parametrize("kind", ["bonds", "composition", "bound-share"])
def test_the_makeup_of_clusters_is_drawn_from_a_result_and_from_molecules(kind: str) -> None:
    assert invoke("run", MODEL, "--t-end=0.1", "--observer=clusters", "-o", "r.nc").exit_code == 0
    Path("s.species").write_text("A(x!1).B(y!1) 2\nA(x) 1\n")
    for name in ("r.nc", "s.species"):
        assert invoke("plot", name, "--kind", kind).exit_code == 0
        assert Path(name).with_suffix(".png").read_bytes().startswith(b"\x89PNG")
