"""Warnings of rules with compartments."""

import pytest

import kmc_engine as kmc
from kmc_engine.bngl import parse_document
from tests.cli.support import kmc as command
from tests.oracle.text import bngl

ALIKE = "@Out:A(b) + @Mem:A(b) -> @Mem:A(b!1).A(b!1) 3"


def text(rule, cytosol="Cyt 3 4 Mem"):
    seeds, cell = "@Out:A(b) 4; @Mem:A(b) 5", f"Out 3 10; Mem 2 2 Out; {cytosol}"
    return bngl("A(b); E()", seeds, f"r: {rule}", "Molecules All A()", compartments=cell)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (ALIKE, "only their prefixes tell apart"),
        ("@Out:A(b) + A(b) -> A(b!1).A(b!1) 3", "only their prefixes tell apart"),
        ("@Out:A() + @Out:A() -> @Out:A() + @Cyt:A() 3", "only their prefixes tell apart"),
        ("E() + A()@Out -> E() + A()@Cyt 3 MoveConnected", "only for the first reactant"),
        ("0 -> @Out:A(b) + @Mem:E() 3", "no size multiplies"),
        ("@Out:A() + @Cyt:E() -> 0 3", "can never fire"),
        ("A()@Mem + @Cyt:E() + @Out:E() -> 0 3", "can never fire"),
    ],
)
def test_a_warning_names_the_rule_and_its_rate_law(rule, words):
    [notice] = parse_document(text(rule)).notices
    assert notice.text.startswith("rule r, with the rate law 3, ")
    assert words in notice.text


@pytest.mark.parametrize(
    "rule",
    [
        "A(b)@Out + A(b)@Mem -> A(b!1)@Out.A(b!1)@Mem 3",
        "@Mem:A(b) + @Mem:A(b) -> @Mem:A(b!1).A(b!1) 3",
        "@Out:E() + @Mem:A(b) -> @Mem:A(b) 3",
        "A()@Out + E() -> A()@Cyt + E() 3 MoveConnected",
        "A()@Out + @Cyt:E() -> A()@Out 3",
    ],
)
def test_a_rule_that_the_network_reads_as_we_do_has_no_warning(rule):
    assert not parse_document(text(rule)).notices


def test_prefixes_break_a_rules_symmetry():
    assert kmc.Engine(kmc.parse_bngl(text(ALIKE)), seed=1).rates() == {"r": pytest.approx(6)}


def test_a_missing_size_is_warned_of():
    [notice] = parse_document(text("A() + E() -> A() 1", cytosol="Cyt 3")).notices
    assert "compartment Cyt has the size 0" in notice.text


@pytest.mark.parametrize("line", ["check m.bngl", "run m.bngl --t-end 1"])
def test_both_commands_warn(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.bngl").write_text(text(ALIKE))
    done = command(line)
    assert done.returncode == 0
    assert "only their prefixes tell apart" in done.stderr
