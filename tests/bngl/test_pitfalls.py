"""Rules that do nothing, or that BioNetGen's network reads otherwise, get a warning."""

from pathlib import Path

import pytest

from kmc_engine.bngl import parse_document
from tests.cli.support import folder_with_models as folder_with_models
from tests.cli.support import succeeds
from tests.oracle.text import bngl

TYPES = "S(p~0~1); T(p~0~1,q~0~1); D(p~0~1,p~0~1); E(b); F(e); K(); U(p~0~1,q,r~0~1)"
SEEDS = "S(p~0) 9; T(p~0,q~0) 9; T(p~0,q~1) 9; D(p~0,p~0) 9; E(b) 9; E(b!1).F(e!1) 9; K() 9"


def text_of(rule, action='simulate({method=>"ssa",t_end=>1})'):
    return bngl(TYPES, SEEDS, f"go: {rule}", parameters="k 1; Km 2; n 3") + action


def warnings_of(*arguments):
    notices = parse_document(text_of(*arguments)).notices
    return [n.text for n in notices if n.level == "warning" and n.text.startswith("rule ")]


OTHERWISE = [
    ("S(p~0) -> S(p~1) k TotalRate", "k TotalRate", "ignores TotalRate"),
    ("T(p~0) + K() -> T(p~1) + K() MM(k,Km)", "MM(k,Km)", "T(p~0) can match several species"),
    ("S(p~0) + E() -> S(p~1) + E() MM(k,Km)", "MM(k,Km)", "E() can match several species"),
    ("T(p~0) -> T(p~1) Sat(k,Km)", "Sat(k,Km)", "several species"),
    ("S(p~0) + E() -> S(p~1) + E() Sat(k,Km,n)", "Sat(k,Km,n)", "several species"),
    ("T(p~0) -> T(p~1) Hill(k,Km,n)", "Hill(k,Km,n)", "several species"),
    ("D(p~0,p~0) -> D(p~1,p~0) Hill(k,Km,n)", "Hill(k,Km,n)", "equivalent sites"),
]


@pytest.mark.parametrize(("rule", "law", "reason"), OTHERWISE)
def test_a_law_that_the_network_reads_otherwise_warns_under_its_methods_only(rule, law, reason):
    for method in ("ssa", "ode"):
        (warning,) = warnings_of(rule, f"simulate_{method}({{t_end=>1}})")
        assert all(part in warning for part in ("rule go", law, reason, f"method {method}"))
    assert not warnings_of(rule, "simulate_nf({t_end=>1})") and not warnings_of(rule, "")


@pytest.mark.parametrize(
    "action",
    [
        'bifurcate({method=>"ssa",parameter=>"k",par_scan_vals=>[1],t_end=>1})',
        "begin protocol\nsimulate_ssa({t_end=>1})\nend protocol\nsimulate_protocol({})",
    ],
)
def test_the_method_of_a_scan_or_a_protocol_counts(action):
    assert warnings_of(OTHERWISE[0][0], action)


@pytest.mark.parametrize(
    "rule",
    [
        "S(p~0) + K() -> S(p~1) + K() MM(k,Km)",
        "S(p~0) + E() -> S(p~1) + E() Sat(k,Km)",
        "T(p~0,q~1) -> T(p~1,q~1) Hill(k,Km,n)",
        "0 -> K() k TotalRate",
        "E().F() -> 0 k",
        "E(b!1).F(e!1) -> E(b) + F(e) k",
        "E(b) + F(e) -> E(b!1).F(e!1) k",
        "K() -> K() + K() k",
    ],
)
def test_a_rule_that_both_read_alike_has_no_warning(rule):
    assert not warnings_of(rule)


@pytest.mark.parametrize(
    ("rule", "problem"),
    [
        ("S(p~0) -> S(p~0) k", "changes nothing"),
        ("S() + K() -> K() + S() k", "changes nothing"),
        ("E(b) + F(e) -> E(b).F(e) k", "can never fire: it makes no bond"),
        ("E(b) -> E(b).F(e) k", "can never fire: it makes no bond"),
        ("E().F() -> E() + F() k", "can never fire: it breaks no bond"),
    ],
)
def test_a_futile_rule_warns_whatever_the_method(rule, problem):
    (warning,) = warnings_of(rule, "")
    assert f"rule go, with the rate law k, {problem}" in warning


@pytest.mark.parametrize(
    ("product", "text"),
    [("T(p%1,q~0)", None), ("U(p%1,q,r%1)", "first sites"), ("T(p~0%1,q~0)", "as written")],
)
def test_a_state_that_the_network_carries_elsewhere_gets_a_warning(product, text):
    warnings = warnings_of(f"S(p%1) -> {product} k")
    assert [text in each for each in warnings] == [True] * bool(text)


@pytest.mark.parametrize("command", ["check", "run -q", "run --t-end 1"])
def test_run_and_check_print_these_warnings(command):
    Path("m.bngl").write_text(text_of("S(p~0) -> S(p~1) k TotalRate; idle: K() -> K() k"))
    messages = succeeds(f"{command} m.bngl").stderr
    assert "warning: m.bngl:" in messages and "ignores TotalRate" in messages
    assert "rule idle, with the rate law k, changes nothing" in messages
