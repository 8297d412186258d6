import os
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from kmc_engine.cli import main
from tests.cli.support import DECAY, read_csv, refusal
from tests.cli.support import folder_with_models as folder_with_models

TWICE = DECAY + 'simulate({method=>"nf",t_end=>1})\n' * 2


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rnu", "did you mean run"),
        ("run", "MODEL"),
        ("run missing.bngl", "missing.bngl"),
        ("run . --t-end 1", "directory"),
        ("run decay.bngl", "no simulate action, so give --t-end"),
        ("run tlbr.bngl --t-end -1", "--t-end"),
        ("run tlbr.bngl --t-end nan", "--t-end"),
        ("run tlbr.bngl --steps 0", "--steps"),
        ("run tlbr.bngl --steps 1e30", "at most"),
        ("run tlbr.bngl --seed 1.5", "--seed"),
        ("run tlbr.bngl --replicates inf", "--replicates"),
        ("run tlbr.bngl --set koff", "NAME=VALUE"),
        ("run tlbr.bngl --set koff=0,01", "finite number"),
        ("run tlbr.bngl --set kof=1", "did you mean koff"),
        ("run tlbr.bngl --set koff=-1", "rule release is negative"),
        ("run tlbr.bngl --sampler rejecton", "did you mean rejection"),
        ("run tlbr.bngl --observer gama=R", "did you mean gamma"),
        ("run tlbr.bngl --aggregates Q", "no molecule type Q"),
        ("run tlbr.bngl --aggregates Q --replicates 2", "no molecule type Q"),
        ("run tlbr.bngl --burn-in 500", "leaves nothing"),
        ("run decay.bngl --t-end 1 --set N=1e14", "over the limit of 1e+13"),
        ("run tlbr.bngl -o .", "is a directory"),
        ("run tlbr.bngl -o x.xlsx", ".gdat, .csv or .nc"),
        ("run tlbr.bngl -o nowhere/x.gdat", "no directory nowhere"),
        ("run tlbr.bngl -o decay.bngl/x.gdat", "cannot write decay.bngl/x.gdat"),
        (f"run tlbr.bngl -o {'x' * 300}.gdat", "too long"),
        ("run tlbr.bngl --stats nowhere/s.json", "no directory nowhere"),
        ("run tlbr.bngl --stats tlbr.bngl", "both the model and --stats"),
        ("run tlbr.bngl --checkpoint tlbr.gdat", "both a table and --checkpoint"),
        ("run tlbr.bngl --checkpoint decay.bngl", "already exists"),
        ("run tlbr.bngl --resume", "--resume needs --checkpoint"),
        ("run tlbr.bngl --resume --checkpoint missing", "cannot read missing"),
        ("run twice.bngl -o x.nc", "simulate more than once"),
        ("run twice.bngl --burn-in 0.5", "simulate more than once"),
    ],
)
def test_a_bad_command_line_gets_one_message_and_writes_nothing(line: str, cause: str) -> None:
    Path("twice.bngl").write_text(TWICE)
    before = sorted(os.listdir())
    result = CliRunner().invoke(main, line.split())
    assert result.exit_code == 2, result.exception
    assert result.output.startswith("error: ") and result.output.count("error: ") == 1
    assert cause in result.output
    assert sorted(os.listdir()) == before


def test_a_fault_of_the_model_shows_its_place_and_its_source_line() -> None:
    Path("m.bngl").write_text(DECAY.replace("-> 0 k", "-> 0 kk"))
    message, source, caret = refusal("run m.bngl --t-end 1").splitlines()
    assert message.startswith("error: m.bngl:12:19: ") and "kk" in message
    assert source[caret.index("^") :] == "kk"


def test_a_mole_of_molecules_is_refused() -> None:
    assert "6e+23 copies" in refusal("run decay.bngl --t-end 1 --set N=6e23")


def test_a_runaway_synthesis_stops_at_the_limit_and_keeps_its_rows() -> None:
    Path("m.bngl").write_text(DECAY.replace("-> 0", "-> A() + A()"))
    assert "100,000" in refusal("run m.bngl --t-end 100 --max-molecules 1e5")
    # 1000 e^t passes 100,000 at t = 4.6, give or take 0.03.
    assert np.loadtxt("m.gdat.partial")[:, 0].tolist() == [0, 1, 2, 3, 4]


def test_a_rate_that_turns_negative_names_its_rule_and_spares_the_old_output() -> None:
    Path("m.bngl").write_text(DECAY.replace("-> 0 k", "-> 0 0.1*(2.5-time())"))
    Path("m.gdat").write_text("earlier")
    message = refusal("run m.bngl --t-end 10 --steps 10 --seed 4")
    assert "at time 2.5, rule decay" in message and "m.gdat.partial" in message
    assert "seed 4" in message
    assert Path("m.gdat").read_text() == "earlier"
    assert np.loadtxt("m.gdat.partial")[:, 0].tolist() == [0, 1, 2]
    assert CliRunner().invoke(main, ["run", "m.bngl", "--t-end", "2"]).exit_code == 0
    assert not Path("m.gdat.partial").exists()


@pytest.mark.parametrize(("end", "failed"), [(1.5, "of 20 replicates failed"), (50, "all 20")])
def test_failed_replicates_are_named_and_all_rows_are_kept(end: float, failed: str) -> None:
    Path("m.bngl").write_text(DECAY.replace("-> 0", "-> A() + A()"))
    flags = "--set N=1 --max-molecules 4 --steps 1 --replicates 20 --seed 1 -o m.csv"
    message = refusal(f"run m.bngl --t-end {end} {flags}")
    assert failed in message and "(seed 1)" in message
    assert set(read_csv("m.csv.partial")["replicate"]) == set(range(20))
    assert not Path("m.csv").exists()
