"""`kmc-engine scan`."""

import os
import signal
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner, Result

import kmc_engine as kmc
from kmc_engine.cli import main
from tests.study.support import FLIP, FLIP_TEXT, content, python, wait_until

COMMAND = ("-c", "from kmc_engine.cli import main; main()", "scan", "flip.bngl")


@pytest.fixture(autouse=True)
def _beside_a_model(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    Path("flip.bngl").write_text(FLIP_TEXT)


def _scan(line: str) -> Result:
    return CliRunner().invoke(main, ["scan", "flip.bngl", "--jobs", "1", *line.split()])


def test_the_command_gives_what_the_call_gives() -> None:
    outcome = _scan(
        "--vary k=0.1:10:3:log --vary up=5,10 --set down=7 --t-end 2 --steps 4 --burn-in 1 "
        "--replicates 2 --seed 3 --sampler rejection --averages averages.csv"
    )
    assert outcome.exit_code == 0
    assert "12 runs (3 k × 2 up × 2 replicates)" in outcome.stderr
    assert "seed 3\nwrote flip.nc and averages.csv" in outcome.stderr
    expected = kmc.scan(
        FLIP.with_parameters(down=7), {"k": [0.1, 1, 10], "up": [5, 10]}, t_end=2, steps=4,
        burn_in=1, replicates=2, seed=3, sampler=kmc.Rejection(), jobs=1,
    )  # fmt: skip
    assert content(kmc.load_result("flip.nc")) == content(expected)
    averages = np.loadtxt("averages.csv", delimiter=",", skiprows=1)
    assert np.allclose(averages[:, 2], expected["On"][..., 2:].mean((2, 3)).ravel())


def test_a_linear_range_holds_round_numbers_and_aggregates_add_columns() -> None:
    line = "--vary k=0.1:0.5:5 --t-end 1 --steps 1 --aggregates A --seed 1 -q -o x.csv"
    assert _scan(line).output == ""
    head, *lines = Path("x.csv").read_text().splitlines()
    assert head == "k,replicate,time,On,agg.gamma,agg.count,agg.largest,agg.theta"
    assert [line.split(",")[0] for line in lines[::2]] == ["0.1", "0.2", "0.3", "0.4", "0.5"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--vary upp=1,2", "did you mean up"),
        ("--vary k", "NAME=A,B,C"),
        ("--vary k=1,x", "'x' is not a finite number"),
        ("--vary k=1:2", "FIRST:LAST:COUNT"),
        ("--vary k=1:2:2.5", "whole number"),
        ("--vary k=0:2:3:log", "above 0"),
        ("--vary k=1 --vary k=2", "varied twice"),
        ("--vary k=1 --set k=2", "both --set and --vary"),
        ("--vary k=1 --resume", "needs --checkpoint"),
        ("--vary k=1 -o absent/x.csv", "cannot write absent/x.csv"),
        ("--vary k=1 -o x.txt", "format"),
        ("--vary k=1 --averages flip.bngl", "flip.bngl"),
        ("--vary k=1 --averages x.nc", "writes CSV"),
        ("--vary k=1 --aggregates B", "B"),
    ],
)
def test_a_fault_is_one_message_before_a_run_that_would_never_end(line: str, message: str) -> None:
    outcome = _scan(f"--t-end 1e12 {line}")
    assert outcome.exit_code == 2
    assert message in outcome.stderr
    assert outcome.stderr.count("\n") == 1
    assert os.listdir() == ["flip.bngl"]


def test_a_quiet_scan_still_reports_a_drawn_seed() -> None:
    line = "--vary k=1,2 --t-end 1 --quiet"
    assert _scan(f"{line} -o again.csv --{_scan(f'{line} -o first.csv').stderr}").stderr == ""
    assert Path("again.csv").read_bytes() == Path("first.csv").read_bytes()


def test_a_scan_with_a_failed_run_leaves_the_old_output_alone() -> None:
    Path("flip.bngl").write_text(FLIP_TEXT.replace("<-> A(s~1) k, k", "-> A(s~1) + A(s~0) k"))
    Path("x.csv").write_text("old")
    outcome = _scan("--vary k=0,5 --t-end 1 --max-molecules 60 --seed 4 -o x.csv")
    assert outcome.exit_code == 2
    assert "replicate 0 at k=5 (seed 4, stream [1]) failed" in outcome.stderr
    assert Path("x.csv").read_text() == "old"
    assert Path("x.csv.partial").read_text().count("\n0,0,") == 101


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_scan_resumes_to_the_same_bytes(stop: signal.Signals, tmp_path: Path) -> None:
    line = "--vary k=1,4e4,5e4 --t-end 1 --aggregates A --checkpoint saved -o x.csv"
    arguments = [*line.split(), "--jobs", "2", "--seed", "8", "--checkpoint-every", "0.02"]
    with python(*COMMAND, *arguments, cwd=tmp_path) as process:
        wait_until(lambda: all(any(Path("saved").glob(f"{x}-*")) for x in ("runs", "engine")))
        # Ctrl-C goes to the workers too.
        (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        said = process.communicate(timeout=60)[1]  # the pipe closes once the workers are gone
    assert not Path("x.csv").exists()
    if stop != signal.SIGKILL:
        assert process.returncode == 128 + stop
        assert "wrote x.csv.partial" in said
        assert "Traceback" not in said
        assert Path("x.csv.partial").read_text().count("\n1,0,") == 101
    assert _scan(f"{line} --resume").exit_code == 0
    assert not Path("x.csv.partial").exists()
    assert Path("x.csv").read_bytes() == _undisturbed()


@cache
def _undisturbed() -> bytes:
    _scan("--vary k=1,4e4,5e4 --t-end 1 --aggregates A --seed 8 -o whole.csv")
    return Path("whole.csv").read_bytes()
