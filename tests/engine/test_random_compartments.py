"""Random small models with compartments, held against a recount after every event."""

from unittest.mock import patch

import pytest

from kmc_engine.mixture import mixture
from tests.oracle.audit import audit_random_models
from tests.oracle.placed_models import random_placed_model
from tests.oracle.text import SAMPLERS


@pytest.mark.parametrize(
    "seed", [*range(24), *(pytest.param(n, marks=pytest.mark.slow) for n in range(24, 300))]
)
def test_every_count_place_rate_and_event_agrees_with_a_recount(seed):
    sampler = list(SAMPLERS.values())[seed % len(SAMPLERS)]
    with patch.object(mixture, "LARGEST_WALKED", [2, 4, mixture.LARGEST_WALKED][seed % 3]):
        audit_random_models("places", sampler, seed, late=seed % 5, draw=random_placed_model)
