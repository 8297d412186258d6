"""The ligand-receptor model against the paper's bookkeeping and against known equilibria."""

from math import perm

import numpy as np
import pytest

import kmc_engine as kmc
from tests.benchmarks.models import tlbr_on_membrane
from tests.oracle.text import SAMPLERS, model_of


def paper_model(n, koff):
    k1 = 6.67e-7 * 5000 / n
    return kmc.ligand_receptor(ligands=n, receptors=n, k1=k1, k2=100 * k1, koff=koff)


def membrane_model(n, koff):
    """Its receptors are on a surface, and its rate constants are multiplied by the sizes."""
    return kmc.parse_bngl(tlbr_on_membrane(koff, n, vesicle=True))


class Watching(kmc.RejectionFree):
    def start(self, rules):
        [self.crosslink] = [rule for rule in rules if rule.name == "crosslink"]

    @property
    def u(self):
        return self.crosslink.combinations - self.crosslink.admissible


def joining(ligand_side, receptor_side):
    """The case of the paper's table, and its Δu, from (size, l, r) of the two parts."""
    (ligands, l_i, r_i), (receptors, l_j, r_j) = ligand_side, receptor_side
    if ligands == 1 and receptors == 1:
        return "ligand to receptor", (3 - 1) * (2 - 1)
    if ligands == 1:
        return "ligand to aggregate", (3 - 1) * (r_j - 1) - l_j
    if receptors == 1:
        return "aggregate to receptor", (2 - 1) * (l_i - 1) - r_i
    return "aggregate to aggregate", (l_i - 1) * (r_j - 1) + (l_j - 1) * (r_i - 1) - 1


def test_u_changes_as_in_all_eight_cases_of_the_papers_table():
    sampler, events, cases = Watching(), [], set()
    engine = kmc.Engine(kmc.ligand_receptor(ligands=8, receptors=8, k1=1, k2=1, koff=8), sampler, 1)
    engine.bus.subscribe(kmc.Bind, events.append)
    engine.bus.subscribe(kmc.Unbind, events.append)

    def parts():
        return {
            molecule: (a.size, a.free_sites("L", "r"), a.free_sites("R", "l"))
            for a in engine.aggregates()
            for molecule in a.molecules()
        }

    for _ in range(600):
        before, u = parts(), sampler.u
        engine.step()
        event = events.pop()
        sign, apart = (1, before) if isinstance(event, kmc.Bind) else (-1, parts())
        case, gain = joining(*(apart[m] for m in sorted(event.molecules, key=lambda m: m.type)))
        assert sampler.u - u == sign * gain
        cases.add((sign, case))
    assert len(cases) == 8


def batch_means(engine, burn_in, length, batches):
    """B, N_A, Γ and θ: their means, and the standard errors of those."""
    kinds = kmc.AggregateCount("R"), kmc.AverageSize("R"), kmc.RejectionRatio()
    names = [engine.attach(observer).name for observer in kinds]
    engine.run(burn_in, steps=1)
    result = engine.run(burn_in + length, steps=100 * batches)
    table = np.array([result[name][1:] for name in ("Bonds", *names)])
    means = table.reshape(4, batches, 100).mean(axis=2)
    return means.mean(axis=1), means.std(axis=1, ddof=1) / np.sqrt(batches)


# Student's t with 29 degrees of freedom is this far out once in 10 million trials.
BATCHES, ERRORS = 30, 7


@pytest.mark.parametrize(
    ("model", "sampler"),
    [
        *((paper_model, sampler) for sampler in SAMPLERS),
        (membrane_model, "rejection-free"),
        (membrane_model, "rejection"),
    ],
)
def test_a_small_system_reaches_the_exact_equilibrium(model, sampler):
    """The values are those of the partition function with Stockmayer's weights."""
    engine = kmc.Engine(model(40, 0.17), SAMPLERS[sampler](), seed=1)
    means, errors = batch_means(engine, 200, 9000, BATCHES)
    assert np.all(abs(means[:3] - [26.8458, 7.90597, 2.69055]) < ERRORS * errors[:3])
    assert (engine.null_events > 0) == (sampler == "rejection")


@pytest.mark.parametrize(
    ("koff", "expected", "last_digits"),
    [
        (0.17, [3423, 963, 2.95, 0.0001], [1, 1, 0.01, 0.0001]),
        pytest.param(0.01, [8495, 95.3, 3870, 0.486], [1, 0.1, 1, 0.001], marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("model", [paper_model, membrane_model])
def test_the_papers_size_agrees_with_a_dedicated_program(model, koff, expected, last_digits):
    """That program ran 12 million events, so its own error adds to ours, as does its rounding."""
    engine = kmc.Engine(model(5000, koff), seed=1)
    means, errors = batch_means(engine, 15 / koff, 90 / koff, BATCHES)
    spread = errors * np.sqrt(1 + engine.events / 12e6)
    assert np.all(abs(means - expected) < ERRORS * spread + np.array(last_digits) / 2)
    assert engine.null_events == 0


def test_observers_average_their_definitions_over_time():
    model = kmc.ligand_receptor(ligands=15, receptors=20, k1=0.5, k2=2, koff=3)
    engine, burn_in = kmc.Engine(model, seed=1), 0.4
    kinds = kmc.AverageSize, kmc.AggregateCount, kmc.SizeDistribution
    observers = [engine.attach(kind("R", burn_in=burn_in)) for kind in kinds]
    observers.append(engine.attach(kmc.RejectionRatio(burn_in=burn_in)))
    largest, values, spans = engine.attach(kmc.LargestAggregate("R")), [], []
    for _ in range(400):
        rows = [
            (a.size, a.count("R"), a.free_sites("L", "r"), a.free_sites("R", "l"))
            for a in engine.aggregates()
        ]
        size, n, arms, sites = np.array(rows).T
        bound, free = arms * (size > 1), arms * (size == 1)
        attempts = (0.5 * free.sum() + 2 * bound.sum()) * sites.sum() + 3 * (40 - sites.sum())
        theta = 2 * (bound @ sites) / attempts
        values.append([n @ n / 20, np.sum((size > 1) & (n > 0)), 20 / np.sum(n > 0), theta])
        assert [observer.value() for observer in observers] == pytest.approx(values[-1])
        assert observers[2].counts()[1:].tolist() == np.bincount(n)[1:].tolist()
        assert largest.value() == n.max()
        start = engine.time
        engine.step()
        spans.append(max(engine.time, burn_in) - max(start, burn_in))
    means = np.average(values, axis=0, weights=spans)
    assert [observer.mean for observer in observers] == pytest.approx(means)


def test_a_ligand_with_30_sites_is_counted_by_combinatorics():
    model = kmc.ligand_receptor(ligands=4, receptors=50, ligand_valence=30, k1=1, k2=1, koff=0)
    engine = kmc.Engine(model, seed=1)
    assert engine.rates() == {"capture": 4 * 30 * 100, "crosslink": 0, "release": 0}
    engine.step()
    assert engine.rates() == {"capture": 3 * 30 * 99, "crosslink": 29 * 98, "release": 0}


def test_an_observable_counts_the_orders_of_30_sites():
    free = f"L({','.join(['r'] * 30)})"
    counts = f"Molecules All {free}; Molecules Four L(r,r,r,r); Species Free {free}"
    engine = kmc.Engine(model_of(free, f"{free} 2", observables=counts), seed=1)
    values = [engine.observable(name) for name in ("All", "Four", "Free")]
    assert values == pytest.approx([2 * perm(30), 2 * perm(30, 4), 2])
