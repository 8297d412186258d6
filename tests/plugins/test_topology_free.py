"""The engine without bonds, against Stockmayer's weights and the exact equilibrium."""

import pickle
from collections import Counter
from math import factorial

import numpy as np
import pytest
from attrs import evolve
from kmc_plugins.topology_free import TopologyFreeEngine
from scipy.linalg import expm

import kmc_engine as kmc
from examples.custom_observer import Fissions
from tests.oracle.text import model_of
from tests.testing.support import assert_mean, batch_means

SMALL = {"ligands": 4, "receptors": 6, "k1": 1, "k2": 5, "koff": 1}


class Branches:
    """Stands in for `Random`, and takes every way through a step in turn, with its chance."""

    def __init__(self):
        self.path = []

    def choose(self, chances):
        options = [i for i, chance in enumerate(chances) if chance > 1e-14]
        if self.depth == len(self.path):
            self.path.append(options)
        taken = self.path[self.depth][0]
        self.depth, self.chance = self.depth + 1, self.chance * chances[taken]
        return taken

    def below(self, limit):
        return self.choose([1 / limit] * limit)

    def uniform(self):
        return Undecided(self, 1.0)

    def __iter__(self):
        while True:
            self.depth, self.chance = 0, 1.0
            yield
            while self.path and len(self.path[-1]) == 1:
                self.path.pop()
            if not self.path:
                return
            self.path[-1] = self.path[-1][1:]


class Undecided:
    """A uniform number, of which only as much is decided as comparisons ask."""

    def __init__(self, branches, high):
        self.branches, self.low, self.high = branches, 0.0, high

    def __mul__(self, factor):
        return Undecided(self.branches, self.high * factor)

    def __lt__(self, limit):
        share = (limit - self.low) / (self.high - self.low)
        assert -1e-12 < share < 1 + 1e-12
        if self.branches.choose([share, 1 - share]):
            self.low = limit
            return False
        self.high = limit
        return True

    def __ge__(self, limit):
        return not self < limit


class Explored(TopologyFreeEngine):
    def wait(self, rate):
        return True

    def report(self, rule, **parts):
        pass

    def put(self, state):
        for composition, copies in list(self.compositions().items()):
            self._add(composition, -copies)
        for composition, copies in state:
            self._add(composition, copies)

    def transitions(self, state):
        """The rate into each other state, exactly as `step` would make it."""
        self.put(state)
        total, rates, self.random = sum(self.rates().values()), Counter(), Branches()
        for _ in self.random:
            self.put(state)
            self.step()
            rates[frozenset(self.compositions().items())] += total * self.random.chance
        return rates


def master_equation(**system):
    engine = Explored(kmc.ligand_receptor(**system))
    states, moves = [frozenset(engine.compositions().items())], []
    for state in states:
        moves.append(engine.transitions(state))
        states += [each for each in moves[-1] if each not in states]
    rates = np.array([[row[state] for state in states] for row in moves])
    gamma = [sum(n * b * b for (_, b), n in state) / system["receptors"] for state in states]
    return rates - np.diag(rates.sum(axis=1)), np.array(gamma)


def test_its_own_master_equation_gives_the_known_course_of_gamma():
    generator, gamma = master_equation(**SMALL)
    assert len(gamma) == 76
    course = [expm(generator * time)[0] @ gamma for time in (0.1, 0.3, 1, 50)]
    assert course == pytest.approx([4.924647, 5.579736, 5.587518, 5.587519], abs=1e-6)


@pytest.mark.parametrize("valences", [(1, 1), (1, 3), (3, 1), (2, 2), (2, 3), (4, 3)])
def test_its_master_equation_has_the_exact_equilibrium_at_any_valence(valences):
    system = {"ligands": 3, "receptors": 4, "k1": 0.3, "k2": 0.7, "koff": 2}
    system |= {"ligand_valence": valences[0], "receptor_valence": valences[1]}
    generator, gamma = master_equation(**system)
    exact = kmc.theory.finite_equilibrium(**system).average_size
    assert expm(generator * 100)[0] @ gamma == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize(("vl", "vr", "a", "b"), [(3, 2, 5, 7), (3, 3, 4, 4), (5, 2, 3, 8)])
def test_an_aggregate_splits_at_the_rates_that_hold_detailed_balance(vl, vr, a, b):
    k1, k2, koff = 0.3, 0.7, 2.0

    def sites(a, b):
        return vl * a - (a + b - 1), vr * b - (a + b - 1)

    def weight(a, b):
        if a + b == 1 or min(sites(a, b)) < 0:
            return float(a + b == 1)
        ways = vl**a * vr**b * factorial(vl * a - a) * factorial(vr * b - b)
        orders = np.prod([float(factorial(n)) for n in (*sites(a, b), a, b)])
        return ways / orders * (k1 / koff) ** a * (k2 / koff) ** (b - 1)

    expected = Counter()
    for first in np.ndindex(a + 1, b):
        second = a - first[0], b - first[1]
        if first[0] and (rate := weight(*first) * weight(*second) / weight(a, b)):
            rate *= (k1 if first == (1, 0) else k2) * sites(*first)[0] * sites(*second)[1]
            expected[frozenset(Counter([first, second]).items())] += rate
    model = kmc.ligand_receptor(
        ligands=0, receptors=0, ligand_valence=vl, receptor_valence=vr, k1=k1, k2=k2, koff=koff
    )
    assert Explored(model).transitions([((a, b), 1)]) == pytest.approx(+expected, rel=1e-9)


class Observable(kmc.Observer):
    def __init__(self, observable):
        super().__init__()
        self.observable = observable

    def value(self):
        return self.engine.observable(self.observable)


def test_forty_molecules_of_each_kind_reach_the_exact_equilibrium():
    model = kmc.ligand_receptor(ligands=40, receptors=40, k1=8.3375e-5, k2=8.3375e-3, koff=0.17)
    engine = TopologyFreeEngine(model, seed=1)
    engine.run(100)
    observers = [Observable("Bonds"), Observable("FreeLigands")]
    observers += [kmc.AggregateCount("R"), kmc.AverageSize("R")]
    assert_mean(batch_means(engine, observers, 200), [26.8458, 27.7483, 7.90597, 2.69055], 0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("koff", "expected"), [(0.17, [3423, 963, 2.95]), (0.01, [8495, 95.3, 3870, 0.486])]
)
def test_the_papers_system_has_the_known_averages(koff, expected):
    model = kmc.ligand_receptor(ligands=5000, receptors=5000, k1=6.67e-7, k2=6.67e-5, koff=koff)
    engine = TopologyFreeEngine(model, seed=1)
    engine.run(30 / koff)
    observers = [Observable("Bonds"), kmc.AggregateCount("R"), kmc.AverageSize("R")]
    observers = [*observers, kmc.RejectionRatio()][: len(expected)]
    assert_mean(batch_means(engine, observers, 3 / koff), expected, 0.1)


def test_its_sums_stay_those_of_its_aggregates_in_a_gel():
    model = kmc.ligand_receptor(ligands=300, receptors=300, k1=1e-5, k2=1e-3, koff=0.01)
    engine = TopologyFreeEngine(model, seed=2)
    theta = engine.attach(kmc.RejectionRatio())
    engine.run(events=3000)
    aggregates = list(engine.aggregates())
    assert max(each.size for each in aggregates) > 100
    assert [sum(each.count(name) for each in aggregates) for name in "LR"] == [300, 300]
    sites = [(a.free_sites("L", "r"), a.free_sites("R", "l")) for a in aggregates if a.count("R")]
    arms, free = np.sum(sites, axis=0)
    inner, bonds = np.prod(sites, axis=1).sum(), engine.observable("Bonds")
    assert np.min(sites) >= 0
    assert free == 600 - bonds
    attempts = 1e-5 * 3 * engine.observable("FreeLigands") * free + 1e-3 * arms * free + bonds / 100
    assert theta.value() == pytest.approx(1e-3 * inner / attempts)


def test_the_seed_fixes_the_trajectory_on_any_grid_and_in_a_copy():
    model = kmc.ligand_receptor(**SMALL)
    whole, halted = TopologyFreeEngine(model, seed=3), TopologyFreeEngine(model, seed=3)
    halted.run(7, steps=333)
    copied = pickle.loads(pickle.dumps(halted))
    for engine in (whole, copied):
        engine.run(20, steps=1)
    assert (copied.events, copied.compositions()) == (whole.events, whole.compositions())
    assert whole.events > 100


def test_other_models_are_refused_by_name():
    model = kmc.ligand_receptor(**SMALL)
    rules = [*model.rules[:2], evolve(model.rules[2], rate="k1")]
    for other, cause in [
        (model_of("A()"), "molecule types are .* not A"),
        (evolve(model, rules=rules), "rules differ, at release"),
        (evolve(model, rules=model.rules[::2]), "rules differ, at crosslink"),
        (evolve(model, seeds=[evolve(s, clamped=True) for s in model.seeds]), "seeds differ"),
        ("tlbr.bngl", "not 'tlbr.bngl'"),
    ]:
        with pytest.raises(kmc.ModelError, match=f"only the models of ligand_receptor.*{cause}"):
            TopologyFreeEngine(other)


def test_what_needs_bonds_is_refused_by_name():
    engine = TopologyFreeEngine(kmc.ligand_receptor(**SMALL))
    with pytest.raises(kmc.ModelError, match="TopologyFreeEngine cannot give a snapshot"):
        engine.attach(kmc.ClusterStatistics())
    with pytest.raises(kmc.ModelError, match="composition alone"):
        next(engine.aggregates()).to_bngl()
    assert engine.observers == ()


def test_it_publishes_merges_and_splits_and_warns_a_subscriber_to_bonds():
    engine, heard = TopologyFreeEngine(kmc.ligand_receptor(**SMALL), seed=4), []
    fissions, table = engine.attach(Fissions(1)), engine.attach(kmc.EventTable())
    engine.bus.subscribe(kmc.Event, heard.append, rules=["capture", "release"])
    engine.bus.subscribe(kmc.Bind, print)
    with pytest.warns(kmc.KMCWarning, match="TopologyFreeEngine publishes no Bind events"):
        engine.run(events=200)
    assert len(table) == 400
    assert 200 - 2 * fissions.value() == engine.observable("Bonds")
    for event in heard[1::2]:
        if event.rule == "capture":
            assert event.sizes == (1, event.aggregate.size - 1)
        else:
            assert event.sizes == tuple(part.size for part in event.aggregates)
            assert event.aggregates[0].count("L") * event.aggregates[1].count("R") > 0
