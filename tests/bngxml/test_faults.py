"""Whatever the XML, the reader gives a model or a fault with its line."""

import random
import re
from pathlib import Path

import pytest

import kmc_engine as kmc
from kmc_engine.bngl import render_fault
from kmc_engine.bngxml import find_xml_faults, parse_xml, read_xml_document
from kmc_engine.errors import ModelError
from kmc_engine.model.limits import MAX_FILE_BYTES

DATA = Path(__file__).with_name("data")
TOUR, CELL, CARRIED = ((DATA / f"{name}.xml").read_text() for name in ("tour", "cell", "carried"))
STRANGERS = [
    *"<>&\"'()?+-,@%!\0²é ", "", "0", "1", "2", "-1", "1e999", "nan", "9" * 5000, "PLUS", "time",
    "time()", "_pi", "a b", "min()", "exp(1,2)", "if(1)", "k(k)", "reactant_1", "_rateLaw1", "TFUN",
]  # fmt: skip


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('name="bind"', 'name="bind" priority="2"', "priorities"),
        ('name="bind"', 'name="bind" colour="red"', "attribute colour of <ReactionRule>"),
        ("<ListOfObservables>", "<ListOfObservables><Extra/>", "<Extra> is not supported"),
        ("<ListOfObservables>", "<ListOfObservables>words", "cannot hold the text"),
        ('type="MM"', 'type="Magic"', "type Magic"),
        ('name="On" type="Molecules"', 'name="On" type="Counter"', "Counter observables"),
        ('<RateConstant value="k"/>', '<RateConstant value="kk"/>', "did you mean k"),
        ('concentration="10"', 'concentration="-10"', "negative"),
        ('concentration="10"', "", "lacks the attribute concentration"),
        ('name="level" state="0"', 'name="level" state="7"', "has no state 7"),
        ('name="c" numberOfBonds="0"', 'name="c" numberOfBonds="2"', "only one bond"),
        ('name="c" numberOfBonds="0"', 'name="c" numberOfBonds="1"', "lists none"),
        ('finalState="PLUS"', 'finalState="2"', "do not show this StateChange"),
        ('sourceID="RR1_RP1_M1"', 'sourceID="RR9"', "RR9 is no molecule or site"),
        ('relation="<"', 'relation="~"', "relation must be one of"),
        ("</ListOfSpecies>", "</ListOfSpices>", "not well-formed"),
        ('value="30"', 'value="&secret;"', "undefined entity"),
    ],
)
def test_a_fault_names_its_cause_and_its_line(old, new, cause):
    line = TOUR[: TOUR.index(old)].count("\n") + 1
    with pytest.raises(ModelError, match=re.escape(cause)) as caught:
        parse_xml(TOUR.replace(old, new, 1), "tour.xml")
    assert (caught.value.location.file, caught.value.location.line) == ("tour.xml", line)


@pytest.mark.parametrize("call", ["min()", "avg()", "exp()", "exp(1,2)", "if()", "k(k)"])
def test_a_parameter_whose_expr_is_a_faulty_call_keeps_its_value(call):
    model = parse_xml(TOUR.replace('expr="30"', f'expr="{call}"', 1))
    assert model == parse_xml(TOUR)


def test_an_operation_that_is_missing_is_a_fault():
    with pytest.raises(ModelError, match="AddBond that its operations lack"):
        parse_xml(re.sub("<AddBond [^>]*>", "", TOUR, count=1))


def test_all_faults_are_listed_and_none_follows_from_another(tmp_path):
    text = TOUR.replace('<Parameter id="Km" type="Constant" value="30"', '<Parameter id="Km"')
    (path := tmp_path / "m.xml").write_text(text.replace('concentration="10"', 'concentration="x"'))
    first, second = find_xml_faults(path)
    assert "lacks the attribute value" in first.cause
    assert " x" in second.cause


@pytest.mark.parametrize(
    "declaration",
    ['<!DOCTYPE sbml [<!ENTITY n "30">]>', '<!DOCTYPE sbml [<!ENTITY n SYSTEM "n.txt">]>'],
)
def test_no_entity_is_expanded_or_read(declaration, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("n.txt").write_text("30")
    text = TOUR.replace("<sbml", f"{declaration}\n<sbml").replace('value="30"', 'value="&n;"')
    with pytest.raises(ModelError, match=r":3:.*no DOCTYPE"):
        parse_xml(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no element found"),
        ("begin model", "not well-formed XML"),
        ("<html/>", "not BioNetGen's XML"),
        ("<sbml><model><listOfSpecies/></model></sbml>", "this is SBML"),
        ("<sbml><model/></sbml>", "holds no model"),
        ("<sbml>" + "<model>" * 100_000, "<model> is not supported in <model>"),
        (TOUR.replace("On(x)+1", "exp(" * 5000 + "1" + ")" * 5000), "nested at most 100 deep"),
        (TOUR + " " * MAX_FILE_BYTES, "at most 32 MB"),
    ],
    ids=range(8),
)
def test_what_is_no_model_or_beyond_a_limit_is_refused(text, cause):
    with pytest.raises(ModelError, match=cause):
        parse_xml(text)


def mutated(rng):
    """Most changes leave the XML well formed, so that they reach the reader of the model."""
    lines = rng.choice((TOUR, TOUR, CELL, CELL, CARRIED)).splitlines()
    values = re.findall(r'="([^"]*)"', "\n".join(lines))
    for _ in range(rng.choice((1, 1, 2, 4))):
        at = rng.randrange(len(lines))
        line, kind = lines[at], rng.random()
        spans = [m.span(1) for m in re.finditer(r'(?:="|<Expression>)([^"]*?)(?:"|</E)', line)]
        if spans and kind < 0.6:
            start, end = rng.choice(spans)
            new = rng.choice(values if rng.random() < 0.6 else STRANGERS)
            lines[at] = line[: start if kind < 0.5 else end] + new + line[end:]
        elif spans and kind < 0.7:
            lines[at] = line.replace(rng.choice(re.findall(r'\w+="[^"]*"', line) or [""]), "")
        elif kind < 0.97:
            indent = len(line) - len(line.lstrip())
            closing = (
                i for i in range(at + 1, len(lines)) if lines[i][indent : indent + 2] == "</"
            )
            end = at + 1 if line.endswith("/>") or "</" in line else next(closing, at) + 1
            lines[at:end] = lines[at:end] * rng.choice((0, 2))
            lines = lines or [""]
        else:
            lines[at] = line[: rng.randrange(len(line) + 1)] + rng.choice(STRANGERS)
    return "\n".join(lines)


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 20))]
)
def test_a_mutated_file_is_a_model_or_a_clean_refusal(seed, tmp_path):
    rng, path = random.Random(seed), tmp_path / "mutant.xml"
    accepted = 0
    for _ in range(120):
        path.write_bytes(mutated(rng).encode())
        faults = find_xml_faults(path)
        assert all(fault.location and fault.cause in render_fault(fault) for fault in faults)
        try:
            model = read_xml_document(path).model
        except ModelError as fault:
            assert str(fault) in map(str, faults)
        else:
            accepted += 1
            assert not faults
            assert kmc.parse_bngl(model.to_bngl()) == model
    assert 0 < accepted < 120
