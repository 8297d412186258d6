"""What a sampler or an index hands in is checked before it can touch the mixture."""

import copy
from math import inf, nan

import pytest

import kmc_engine as kmc
from tests.oracle.text import model_of


def chains():
    rule = "M(h) + M(t) -> M(h!1).M(t!1) 1"
    return model_of("M(h,t)", "M(h,t) 5", rule, "Molecules Bonds M(h!+)")


def assert_refused(sampler):
    engine = kmc.Engine(chains(), sampler, seed=1)
    with pytest.raises(kmc.SamplerError):
        engine.step()
    assert (engine.events, engine.observable("Bonds")) == (0, 0)


@pytest.mark.parametrize(
    "answer",
    [None, (0, 0), (0, 0, 0, 0), (-1, 0, 1, 0), (0, 1, 1, 0), (0, 0, 10**6, 0), (0, 0, 1, 10**30)],
    ids=str,
)
def test_an_index_that_gives_no_admissible_pair_is_refused(answer):
    class Wrong(kmc.SortedWeightIndex):
        def find(self, number):
            return answer

    assert_refused(kmc.RejectionFree(Wrong))


CHOICES = {
    "one match": lambda heads, tails: [heads.match(0)],
    "swapped": lambda heads, tails: [tails.match(0), heads.match(1)],
    "numbers": lambda heads, tails: [0, 1],
    "out of range": lambda heads, tails: [heads.match(5), tails.match(0)],
    "one aggregate": lambda heads, tails: [
        heads.match(0),
        tails.match(0, heads.match(0).aggregate),
    ],
}


@pytest.mark.parametrize("choice", CHOICES)
def test_a_sampler_that_chooses_no_admissible_pair_is_refused(choice):
    class Wrong(kmc.RejectionFree):
        def choose(self, rule):
            return CHOICES[choice](*rule.reactants)

    assert_refused(Wrong())


@pytest.mark.parametrize("value", [-1, nan, inf, None, "1"])
def test_a_sampler_whose_rate_is_no_finite_number_is_refused(value):
    class Wrong(kmc.RejectionFree):
        def rate(self, rule):
            return value

    with pytest.raises(kmc.SamplerError, match="Wrong"):
        kmc.Engine(chains(), Wrong(), seed=1).step()


def test_a_match_from_before_the_last_event_is_refused():
    class Forgetful(kmc.RejectionFree):
        kept = None

        def choose(self, rule):
            self.kept = self.kept or super().choose(rule)
            return self.kept

    engine = kmc.Engine(chains(), Forgetful(), seed=1)
    with pytest.raises(kmc.SamplerError, match="stale"):
        engine.run(events=2)
    assert engine.observable("Bonds") == 1


def test_a_copy_of_a_sampler_keeps_its_slots_and_leaves_its_engine():
    class Slotted(kmc.Rejection):
        __slots__ = ("depth",)

    sampler = Slotted()
    sampler.depth, sampler.width = 3, 4
    kmc.Engine(kmc.ligand_receptor(ligands=2, receptors=2, k1=1, k2=1, koff=1), sampler, seed=1)
    twin = copy.deepcopy(sampler)
    assert (twin.depth, twin.width, hasattr(twin, "random")) == (3, 4, False)
