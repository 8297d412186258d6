"""Sweeping an index over its whole range gives every admissible pair exactly once."""

from itertools import permutations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kmc_engine as kmc

pytestmark = pytest.mark.parametrize("kind", [kmc.SumTreeIndex, kmc.SortedWeightIndex])
updates = st.lists(
    st.tuples(st.integers(0, 9) | st.integers(0, 300), st.integers(0, 3), st.integers(0, 3)),
    max_size=14,
)


def filled(kind, updates):
    index = kind()
    for update in updates:
        index.update(*update)
    return index


def pairs(counts):
    return sorted(
        (i, a, j, b)
        for i, j in permutations(counts, 2)
        for a, b in product(range(counts[i][0]), range(counts[j][1]))
    )


def sweep(index, counts):
    return [tuple(index.find(number)) for number in range(len(pairs(counts)))]


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(updates)
def test_a_sweep_gives_every_admissible_pair_once(kind, updates):
    index, counts = kind(), {}
    for aggregate, first, second in updates:
        index.update(aggregate, first, second)
        counts[aggregate] = first, second
        assert sorted(sweep(index, counts)) == pairs(counts)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(updates)
def test_the_numbering_follows_from_the_counts_alone(kind, updates):
    counts = {aggregate: (first, second) for aggregate, first, second in updates}
    fresh = filled(kind, [(i, *counts[i]) for i in sorted(counts) if any(counts[i])])
    assert sweep(filled(kind, updates), counts) == sweep(fresh, counts)


@pytest.mark.parametrize("number", [-1, 2 * 5 + 4 * 3])
def test_a_number_out_of_range_is_refused(kind, number):
    with pytest.raises(ValueError, match="no pair"):
        filled(kind, [(0, 2, 3), (1, 4, 5)]).find(number)


def test_pairs_may_outnumber_32_bits(kind):
    n = 10**9
    index = filled(kind, [(0, n, 0), (70, 0, n)])
    found = {tuple(index.find(number)) for number in (0, 2**32, n * n - 1)}
    assert len(found) == 3
    assert all((i, j) == (0, 70) and 0 <= a < n and 0 <= b < n for i, a, j, b in found)


def test_with_thousands_of_classes_each_aggregate_starts_its_share_of_the_pairs(kind):
    """Pairs that start in one aggregate have consecutive numbers, so its run can be skipped."""
    counts = {i: (1 + i % 61, i // 61) for i in range(3000)}
    index = filled(kind, [(i, 7, 900) for i in counts] + [(i, *counts[i]) for i in counts])
    total, number = sum(b for _, b in counts.values()), 0
    while counts:
        aggregate = index.find(number)[0]
        a, b = counts.pop(aggregate)
        number += a * (total - b)
        assert index.find(number - 1)[:2] == (aggregate, a - 1)
    with pytest.raises(ValueError, match="no pair"):
        index.find(number)
