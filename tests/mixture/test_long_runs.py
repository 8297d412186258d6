"""After thousands of edits, what was kept up step by step equals what is counted afresh."""

from unittest.mock import patch

import pytest

import kmc_engine as kmc
from kmc_engine.mixture import mixture
from kmc_engine.plan import plan_for
from kmc_engine.testing.species import components, molecules_of
from tests.oracle.models import random_model
from tests.oracle.text import SAMPLERS


@pytest.mark.parametrize("seed", range(24))
def test_a_long_run_of_a_random_model_does_not_drift(seed):
    model = kmc.parse_bngl(random_model(f"long {seed}", clock=False, scale=15))
    make = list(SAMPLERS.values())[seed % len(SAMPLERS)]
    with patch.object(mixture, "LARGEST_WALKED", [2, 4, 16][seed % 3]):
        engine = kmc.Engine(model, make(), seed)
    exact = [rule.name for rule in plan_for(model).rules if not rule.null_reasons]
    for leap in range(1, 7):
        engine.run(engine.time + 300 / (sum(engine.rates().values()) or 1), events=300, steps=1)
        engine.set_parameters(k=1 / leap)
        snapshot = engine.snapshot()
        sizes = sorted(map(len, components(molecules_of(snapshot))))
        assert sorted(aggregate.size for aggregate in engine.aggregates()) == sizes
        fresh = kmc.Engine(engine.model, make(), seed, initial=snapshot)
        for observable in model.observables:
            assert engine.observable(observable.name) == fresh.observable(observable.name)
        for name in exact:
            assert engine.rates()[name] == pytest.approx(fresh.rates()[name]), name
