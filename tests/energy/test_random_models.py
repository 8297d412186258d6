"""Random models with energies: against the oracle, over long runs and through checkpoints."""

from unittest.mock import patch

import pytest

import kmc_engine as kmc
from kmc_engine.mixture import mixture
from kmc_engine.plan import plan_for
from tests.energy.support import fresh_plans as fresh_plans
from tests.energy.support import limited
from tests.oracle.audit import audit_random_models
from tests.oracle.courses import fingerprint
from tests.oracle.energy_models import random_energy_model, random_placed_energy_model
from tests.oracle.tally import SIGMAS, surprise, tally_outcomes
from tests.oracle.text import SAMPLERS

LIMITS = [(16, 32), (1, 16), (1, 1)]


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.slow) for n in range(quick, slow))]


@pytest.fixture
def sampler(seed):
    """With the seed also go the ways of planning, and of keeping an aggregate."""
    with limited(*LIMITS[seed % 3]), patch.object(mixture, "LARGEST_WALKED", 2 + seed % 7):
        yield list(SAMPLERS.values())[seed % len(SAMPLERS)]


@pytest.mark.parametrize("seed", seeds(15, 300))
def test_every_count_rate_and_event_agrees_with_a_recount(seed, sampler):
    draw = random_placed_energy_model if seed % 5 > 2 else random_energy_model
    audit_random_models("energy", sampler, seed, draw=draw)


@pytest.mark.parametrize("seed", seeds(3, 60))
def test_the_outcomes_come_at_their_true_rates(seed, sampler):
    for attempt in range(12):
        text = random_energy_model(f"outcomes {seed} {attempt}", clock=False)
        tally = tally_outcomes(kmc.parse_bngl(text), sampler, runs=60, events=2)
        assert [entry for entry in tally.items() if surprise(*entry[1]) > SIGMAS] == [], text
        if sum(count for (_, what), (count, _) in tally.items() if what == "any") >= 60:
            return
    pytest.fail("no model fired an event in each run")


@pytest.mark.parametrize("seed", seeds(8, 100))
def test_a_long_run_does_not_drift_and_goes_on_from_a_checkpoint(seed, sampler, tmp_path):
    def leap(engine):
        engine.run(engine.time + 200 / (sum(engine.rates().values()) or 1), events=200, steps=1)

    model = kmc.parse_bngl(random_energy_model(f"long {seed}", clock=False, scale=5))
    assert kmc.parse_bngl(model.to_bngl()) == model
    thinned = {rule.name for rule in plan_for(model).rules if rule.null_reasons}
    engine = kmc.Engine(model, sampler(), seed)
    for energy in -0.4, 0, 0.9:
        leap(engine)
        engine.set_parameters(G=energy)
        fresh = kmc.Engine(engine.model, sampler(), seed, initial=engine.snapshot())
        for name in engine.rates().keys() - thinned:
            assert engine.rates()[name] == pytest.approx(fresh.rates()[name]), name
    engine.save(tmp_path / "saved")
    loaded = kmc.Engine.load(tmp_path / "saved", sampler=sampler())
    leap(engine)
    leap(loaded)
    assert fingerprint(loaded) == fingerprint(engine)
