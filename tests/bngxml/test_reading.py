"""XML that BioNetGen 2.9.3 wrote means what its BNGL means."""

import re
from pathlib import Path

import pytest
from attrs import evolve

import kmc_engine as kmc
from kmc_engine.bngxml import parse_xml, read_xml_document
from kmc_engine.model import Number, canonical_species
from kmc_engine.model.expressions import evaluate

DATA = Path(__file__).with_name("data")
TOUR = (DATA / "tour.xml").read_text()


def edited(old, new, text=TOUR):
    assert old in text
    return text.replace(old, new, 1)


def with_function(body, *names, attributes=""):
    listed = "".join(f'<Reference name="{name}" type="Constant"/>' for name in names)
    function = (
        f'<Function id="f" {attributes}><ListOfReferences>{listed}</ListOfReferences>'
        f"<Expression> {body} </Expression></Function>"
    )
    values = "".join(
        f'<Parameter id="{name}" value="{number}"/>' for number, name in enumerate(names)
    )
    return (
        f'<sbml><model id="m"><ListOfParameters>{values}</ListOfParameters>'
        f"<ListOfFunctions>{function}</ListOfFunctions></model></sbml>"
    )


def value_of_function(text):
    model = parse_xml(text)
    return evaluate(model.functions[0].body, model.parameter_values())


@pytest.mark.parametrize("name", ["tour", "cell", "carried"])
def test_the_xml_gives_the_model_of_its_bngl(name):
    ours, theirs = kmc.read_bngl(DATA / f"{name}.bngl"), kmc.read_xml(DATA / f"{name}.xml")

    def seeds(model):
        species = (canonical_species(s.species, model.compartments) for s in model.seeds)
        return [evolve(seed, species=s) for seed, s in zip(model.seeds, species, strict=True)]

    assert seeds(theirs) == seeds(ours)
    for block in ("parameters", "compartments", "molecule_types", "observables", "functions"):
        assert getattr(theirs, block) == getattr(ours, block)
    assert theirs.rules == ours.rules
    assert theirs.energy_patterns == ours.energy_patterns
    assert kmc.parse_bngl(theirs.to_bngl()) == theirs


def test_a_parameter_has_all_its_digits_and_follows_those_that_define_it():
    assert parse_xml(TOUR).parameter_values()["k"] == 0.02 * (1 / 3)
    model = parse_xml(TOUR, parameters={"third": 5, "N": 7})
    assert model.parameter_values()["k"] == 0.1
    assert model.amounts()[:2] == (7, 14)


def test_a_value_that_was_changed_by_itself_holds_as_in_nfsim():
    values = parse_xml(edited('value="0.33333333"', 'value="0.25"')).parameter_values()
    assert (values["third"], values["k"]) == (0.25, 0.0066666667)


def test_a_parameter_that_we_cannot_work_out_has_its_value():
    assert parse_xml(edited('expr="30"', 'expr="mratio(1,2,3)"')).parameter_values()["Km"] == 30


@pytest.mark.parametrize(
    ("body", "names", "value"),
    [
        ("aandb", ("a", "b"), 0),
        ("aorb", ("a", "b"), 1),
        ("(forororder)andband", ("f0", "order", "for", "band"), 1),
        ("fork+sand", ("k", "fork", "sand"), 3),
        ("1e-5andb", ("a", "b"), 1),
        ("aor(a&gt;b)", ("a", "b"), 0),
        ("aorexp(a)", ("a",), 1),
        ("((a-b)-c)-(b-c)", ("a", "b", "c"), -2),
        ("((c/c)/c)*((b+c)*c)", ("a", "b", "c"), 3),
        ("((-c)-c)-c", ("a", "b", "c"), -6),
        ("max((b-c),c)-b", ("a", "b", "c"), 1),
    ],
)
def test_operators_are_told_from_the_names_that_they_are_joined_to(body, names, value):
    assert value_of_function(with_function(body, *names)) == value


def test_a_word_that_can_be_split_in_two_ways_is_refused():
    with pytest.raises(kmc.ModelError, match=r"aorborc may mean a\|\|borc or aorb\|\|c"):
        parse_xml(with_function("aorborc", "a", "borc", "aorb", "c"))


def test_the_brackets_of_a_long_sum_do_not_count_as_depth():
    body = "(" * 400 + "b" + "+b)" * 400 + "+b"
    assert value_of_function(with_function(body, "a", "b")) == 402


def test_a_negative_base_is_raised_with_its_sign_and_a_warning(tmp_path):
    (path := tmp_path / "m.xml").write_text(text := with_function("1+(-3^2)"))
    assert value_of_function(text) == 10
    assert "NFsim takes the second" in read_xml_document(path).notices[0].text


def test_a_table_is_read_from_beside_the_file_and_from_nowhere_else(tmp_path):
    (folder := tmp_path / "model").mkdir()
    for place in (folder, tmp_path):
        (place / "steps.dat").write_text("0 5\n1 7\n2 9\n")

    def read(file):
        table = f'type="TFUN" file="{file}" ctrName="b"'
        (folder / "m.xml").write_text(with_function("2*__TFUN__VAL__", "a", "b", attributes=table))
        return kmc.read_xml(folder / "m.xml")

    assert evaluate(read("steps.dat").functions[0].body, {"b": 1.5}) == 14
    with pytest.raises(kmc.ModelError, match="outside the model's folder"):
        read("../steps.dat")


def test_the_map_and_not_the_order_says_which_molecule_is_which():
    untagged = parse_xml(re.sub(r' label="[12]"', "", TOUR))
    swap = untagged.rules[-1]
    # By order, this rule would change nothing.
    assert [str(each) for each in swap.reactants] == ["A%m1(s~0)", "A%m2(s~1)"]
    assert [str(each) for each in swap.products] == ["A%m2(s~0)", "A%m1(s~1)"]


def test_the_arguments_of_a_local_function_need_no_labels():
    assert parse_xml(re.sub(r' label="[xy]"', "", TOUR)).rules[5].reactants[0].tag == "x"
    rates = [
        kmc.Engine(parse_xml(t), seed=1).rates() for t in (TOUR, re.sub(r' label="[xy]"', "", TOUR))
    ]
    assert rates[0] == rates[1]


def test_a_large_species_in_two_spellings_is_one_seed():
    def chain(name, amount, order):
        sites = '<Component id="{0}{1}" name="{1}" numberOfBonds="{2}"/>'
        molecules = "".join(
            f'<Molecule id="{name}{m}" name="P"><ListOfComponents>'
            f"{sites.format(f'{name}{m}', 'l', int(m > 0))}"
            f"{sites.format(f'{name}{m}', 'r', int(m < 24))}</ListOfComponents></Molecule>"
            for m in order
        )
        bonds = "".join(f'<Bond site1="{name}{m}r" site2="{name}{m + 1}l"/>' for m in range(24))
        return (
            f'<Species id="{name}" concentration="{amount}"><ListOfMolecules>{molecules}'
            f"</ListOfMolecules><ListOfBonds>{bonds}</ListOfBonds></Species>"
        )

    model = parse_xml(
        '<sbml><model><ListOfMoleculeTypes><MoleculeType id="P"><ListOfComponentTypes>'
        '<ComponentType id="l"/><ComponentType id="r"/></ListOfComponentTypes></MoleculeType>'
        f"</ListOfMoleculeTypes><ListOfSpecies>{chain('a', 2, range(25))}"
        f"{chain('b', 3, range(24, -1, -1))}</ListOfSpecies></model></sbml>"
    )
    assert [seed.amount for seed in model.seeds] == [Number(5)]


def test_a_tag_carries_its_state_and_a_population_is_a_pool():
    engine = kmc.Engine(kmc.read_xml(DATA / "carried.xml"), seed=1)
    assert engine.run(1)["Short"][-1] == 15
    assert list(engine.snapshot().pools.values()) == [2e9 - 15]


def test_a_study_takes_the_path_of_an_xml_file():
    result = kmc.simulate(DATA / "cell.xml", t_end=1, steps=1, seed=1, jobs=1, progress=False)
    assert result.model == kmc.read_xml(DATA / "cell.xml")
