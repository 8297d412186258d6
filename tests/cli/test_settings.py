"""Flags that would otherwise be passed over in silence."""

from pathlib import Path

import pytest

from kmc_engine import Engine
from tests.cli.support import DECAY, folder_with_models, refusal, succeeds  # noqa: F401

MODEL = DECAY.replace("k 1", "k 2*half\nhalf 1\nT 1")
SIMULATE = 'simulate({method=>"nf",t_end=>"T"})\n'
LONGER = 'simulate({method=>"nf",t_end=>2})\n'
UNREAD, OVERRIDDEN = "no seed, rate or function depends on it", "the actions override it"


@pytest.mark.parametrize(
    ("actions", "line", "cause"),
    [
        (SIMULATE, "run --set T=2 --t-end 1", UNREAD),
        (SIMULATE, "scan --set T=2 --t-end 1 --vary N=1,2 -j 1 -o m.csv", UNREAD),
        ('setParameter("k",3)\n' + SIMULATE, "run --set k=5", OVERRIDDEN),
        ('setParameter("k",3)\n' + SIMULATE, "run --set half=5", OVERRIDDEN),
        (SIMULATE, "run --set T=2 --set half=2 --set N=3", None),
        ('setParameter("k","2*k")\n' + SIMULATE, "run --set half=5", None),
        (SIMULATE + 'setParameter("k",3)\n' + SIMULATE, "run --set k=5", None),
        ('addConcentration("A()",3)\n' + SIMULATE, "run --set N=5", None),
    ],
)
def test_a_setting_gets_a_warning_only_if_it_has_no_effect(actions, line, cause):
    Path("m.bngl").write_text(MODEL + actions)
    messages = succeeds(line, "m.bngl").stderr
    assert f"has no effect: {cause}" in messages if cause else "warning" not in messages


def test_a_second_type_for_aggregates_is_refused():
    assert "--observer gamma=L" in refusal("run tlbr.bngl --aggregates R --aggregates L")


def test_a_resumed_run_keeps_its_limit_unless_the_flag_gives_another():
    growth = DECAY.replace("A() -> 0 k", "0 -> A() 1000")
    Path("m.bngl").write_text(growth + 'simulate({method=>"nf",t_end=>0.1})\n' + LONGER)
    line = "run m.bngl --seed 1 --checkpoint c.ckpt"
    assert "over 1,500 molecules" in refusal(f"{line} --max-molecules 1500")
    assert "over 1,500 molecules" in refusal(f"{line} --resume")
    succeeds(f"{line} --resume --max-molecules 5000000")
    assert Engine.load("c.ckpt").observable("A") > 1500
