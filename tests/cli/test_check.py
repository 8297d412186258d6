import re
from pathlib import Path

from tests.cli.support import DECAY, kmc, refusal, succeeds
from tests.cli.support import folder_with_models as folder_with_models

RINGS = """\
begin seed species
  A(l,r) 10
end seed species
begin reaction rules
  grow:  A(r) + A(l) -> A(r!1).A(l!1) 1
  close: A(r).A(l) -> A(r!1).A(l!1) 1
  part:  A(r!1).A(l!1) -> A(r) + A(l) 1
end reaction rules
"""


def faulty_lines(text: str) -> tuple[list[int], str]:
    Path("m.bngl").write_text(text)
    done = kmc("check m.bngl")
    assert done.returncode == 2
    lines = list(map(int, re.findall(r"^error: m.bngl:(\d+):", done.stderr, re.MULTILINE)))
    assert len(re.findall(r"^ +\^$", done.stderr, re.MULTILINE)) == len(lines)
    return lines, done.stderr


def test_the_model_of_the_paper_has_no_null_events() -> None:
    summary = succeeds("check tlbr.bngl").stdout
    assert "10,000 molecules" in summary
    assert summary.endswith("without null events (3 of 3 rules):\n  capture, crosslink, release\n")


def test_a_rule_with_null_events_comes_with_the_reason() -> None:
    Path("m.bngl").write_text(RINGS)
    assert "\n  part: its products may not come apart" in succeeds("check m.bngl").stdout


def test_faults_of_the_model_and_of_its_actions_are_listed_at_once() -> None:
    text = DECAY.replace("A() N", "A() NN").replace("0 k", "0 k*") + "simulat({t_end=>1})"
    lines, messages = faulty_lines(text)
    assert lines == [6, 12, 14]
    assert "did you mean simulate" in messages and "3 faults" in messages


def test_every_rule_that_the_planner_refuses_is_listed() -> None:
    triple = "  A(r) + A(l) + A(l) -> A(r!1).A(l!1) + A(l) 1 TotalRate\n"
    lines, messages = faulty_lines(RINGS.replace("  part:", 2 * triple + "  part:"))
    assert lines == [7, 8]
    assert "TotalRate needs the exact number of matches" in messages


def test_numbers_that_a_run_would_refuse_are_faults() -> None:
    text = DECAY.replace("1000", "6e23") + 'simulate({method=>"nf",t_end=>"-k"})'
    assert faulty_lines(text)[0] == [6, 14]


def test_a_missing_file_is_one_fault() -> None:
    assert "missing.bngl" in refusal("check missing.bngl")
