"""Which runs a study makes, and what it refuses."""

import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import kmc_engine as kmc
from tests.study.support import CROSSLINKING, FLIP, FLIP_TEXT, Diary, Trap, content, python


def test_a_replicate_is_the_engine_with_that_number() -> None:
    given = kmc.SizeDistribution("R", name="sizes")
    result = kmc.simulate(
        CROSSLINKING, t_end=5, steps=10, replicates=3, seed=7, jobs=1, burn_in=2,
        sampler=kmc.Rejection(), observers=[given],
    )  # fmt: skip
    for replicate in range(3):
        engine = kmc.Engine(CROSSLINKING, kmc.Rejection(), 7, replicate=replicate)
        sizes = engine.attach(kmc.SizeDistribution("R", name="sizes", burn_in=2))
        alone = engine.run(5, steps=10)
        for name, column in alone.columns.items():
            assert np.array_equal(result[name][replicate], column)
        assert result.events[replicate] == alone.events
        assert result.null_events[replicate] == alone.null_events
        assert result.observer_means["sizes"][replicate] == sizes.mean
        counts = result.tables["sizes.counts"].values[replicate]
        assert np.array_equal(counts[:, : sizes.snapshots.shape[1]], sizes.snapshots)
    assert given.burn_in == 0


def test_a_point_of_a_scan_has_its_values_and_its_own_stream() -> None:
    grid: dict[str, Any] = {"koff": np.array([1, 2]), "ligands": range(10, 40, 10)}
    result = kmc.scan(CROSSLINKING, grid, t_end=2, replicates=2, seed=3, jobs=1)
    assert result["Bonds"].shape == (2, 3, 2, 101)
    model = CROSSLINKING.with_parameters(koff=2, ligands=20)
    alone = kmc.Engine(model, seed=3, replicate=1, stream=[4]).run(2)
    assert np.array_equal(result["Bonds"][1, 1, 1], alone["Bonds"])
    run = result.run(1, koff=2, ligands=20)
    assert np.array_equal(run["Bonds"], alone["Bonds"])
    assert run.model == model
    assert len({run["Bonds"].tobytes() for run in result.runs()}) == 12


def test_a_scan_says_when_it_rounds_an_amount() -> None:
    with pytest.warns(kmc.KMCWarning, match=r"at up=2\.4, .* rounded to 2"):
        kmc.scan(FLIP, {"up": [1, 2.4]}, t_end=1, jobs=1)


def test_a_drawn_seed_repeats_the_study() -> None:
    first = kmc.simulate(FLIP, t_end=1, replicates=2, jobs=1)
    again = kmc.simulate(FLIP, t_end=1, replicates=2, jobs=1, seed=first.seed)
    assert content(first) == content(again)


def test_a_failed_replicate_is_named_and_keeps_its_rows_and_the_others() -> None:
    with pytest.warns(kmc.KMCWarning, match=r"replicate 1 \(seed 5\) failed: ValueError: sprung"):
        result = kmc.simulate(
            FLIP, t_end=4, steps=4, replicates=3, seed=5, jobs=1, observers=[Trap(1, "raise")]
        )
    whole = kmc.simulate(FLIP, t_end=4, steps=4, replicates=3, seed=5, jobs=1)
    assert result.finished.tolist() == [True, False, True]
    assert result.run(1)["On"].tolist() == whole["On"][1, :2].tolist()
    assert np.array_equal(result.mean("On"), whole["On"][[0, 2]].mean(0))
    assert len(result.to_pandas()) == 5 + 2 + 5
    assert "in value" in result.failures[0].traceback


def test_a_study_whose_runs_all_fail_raises_and_keeps_their_rows() -> None:
    with pytest.raises(kmc.SimulationError, match=r"at k=2 \(seed 5, stream \[1\]\)") as caught:
        kmc.scan(
            FLIP, {"k": [1, 2]}, t_end=4, steps=4, seed=5, jobs=1, observers=[Trap(0, "raise")]
        )
    done = kmc.partial_result(caught.value)
    assert done is not None
    assert done.rows.tolist() == [[2], [2]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"grid": {"upp": [1]}}, "no parameter upp; did you mean up"),
        ({"grid": {"k": []}}, "at least one value"),
        ({"grid": {"k": 1}}, "list of values"),
        ({"grid": {"k": [1, 1.0]}}, "given twice"),
        ({"grid": {"k": [1, "2"]}}, "must be a number"),
        ({"grid": {"k": [1, float("nan")]}}, "k"),
        ({"grid": {"up": [1, -5]}}, "-5"),
        ({"grid": {"up": [1, 5e13]}}, "over the limit"),
        ({"grid": [1]}, "values by name"),
        ({"replicates": 0}, "replicates"),
        ({"replicates": 10**9}, "at most"),
        ({"jobs": 0}, "jobs"),
        ({"seed": -1}, "seed"),
        ({"burn_in": 1}, "leaves nothing"),
        ({"observers": [kmc.AverageSize("A", burn_in=1)]}, "AverageSize is 1, which leaves"),
        ({"sampler": kmc.Rejection}, "instance"),
        ({"executor": 4}, "executor must be"),
        ({"executor": 4, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ({"resume": True}, "needs a checkpoint"),
        ({"observers": [kmc.AverageSize("B")]}, "B"),
        ({"observers": [kmc.AverageSize]}, "instances"),
        ({"observers": [Trap(0, threading.Lock())]}, "its own copy"),  # type: ignore[arg-type]
    ],
)
def test_a_fault_is_reported_before_any_run(
    settings: dict[str, Any], message: str, tmp_path: Path
) -> None:
    diary = Diary(tmp_path / "diary")
    call = {"grid": {"k": [1, 2]}, "t_end": 1, "jobs": 1} | settings
    call["observers"] = [diary, *settings.get("observers", [])]
    with pytest.raises(kmc.ModelError, match=message) as caught:
        kmc.scan(FLIP, **call)  # type: ignore[arg-type]
    assert diary.take() == []
    assert kmc.partial_result(caught.value) is None


def test_importing_the_package_and_running_a_study_loads_nothing_heavy(tmp_path: Path) -> None:
    script = (
        "import sys, kmc_engine as kmc\n"
        "assert 'kmc_engine.study' not in sys.modules and 'scan' in dir(kmc)\n"
        "model = kmc.ligand_receptor(ligands=2, receptors=2, k1=1, k2=1, koff=1)\n"
        "kmc.simulate(model, t_end=1, replicates=2, jobs=1).time_average('Bonds', warn=False)\n"
        "heavy = {'pandas', 'xarray', 'scipy', 'distributed', 'loky', 'tqdm', 'matplotlib'}\n"
        "print(heavy & sys.modules.keys())"
    )
    with python("-c", script, cwd=tmp_path) as process:
        assert process.communicate() == ("set()\n", "")


def test_a_model_may_be_a_path_and_a_sampler_or_an_observer_a_name(tmp_path: Path) -> None:
    path = tmp_path / "flip.bngl"
    path.write_text(FLIP_TEXT)
    settings: dict[str, Any] = {"t_end": 1, "replicates": 2, "seed": 1, "jobs": 1}
    parts = kmc.simulate(
        FLIP, sampler=kmc.Rejection(), observers=[kmc.AverageSize("A")], **settings
    )
    for model in (path, str(path)):
        named = kmc.simulate(model, sampler="rejection", observers=["gamma=A"], **settings)
        assert content(named) == content(parts)
    assert np.array_equal(parts.run(replicate=1)["On"], parts["On"][1])
    with pytest.raises(kmc.ModelError, match="parse_bngl"):
        kmc.simulate(FLIP_TEXT, **settings)


def test_a_varied_parameter_that_nothing_reads_gets_a_warning() -> None:
    model = kmc.parse_bngl(FLIP_TEXT.replace("k 1", "k 2*half\nhalf 1\nidle 1"))
    with pytest.warns(kmc.KMCWarning, match="idle is varied, but no seed") as caught:
        kmc.scan(model, {"idle": [1, 2], "half": [1, 2]}, t_end=0.1, jobs=1)
    assert len(caught) == 1
    with pytest.warns(kmc.KMCWarning, match="half is varied"):  # k follows it no longer
        kmc.scan(model, {"k": [1, 2], "half": [1, 2]}, t_end=0.1, jobs=1)


def test_jobs_beside_an_executor_gets_a_warning() -> None:
    with ThreadPoolExecutor(1) as pool, pytest.warns(kmc.KMCWarning, match="jobs is passed over"):
        kmc.simulate(FLIP, t_end=0.1, jobs=2, executor=pool)
