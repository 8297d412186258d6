"""The master equation and the statistics that samplers are held to."""

from math import exp

import numpy as np
import pytest

from kmc_engine import theory
from kmc_engine.testing.evidence import distribution_p, rates_p
from kmc_engine.testing.master_equation import MasterEquation
from kmc_engine.testing.systems import ligands_and_receptors, self_binding_receptors


@pytest.mark.parametrize(("ligands", "receptors"), [((3, 3), (4, 2)), ((4, 2), (3, 4))])
def test_the_master_equation_settles_on_stockmayers_equilibrium(
    ligands: tuple[int, int], receptors: tuple[int, int]
) -> None:
    equation = MasterEquation(ligands_and_receptors(ligands, receptors, 0.2, 0.5, 0.9))
    exact = theory.finite_equilibrium(
        ligands=ligands[0],
        ligand_valence=ligands[1],
        receptors=receptors[0],
        receptor_valence=receptors[1],
        k1=0.2,
        k2=0.5,
        koff=0.9,
    )
    counts = np.zeros((ligands[0] + 1, receptors[0] + 1))
    for state, probability in zip(equation.states, equation.probabilities(100), strict=True):
        for tree in state.split(" + "):
            counts[tree.count("L"), tree.count("R")] += probability
    assert counts[1:, 1:] == pytest.approx(exact.counts[1:, 1:], abs=1e-9)


@pytest.mark.parametrize("time", [0.01, 0.3, 5])
def test_two_molecules_relax_as_a_two_state_system(time: float) -> None:
    equation = MasterEquation(self_binding_receptors((2, 3), k=0.2, koff=0.7))
    on = 9 * 0.2
    bound = on / (on + 0.7) * (1 - exp(-(on + 0.7) * time))
    assert equation.probabilities(time) == pytest.approx([1 - bound, bound], rel=1e-10)


def test_the_states_are_the_unlabelled_forests() -> None:
    # The number of forests on 6 unlabelled vertices is 20 (Cayley's trees: 1, 1, 1, 2, 3, 6).
    assert len(MasterEquation(self_binding_receptors((6, 5), k=1, koff=1)).states) == 20


def test_exact_counts_raise_no_more_alarms_than_stated() -> None:
    random, trials, level = np.random.default_rng(1), 1000, 0.1
    expected = np.array([0.01, 0.5, 3, 20, 76.49])
    alarms = np.zeros(2)
    for _ in range(trials):
        states = list(zip(random.multinomial(100, expected / 100), expected, strict=True))
        steps = list(zip(random.poisson(expected), expected, strict=True))
        alarms += [distribution_p(states) <= level, rates_p(steps) <= level]
    assert alarms.max() <= level * trials


def test_an_impossible_count_fails_outright() -> None:
    assert distribution_p([(1, 0.0), (99, 100.0)]) == rates_p([(1, 0.0), (99, 100.0)]) == 0
