"""Random small models, held against a recount from the bonds after every event."""

from unittest.mock import patch

import pytest
from hypothesis import given, note, settings
from hypothesis import strategies as st

import kmc_engine as kmc
from kmc_engine.graph import splay, subtree_counts
from kmc_engine.kinetics import rates
from kmc_engine.matching import transitions, watches
from kmc_engine.mixture import mixture
from kmc_engine.plan import local_states, triggers
from tests.oracle.audit import audit_random_models
from tests.oracle.models import random_model
from tests.oracle.tally import SIGMAS, surprise, tally_outcomes
from tests.oracle.text import SAMPLERS

seeds = st.integers(0, 2**32)


def examples(number):
    return settings(max_examples=number, derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize("largest_walked", [2, 4, mixture.LARGEST_WALKED])
@pytest.mark.parametrize("sampler", SAMPLERS)
@examples(6)
@given(seed=seeds, late=st.integers(0, 10))
def test_every_count_pool_rate_and_event_agrees_with_a_recount(sampler, largest_walked, seed, late):
    with patch.object(mixture, "LARGEST_WALKED", largest_walked):
        audit_random_models(f"{sampler} {largest_walked}", SAMPLERS[sampler], seed, late)


@pytest.mark.parametrize("sampler", SAMPLERS)
@examples(10)
@given(seed=seeds, late=st.integers(0, 10))
def test_the_shortcuts_for_many_rules_agree_with_a_recount(sampler, seed, late):
    with (
        patch.object(mixture, "LARGEST_WALKED", 2),
        patch.object(splay, "MOST_COLUMNS", 2 + seed % 4),
        patch.object(subtree_counts, "FEWEST_NODES", 1 + seed % 7),
        patch.object(watches, "LONGEST_SCANNED", 0),
        patch.object(triggers, "FEWEST_GUARDED", 1),
        patch.object(local_states, "MOST_READERS", [0, 1, 256][seed % 3]),
        patch.object(transitions, "FEWEST_SLOTS", 2),
        patch.object(transitions, "MOST_SLOTS", 4),
        patch.object(rates, "FEWEST_SHARING", 1 + seed % 2),
        patch.object(rates, "MOST_POLLED", 0),
    ):
        audit_random_models(f"shortcuts {sampler}", SAMPLERS[sampler], seed, late)


@pytest.mark.parametrize("sampler", SAMPLERS)
@examples(2)
@given(seed=seeds)
def test_the_outcomes_of_random_rules_come_at_their_true_rates(sampler, seed):
    for attempt in range(12):
        text = random_model(f"{sampler} {seed} {attempt}", clock=False)
        note(text)
        tally = tally_outcomes(kmc.parse_bngl(text), SAMPLERS[sampler], runs=60, events=2)
        assert [entry for entry in tally.items() if surprise(*entry[1]) > SIGMAS] == []
        if sum(count for (_, what), (count, _) in tally.items() if what == "any") >= 60:
            return
    pytest.fail("no model fired an event in each run")
