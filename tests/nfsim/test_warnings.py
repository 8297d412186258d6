"""A file that asks for `nf` hears where NFsim may give other numbers, and only there."""

from pathlib import Path

import pytest

from kmc_engine.bngl import parse_document
from kmc_engine.model.nfsim import NFsimReading
from kmc_engine.protocol.loading import in_reading
from tests.cli.support import TLBR, folder_with_models, read_csv, refusal, succeeds  # noqa: F401
from tests.nfsim.support import BEHIND, DIMER, FAR, FREED, RING, text

STRICT, LOOSE = "simulate_nf({t_end=>1,utl=>100})", "simulate_nf({t_end=>1,complex=>0})"
SCAN = 'parameter_scan({method=>"nf",parameter=>"k",par_scan_vals=>[1],t_end=>1})'
BIND = "A(b) + B(a) <-> A(b!1).B(a!1) 1, 1"
PAIRS = "A(b);B(a)", "A(b) 9;B(a) 9"
STARS = "A(b);B(a,a)", "A(b) 9;B(a,a) 9"
TWINS = "A(a,s~0~1)", "A(a,s~0) 9"
DIMERISE = "A(a) + A(a) <-> A(a!1).A(a!1)"
PAPER = Path(TLBR).read_text().split("simulate")[0]


def warnings(source, reading=None):
    notices = in_reading(parse_document(source), reading).notices
    return [notice.text for notice in notices if notice.level == "warning"]


@pytest.mark.parametrize(
    ("source", "start"),
    [
        (RING + STRICT, "in rule open, a match reacts only if its products come apart"),
        (DIMER + LOOSE, "in rule close, the reactants must lie in different complexes"),
        (text(*STARS, "B().A()", BIND) + STRICT, "in observable O0, every match"),
        (text(*STARS, "B(a!+,a!+).A()", BIND) + STRICT, "in observable O0, every match"),
        (text(*STARS, "A()", f"{BIND};decay: A() -> 0 1") + STRICT, "in rule decay, a reactant"),
        (text("A()", "A() 1000.7") + STRICT, "in amount of A(), a fraction is rounded up"),
        (text("A()", "A() 1") + f'setConcentration("A()",999.5)\n{STRICT}', "in amount of A()"),
        (RING + SCAN, "in rule open"),
    ],
)  # fmt: skip
def test_a_difference_is_named_with_its_remedy_unless_that_is_taken(source, start):
    (warning,) = warnings(source)
    assert warning.startswith(start)
    assert "--as-nfsim" in warning
    assert warnings(source, NFsimReading()) == []


def test_rings_that_only_shared_complexes_can_close_are_foreseen():
    opening, closing = warnings(PAPER + LOOSE)
    assert opening.startswith("in rule release,")
    assert closing.startswith("in rule crosslink,")


@pytest.mark.parametrize(
    "source",
    [
        RING,
        RING + "simulate_ssa({t_end=>1})",
        DIMER + STRICT,
        DIMER + 'simulate_nf({t_end=>1,complex=>0,param=>"-bscb"})',
        PAPER + STRICT,
        text(*PAIRS, "A().B();B().A()", f"{BIND};A() -> 0 1") + LOOSE,
        text(*STARS, "A().B();A().A();B(a).A();Species S B().A()", BIND) + STRICT,
        text("A();Trash()", "A() 5;$Trash() 0", "A()", "A() -> Trash() 1") + STRICT,
        text(*TWINS, "A().A()", f"{DIMERISE} k, 2*k") + LOOSE,
        text("L(r);R(l,d)", "L(r!1).R(l!1,d) 9", "L()",
             "L(r!1).R(l!1,d) + L(r!2).R(l!2,d) -> L(r!1).R(l!1,d!3).L(r!2).R(l!2,d!3) 1") + LOOSE,
        text("A();B()", "A() 1000.2;B() 0.3/0.1") + STRICT,
        text("A();B()", "$A() 5", "B()", "A() -> A() + B() 1") + STRICT,
    ],
)  # fmt: skip
def test_a_model_in_which_none_can_arise_gets_no_warning(source):
    assert warnings(source) == []


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (text("A()", "$A() 5", "A()", "A() -> 0 1"), "$ keeps the amount fixed"),
        (text(*PAIRS, "A()", "A(b) -> 0 1 exclude_reactants(1,B())"), "included or excluded"),
        (text(*STARS, "{MatchOnce}A(b!+)", BIND), "MatchOnce is honoured"),
        (text(*TWINS, "A()", f"{DIMERISE} 1/O0, 1"), "symmetry factor"),
        (text(*STARS, "A()", "A(b) + B(a) -> A(b!1).B(a!1) 1 TotalRate"), "each equivalent site"),
        (text(*STARS, "A().B(a)", BIND), "NFsim may count more"),
        (text(*STARS, "A()", "B().A(b!+).A() -> 0 1 DeleteMolecules"), "may let like ones fall"),
        (text("P(f~a~b);R(f~a~b)", "P(f~b) 9", "R()", "P(f%1) -> R(f%1) 1"), "ignores the tag"),
    ],
)
@pytest.mark.parametrize("reading", [None, NFsimReading()])
def test_where_nfsim_is_wrong_every_reading_warns(source, words, reading):
    (warning,) = (each for each in warnings(source + STRICT, reading) if "--as-nfsim" not in each)
    assert words in warning


@pytest.mark.parametrize(
    ("source", "arguments", "is_warned"),
    [
        (FAR, "", True),
        (FAR, "utl=>3", True),
        (FAR, "utl=>4", False),
        (FAR, 'param=>"-utl 4"', False),
        (FAR.replace("Molecules", "Species"), "", False),
        (FREED, "", True),
        (FREED, "utl=>2", False),
        (BEHIND, "", True),
        (BEHIND, "utl=>3", False),
        (BEHIND.replace("C(l!1).B(r!1,l)", "B(r!1,l).C(l!1)"), "", False),
        (text(*STARS, "A().A()", BIND), "", True),
        (text(*STARS, "A(b!1).B(a!1)", BIND), "utl=>1", True),
        (text(*STARS, "A(b!1).B(a!1)", BIND), "utl=>2", False),
        (PAPER.replace("R(l!+)", "R().L()"), "utl=>20", True),
        (PAPER.replace("R(l!+)", "R().L()"), "utl=>1000", False),
    ],
)
def test_a_traversal_limit_that_may_hide_a_match_from_nfsim_is_named(source, arguments, is_warned):
    found = warnings(f"{source}simulate_nf({{t_end=>1,{arguments}}})", NFsimReading())
    assert any("may miss some" in each for each in found) == is_warned


@pytest.mark.parametrize(
    ("value", "count"), [("-2^2", 1), ("-2^3", 0), ("-(2^2)", 0), ("1-2^2", 0)]
)
def test_a_sign_that_nfsim_would_square_is_warned_of(value, count):
    assert len(warnings(text("A()", "A() 1", parameters=f"k {value}") + STRICT)) == count


def test_run_check_and_scan_warn_and_take_the_reading():
    Path("dimer.bngl").write_text(DIMER + LOOSE)
    for line in ("check dimer.bngl", "run dimer.bngl -q --t-end 1 -o plain.csv"):
        assert "warning: dimer.bngl:15:1: in rule close," in succeeds(line).stderr
    assert read_csv("plain.csv")["O0"][-1] == 0
    assert "(complex=0,open_rings=1)" in succeeds("check dimer.bngl --as-nfsim").stdout
    assert "warning" not in succeeds("run dimer.bngl --as-nfsim --t-end 1 -o nf.csv").stderr
    assert read_csv("nf.csv")["O0"][-1] == 1
    Path("bare.bngl").write_text(DIMER)
    succeeds("scan bare.bngl --as-nfsim --no-complex --vary k=1,2 --t-end 1 -j 1 -o scan.csv")
    assert read_csv("scan.csv")["O0"][-1] == 1
    assert "needs --as-nfsim" in refusal("check bare.bngl --no-complex")


def test_a_run_is_resumed_only_in_its_own_reading():
    Path("ring.bngl").write_text(RING)
    succeeds(f"{(line := 'run ring.bngl --t-end 1 --checkpoint c')} --as-nfsim")
    assert "read as NFsim does" in refusal(f"{line} --resume")


def test_run_check_and_scan_take_xml():
    tour = str(Path(__file__).parents[1] / "bngxml" / "data" / "tour.xml")
    checked = succeeds("check", tour)
    assert "no faults" in checked.stdout
    assert "in observable Near" in checked.stderr
    succeeds("scan --vary N=4,5 --set k=0.1 --t-end 1 -j 1 -o scan.csv", tour)
    assert set(read_csv("scan.csv")["N"]) == {4, 5}
    Path("bad.xml").write_text(Path(tour).read_text().replace('value="Km"', 'value="Kn"', 1))
    assert "bad.xml:" in refusal("check bad.xml")
    assert "give --t-end" in refusal("run", tour)
