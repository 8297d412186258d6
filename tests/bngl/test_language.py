"""What each construct is read as."""

import math
from pathlib import Path

import pytest

from kmc_engine.bngl import parse_bngl, parse_document, parse_expression, parse_species, read_bngl
from kmc_engine.errors import Location, ModelError
from kmc_engine.model import (
    Binary,
    Call,
    Count,
    Filter,
    MichaelisMenten,
    Model,
    MoleculePattern,
    Name,
    Number,
    Pattern,
    SitePattern,
    SiteType,
)
from kmc_engine.model.expressions import evaluate

TOUR = read_bngl(Path(__file__).with_name("tour.bngl"))


def blocks(**bodies: str) -> str:
    return "".join(f"begin {name}\n{body}\nend {name}\n" for name, body in bodies.items())


def read(**bodies: str) -> Model:
    return parse_bngl(blocks(**bodies))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1+2*3", 7), ("8/4/2", 1), ("2^3^2", 64), ("-2^2", -4),
        ("8/-2^2", -2), ("(-2)^2", 4), ("2^-1^2", 0.25), ("-(2)^2", 4), ("1-2^2", -3),
        ("2**-1", 0.5), ("1||0&&0", 0), ("3>2>1", 0), ("1~=2", 1), ("!0+1", 2), ("1+1==2", 1),
        ("1.e2+.5+1E-1", 100.6), ("if(0,1,2)", 2), ("min(3,1,2)", 1), ("_pi()", math.pi),
    ],
)  # fmt: skip
def test_operators_have_the_precedence_of_bionetgen(text: str, value: float) -> None:
    assert evaluate(parse_expression(text), {}) == pytest.approx(value)


def test_a_sign_before_a_power_earns_a_warning() -> None:
    (notice,) = parse_document(blocks(parameters="a 3\nb exp(-a^2)")).notices
    assert (notice.location.line, notice.location.column, notice.about_actions) == (3, 7, False)


@pytest.mark.parametrize(
    ("condition", "doubtful"),
    [
        ("N - 4", True), ("N/10", True), ("dose", True), ("excess()", True), ("-on", True),
        ("N > 4", False), ("N + on", False), ("(time() > 1)*!N", False), ("high", False),
        ("if(N > 1, on, 0)", False),
    ],
)  # fmt: skip
def test_a_condition_that_may_lie_below_a_half_earns_a_warning(
    condition: str, doubtful: bool
) -> None:
    text = blocks(
        parameters="on 1\ndose 1e-9",
        species="A() 3",
        observables="Molecules N A()",
        functions=f"f() if({condition}, 1, 2)\nexcess() N - 4\nhigh() excess() > 0",
    )
    assert [notice.location.line for notice in parse_document(text).notices] == [12] * doubtful


@pytest.mark.parametrize(
    ("function", "columns"),
    [
        ("f() if(a>=4, a<=5, 0)", [9]), ("f() a==1 || a<=4", [14]), ("f() = if(a>=4, 1, 0)", []),
        ("f() if(a>4, 1, 0)", []), ("f() if(time() >= 4, 1, 0)", []),
    ],
)  # fmt: skip
def test_a_comparison_that_bionetgen_makes_strict_earns_a_warning(
    function: str, columns: list[int]
) -> None:
    document = parse_document(blocks(parameters="a 4", functions=function))
    assert [notice.location.column for notice in document.notices] == columns
    written = parse_document(document.model.to_bngl())
    assert not written.notices


def test_a_chain_of_thousands_of_terms_keeps_its_value() -> None:
    terms = "".join(f"{'+-'[n % 3 == 0]}{n}" for n in range(1, 5000))
    expected = sum(-n if n % 3 == 0 else n for n in range(1, 5000))
    model = read(parameters=f"a 0{terms}\nb 1{'/2*4/2' * 500}/2")
    assert model.parameter_values() == {"a": expected, "b": 0.5}
    assert parse_bngl(model.to_bngl()) == model


def test_parameters_may_come_in_any_order() -> None:
    assert TOUR.parameter_values() == {"k": 0.5, "half": 0.25, "N": 100}


def test_rules_without_a_label_are_numbered_around_the_labels() -> None:
    model = read(reaction_rules="A <-> B 1, 2\nx: A -> 0 1\nB -> 0 1\n_R2: 0 -> A 1")
    assert [rule.name for rule in model.rules] == ["_R1", "_reverse__R1", "x", "_R3", "_R2"]


def test_two_includes_at_one_position_are_alternatives() -> None:
    twice = read(reaction_rules="A -> 0 1 include_reactants(1,B) include_reactants(1,C)")
    assert twice == read(reaction_rules="A -> 0 1 include_reactants(1,B,C)")


def test_the_reverse_of_a_rule_swaps_its_sides_and_its_filters() -> None:
    forward, reverse = TOUR.rules[:2]
    assert (reverse.reactants, reverse.products) == (forward.products, forward.reactants)
    assert (forward.rate, reverse.rate) == (Name("k"), Number(0.1))
    full = Pattern([MoleculePattern("B", [SitePattern("n", "2")])])
    assert forward.filters == (Filter("exclude", "reactants", 1, [full]),)
    assert reverse.filters == (Filter("exclude", "products", 1, [full]),)


def test_rate_laws_keywords_and_empty_sides_are_read() -> None:
    step, convert, make, remove = TOUR.rules[2:]
    assert step.rate == Call("local", [Name("x")])
    assert convert.rate == MichaelisMenten("k", "N")
    assert make.reactants == remove.products == ()
    assert remove.delete_molecules and remove.total_rate and remove.reactants[0].match_once
    assert remove.rate == Binary("*", Name("half"), Call("reactant_1"))
    assert [function.name for function in TOUR.functions] == ["local", "pulse"]
    assert [seed.clamped for seed in TOUR.seeds] == [False, False, True]


def test_a_function_product_multiplies_its_factors() -> None:
    model = read(
        observables="Molecules O A",
        functions="f(x) O(x)",
        reaction_rules='%x:A + %y:B -> %x:A FunctionProduct("f(x)", "f(y)")',
    )
    assert model.rules[0].rate == Binary("*", Call("f", [Name("x")]), Call("f", [Name("y")]))


@pytest.mark.parametrize(
    ("text", "tags"),
    [
        ("%x:A(s)", ("x", None, None)), ("%x::A(s)", ("x", None, None)),
        ("A%x(s)", (None, "x", None)), ("A(s)%x", (None, "x", None)),
        ("A(s%1)", (None, None, "1")),
    ],
)  # fmt: skip
def test_a_tag_marks_a_complex_a_molecule_or_a_site(text: str, tags: tuple[str, ...]) -> None:
    (pattern,) = read(reaction_rules=f"{text} -> 0 1").rules[0].reactants
    assert (pattern.tag, pattern.molecules[0].tag, pattern.molecules[0].sites[0].tag) == tags


def test_counts_are_read_in_each_spelling() -> None:
    patterns = read(observables="Species S R==3 R()=1, R>2 R()<=4").observables[0].patterns
    expected = [Count("==", 3), Count("==", 1), Count(">", 2), Count("<=", 4)]
    assert [pattern.count for pattern in patterns] == expected


def test_a_bond_may_have_a_word_for_its_label() -> None:
    species = read(species="A(x!b,y!0).A(x!0,y!b) 1").seeds[0].species
    assert species.bonds() == [((0, 0), (1, 1)), ((0, 1), (1, 0))]


def test_a_bare_time_is_the_clock_unless_the_model_defines_it() -> None:
    assert read(functions="f time").functions[0].body == Call("time")
    model = read(observables="Molecules time T", functions="f() = time + time()")
    assert model.functions[0].body == Binary("+", Name("time"), Call("time"))


def test_a_molecule_may_share_its_name_with_a_parameter_or_an_observable() -> None:
    model = read(parameters="A 7", species="A A\nB 1", observables="Molecules B B")
    assert model.amounts() == (7, 1)


def test_inferred_numeric_states_ascend_and_have_no_gaps_where_rules_step() -> None:
    model = read(
        species="A(m~10,n~5,s~u) 1",
        observables="Molecules O A(m~8,n~1,s~p)",
        reaction_rules="A(m~?) -> A(m~PLUS) 1",
    )
    assert model.molecule_types[0].sites == (
        SiteType("m", ["8", "9", "10"]), SiteType("n", ["1", "5"]), SiteType("s", ["u", "p"]),
    )  # fmt: skip


def test_an_inferred_type_that_can_never_exist_earns_a_warning() -> None:
    (notice,) = parse_document(blocks(species="Ab 1", observables="Molecules O AB")).notices
    assert "molecule AB" in notice.text


def test_unused_energy_patterns_pass_with_a_notice_about_the_model() -> None:
    (notice,) = parse_document(blocks(species="A 1", energy_patterns="A() 3")).notices
    assert "energy patterns" in notice.text and not notice.about_actions


def test_a_species_is_checked_against_the_model_and_located_in_its_source() -> None:
    assert parse_species("E", TOUR) == Pattern([MoleculePattern("E")])
    with pytest.raises(ModelError, match=r"f:7:12: .* site p of A a definite state"):
        parse_species("A(b,b,p)", TOUR, Location("f", 7, 6))
