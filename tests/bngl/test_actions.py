"""Actions are read as typed values, passed over with a notice, or refused."""

import pytest

from kmc_engine.bngl import (
    AddConcentration,
    Document,
    ParameterScan,
    RefusedAction,
    Reset,
    Save,
    SetConcentration,
    SetParameter,
    Simulate,
    parse_document,
)
from kmc_engine.errors import Location
from kmc_engine.model import Binary, MoleculePattern, Name, Number, Pattern, SitePattern

MODEL = """begin parameters
k 1
end parameters
begin species
A(s) 1
end species
begin observables
Molecules Total A
end observables
"""
ANYWHERE = Location("", 1)


def read(actions: str) -> Document:
    return parse_document(MODEL + actions)


def test_simulate_keeps_every_argument() -> None:
    (action,) = read(
        'simulate_ssa({t_start=>1, t_end=>"2*k", n_output_steps=>4, sample_times=>[1..2, 2.5],'
        ' continue=>1, prefix=>"p", suffix=>2, seed=>7, print_functions=>1, stop_if=>"Total>5",})'
    ).actions
    assert action.location.line == 10
    assert action == Simulate(
        method="ssa",
        t_start=Number(1),
        t_end=Binary("*", Number(2), Name("k")),
        n_steps=Number(4),
        sample_times=(Number(1), Number(2), Number(2.5)),
        resume=True,
        prefix="p",
        suffix="2",
        seed=Number(7),
        print_functions=True,
        stop_if=Binary(">", Name("Total"), Number(5)),
        location=ANYWHERE,
    )


def test_changes_of_the_state_keep_their_order() -> None:
    species = Pattern([MoleculePattern("A", [SitePattern("s")])])
    assert read(
        'saveParameters("a"); setParameter("k", 2); resetParameters("a")\nsaveConcentrations()\n'
        'setConcentration("A(s)", "k")\naddConcentration(\'A(s)\', 5)\nresetConcentrations()'
    ).actions == (
        Save("parameters", "a", ANYWHERE),
        SetParameter("k", Number(2), ANYWHERE),
        Reset("parameters", "a", ANYWHERE),
        Save("concentrations", None, ANYWHERE),
        SetConcentration(species, Name("k"), ANYWHERE),
        AddConcentration(species, Number(5), ANYWHERE),
        Reset("concentrations", None, ANYWHERE),
    )


def test_a_scan_holds_its_range_and_its_simulation() -> None:
    assert read(
        'parameter_scan({parameter=>"k", par_min=>1, par_max=>9, n_scan_pts=>3, log_scale=>1,'
        ' reset_conc=>0, method=>"nf", t_end=>5})'
    ).actions == (
        ParameterScan(
            parameter="k",
            simulation=Simulate(method="nf", t_end=Number(5), location=ANYWHERE),
            par_min=Number(1),
            par_max=Number(9),
            n_scan_pts=Number(3),
            log_scale=True,
            reset_conc=False,
            location=ANYWHERE,
        ),
    )


def test_all_that_is_needless_shares_one_note() -> None:
    (note,) = read(
        'setOption("SpeciesLabel","HNauty")\ngenerate_network({overwrite=>1})\nwriteXML()\n'
        'simulate_nf({t_end=>1, gml=>10, param=>"-v -utl 3"})\nwriteXML()'
    ).notices
    assert note.level == "note" and note.about_actions
    assert note.text.endswith(
        "setOption SpeciesLabel, generate_network, writeXML, gml, param -v, param -utl"
    )


def test_each_setting_that_would_change_the_answer_has_its_own_warning() -> None:
    notices = read(
        "generate_network({max_stoich=>{A=>2}, max_iter=>3, max_agg=>4})\nsimulate_ode({t_end=>1})"
    ).notices
    warnings = [each.text for each in notices if each.level == "warning" and each.about_actions]
    for word, text in zip(("max_stoich", "max_iter", "max_agg", "ode"), warnings, strict=True):
        assert word in text


@pytest.mark.parametrize(
    "argument",
    [
        "nocslf",
        "binary_output",
        "poplevel",
        "check_product_scale",
        "pla_config",
        "pla_output",
        "expand",
        "steady_state",
        "max_sim_steps",
        "output_step_interval",
    ],
)
def test_an_argument_that_cannot_change_the_answer_passes_with_a_note(argument: str) -> None:
    document = read(f"simulate_nf({{t_end=>1, {argument}=>1}})")
    (note,) = document.notices
    assert note.level == "note" and argument in note.text
    assert document.actions == read("simulate_nf({t_end=>1})").actions


@pytest.mark.parametrize("method", ["pla", "psa"])
@pytest.mark.parametrize("call", ["simulate_%s({t_end=>1})", 'simulate({method=>"%s", t_end=>1})'])
def test_an_approximation_of_ssa_is_run_exactly_with_a_note(method: str, call: str) -> None:
    document = read(call % method)
    (note,) = document.notices
    assert note.level == "note" and f'"{method}" approximates "ssa"' in note.text
    assert document.actions == read("simulate_ssa({t_end=>1})").actions


def test_a_hybrid_model_is_passed_over_with_a_warning_if_it_was_to_run() -> None:
    for execute, levels in ((0, ["note"]), (1, ["note", "warning"])):
        document = read(f'generate_hybrid_model({{execute=>{execute}, actions=>["writeXML()"]}})')
        assert not document.actions and sorted(n.level for n in document.notices) == levels


def test_the_rest_of_an_action_that_is_commented_out_passes_with_a_warning() -> None:
    document = read('#simulate({method=>"nf",\\\n  t_end=>3})')
    assert not document.actions and "belong to no action" in document.notices[0].text


def test_nothing_runs_after_quit() -> None:
    assert read("quit()\nsimulate_nf({t_end=>1})").actions == ()


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ("simulte({t_end=>1})", "did you mean simulate?"),
        ("bifurcate({})", "bifurcate needs the argument parameter"),
        ("simulate({t_end=>1})", "needs a method"),
        ('simulate({method=>"tau",t_end=>1})', "tau is not supported"),
        ("simulate_nf({n_steps=>1})", "needs t_end"),
        ("simulate_nf({tend=>1})", "did you mean t_end?"),
        ("simulate_protocol({})", "needs a protocol block"),
        ('simulate({method=>"protocol"})', "write simulate_protocol"),
        ('simulate_ssa({t_end=>1,netfile=>"a.net"})', "netfile is not supported"),
        ("simulate_ssa({t_end=>1,max_sim_steps=>-1})", "at least 0"),
        ("simulate_ssa({t_end=>1,output_step_interval=>0})", "at least 1"),
        ('setConcentration("A(s)","Total*time()")', "cannot read the time"),
        ('setParameter("k","Total")', "not the observable Total"),
        ("simulate_nf({t_end=>1e999})", "t_end must be finite"),
        ("simulate_nf({t_end=>0,5})", "decimals with a point"),
        ("simulate_nf({t_end=>1,t_end=>2})", "given twice"),
        ("simulate_nf({t_end=>1,n_steps=>2.5})", "whole number"),
        ("simulate_nf({t_end=>1,equil=>100,continue=>1})", "cannot go with equil"),
        ('simulate_nf({t_end=>1,param=>"-eq x"})', "needs a time after -eq"),
        ('simulate_nf({t_end=>1,param=>"-rnf x"})', "-rnf"),
        ('simulate_nf({t_end=>1,stop_if=>"Totl>1"})', "did you mean Total?"),
        ('simulate_nf({t_end=>1,prefix=>"../x"})', "output folder"),
        ('simulate_nf({t_end=>1,prefix=>".."})', "output folder"),
        ('simulate_nf({t_end=>1,prefix=>"/x"})', "output folder"),
        ('simulate_nf({t_end=>1,prefix=>"a/../../x"})', "output folder"),
        ('simulate_nf({t_end=>1,suffix=>"a/x"})', "output folder"),
        ("simulate_nf({t_end=>1,", "only after a final"),
        ('simulate_nf({t_end=>1,prefix=>"C:x"})', "output folder"),
        ('simulate_nf({t_end=>1,suffix=>"a\\b"})', "output folder"),
        ('setModelName("/x")', "output folder"),
        ("simulate_nf({t_end=>" + "[" * 5000, "nested"),
        ('setParameter("K",1)', "did you mean k?"),
        ('setParameter("k")', "a parameter and its value"),
        ('setConcentration("A()",1)', "lacks s"),
        ('resetConcentrations("never")', "saved as never"),
        ('parameter_scan({parameter=>"k",method=>"nf",t_end=>1})', "par_min"),
    ],
    ids=lambda text: text[:40],
)
def test_a_refused_action_carries_its_fault_and_spares_the_model(action: str, cause: str) -> None:
    document = read(action)
    (refused,) = document.actions
    assert isinstance(refused, RefusedAction) and cause in refused.error.cause
    assert refused.error.location and refused.error.location.line == 10
    assert document.model == read("").model


@pytest.mark.parametrize(("power", "warnings"), [("10^2", 1), ('"10^2"', 0), ("10**2", 0)])
def test_a_caret_that_perl_would_misread_gets_a_warning(power: str, warnings: int) -> None:
    assert len(parse_document(MODEL + f'setParameter("k", {power})').notices) == warnings
