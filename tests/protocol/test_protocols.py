"""Equilibration, caps on events, amounts that read the mixture, bifurcate and protocol blocks."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

import kmc_engine as kmc
from kmc_engine import KMCWarning, ModelError
from kmc_engine.bngl import parse_document
from kmc_engine.protocol import replicate, run_actions
from kmc_engine.protocol.planner import plan_stages
from tests.cli.support import folder_with_models as folder_with_models
from tests.cli.support import read_csv, refusal, succeeds
from tests.oracle.text import bngl

MODEL = bngl(
    "A(); B()",
    "A() N; B() 0",
    "decay: A() -> 0 k",
    "Molecules A A(); Molecules B B()",
    "half() = z*A/2",
    "N 10000; k 1; z 1",
)
PROTOCOL = """
begin protocol
  simulate({method=>"ssa", t_end=>1, suffix=>"lost"})
  setConcentration("B()", "A"); setParameter("z", "z+1")
  simulate_ssa({t_end=>2, continue=>1})
end protocol
"""


def run(actions, **options):
    return run_actions(parse_document(MODEL + actions, "m.bngl"), name="m", **{"seed": 1} | options)


def are_survivors(counts, exposures, copies=10_000):
    survival = np.exp(-np.array(exposures, float))
    error = np.sqrt(copies * survival * (1 - survival))
    return np.all(np.abs(counts - copies * survival) <= norm.isf(1e-6) * error)


def test_a_simulation_may_start_and_end_before_time_0():
    table = run("""
        simulate_ssa({t_start=>-2, t_end=>-1})
        simulate_ssa({continue=>1, sample_times=>[-0.5, 0, 1]})
    """)["m.gdat"]
    assert table["time"].tolist() == [-2, -1, -0.5, 0, 1]
    assert are_survivors(table["A"], table["time"] + 2)


@pytest.mark.parametrize("argument", ["equil=>0.5", 'equil=>"k/2"', 'param=>"-eq 0.5"'])
def test_equil_runs_before_the_first_row_and_leaves_no_file(argument):
    tables = run(f"simulate_nf({{t_end=>1, n_steps=>2, {argument}}})")
    assert list(tables) == ["m.gdat"] and tables["m.gdat"]["time"].tolist() == [0, 0.5, 1]
    assert are_survivors(tables["m.gdat"]["A"], [0.5, 1, 1.5])


def test_equil_is_passed_over_under_a_method_that_lacks_it():
    assert run("simulate_ssa({t_end=>1, equil=>5})")["m.gdat"]["A"][0] == 10_000


def test_equil_does_not_share_its_random_numbers_with_the_simulation():
    text = (
        MODEL.replace("A() -> 0 k", "0 -> B() 1e6")
        + "simulate_nf({t_end=>0.1, equil=>0.1, seed=>3})"
    )
    before, after = run_actions(parse_document(text))["model.gdat"]["B"]
    assert after != 2 * before


def test_each_point_of_a_scan_equilibrates_at_its_own_value():
    table = run("""parameter_scan({method=>"nf", parameter=>"k", par_scan_vals=>[1,2], \\
                                   t_end=>0.25, equil=>0.5})""")["m_k.scan"]
    assert table["k"].tolist() == [1, 2] and are_survivors(table["A"], [0.75, 1.5])


def test_max_sim_steps_ends_at_that_event_and_a_sequel_goes_on_from_there():
    table = run("""
        simulate_ssa({t_end=>9, max_sim_steps=>100})
        simulate_ssa({t_end=>9, max_sim_steps=>50, continue=>1})
    """)["m.gdat"]
    whole = kmc.Engine(kmc.parse_bngl(MODEL), seed=1).run(events=150, steps=3)
    assert table["A"].tolist() == [10_000, 9_900, 9_850]
    assert table["time"].tolist() == whole.time[[0, 2, 3]].tolist()


def test_a_scan_takes_the_row_at_which_max_sim_steps_ended_each_point():
    scan = 'parameter=>"N", par_scan_vals=>[50,80], t_end=>99, max_sim_steps=>10'
    assert run(f'parameter_scan({{method=>"ssa", {scan}}})')["m_N.scan"]["A"].tolist() == [40, 70]


def test_output_step_interval_adds_rows_and_leaves_the_trajectory_alone():
    usual = run("simulate_ssa({t_end=>1, n_steps=>4})")["m.gdat"]
    table = run("simulate_ssa({t_end=>1, n_steps=>4, output_step_interval=>1000})")["m.gdat"]
    on_grid = np.isin(table["time"], usual["time"])
    assert np.all(np.diff(table["time"]) > 0)
    assert table["A"][on_grid].tolist() == usual["A"].tolist()
    assert table["A"][~on_grid].tolist() == list(range(9_000, int(usual["A"][-1]) - 1, -1_000))


def test_a_cap_that_falls_on_an_interval_gives_one_row():
    table = run("simulate_ssa({t_end=>9, output_step_interval=>2, max_sim_steps=>4})")["m.gdat"]
    assert table["A"].tolist() == [10_000, 9_998, 9_996]


def test_without_print_on_stop_the_stop_has_no_row_but_its_molecules_carry_over():
    with pytest.warns(KMCWarning, match="BioNetGen 2.9.3 writes one"):
        tables = run("""
            simulate_ssa({t_end=>2, n_steps=>4, stop_if=>"A<=5000", print_on_stop=>0})
            simulate_ssa({t_end=>1, suffix=>"next"})
        """)
    assert tables["m.gdat"]["time"].tolist() == [0, 0.5]  # it stops at about ln 2
    assert tables["m_next.gdat"]["A"][0] == 5_000


@pytest.mark.parametrize(
    ("actions", "expected"),
    [
        ('setConcentration("B()", "A/10")', lambda left: (left, np.floor(left / 10 + 0.5))),
        ('addConcentration("A()", "A")', lambda left: (2 * left, 0)),
        ('setConcentration("B()", "2*half()"); setParameter("z", 5)', lambda left: (left, left)),
        ('setConcentration("B()", "z*A"); setParameter("z", 5)', lambda left: (left, 5 * left)),
        ('addConcentration("B()", "z*A"); setParameter("z", 5)', lambda left: (left, left)),
        ('setConcentration("B()", "A"); setConcentration("A()", 7)', lambda left: (7, left)),
        ('setConcentration("A()", 7); setConcentration("B()", "A")', lambda left: (7, 7)),
        ('resetConcentrations(); setConcentration("B()", "A")', lambda left: (10_000, 10_000)),
        ('setConcentration("B()", "A"); addConcentration("B()", 1)', lambda left: (left, left + 1)),
        ('setConcentration("B()", "A"); saveConcentrations(); simulate_ssa({t_end=>1, suffix=>1});'
         "resetConcentrations()", lambda left: (left, left)),
    ],
)  # fmt: skip
def test_an_amount_reads_the_mixture_as_the_actions_before_it_left_it(actions, expected):
    tables = run(f'simulate_ssa({{t_end=>1}})\n{actions}\nsimulate_ssa({{t_end=>1, suffix=>"b"}})')
    first, second = tables["m.gdat"], tables["m_b.gdat"]
    assert (second["A"][0], second["B"][0]) == expected(first["A"][-1])


@pytest.mark.parametrize(
    ("amount", "cause"), [("-A", "is negative"), ("A/B", "not finite"), ("A^4", "over the limit")]
)
def test_an_impossible_amount_that_was_read_stops_the_run_and_keeps_its_rows(amount, cause):
    actions = f'simulate_ssa({{t_end=>1}})\nsetConcentration("B()", "{amount}")\n'
    with pytest.raises(ModelError, match=f"m.bngl:{MODEL.count(chr(10)) + 2}:.*{cause}"):
        run(actions + 'simulate_ssa({t_end=>1, suffix=>"b"})')
    assert len(np.loadtxt("m.gdat.partial")) == 2


def test_bifurcate_goes_up_and_down_without_a_reset():
    tables = run("""bifurcate({method=>"ssa", parameter=>"k", par_min=>1, par_max=>3, \\
                               n_scan_pts=>3, t_end=>0.1, print_functions=>1})""")
    assert sorted(tables) == [
        *(f"m_backward/m_backward_0000{n}.gdat" for n in (1, 2, 3)),
        *(f"m_bifurcation_{name}.scan" for name in ("A", "B", "half")),
        *(f"m_forward/m_forward_0000{n}.gdat" for n in (1, 2, 3)),
    ]
    header = Path("m_bifurcation_A.scan").read_text().splitlines()[0]
    values, forward, back = np.loadtxt("m_bifurcation_A.scan").T
    assert header.split() == ["#", "k", "A_fwd", "A_bwd"] and values.tolist() == [1, 2, 3]
    assert are_survivors(forward, [0.1, 0.3, 0.6]) and are_survivors(back, [1.2, 1.1, 0.9])
    assert tables["m_backward/m_backward_00001.gdat"]["A"].tolist() == [forward[2], back[2]]


def test_a_bifurcation_that_fails_on_the_way_back_keeps_its_rows():
    text = MODEL.replace("A() -> 0 k", "A() -> 0 if(A>N*0.8, k, -1)")
    text += 'bifurcate({method=>"ssa", parameter=>"k", par_min=>1, par_max=>2, n_scan_pts=>2,'
    text += "t_end=>0.04})"
    with pytest.raises(kmc.SimulationError):  # at an exposure of 0.22, in the last of four runs
        run_actions(parse_document(text), seed=1)
    _, forward, back = np.loadtxt("model_bifurcation_A.scan.partial").T
    assert are_survivors(np.append(forward, back[1]), [0.04, 0.12, 0.2]) and np.isnan(back[0])


def test_the_simulations_of_a_protocol_share_one_table():
    ((name, table),) = run(PROTOCOL + 'simulate_protocol({prefix=>"p"})').items()
    assert name == "p.gdat" and table["time"].tolist() == [0, 1, 2]
    assert table["B"].tolist() == [0, 0, table["A"][1]] and are_survivors(table["A"], [0, 1, 2])


def test_a_scan_of_a_protocol_resets_the_molecules_but_not_the_parameters():
    protocol = PROTOCOL.replace('"B()", "A"', '"B()", "1*z"')
    tables = run(
        protocol + 'parameter_scan({method=>"protocol", parameter=>"k", par_scan_vals=>[0.5,1]})'
    )
    assert sorted(tables) == ["m_k.scan", "m_k/m_k_00001.gdat", "m_k/m_k_00002.gdat"]
    assert are_survivors(tables["m_k.scan"]["A"], [1, 2])
    assert tables["m_k.scan"]["B"].tolist() == [2, 3]


def test_a_protocol_that_no_action_runs_is_passed_over():
    document = parse_document(MODEL + PROTOCOL)
    assert not document.actions and "protocol block" in document.notices[0].text


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("simulate_protocol({})", "cannot stand in a protocol"),
        ('readFile({file=>"a.bngl"})', "cannot stand in a protocol"),
        ('setParameter("K", 1)', "did you mean k"),
        ("A() 5 5", "unknown action A"),
    ],
)
def test_a_fault_in_a_protocol_is_refused_with_its_line(line, cause):
    with pytest.raises(ModelError, match=f"m.bngl:{MODEL.count(chr(10)) + 2}:.*{cause}"):
        run(f"begin protocol\n{line}\nend protocol\nsimulate_protocol({{}})")


def test_an_argfile_gives_the_arguments_that_the_action_leaves_out():
    Path("args.txt").write_text("method ssa # exact\nt_end 9\n\nsample_times [1,2,2.5]\nsuffix a\n")
    Path("m.bngl").write_text(MODEL + 'simulate({argfile=>"args.txt", t_end=>3})')
    assert run_actions("m.bngl", seed=1)["m_a.gdat"]["time"].tolist() == [0, 1, 2, 2.5, 3]


EVERYTHING = (
    PROTOCOL
    + """
setParameter("N", 300)
simulate_nf({t_start=>-0.2, t_end=>-0.1, equil=>0.1, suffix=>"a"})
addConcentration("A()", "2*half()")
simulate_ssa({t_end=>9, n_steps=>90, max_sim_steps=>100, output_step_interval=>7, suffix=>"b"})
parameter_scan({method=>"protocol", parameter=>"k", par_scan_vals=>[0.5,1]})
bifurcate({method=>"nf", parameter=>"k", par_min=>1, par_max=>2, n_scan_pts=>2, \\
           t_end=>0.1, equil=>0.1})
"""
)


def as_lists(tables):
    return {name: {key: list(c) for key, c in table.items()} for name, table in tables.items()}


def test_replicates_and_workers_repeat_the_single_run():
    single = as_lists(run(EVERYTHING))
    assert as_lists(run(EVERYTHING, jobs=2)) == single
    several = run(EVERYTHING, replicates=3)
    assert len(several) == len(single)
    for name, table in single.items():
        rows = several[name.rpartition(".")[0] + ".csv"]
        assert {key: list(rows[key][rows["replicate"] == 0]) for key in table} == table
        assert set(rows["replicate"]) == {0, 1, 2}


def test_a_checkpoint_anywhere_among_these_actions_goes_on_to_the_same_rows(monkeypatch):
    monkeypatch.setattr("kmc_engine.engine.run._SLICE_SECONDS", 0)  # it pauses at every row
    stages = dict(enumerate(plan_stages(parse_document(MODEL + EVERYTHING), "m")))
    setup, saved = replicate.Setup(1, True, None), {}
    whole = replicate.Replicate(stages, setup)

    def save():
        key = whole.index, min(whole.engine.events // 20, 2)
        if key not in saved and (key[1] or whole.index < 3) and whole.index < 6:
            whole.save(saved.setdefault(key, f"{len(saved)}.zip"))

    whole.run(save=save, every=0)
    assert {index for index, _ in saved} == set(range(6))
    for path in saved.values():
        resumed = replicate.Replicate(stages, setup)
        resumed.restore(path)
        resumed.run()
        for index, result in whole.results.items():
            assert resumed.results[index].time.tolist() == result.time.tolist()
            assert as_lists({0: resumed.results[index].columns}) == as_lists({0: result.columns})


@pytest.mark.parametrize("more", ["", "--replicates 2"])
def test_the_command_resumes_these_actions_and_refuses_other_ones(more):
    Path("m.bngl").write_text(MODEL + EVERYTHING)
    line = f"run m.bngl --checkpoint saved {more}"
    succeeds(f"{line} --seed 1 --output-dir first")
    succeeds(f"{line} --resume --output-dir again")
    first, again = (
        [p.read_text() for p in sorted(Path(d).rglob("*.*"))] for d in ("first", "again")
    )
    assert first == again and len(first) >= 11
    Path("m.bngl").write_text(MODEL + EVERYTHING.replace("steps=>100", "steps=>99"))
    assert "max_sim_steps" in refusal(f"{line} --resume")


def test_rows_that_follow_events_have_no_mean_but_go_into_csv():
    Path("m.bngl").write_text(
        MODEL + "simulate_ssa({t_end=>9, max_sim_steps=>4, output_step_interval=>2})"
    )
    assert "no mean" in refusal("run m.bngl --replicates 2 -o m.gdat")
    succeeds("run m.bngl --replicates 2")
    assert read_csv("m.csv")["A"].tolist() == [10_000, 9_998, 9_996] * 2
