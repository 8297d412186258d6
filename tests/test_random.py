"""The stream of random numbers, against numpy's."""

import pickle
from collections import Counter

import numpy as np
import pytest

import kmc_engine as kmc
from kmc_engine.support.seeds import SpawnedSeed
from tests.oracle.tally import SIGMAS


@pytest.mark.parametrize("seed", [0, 1, 2**100])
def test_the_stream_is_that_of_numpy_s_pcg64(seed):
    ours, theirs = kmc.Random(np.random.SeedSequence(seed)), np.random.PCG64(seed)
    expected = np.random.Generator(theirs).random(10_000)
    assert [ours.uniform() for _ in expected] == expected.tolist()
    assert ours.state() == theirs.state
    assert pickle.loads(pickle.dumps(ours)).uniform() == np.random.Generator(theirs).random()


@pytest.mark.parametrize("entropy", [0, 1, 2**32 - 1, 2**32, 3**70, 2**128, 7**200])
@pytest.mark.parametrize("key", [(), (0,), (5, 0, 2**40), tuple(range(9))])
def test_a_seed_starts_the_stream_where_numpy_s_does(entropy, key):
    theirs = np.random.PCG64(np.random.SeedSequence(entropy, spawn_key=key))
    assert kmc.Random(SpawnedSeed(entropy, key)).state() == theirs.state


@pytest.mark.parametrize("limit", [2**32 + 1, 3 * 2**61, 2**63 - 1])
def test_large_whole_numbers_are_those_that_numpy_draws(limit):
    """numpy uses the same method above 2**32. At 3 × 2**61, a quarter of the draws are repeated."""
    random = kmc.Random(np.random.SeedSequence(5))
    expected = np.random.Generator(np.random.PCG64(5)).integers(limit, size=2000)
    assert [random.below(limit) for _ in expected] == expected.tolist()


@pytest.mark.parametrize("limit", [1, 3, 10])
def test_small_whole_numbers_are_equally_likely(limit):
    random, draws = kmc.Random(np.random.SeedSequence(6)), 30_000
    seen = Counter(random.below(limit) for _ in range(draws))
    assert sorted(seen) == list(range(limit))
    error = (draws / limit * (1 - 1 / limit)) ** 0.5
    assert all(abs(count - draws / limit) <= SIGMAS * error for count in seen.values())
