from typing import Any

import numpy as np
import pytest

import kmc_engine as kmc
from kmc_engine import theory
from tests.testing.support import SAMPLERS, SAMPLES, assert_mean, batch_means

IN_PYTHON = ("sorted-index", "aggregate-scan", "site-scan")


class Bonds(kmc.Observer):
    def value(self) -> float:
        return self.engine.observable("Bonds")


def system(molecules: int, valences: tuple[int, int], k2: float) -> dict[str, Any]:
    """koff is 1, so a bond lasts one unit of time."""
    counts = {"ligands": molecules, "receptors": molecules}
    sites = {"ligand_valence": valences[0], "receptor_valence": valences[1]}
    return counts | sites | {"k1": k2 / 4, "k2": k2, "koff": 1}


def papers_system(volume: int, ligand_valence: int) -> dict[str, Any]:
    """The theory is off by a share of about 1 / N_R, which a larger volume hides in the noise."""
    counts = {"ligands": 4200 * volume, "receptors": 300 * volume}
    rates = {"k1": 6.67e-7 / volume, "k2": 6.67e-5 / volume, "koff": 0.01}
    return counts | rates | {"ligand_valence": ligand_valence, "receptor_valence": 2}


@pytest.mark.parametrize(
    "sampler",
    [pytest.param(name, marks=[pytest.mark.slow] * (name in IN_PYTHON)) for name in SAMPLERS],
)
@pytest.mark.parametrize(
    ("valences", "k2", "gel"),
    [
        ((3, 2), 0.04, False),
        ((3, 2), 0.4, True),
        ((2, 4), 0.02, False),
        ((2, 4), 0.2, True),
        ((5, 3), 0.006, False),
        ((5, 3), 0.06, True),
    ],
)
def test_a_sampler_settles_on_the_exact_finite_equilibrium(
    sampler: str, valences: tuple[int, int], k2: float, gel: bool
) -> None:
    parameters = system(12, valences, k2)
    assert theory.phase(**parameters).is_gel == gel
    exact = theory.finite_equilibrium(**parameters)
    engine = kmc.Engine(kmc.ligand_receptor(**parameters), SAMPLERS[sampler](), seed=1)
    engine.run(t_end=30, steps=1)
    observers = [Bonds(), kmc.AverageSize("R"), kmc.AggregateCount("R")]
    means = batch_means(engine, observers, duration=20 if gel else 50)
    assert_mean(means, [exact.bonds, exact.average_size, exact.aggregates], resolution=0.15)


def test_bivalent_kinetics_follow_perelson_and_delisi() -> None:
    parameters, times = papers_system(5, ligand_valence=2), [50.0, 100.0, 300.0]
    model, runs = kmc.ligand_receptor(**parameters), []
    for replicate in range(SAMPLES):
        engine = kmc.Engine(model, seed=1, replicate=replicate)
        sizes = engine.attach(kmc.SizeDistribution("R"))
        result = engine.run(times=times)
        runs.append(
            [result["Bonds"][-3:], result["FreeReceptors"][-3:], *sizes.snapshots.T[2:4, -3:]]
        )
    ode = theory.bivalent_kinetics(times, **parameters)
    assert_mean(runs, [ode.bonds, ode.free_receptors, ode.chains(2), ode.chains(3)], 0.25)


@pytest.mark.slow
def test_the_sizes_in_a_sol_follow_goldstein_and_perelson() -> None:
    parameters, shown = papers_system(10, ligand_valence=3), np.arange(1, 9)
    engine = kmc.Engine(kmc.ligand_receptor(**parameters), seed=1)
    sizes, integrals = engine.attach(kmc.SizeDistribution("R", burn_in=1500)), [0.0 * shown]
    for batch in range(1, SAMPLES + 1):
        engine.run(t_end=1500 + 600 * batch, steps=1)
        integrals.append(batch * sizes.mean_counts[shown] * shown / parameters["receptors"])
    runs = np.diff(integrals, axis=0)
    sol = theory.sol_equilibrium(**parameters)
    assert_mean(runs, [sol.receptor_share(size) for size in range(1, 9)], resolution=0.08)


@pytest.mark.parametrize(
    ("molecules", "k2"), [(3, 2.0), (40, 0.02), pytest.param(40, 1.0, marks=pytest.mark.slow)]
)
def test_rejection_loses_the_share_of_attempts_that_theta_predicts(
    molecules: int, k2: float
) -> None:
    model = kmc.ligand_receptor(**system(molecules, (3, 2), k2))
    pairs, span = [], 8000 / molecules
    for replicate in range(SAMPLES):
        free = kmc.Engine(model, kmc.RejectionFree(), seed=1, replicate=replicate)
        theta = free.attach(kmc.RejectionRatio(burn_in=20))
        assert free.run(t_end=20 + span, steps=1).null_events == 0
        rejecting = kmc.Engine(model, kmc.Rejection(), seed=2, replicate=replicate)
        rejecting.run(t_end=20, steps=1)
        result = rejecting.run(t_end=20 + span, steps=1)
        pairs.append((result.null_events / (result.events + result.null_events), theta.null_share))
    measured, predicted = np.transpose(pairs)
    assert_mean(measured - predicted + predicted.mean(), predicted.mean(), resolution=0.12)


def test_null_events_per_real_event_climb_with_ligand_valence() -> None:
    wasted = []
    for valence in (2, 6, 24):
        model = kmc.ligand_receptor(**system(100, (valence, 2), 0.01))
        engine = kmc.Engine(model, kmc.Rejection(), seed=1)
        engine.run(events=5000)
        wasted.append(engine.run(events=50_000).null_events)
    assert 3 * wasted[0] < wasted[1] < wasted[2] / 3
