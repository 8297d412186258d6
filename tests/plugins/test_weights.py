"""General weights, in a model and in a sampler, against the master equation."""

from collections.abc import Callable
from itertools import permutations
from math import inf, nan
from typing import Any

import numpy as np
import pytest
from attrs import evolve
from kmc_plugins.pair_tree import PairTree
from kmc_plugins.weighted import WeightedSampler

import kmc_engine as kmc
from examples import size_dependent_crosslinking as example
from kmc_engine.testing import FreeSite, check_sampler
from kmc_engine.testing.evidence import distribution_p
from kmc_engine.testing.master_equation import MasterEquation
from kmc_engine.testing.systems import PairRate, TinySystem, ligands_and_receptors
from kmc_engine.testing.trial import SolvedModel, Trial

RATES = {"k1": 0.2, "k2": 1.5, "koff": 0.7}
PLAIN = ligands_and_receptors((3, 3), (4, 2), **RATES)


def product_of_sizes(first: FreeSite, second: FreeSite) -> float:
    return float((first.size * second.size) ** -0.5)


def sum_of_sizes(first: FreeSite, second: FreeSite) -> float:
    return (1 / first.size + 1 / second.size) / 2


def crowding(first: FreeSite, second: FreeSite) -> float:
    return 1 / (1 + 3 * first.bonds) * (1 + 2 * second.bonds)


def bonds(molecule: kmc.Molecule) -> int:
    return sum(site.partner is not None for site in molecule.sites())


class Crowding(WeightedSampler):
    def site_weight(self, rule: kmc.ActiveRule, position: int, match: kmc.Match) -> float:
        held = bonds(match.molecule)
        return 1 + 2 * held if position else 1 / (1 + 3 * held)


class Everything(Crowding, example.ProductOfSizes):
    def pair_weight(self, rule: kmc.ActiveRule, first: kmc.Match, second: kmc.Match) -> float:
        return 3 if first.aggregate.size > second.aggregate.size else 1

    def pair_bound(self, rule: kmc.ActiveRule) -> float:
        return 3


def everything(first: FreeSite, second: FreeSite) -> float:
    step = 3 if first.size > second.size else 1
    return crowding(first, second) * product_of_sizes(first, second) * step


def in_the_model(rate: str) -> kmc.Model:
    return example.model(rate).with_parameters(ligands=3, receptors=4, **RATES)


def tagged_molecules() -> kmc.Model:
    return kmc.parse_bngl("""
        begin molecule types
          L(r,r,r)
          R(l,l)
        end molecule types
        begin seed species
          L(r,r,r) 3
          R(l,l) 4
        end seed species
        begin observables
          Molecules Held L(r!+), R(l!+)
        end observables
        begin functions
          f(x) = 1.5 / (1 + 3 * Held(x))
          g(y) = 1 + 2 * Held(y)
        end functions
        begin reaction rules
          capture: L(r,r,r) + R(l) -> L(r!1,r,r).R(l!1) 0.2
          crosslink: L%x(r!+,r) + R%y(l) -> L%x(r!+,r!1).R%y(l!1) f(x) * g(y)
          release: L(r!1).R(l!1) -> L(r) + R(l) 0.7
        end reaction rules
    """)


def solved(system: TinySystem) -> SolvedModel:
    return SolvedModel(system.name, system.model, MasterEquation(system), system.times)


def lowest_p(trial: Trial) -> float:
    return min(comparison.p for comparison in trial.comparisons())


FUNCTION_PRODUCT = 'FunctionProduct("k2 * slowing(x)", "slowing(y)")'
CASES: dict[str, tuple[Callable[[], kmc.Model], Callable[[], kmc.Sampler], PairRate, bool]] = {
    "f(x) * g(y)": (
        lambda: in_the_model(example.PRODUCT),
        kmc.RejectionFree,
        product_of_sizes,
        False,
    ),
    "FunctionProduct": (
        lambda: in_the_model(FUNCTION_PRODUCT),
        kmc.RejectionFree,
        product_of_sizes,
        False,
    ),
    "f(x, y)": (lambda: in_the_model(example.SUM), kmc.RejectionFree, sum_of_sizes, False),
    "molecule tags": (tagged_molecules, kmc.RejectionFree, crowding, False),
    "aggregate_weight": (lambda: PLAIN.model, example.ProductOfSizes, product_of_sizes, False),
    "pair_weight": (lambda: PLAIN.model, example.SumOfSizes, sum_of_sizes, True),
    "site_weight": (lambda: PLAIN.model, Crowding, crowding, False),
}


@pytest.mark.parametrize("case", CASES)
def test_a_weight_is_exact_and_only_a_true_pair_weight_has_null_events(case: str) -> None:
    model, sampler, weight, thinned = CASES[case]
    system: TinySystem = evolve(PLAIN.weighted(weight), model=model())
    trial = Trial(solved(system), sampler, runs=100, seed=1)
    assert lowest_p(trial) > 1e-7, trial.comparisons()
    assert (trial.null_events > 0) == thinned


def test_the_comparison_tells_the_product_of_sizes_from_their_sum() -> None:
    trial = Trial(solved(PLAIN.weighted(sum_of_sizes)), example.ProductOfSizes, runs=300, seed=1)
    assert lowest_p(trial) < 1e-7


@pytest.mark.slow
def test_all_three_weights_together_pass_check_sampler() -> None:
    report = check_sampler(Everything, weight=everything, runs=100, speed=False)
    assert report.passed, report


def test_a_rule_with_one_reactant_can_be_weighed() -> None:
    class Brittle(WeightedSampler):
        rules = ("release",)

        def aggregate_weight(self, rule: kmc.ActiveRule, position: int, whole: Any) -> float:
            return float(whole.size / 3)

    system = evolve(PLAIN, release=lambda one, other: 0.7 * (one.size + other.size) / 3)
    trial = Trial(solved(system), Brittle, runs=100, seed=1)
    assert lowest_p(trial) > 1e-7
    assert trial.null_events == 0


def test_a_pair_weight_above_its_bound_is_an_error() -> None:
    class Greedy(WeightedSampler):
        def pair_weight(self, rule: kmc.ActiveRule, first: kmc.Match, second: kmc.Match) -> float:
            return 1.5

    with pytest.raises(kmc.SamplerError, match=r"Greedy.*1\.5, above the pair_bound of 1"):
        kmc.Engine(PLAIN.model, Greedy(), seed=1).run(events=1000)


@pytest.mark.parametrize("method", ["aggregate_weight", "site_weight", "pair_weight", "pair_bound"])
@pytest.mark.parametrize("weight", [-1, nan, inf, None, "1"])
def test_a_bad_weight_is_named_and_the_run_can_go_on(method: str, weight: object) -> None:
    answer: list[object] = [1.0]
    sampler = type("Odd", (WeightedSampler,), {method: lambda *_: answer[0]})
    engine = kmc.Engine(PLAIN.model, sampler(), seed=1)
    answer[0] = weight
    with pytest.raises(kmc.SamplerError, match=f"Odd.*{method} gave"):
        engine.run(events=1000)
    answer[0] = 1.0
    engine.run(events=100)
    recounted = kmc.Engine(PLAIN.model, initial=engine.snapshot(), seed=1)
    assert engine.rates() == pytest.approx(recounted.rates())


def test_a_rule_that_cannot_be_weighed_is_refused_by_name() -> None:
    class Misspelt(WeightedSampler):
        rules = ("crosslnk",)

    with pytest.raises(kmc.SamplerError, match="Misspelt weighs crosslnk"):
        kmc.Engine(PLAIN.model, Misspelt(), seed=1)
    with pytest.raises(kmc.SamplerError, match="cannot weigh rule crosslink"):
        kmc.Engine(in_the_model(example.PRODUCT), Crowding(), seed=1)


def test_the_tree_draws_each_pair_of_leaves_by_its_product() -> None:
    random, tree = np.random.default_rng(1), PairTree()
    leaves = {0: (1.0, 0.5), 1: (0.0, 2.0), 5: (3.0, 0.0), 6: (0.2, 0.7), 21: (1.5, 1.5)}
    for leaf, weights in [(40, (9.0, 9.0)), *leaves.items(), (40, (0.0, 0.0))]:
        tree.set(leaf, *weights)
    products = {(i, j): leaves[i][0] * leaves[j][1] for i, j in permutations(leaves, 2)}
    total = sum(products.values())
    assert tree.total_apart == pytest.approx(total)
    draws = [tree.draw_pair(random.random) for _ in range(20_000)]
    assert set(draws) <= set(products)
    assert (
        distribution_p([(draws.count(p), 20_000 * w / total) for p, w in products.items()]) > 1e-7
    )


def test_a_giant_aggregate_does_not_drown_the_rate_of_a_tiny_one() -> None:
    tree = PairTree()
    tree.set(0, 1e12, 1e12)
    tree.set(3, 0.0, 1e-12)
    assert tree.total_apart == pytest.approx(1.0)
    assert tree.draw_pair(lambda: 1 - 2**-53) == tree.draw_pair(lambda: 0.0) == (0, 3)
