"""Energies wherever a model is used: Python, parameters, checkpoints, studies and the command."""

from math import exp, sqrt
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from attrs import evolve

import kmc_engine as kmc
from kmc_engine.kinetics import simulation
from kmc_engine.model import Arrhenius, EnergyPattern, Rule
from kmc_engine.testing import check_sampler
from tests.cli.support import folder_with_models as folder_with_models
from tests.cli.support import read_csv, succeeds
from tests.docs.support import run_page
from tests.oracle.text import bngl, model_of

SWITCHES = bngl(
    "A(s~0~1)",
    "A(s~0) 400; A(s~1) 100",
    "flip: A(s~0) <-> A(s~1) Arrhenius(phi,Ea)",
    "Molecules Up A(s~1)",
    parameters="G 2; phi 0.25; Ea -1",
    energies="A(s~1) G",
)
TRIANGLE = "A(l!1,r!2).A(l!2,r!3).A(l!3,r!1)"
CLOSE = "close: A(r).A(l) -> A(r!1).A(l!1) Arrhenius(1,0)"


def flips(g, phi, barrier):
    up, down = exp(-barrier - phi * g), exp(-barrier + (1 - phi) * g)
    return pytest.approx({"flip": 400 * up, "_reverse_flip": 100 * down})


def is_at_rest(count, g):
    share = 1 / (1 + exp(g))
    return abs(count - 500 * share) < 4.5 * sqrt(500 * share * (1 - share))


def test_the_rates_follow_a_change_of_parameters():
    engine = kmc.Engine(kmc.parse_bngl(SWITCHES), seed=1)
    assert engine.rates() == flips(2, 0.25, -1)
    engine.set_parameters(G=-3, phi=0.9, Ea=0.5)
    assert engine.rates() == flips(-3, 0.9, 0.5)


def test_a_model_built_in_python_has_the_rates_of_its_text():
    plain = evolve(kmc.parse_bngl(SWITCHES), rules=(), energy_patterns=())
    law = Arrhenius("phi", "Ea")
    rules = [
        Rule("flip", "A(s~0)", "A(s~1)", law),
        Rule("_reverse_flip", "A(s~1)", "A(s~0)", law.reversed()),
    ]
    built = evolve(plain, rules=rules, energy_patterns=[EnergyPattern("A(s~1)", "G")])
    assert built == kmc.parse_bngl(SWITCHES)
    extended = built.extend("begin energy patterns\n A(s~0) 0.5\nend energy patterns")
    assert kmc.Engine(extended, seed=1).rates() == flips(1.5, 0.25, -1)


def test_a_checkpoint_of_a_model_with_other_energies_is_refused():
    kmc.Engine(kmc.parse_bngl(SWITCHES), seed=1).save("saved")
    other = kmc.parse_bngl(SWITCHES.replace("A(s~1) G", "A(s~0) G"))
    with pytest.raises(kmc.CheckpointError, match="its energy patterns differ"):
        kmc.Engine.load("saved", model=other)


def test_a_scan_on_workers_varies_an_energy():
    Path("m.bngl").write_text(SWITCHES)
    succeeds("scan m.bngl --vary G=-1,0,2 --t-end 10 --steps 1 --jobs 2 --seed 1 -o out.csv")
    table = read_csv("out.csv")
    last = table["time"] == 10
    assert list(map(is_at_rest, table["Up"][last], table["G"][last])) == [True] * 3


def test_an_action_changes_an_energy_between_simulations():
    simulate = 'simulate({method=>"nf",t_end=>%d,n_steps=>1,continue=>%d})\n'
    actions = simulate % (10, 0) + 'setParameter("G",-2)\n' + simulate % (20, 1)
    Path("m.bngl").write_text(SWITCHES + actions)
    succeeds("run m.bngl --seed 1")
    _, before, after = np.loadtxt("m.gdat")[:, 1]
    assert is_at_rest(before, 2)
    assert is_at_rest(after, -2)


def test_a_bond_that_only_a_snapshot_has_counts_in_the_energy():
    def model(seeds):
        rule = "flip: A(s~0) -> A(s~1) Arrhenius(1,0)"
        return model_of("A(b,s~0~1); B(a)", seeds, rule, energies="A(s~1,b!1).B(a!1) 2")

    bound = kmc.Engine(model("A(b!1,s~0).B(a!1) 1"), seed=1).snapshot()
    engine = kmc.Engine(model("A(b,s~0) 1"), seed=1, initial=bound)
    assert engine.rates() == pytest.approx({"flip": exp(-2)})


def test_check_gives_the_reason_for_the_null_events_of_an_energy():
    rules = f"{CLOSE}; grow: A(r) + A(l) -> A(r!1).A(l!1) Arrhenius(1,0)"
    Path("m.bngl").write_text(bngl("A(l,r)", "A(l,r) 9", rules, energies=f"{TRIANGLE} -1"))
    summary = succeeds("check m.bngl").stdout
    assert "without null events (1 of 2 rules):\n  grow\n" in summary
    assert "close: its change of energy depends on how the unconnected parts" in summary


def test_a_bound_that_lets_nothing_through_stops_the_run_and_names_the_rule():
    chain = "A(l,r!1).A(l!1,r!2).A(l!2,r!3).A(l!3,r) 1"
    cut = "cut: A(r!1).A(l!1) -> A(r) + A(l) Arrhenius(1,0)"
    model = model_of("A(l,r)", chain, cut, energies="A().A() 30")
    with (
        patch.object(simulation, "MOST_NULL_EVENTS_IN_A_ROW", 1000),
        pytest.raises(kmc.SimulationError, match="rule cut is too loose; write the bonds"),
    ):
        kmc.Engine(model, seed=1).run(1)


def test_large_energies_cancel_before_they_overflow():
    model = kmc.parse_bngl(SWITCHES).with_parameters(G=-1600, phi=0.5, Ea=800)
    assert kmc.Engine(model, seed=1).rates() == {"flip": 400, "_reverse_flip": 0}


def test_a_huge_energy_forbids_its_pattern():
    bind = "L(r) + R(l) <-> L(r!1).R(l!1) Arrhenius(0.5,0)"
    counts = "Molecules Bonds R(l!+); Molecules Both R(l!+,l!+)"
    model = model_of("L(r); R(l,l)", "L(r) 50; R(l,l) 20", bind, counts, energies="R(l!+,l!+) 1e6")
    result = kmc.Engine(model, seed=1).run(10)
    assert (result["Bonds"].max(), result["Both"].max()) == (20, 0)


def test_check_sampler_takes_a_model_with_energies():
    bind = "L(r) + R(l) <-> L(r!1).R(l!1) Arrhenius(0.3,0)"
    model = model_of("L(r,r); R(l,l)", "L(r,r) 2; R(l,l) 2", bind, energies="R(l!+,l!+) -1.5")
    assert check_sampler("rejection", model=model, runs=100, speed=False)


def test_the_example_of_the_manual_runs(tmp_path):
    assert run_page("bngl/energy", tmp_path)["model"].energy_patterns
