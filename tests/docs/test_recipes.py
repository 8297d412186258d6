"""The recipes and the pages on control and second engines, against theory."""

from math import exp

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import kmc_engine as kmc
from tests.docs.support import run_page
from tests.testing.support import STANDARD_ERRORS, assert_mean


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    return run_page("recipes", tmp_path_factory.mktemp("recipes"))


def test_each_first_passage_ends_with_a_row_at_its_crossing(page):
    study = page["passages"]
    for run, time in zip(study.runs(), study.stop_times, strict=True):
        assert run.time[-1] == time < 1000
        assert run["largest.R"][-1] >= 50 > run["largest.R"][:-1].max()


def test_bonds_live_for_one_over_koff(page):
    lifetimes = page["lifetimes"].lifetimes
    assert_mean(lifetimes, 2, 0.07)


def test_a_wash_out_follows_the_rate_equations_of_ligands_by_their_bonds(page):
    bonds = np.arange(4)

    def change(time, ligands, k1):
        free_sites = 6000 - bonds @ ligands
        gains = np.array([3 * k1, 2 * 2e-5, 2e-5]) * free_sites * ligands[:3]
        return -np.diff([0, *(gains - 0.05 * bonds[1:] * ligands[1:]), 0])

    bound = solve_ivp(change, (0, 100), [3000, 0, 0, 0], args=[1e-6], rtol=1e-8).y[:, -1]
    times = np.linspace(100, 300, 5)
    left = solve_ivp(change, (100, 300), bound, args=[0], t_eval=times, rtol=1e-8).y
    binding, washing = page["binding"], page["washing"]
    assert binding["FreeLigands"][-1] > washing["FreeLigands"][0] == 0
    # Independent ligands would give no more spread than this, and competition narrows it.
    errors = np.sqrt(bonds**2 @ left)
    assert np.all(abs(washing["Bonds"][::25] - bonds @ left) < STANDARD_ERRORS * errors)


def test_the_second_engine_has_the_mean_of_birth_and_death(page):
    assert_mean(page["counted"]["Copies"], [20 * (1 - exp(-t)) for t in (1, 5)], 0.2)


def test_the_fit_finds_the_rates_of_its_data(page):
    def course(logarithms):
        k1, koff = np.exp(logarithms)
        return kmc.theory.bivalent_kinetics(page["times"], k1=k1, koff=koff, **page["system"]).bonds

    # The error of a least-squares fit is the noise of the data through the inverse Jacobian.
    true = np.log([5e-5, 0.1])
    jacobian = np.transpose(
        [(course(true + step) - course(true)) / 0.01 for step in 0.01 * np.eye(2)]
    )
    model = kmc.ligand_receptor(k1=5e-5, koff=0.1, **page["system"])
    runs = kmc.simulate(model, times=page["times"], replicates=100, seed=2, jobs=1)["Bonds"]
    errors = (runs @ np.linalg.pinv(jacobian).T).std(axis=0) / np.sqrt(8)
    assert np.all(STANDARD_ERRORS * errors < abs(page["start"] - true) / 2)
    assert np.all(abs(page["fit"].x - true) < STANDARD_ERRORS * errors)


def test_the_page_on_control_prints_what_it_says(tmp_path):
    assert run_page("control", tmp_path)["twin"].time > 100


def test_the_page_on_second_engines_runs(tmp_path):
    assert run_page("second-engine", tmp_path)["engine"].time == 3000
