"""Checkpoints that `kmc-engine run` wrote in the first release. Never regenerate those in data/."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from kmc_engine.cli import main
from kmc_engine.engine.engine import Engine

WASHED = "run washed.bngl --checkpoint washed-1.ckpt --resume"


@pytest.fixture(autouse=True)
def _among_copies(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "data", tmp_path / "data"))


def invoke(line):
    return CliRunner().invoke(main, line.split())


def change(old, new):
    text = Path("washed.bngl").read_text()
    assert old in text
    Path("washed.bngl").write_text(text.replace(old, new))


@pytest.mark.parametrize("flags", ["", "--jobs 2"])
def test_a_protocol_resumes_in_its_third_stage(flags):
    with zipfile.ZipFile("washed-1.ckpt") as archive:
        notes = json.loads(archive.read("header.json"))["notes"]
        kept = [np.load(archive.open(r["columns"]["Bound"]["$array"])) for r in notes["results"]]
    assert notes["stage"] == 2
    for _ in range(2):  # the second time from the checkpoint that the first wrote
        outcome = invoke(f"{WASHED} {flags}")
        assert outcome.exit_code == 0, outcome.output
        assert "seed 5" in outcome.output
        for name, column in zip(("washed.gdat", "washed_washed.gdat"), kept, strict=True):
            assert np.loadtxt(name)[:, 1].tolist() == column.tolist()
        assert np.loadtxt("washed_kon.scan")[:, 0].tolist() == [0.1, 1]


@pytest.mark.parametrize("rewritten", [False, True])
@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ('r)", 3', 'r)", 2', "changes in simulation 2"),
        ("s~1)", "s~0)", "changes in simulation 2"),
        (">99", ">98", "stop_if in simulation 2"),
        ("[1]", "[0.5,1]", "sample_times in simulation 2"),
        ("koff 1", "koff 3", "parameter koff in simulation 1"),
        ("seed=>6", "seed=>7", "seed in simulation 3"),
    ],
)
def test_other_actions_are_refused(rewritten, old, new, named):
    if rewritten:
        assert invoke(WASHED).exit_code == 0
    change(old, new)
    outcome = invoke(WASHED)
    assert outcome.exit_code == 2
    assert (named if rewritten else "other actions") in outcome.output


def test_replicates_resume_with_a_finished_run_and_one_under_way(monkeypatch):
    begun, run = [], Engine.run
    monkeypatch.setattr(Engine, "run", lambda e, *a, **k: begun.append(e) or run(e, *a, **k))
    flags = "--replicates 3 --aggregates R --burn-in 1 --checkpoint plain-1 --resume"
    outcome = invoke(f"run plain.bngl {flags}")
    assert outcome.exit_code == 0, outcome.output
    assert [engine.replicate for engine in begun] == [2]
    table = np.loadtxt("plain.csv", delimiter=",", skiprows=1)
    assert table[:, :2].tolist() == [[r, t] for r in range(3) for t in range(3)]
