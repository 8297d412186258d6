"""Each fault is reported once, at its place, with its cause."""

import copy
import pickle
from pathlib import Path

import pytest

from kmc_engine.bngl import find_faults, parse_bngl, read_bngl, render_fault
from kmc_engine.errors import ModelError

TEXT = Path(__file__).with_name("tour.bngl").read_text()

# A line to add to a block, with § before the place of its fault, and part of the message.
FAULTY_LINES = {
    "parameters": [
        ("x 0§,01", "decimals with a point"),
        ("x 2§k", "operator after the number"),
        ("x §hlaf", "did you mean half?"),
        ("x 1 + \\\n   §hlaf", "did you mean half?"),
        ("x§", "the value of x"),
        ("x (1§", "')'"),
        ("x 5 §µ", "U+00B5"),
        ("§N 3", "defined twice: see also the parameter on line 6"),
        ("§x y\ny x", "cycle: x -> y -> x"),
        ("§x 9^9^9^9^9\ny x", "parameter x is not finite"),
        ("x §On", "not the observable On"),
        ("x §time()", "not time()"),
        ("x §log(2)", "ln, log10 or log2"),
        ("x §exp(1,2)", "takes 1 argument, not 2"),
        ("x §mratio(1,2,3)", "mratio is not supported"),
    ],
    "molecule types": [
        ("§C(s~a~a)", "state a twice"),
        ("§C(s~a,s~b)", "equivalent"),
        ("§E(x)", "defined twice"),
    ],
    "seed species": [
        ("§B(a) 1", "B lacks n"),
        ("B(a,§n) 1", "definite state"),
        ("B(§a!+,n~0) 1", "wildcard"),
        ("§E().E() 1", "joined by bonds"),
        ("§B(n~0,a!7).A(p~on,b,b!7) 1", "seeded twice, first on line 15"),
        ("§B(a,n~0) -1", "is negative"),
        ("B(a,n~0)§", "amount"),
        ("§@cell:B(a,n~0) 1", "unknown compartment cell"),
        ("§B(a,n~0)@cell 1", "unknown compartment cell"),
        ("B(a§@cell,n~0) 1", "belongs to a molecule"),
    ],
    "observables": [
        ("Molecules X §Ax()", "did you mean A?"),
        ("Molecules X A(§q)", "its sites are b, p"),
        ("Molecules X A(§p~of)", "did you mean off?"),
        ("Molecules X A(§b~on)", "has no states"),
        ("Molecules X A(b,b,§b)", "too many sites b"),
        ("Molecules X A(§b!1)", "no other end"),
        ("Molecules X A(b!1,b!1).B(§a!1)", "already joins"),
        ("Molecules X A(b!1§!2)", "second bond"),
        ("Molecules X §A()>2", "Species observable"),
        ("Molecules X B(§n~PLUS)", "only in the products"),
        ("Molecules §k A()", "defined twice"),
        ("§Molecule X A()", "did you mean Molecules?"),
        ("§Counter X A()", "not supported"),
    ],
    "functions": [
        ("§f() = g()\ng() = f", "cycle: f -> g -> f"),
        ("f(x) = On(x) + §x", "both as a tag and as a number"),
        ("f() = §On(1)", "takes a tag"),
        ("f(x) = §local(x, x)", "takes 1 argument, not 2"),
        ("f() = TFUN(On, '§table.dat')", "does not exist"),
        ("f() = §tfun([0,0],[1,2],time)", "must rise"),
        ("f() = §tfun([0,1],[1,2,3],time)", "2 x and 3 y"),
        ("f() = tfun([0,§k],[1,2],time)", "a plain number"),
        ("f() = tfun([0,1],[1,2],§Onn)", "did you mean On?"),
        ("f() = tfun([0,1],[1,2],On,method=>§'cubic')", '"linear" or "step"'),
        ("f() = §if(1,2,3,4,5)", "takes 3 arguments, not 5"),
        ("§exp() = 1", "built in"),
        ("f()§", "body"),
    ],
    "reaction rules": [
        ("E() -> 0 1 §priority=2", "priority"),
        ("E() -> 0 1 §DeleteMolecule", "did you mean DeleteMolecules?"),
        ("§$E() -> 0 1", "only in the seed species"),
        ("E() <-> 0 Arrhenius(1,2)§, 1", "one Arrhenius"),
        ("§E() -> 0 Sat(k,N,N)", "one constant for each"),
        ("E() -> 0 Hill(k,N§)", "the argument n of Hill"),
        ("§E() -> 0 Hill(k,-N,2)", "is negative"),
        ("§E() -> 0 Sat(k,N) TotalRate", "TotalRate"),
        ("E() -> 0§", "the rule's rate"),
        ("E() -> 0 k§, k", "one rate"),
        ("E() <-> 0 k§", "reverse direction"),
        ("E() <-> 0 0§,01", "decimals with a point"),
        ("§E() -> 0 -k", "rule _R5 is negative"),
        ("§E() -> 0 1/0", "not finite"),
        ("§E() -> 0 MM(k,N)", "two reactants"),
        ("§E() -> 0 reactant_2()", "reactant_2()"),
        ("E() -> 0 §local()", "local function"),
        ("%x:E() -> 0 local(§y)", "tagged y"),
        ("%x:E() -> 0 §x", "not a number"),
        ("§%x:E() -> 0 local(x) TotalRate", "TotalRate"),
        ("%x:E() + §%x:E() -> 0 k", "twice"),
        ("§E + E + E + E -> 0 k", "at most 3"),
        ("§0 -> 0 k", "neither"),
        ("§bind: E() <-> 0 k, k", "defined twice"),
        ("E() -> 0 k include_products(1,§A)", "has 0"),
        ("A(b) -> §A(b,p~on) k", "same sites"),
        ("0 -> B(a,§n~PLUS) k", "definite state"),
        ("A(b!+) <-> A(§b) k, k", "wildcard"),
        ("A(b) + \\\n B(§z) <-> 0 k, k", "no site z"),
    ],
}


def faults_of(text: str, folder: Path) -> list[ModelError]:
    (folder / "m.bngl").write_text(text, encoding="utf-8")
    return find_faults(folder / "m.bngl")


def assert_one_fault(marked: str, cause: str, folder: Path) -> None:
    before = marked[: marked.index("§")].split("\n")
    (fault,) = faults_of(marked.replace("§", ""), folder)
    assert cause in fault.cause
    assert str(fault.location) == f"{folder / 'm.bngl'}:{len(before)}:{len(before[-1]) + 1}"
    with pytest.raises(ModelError) as raised:
        read_bngl(folder / "m.bngl")
    assert str(raised.value) == str(fault)


@pytest.mark.parametrize(
    ("block", "line", "cause"),
    [(block, *case) for block, cases in FAULTY_LINES.items() for case in cases],
)
def test_a_faulty_line_gives_one_fault(block: str, line: str, cause: str, tmp_path: Path) -> None:
    assert_one_fault(TEXT.replace(f"end {block}", f"{line}\nend {block}"), cause, tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.25", "0§,25", "decimals"),
        ("0.25", "§half__FREE", "fitting program"),
        ("end model", "§Molecules Total A\nend model", "expected 'begin'"),
        ("A(b,b,p~off~on)", "A(b,b§;p~off~on)", "found ';'"),
        ("Molecules On ", "§On ", "Molecules or Species"),
        ("k*On(x)", "k*§/On(x)", "found '/'"),
        ("begin parameters", "§begin paramters", "did you mean parameters?"),
        ("end parameters", "§end observables", "expected 'end parameters'"),
        ("end model", "§begin anchors\nE(Mem)\nend anchors\nend model", "anchors"),
        ("end model", "§A(b) 100\nB(a) 5\nend model", "expected 'begin'"),
        ("end model", 'end model\n§readFile({file=>"x.net"})', "readFile"),
        ("end model", 'end model\nsetOption(§"SpeciesObservables","CountUnique")', "counts"),
    ],
)  # fmt: skip
def test_a_fault_brings_no_others_after_it(old: str, new: str, cause: str, tmp_path: Path) -> None:
    assert_one_fault(TEXT.replace(old, new), cause, tmp_path)


@pytest.mark.parametrize("block", ["parameters", "reaction rules"])
def test_a_block_without_its_end_is_one_fault(block: str, tmp_path: Path) -> None:
    text = TEXT.replace(f"end {block}", "").replace(f"begin {block}", f"§begin {block}")
    assert_one_fault(text, f"no 'end {block}'", tmp_path)


def test_a_file_that_is_cut_off_before_its_rules_is_one_fault(tmp_path: Path) -> None:
    text = TEXT[: TEXT.index("begin reaction rules")].replace("begin model", "§begin model")
    assert_one_fault(text, "no 'end model'", tmp_path)


def test_a_block_without_its_begin_is_one_fault(tmp_path: Path) -> None:
    text = TEXT.replace("begin observables", "").replace("end observables", "§end observables")
    assert_one_fault(text, "no 'begin observables'", tmp_path)


def test_all_faults_are_listed_in_the_order_of_their_lines(tmp_path: Path) -> None:
    text = (
        TEXT.replace("2*half", "2*hlaf").replace("MM(k,N)", "MM(k").replace("t_end=>10", "tend=>1")
    )
    faults = faults_of(text, tmp_path)
    assert [fault.location.line for fault in faults if fault.location] == [4, 30, 37]
    assert render_fault(faults[0]).split("\n")[1:] == ["      k     2*hlaf", "              ^"]


def test_the_caret_follows_a_fault_far_into_a_long_line() -> None:
    text = f"begin parameters\nx {'1+' * 500}oops\nend parameters"
    with pytest.raises(ModelError) as raised:
        parse_bngl(text)
    _, line, caret = render_fault(raised.value, text).split("\n")
    assert len(line) < 120 and line[caret.index("^") :] == "oops"


def test_the_list_of_faults_is_cut_at_a_hundred(tmp_path: Path) -> None:
    faults = faults_of("begin parameters\n" + "x ?\n" * 5000 + "end parameters", tmp_path)
    assert len(faults) == 101 and "first 100" in faults[-1].cause


PAST_LIMITS = {
    "brackets": ("parameters", "x " + "(" * 50_000 + "1" + ")" * 50_000, "100 deep"),
    "signed brackets": ("parameters", "x " + "-(" * 50_000 + "1" + ")" * 50_000, "100 deep"),
    "signs": ("parameters", "x " + "-" * 50_000 + "1", "100 deep"),
    "powers": ("parameters", "x 1" + "^1" * 5000, "100 deep"),
    "terms": ("parameters", "x 1" + "+1" * 200_000, "200,000 terms"),
    "links": ("parameters", "x " + "if(1,1," * 10_001 + "1" + ")" * 10_001, "10,000 links"),
    "pattern": ("observables", "Molecules X A" + ".A" * 200, "200 molecules"),
    "species": ("species", "A()" + ".A()" * 250_000 + " 1", "250,000 molecules"),
    "sites": ("molecule types", "A(s" + ",s" * 1000 + ")", "1,000 sites"),
    "doubling": (
        "functions",
        "f0 1\n" + "".join(f"f{n + 1} f{n}+f{n}\n" for n in range(60)),
        "written out",
    ),
    "calls": ("functions", "f0 1\n" + "".join(f"f{n + 1} f{n}\n" for n in range(3000)), "200 deep"),
}


@pytest.mark.parametrize("case", PAST_LIMITS)
def test_what_is_past_a_limit_is_refused(case: str) -> None:
    block, body, cause = PAST_LIMITS[case]
    with pytest.raises(ModelError, match=cause):
        parse_bngl(f"begin {block}\n{body}\nend {block}")


def test_the_deepest_expression_can_be_evaluated_copied_and_written() -> None:
    model = parse_bngl(f"begin parameters\nx {'abs(' * 99}2{')' * 99}\nend parameters")
    assert model.parameter_values() == {"x": 2}
    copies = {copy.deepcopy(model), pickle.loads(pickle.dumps(model)), parse_bngl(model.to_bngl())}
    assert copies == {model}


def test_a_long_chain_of_parameters_needs_no_recursion() -> None:
    lines = "".join(f"p{n} p{n + 1}+1\n" for n in range(3000))
    model = parse_bngl(f"begin parameters\n{lines}p3000 0\nend parameters")
    assert model.parameter_values()["p0"] == 3000
