import math
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve

from kmc_engine import KMCError, KMCWarning, Model, ModelError, SimulationError
from kmc_engine.bngl import Simulate, parse_document
from kmc_engine.protocol import run_actions
from kmc_engine.protocol.tables import Columns

# Nothing reacts until k or bind is set, but for the clamped C.
MODEL = """\
begin parameters
  N 10
  M 2*N
  k 0
  bind 0
  z 1
end parameters
begin molecule types
  A(b,s~0~1)
  B(a)
  C()
end molecule types
begin seed species
  A(b,s~0) M
  B(a) 5
  $C() N
end seed species
begin observables
  Molecules A A()
  Molecules B B()
  Molecules C C()
  Molecules AB A(b!+)
end observables
begin functions
  f() = z
end functions
begin reaction rules
  A(b) + B(a) -> A(b!1).B(a!1) bind
  decay: A(b) -> 0 k
  C() -> 0 1
end reaction rules
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


def run(actions: str, seed: int | None = 1) -> dict[str, Columns]:
    return run_actions(parse_document(MODEL + actions, "m.bngl"), name="m", seed=seed)


def first_row(actions: str) -> dict[str, float]:
    last = 'simulate_ssa({suffix=>"last",t_end=>1,print_functions=>1})'
    return {name: column[0] for name, column in run(f"{actions}\n{last}")["m_last.gdat"].items()}


def test_a_decay_carries_on_at_its_new_rate() -> None:
    table = run("""
        setParameter("N", 5000); setParameter("k", 0.5)
        simulate_nf({t_end=>1, n_steps=>2})
        setParameter("k", 2)
        simulate_nf({t_start=>1, t_end=>1.5, n_steps=>1, continue=>1})
    """)["m.gdat"]
    assert table["time"].tolist() == [0, 0.5, 1, 1.5]
    survival = np.exp(-np.array([0, 0.25, 0.5, 1.5]))
    error = np.sqrt(10_000 * survival * (1 - survival))
    assert np.all(np.abs(table["A"] - 10_000 * survival) <= 4 * error)
    assert np.loadtxt("m.gdat")[:, 1].tolist() == table["A"].tolist()


def test_a_mere_continuation_does_not_change_the_trajectory() -> None:
    start = 'setParameter("N", 500); setParameter("k", 1)\n'
    whole = run(start + "simulate_nf({t_end=>2, n_steps=>4})")
    halves = "simulate_nf({t_end=>1, n_steps=>2}); simulate_nf({t_end=>2, n_steps=>2, continue=>1})"
    assert run(start + halves)["m.gdat"]["A"].tolist() == whole["m.gdat"]["A"].tolist()


def test_without_continue_the_state_carries_on_but_the_clock_and_the_table_start_anew() -> None:
    actions = 'setParameter("bind", 100); simulate_nf({t_end=>5}); simulate_nf({t_end=>1})'
    table = run(actions)["m.gdat"]
    assert (table["time"].tolist(), table["AB"].tolist()) == ([0, 1], [5, 5])


@pytest.mark.parametrize(
    ("actions", "expected"),
    [
        ('setParameter("N", 20)', {"A": 40, "C": 20}),
        ('simulate_ssa({t_end=>1}); setParameter("N", 20)', {"A": 20, "C": 10}),
        ('simulate_ssa({t_end=>1}); setParameter("N", 20); resetConcentrations()', {"A": 40}),
        ('simulate_nf({t_end=>1, get_final_state=>0}); setParameter("N", 20)', {"A": 40}),
        ('setParameter("z", "3*N"); setParameter("N", 20)', {"f": 60}),
        ('setParameter("N", "N+1"); setParameter("N", "M")', {"C": 22, "A": 44}),
        ('setConcentration("B(a)", "N"); setParameter("N", 20)', {"B": 20}),
        ('addConcentration("B(a)", "N"); setParameter("N", 20)', {"B": 15}),
        ('addConcentration("B(a!1).A(s~1,b!1)", 3)', {"A": 23, "B": 8, "AB": 3}),
        ('simulate_ssa({t_end=>1}); addConcentration("B(a)", -2)', {"B": 3}),
        ('simulate_ssa({t_end=>1}); setConcentration("A(b,s~1)", 2)', {"A": 22}),
        ('setParameter("z", 2); saveParameters("x"); setParameter("z", 3); resetParameters("x")',
         {"f": 2}),
        ('setParameter("M", 1); resetParameters(); setParameter("N", 3)', {"A": 6}),
        ('setConcentration("B(a)", 1); simulate_ssa({t_end=>1}); saveConcentrations();'
         'setConcentration("B(a)", 2); simulate_ssa({t_end=>1}); resetConcentrations()', {"B": 1}),
    ],
)  # fmt: skip
def test_amounts_and_parameters_follow_the_actions(
    actions: str, expected: dict[str, float]
) -> None:
    row = first_row(actions)
    assert {name: row[name] for name in expected} == expected


def test_a_clamped_species_is_held_at_its_new_amount() -> None:
    tables = run("""
        setConcentration("C()", 3); simulate_ssa({suffix=>"a", t_end=>9, n_steps=>2})
        setConcentration("C()", 7); simulate_ssa({suffix=>"b", t_end=>9, n_steps=>2})
    """)
    assert [table["C"].tolist() for table in tables.values()] == [[3, 3, 3], [7, 7, 7]]


def test_a_complex_that_the_run_made_can_be_set_and_is_listed() -> None:
    run("""
        setParameter("bind", 100); simulate_nf({t_end=>5}); setParameter("bind", 0)
        setConcentration("B(a!7).A(s~0,b!7)", 2); simulate_nf({t_end=>1})
    """)
    lines = Path("m.species").read_text().splitlines()
    assert lines[2:] == ["A(b!1,s~0).B(a!1)  2", "A(b,s~0)  15", "C()  10"]


def test_files_and_function_columns_have_the_names_of_bionetgen() -> None:
    tables = run("""
        simulate_ssa({prefix=>"p", suffix=>"s", t_end=>1, print_functions=>1})
        simulate_nf({suffix=>"nf", t_end=>1, print_functions=>1})
    """)
    assert sorted(map(str, Path().iterdir())) == ["m_nf.gdat", "m_nf.species", "p_s.gdat"]
    assert [list(table)[-1] for table in tables.values()] == ["f", "f()"]


@pytest.mark.parametrize(
    ("arguments", "times"),
    [
        ("t_end=>4", [0, 4]),
        ("t_start=>2, t_end=>4, n_output_steps=>2", [2, 3, 4]),
        ("sample_times=>[5,1,2,9], t_end=>6", [0, 1, 2, 5, 6]),
        ("sample_times=>[1,2,3,5], t_start=>2", [2, 3, 5]),
        ('t_end=>"N", n_steps=>"N/5"', [0, 5, 10]),
    ],
)
def test_rows_fall_where_bionetgen_puts_them(arguments: str, times: list[float]) -> None:
    assert run(f"simulate_ssa({{{arguments}}})")["m.gdat"]["time"].tolist() == times


def test_stop_if_ends_at_the_event_and_the_next_simulation_continues_from_there() -> None:
    table = run("""
        setParameter("k", 1)
        simulate_ssa({t_end=>100, stop_if=>"A<=N"})
        simulate_ssa({t_end=>100, continue=>1})
    """)["m.gdat"]
    assert table["A"].tolist() == [20, 10, 0]
    waits = 1 / np.arange(11, 21)
    assert abs(table["time"][1] - waits.sum()) < 4 * math.sqrt((waits**2).sum())


def test_a_seed_in_the_file_fixes_the_run_unless_another_is_given() -> None:
    once = 'resetConcentrations(); simulate_ssa({suffix=>"%s", t_end=>1, n_steps=>9%s})\n'
    actions = 'setParameter("N", 500); setParameter("k", 1)\n'
    actions += once % ("a", ", seed=>5") + once % ("b", ", seed=>5") + once % ("c", "")
    first, again, other = (
        [table["A"].tolist() for table in run(actions, seed).values()] for seed in (None, None, 6)
    )
    assert first == again
    assert first[0] == first[1] != first[2]
    assert first[0] != other[0] != other[1]


def test_a_scan_starts_each_point_afresh_and_leaves_the_last_value_set() -> None:
    tables = run("""
        setParameter("N", 5000)
        parameter_scan({method=>"nf", parameter=>"k", par_min=>0.1, par_max=>10, n_scan_pts=>3, \\
                        log_scale=>1, t_end=>0.2})
        simulate_ssa({t_end=>10})
    """)
    rates, counts = np.loadtxt("m_k.scan")[:, :2].T
    assert rates.tolist() == [0.1, 1, 10]
    survival = np.exp(-0.2 * rates)
    assert np.all(abs(counts - 1e4 * survival) < 4 * np.sqrt(1e4 * survival * (1 - survival)))
    assert np.loadtxt("m_k/m_k_00003.gdat")[:, 1].tolist() == [10_000, counts[2]]
    assert tables["m.gdat"]["A"].tolist() == [10_000, 0]


@pytest.mark.parametrize(("reset", "amounts"), [(1, [2, 6]), (0, [2, 2])])
def test_a_scan_of_an_amount_reseeds_only_if_it_resets(reset: int, amounts: list[int]) -> None:
    scan = f'parameter=>"N", par_scan_vals=>[1,3], reset_conc=>{reset}, suffix=>"s", t_end=>1'
    assert run(f'parameter_scan({{method=>"ssa", {scan}}})')["m_s.scan"]["A"].tolist() == amounts


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ("bifurcate({})", "bifurcate needs the argument parameter"),
        ('simulate_nf({t_end=>"-N"})', "t_end is -10, but the simulation starts at time 0"),
        ('simulate_nf({t_end=>1, n_steps=>"N/3"})', "n_steps must be a whole number"),
        ('simulate_nf({t_end=>1, seed=>"-N"})', "seed must be a whole number"),
        ("simulate_nf({t_start=>2, t_end=>1})", "starts at time 2"),
        ("simulate_nf({t_start=>2, t_end=>3, continue=>1})", "t_start must be 1e\\+15"),
        ("simulate_nf({t_end=>2e15, continue=>1, print_functions=>1})", "print_functions"),
        ('addConcentration("B(a)", 6e23); simulate_nf({t_end=>1})', "over the limit"),
        ('resetConcentrations(); setParameter("N", 1e14); simulate_nf({t_end=>1})', "the limit"),
        ('setParameter("z", "1/k")', "parameter z is not finite"),
        ('setParameter("k", -1); simulate_nf({t_end=>1})', "rule decay is negative"),
        ('setConcentration("B(a)", "-N"); simulate_nf({t_end=>1})', "negative"),
        ('simulate_nf({t_end=>1, prefix=>"../x"})', "output folder"),
        ('parameter_scan({method=>"nf", parameter=>"k", par_min=>"k", par_max=>1, n_scan_pts=>2,'
         "log_scale=>1, t_end=>1})", "positive"),
        ('parameter_scan({method=>"nf", parameter=>"k", par_min=>0, par_max=>1, n_scan_pts=>1e9,'
         "t_end=>1})", "at most 10,000"),
    ],
)  # fmt: skip
def test_a_faulty_action_is_refused_with_its_line_before_any_runs(action: str, cause: str) -> None:
    with pytest.raises(ModelError, match=f"m.bngl:33:.*{cause}"):
        run("simulate_nf({t_end=>1e15})\n" + action)  # the first would never end
    assert not any(Path().iterdir())


@pytest.mark.parametrize("before", ["", "simulate_nf({t_end=>1})"])
@pytest.mark.parametrize(("amount", "cause"), [(6e23, "over the limit"), (-6, "cannot take 6")])
def test_an_impossible_amount_is_refused(before: str, amount: float, cause: str) -> None:
    with pytest.raises(ModelError, match=f"m.bngl:33:.*{cause}"):
        first_row(f'{before}\naddConcentration("B(a)", {amount})')


def test_an_amount_that_is_no_whole_number_is_rounded_with_a_warning() -> None:
    with pytest.warns(KMCWarning, match="2.6 is rounded to 3"):
        assert first_row('setConcentration("B(a)", 2.6)')["B"] == 3


def test_a_failure_leaves_all_tables_partial() -> None:
    actions = """
        simulate_ssa({suffix=>"a", t_end=>1})
        setParameter("k", 1); simulate_ssa({suffix=>"b", t_end=>1})
    """
    document = parse_document(MODEL.replace("-> 0 k", "-> 0 k*(A-19.5)") + actions)
    with pytest.raises(SimulationError, match="rule decay"):
        run_actions(document, seed=1)
    assert sorted(map(str, Path().iterdir())) == ["model_a.gdat.partial", "model_b.gdat.partial"]


def test_neither_a_prefix_nor_a_link_leads_out_of_the_folder() -> None:
    document = parse_document(MODEL + "simulate_ssa({t_end=>1})")
    action = document.actions[0]
    assert isinstance(action, Simulate)
    Path("out").mkdir()
    Path("out/model.gdat").symlink_to("../stolen")
    for escaping in (document, evolve(document, actions=(evolve(action, prefix="../x"),))):
        with pytest.raises(KMCError, match="out of the output folder"):
            run_actions(escaping, "out")
    assert list(Path().iterdir()) == [Path("out")]


def test_a_prefix_may_lead_into_a_subfolder() -> None:
    scan = 'parameter_scan({method=>"nf", parameter=>"z", par_scan_vals=>[1], t_end=>1, prefix=>'
    assert list(run(scan + '"./out/p"})')) == ["out/p_z/p_z_00001.gdat", "out/p_z.scan"]


@pytest.mark.parametrize("steps", ["0.3/0.1", '"0.3*z/0.1"'])
def test_the_error_of_floating_point_leaves_a_number_of_steps_whole(steps: str) -> None:
    table = run(f"simulate_ssa({{t_end=>3, n_steps=>{steps}}})")["m.gdat"]
    assert table["time"].tolist() == [0, 1, 2, 3]


def test_a_sequel_that_ends_where_it_starts_warns_and_adds_no_row() -> None:
    stages = (f"simulate_ssa({{t_end=>{end}, n_steps=>2, continue=>1}})" for end in (2, 2, 4))
    with pytest.warns(KMCWarning, match="not a duration"):
        assert run("\n".join(stages))["m.gdat"]["time"].tolist() == [0, 1, 2, 3, 4]


def test_an_observable_named_time_gets_a_column_beside_the_clock() -> None:
    text = MODEL.replace("Molecules B ", "Molecules time ") + "simulate_ssa({t_end=>2})"
    table = run_actions(parse_document(text), seed=1)["model.gdat"]
    assert (table["time"].tolist(), table["time.1"].tolist()) == ([0, 2], [5, 5])


@pytest.mark.parametrize(("before", "total"), [("", 21), ('setConcentration("A(b,s~0)","N")', 11)])
def test_an_amount_that_is_added_to_stops_following_its_parameters(before: str, total: int) -> None:
    actions = f'{before}\naddConcentration("A(b,s~0)", 1); setParameter("N", 100)'
    assert first_row(actions)["A"] == total


def test_a_model_has_no_actions_to_run():
    with pytest.raises(ModelError, match="need the path of a BNGL file, or a Document"):
        run_actions(Model())
