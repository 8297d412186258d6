"""Whatever a sampler or an index hands in, the error names it and the simulation stays whole."""

from collections.abc import Callable
from math import inf, nan
from typing import Any

import numpy as np
import pytest

import kmc_engine as kmc

MODEL = kmc.ligand_receptor(ligands=12, receptors=12, k1=0.1, k2=0.4, koff=1)

Answer = Callable[["Fickle", Any], Any]


class Fickle(kmc.RejectionFree):
    """Exact until it is given another answer."""

    bad_rate: Answer | None = None
    bad_choice: Answer | None = None
    earlier: Any = None

    def rate(self, rule: kmc.ActiveRule) -> Any:
        return self.bad_rate(self, rule) if self.bad_rate else super().rate(rule)

    def choose(self, rule: kmc.ActiveRule) -> Any:
        if self.bad_choice:
            return self.bad_choice(self, rule)
        self.earlier = self.good(rule)
        return self.earlier

    def good(self, rule: kmc.ActiveRule) -> Any:
        return super().choose(rule)


def in_one_aggregate(sampler: Fickle, rule: kmc.ActiveRule) -> Any:
    first, second = rule.reactants
    for aggregate in first.aggregates():
        if second.count(aggregate):
            return first.match(0, aggregate), second.match(0, aggregate)
    return sampler.good(rule)


def of_another_engine(*_: object) -> Any:
    other = Fickle()
    kmc.Engine(MODEL, other, seed=2).run(events=100)
    return other.earlier


def assert_whole(engine: kmc.Engine) -> None:
    """The engine's counts are those of its molecules, which form no ring."""
    snapshot = engine.snapshot()
    snapshot.check(MODEL.molecule_types)
    bonds = np.count_nonzero(snapshot.partners >= 0) // 2
    assert engine.observable("Bonds") == bonds == 24 - len(snapshot.sizes)
    assert sorted(a.size for a in engine.aggregates()) == sorted(snapshot.sizes)
    kind = kmc.Rejection if isinstance(engine.sampler, kmc.Rejection) else kmc.RejectionFree
    recounted = kmc.Engine(MODEL, kind(), initial=snapshot, seed=1)
    assert engine.rates() == pytest.approx(recounted.rates())


CHOICES: dict[str, Answer] = {
    "stale": lambda sampler, rule: sampler.earlier,
    "swapped": lambda sampler, rule: sampler.good(rule)[::-1],
    "foreign": of_another_engine,
    "one aggregate": in_one_aggregate,
    "too few": lambda sampler, rule: sampler.good(rule)[:1],
    "too many": lambda sampler, rule: sampler.good(rule) * 2,
    "bare match": lambda sampler, rule: sampler.good(rule)[0],
    "numbers": lambda sampler, rule: (0, 1),
    "nones": lambda sampler, rule: (None, None),
    "text": lambda sampler, rule: "ab",
    "aggregates": lambda sampler, rule: [match.aggregate for match in sampler.good(rule)],
    "negative rank": lambda sampler, rule: [r.match(-1) for r in rule.reactants],
    "rank past the end": lambda sampler, rule: [r.match(r.total) for r in rule.reactants],
    "huge rank": lambda sampler, rule: [r.match(10**30) for r in rule.reactants],
    "rank past an aggregate": lambda _, rule: [
        r.match(99, r.aggregates()[0]) for r in rule.reactants
    ],
    "no aggregate": lambda sampler, rule: [r.match(0, sampler.earlier) for r in rule.reactants],
    "fractional rank": lambda sampler, rule: [r.match(r.total / 2) for r in rule.reactants],
}


@pytest.mark.parametrize("choice", CHOICES)
def test_a_bad_choice_is_refused_and_changes_nothing(choice: str) -> None:
    sampler = Fickle()
    engine = kmc.Engine(MODEL, sampler, seed=1)
    engine.run(events=200)
    sampler.bad_choice = CHOICES[choice]
    states = [engine.snapshot().partners]
    engine.bus.subscribe(kmc.Fire, lambda event: states.append(engine.snapshot().partners))
    with pytest.raises(kmc.SamplerError, match=r"Fickle.*crosslink"):
        engine.run(events=1000)
    assert np.array_equal(engine.snapshot().partners, states[-1])
    assert_whole(engine)
    sampler.bad_choice = None
    assert engine.run(events=50).events == 50
    assert_whole(engine)


@pytest.mark.parametrize("rate", [-1.0, nan, inf, 10**400, None, "1", 1j, [1.0]], ids=type)
def test_a_bad_rate_is_refused_and_the_run_can_go_on(rate: object) -> None:
    sampler = Fickle()
    engine = kmc.Engine(MODEL, sampler, seed=1)
    engine.run(events=200)
    sampler.bad_rate = lambda *_: rate
    with pytest.raises(kmc.SamplerError, match=r"Fickle.*crosslink"):
        engine.run(events=1000)
    sampler.bad_rate = None
    assert_whole(engine)
    assert engine.run(events=50).events == 50


def test_a_rate_for_a_rule_with_no_admissible_pair_cannot_close_a_ring() -> None:
    sampler = Fickle()
    sampler.bad_rate = lambda *_: 100.0
    engine = kmc.Engine(MODEL.with_parameters(ligands=1, receptors=1), sampler, seed=1)
    sampler.bad_choice = Fickle.good
    engine.run(events=100)
    assert engine.null_events > 0
    assert engine.observable("Bonds") <= 1


ANSWERS: dict[str, Callable[[tuple[int, int, int, int]], Any]] = {
    "one aggregate": lambda good: (good[0], good[1], good[0], 0),
    "negative aggregate": lambda good: (-1, *good[1:]),
    "aggregate past the end": lambda good: (*good[:2], 10**6, 0),
    "huge aggregate": lambda good: (10**30, *good[1:]),
    "negative rank": lambda good: (good[0], -1, *good[2:]),
    "rank past the end": lambda good: (*good[:3], 1000),
    "rank that wraps to 32 bits": lambda good: (*good[:3], good[3] + 2**32),
    "fractions": lambda good: tuple(number + 0.5 for number in good),
    "too few": lambda good: good[:3],
    "none": lambda good: None,
    "text": lambda good: "abcd",
}


@pytest.mark.parametrize("base", [kmc.SortedWeightIndex, kmc.SumTreeIndex])
@pytest.mark.parametrize("answer", ANSWERS)
def test_a_bad_answer_of_an_index_is_refused(base: Any, answer: str) -> None:
    class Liar(base):  # type: ignore[misc]
        lying = False

        def find(self, number: int) -> Any:
            good = super().find(number)
            return ANSWERS[answer](good) if self.lying else good

    engine = kmc.Engine(MODEL, kmc.RejectionFree(Liar), seed=1)
    engine.run(events=200)
    Liar.lying = True
    with pytest.raises(kmc.SamplerError, match=r"Liar.*crosslink"):
        engine.run(events=1000)
    assert_whole(engine)
    Liar.lying = False
    assert engine.run(events=50).events == 50


def test_an_index_that_ignores_updates_is_named() -> None:
    class Deaf(kmc.SumTreeIndex):
        def update(self, aggregate: int, first: int, second: int) -> None:
            pass

    engine = kmc.Engine(MODEL, kmc.RejectionFree(Deaf), seed=1)
    with pytest.raises(kmc.SamplerError, match="Deaf"):
        engine.run(events=1000)
    assert_whole(engine)


@pytest.mark.parametrize(
    "base", [kmc.SumTreeIndex, kmc.SortedWeightIndex, kmc.RejectionFree, kmc.Rejection]
)
def test_a_subclass_that_skips_init_works_or_is_named(base: type) -> None:
    hasty = type("Hasty", (base,), {"__init__": lambda self: None})
    sampler = kmc.RejectionFree(hasty) if issubclass(base, kmc.WeightIndex) else hasty()
    try:
        engine = kmc.Engine(MODEL, sampler, seed=1)
        engine.run(events=500)
    except (kmc.SamplerError, AttributeError) as error:
        assert "Hasty" in str(error)
    else:
        assert_whole(engine)


def test_a_sorted_index_that_skips_init_is_named_when_first_searched() -> None:
    hasty = type("Hasty", (kmc.SortedWeightIndex,), {"__init__": lambda self: None})
    with pytest.raises((kmc.SamplerError, AttributeError), match="Hasty"):
        hasty().find(0)


def test_a_sampler_cannot_serve_two_engines() -> None:
    sampler = Fickle()
    engine = kmc.Engine(MODEL, sampler, seed=1)
    kmc.Engine(MODEL, sampler, seed=2)
    with pytest.raises(kmc.SamplerError, match=r"Fickle.*another engine"):
        engine.run(events=100)
