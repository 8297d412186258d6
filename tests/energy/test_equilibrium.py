"""Rules that all go both ways by `Arrhenius` end in the Boltzmann distribution."""

from collections import Counter
from itertools import product
from math import comb, exp, perm, sqrt

import pytest

import kmc_engine as kmc
from tests.oracle.text import model_of

SAMPLES = 4000


def assert_reaches(model, weights, interval):
    """`weights` is by the values of the observables. Rows `interval` apart are independent."""
    result = kmc.Engine(model, seed=1).run(interval * SAMPLES, steps=SAMPLES)
    columns = (result[observable.name][1:].tolist() for observable in model.observables)
    seen, total = Counter(zip(*columns, strict=True)), sum(weights.values())
    assert set(seen) <= set(weights)
    for state, weight in weights.items():
        share = weight / total
        # The added counts cover the long tail of a state that is rare.
        assert abs(seen[state] - SAMPLES * share) < 4.5 * sqrt(SAMPLES * share * (1 - share)) + 2


@pytest.mark.parametrize("phi", [pytest.param(0, marks=pytest.mark.slow), 0.5, 1])
def test_a_hub_with_strong_cooperativity(phi):
    model = model_of(
        "H(a,a,a); L(h)",
        "H(a,a,a) 1; L(h) 4",
        f"H(a) + L(h) <-> H(a!1).L(h!1) Arrhenius({phi},0)",
        "Molecules Bound H(a!+)",
        energies="H(a!1).L(h!1) 5; H(a!+,a!+) -4",
    )
    weights = {(k,): comb(3, k) * perm(4, k) * exp(-5 * k + 4 * comb(k, 2)) for k in range(4)}
    assert_reaches(model, weights, interval={0: 300, 0.5: 150, 1: 300}[phi])


def test_spins_on_a_ring():
    ring = ".".join(f"S(n!{i + 1},n!{(i + 1) % 5 + 1},s~0)" for i in range(5))
    model = model_of(
        "S(n,n,s~0~1)",
        f"{ring} 1",
        "S(s~0) <-> S(s~1) Arrhenius(0.3,0)",
        "Molecules Up S(s~1); Molecules Walls S(n!1,s~0).S(n!1,s~1)",
        energies="S(s~1) 0.2; S(n!1,s~0).S(n!1,s~1) 0.7",
    )
    weights = Counter()
    for spins in product((0, 1), repeat=5):
        walls = sum(spins[i - 1] != spins[i] for i in range(5))
        weights[sum(spins), walls] += exp(-0.2 * sum(spins) - 0.7 * walls)
    assert_reaches(model, weights, interval=20)


def test_chains_and_rings_with_an_energy_for_sharing_a_complex():
    triangle = "A(l!1,r!2).A(l!2,r!3).A(l!3,r!1)"
    model = model_of(
        "A(l,r)",
        "A(l,r) 4",
        """A(r) + A(l) <-> A(r!1).A(l!1) Arrhenius(0.5,0);
        A(r).A(l) <-> A(r!1).A(l!1) Arrhenius(0.2,0)""",
        f"Molecules Bonds A(r!+); Species Triangles {triangle}; Molecules Together A().A()",
        energies=f"A(r!1).A(l!1) 1.2; {triangle} -2; A().A() -0.3",
    )
    weights = Counter()
    for right in product([None, *range(4)], repeat=4):
        bonds = [(m, n) for m, n in enumerate(right) if n is not None]
        if len({n for _, n in bonds}) < len(bonds) or any(m == n for m, n in bonds):
            continue
        home = list(range(4))
        for m, n in bonds:
            home = [home[m] if each == home[n] else each for each in home]
        sizes = Counter(home)
        triangles = sum(
            size == 3 == sum(home[m] == label for m, _ in bonds) for label, size in sizes.items()
        )
        pairs = sum(comb(size, 2) for size in sizes.values())
        weights[len(bonds), triangles, 2 * pairs] += exp(
            -1.2 * len(bonds) + 2 * triangles + 0.3 * pairs
        )
    assert_reaches(model, weights, interval=15)


def test_a_bond_on_a_membrane_weighs_its_energy_over_the_size_that_divides_its_rate():
    volume, surface = 3, 0.5
    model = model_of(
        "L(r,r); R(l)",
        "@Out:L(r,r) 1; @Mem:R(l) 3",
        "L(r) + R(l) <-> L(r!1).R(l!1) Arrhenius(0.5,0)",
        "Molecules Bonds R(l!+)",
        compartments=f"Out 3 {volume}; Mem 2 {surface} Out",
        energies="L(r!1).R(l!1) 0.4; L(r!+,r!+) 0.8",
    )
    weights = {(0,): 1, (1,): 6 * exp(-0.4) / volume, (2,): 6 * exp(-1.6) / (volume * surface)}
    assert_reaches(model, weights, interval=10)


def test_sizes_do_not_enter_a_move_between_volumes():
    model = model_of(
        "A()",
        "@Out:A() 4",
        "@Out:A() <-> @Cyt:A() Arrhenius(0.5,0)",
        "Molecules Inside A()@Cyt",
        compartments="Out 3 10; Mem 2 1 Out; Cyt 3 1 Mem",
        energies="A()@Cyt 0.6",
    )
    assert_reaches(model, {(k,): comb(4, k) * exp(-0.6 * k) for k in range(5)}, interval=10)
