"""What the engine without bonds costs, and how far its kinetics stray from those of `Engine`."""

from statistics import median
from time import process_time

import numpy as np
from kmc_plugins.topology_free import TopologyFreeEngine

import kmc_engine as kmc
from tests.benchmarks.models import REGIMES

ROUNDS, EVENTS, REPLICATES = 21, 2000, 2000
TIMES = {"near the transition": (5, 10, 20), "gel": (20, 40, 60)}


def paper(regime, n=5000):
    k1 = 6.67e-7 * 5000 / n
    return kmc.ligand_receptor(ligands=n, receptors=n, k1=k1, k2=100 * k1, koff=REGIMES[regime][0])


def cpu_seconds(engine):
    start = process_time()
    engine.run(events=EVENTS)
    return process_time() - start


def cost():
    figures = {}
    for regime in ("sol", "near the transition", "gel"):
        engines = [kind(paper(regime), seed=1) for kind in (kmc.Engine, TopologyFreeEngine)]
        for engine in engines:
            engine.run(6 / REGIMES[regime][0], steps=1)
        rounds = [[cpu_seconds(each) for each in engines] for _ in range(ROUNDS)]
        figures[f"{regime}, ns an event"] = 1e9 * median(free for _, free in rounds) / EVENTS
        figures[f"{regime}, times Engine"] = median(free / exact for exact, free in rounds)
    return figures


class Gamma(kmc.AverageSize):
    """Read at the rows only, which is all that a time course needs."""

    every_event = False

    def value(self):
        return super().value()


def course(kind, regime, replicate):
    engine = kind(paper(regime, n=500), seed=list(TIMES).index(regime) + 2, replicate=replicate)
    engine.attach(Gamma("R"))
    result = engine.run(times=TIMES[regime])
    return result["Bonds"], result["gamma.R"]


def kinetics():
    figures = {}
    for regime, times in TIMES.items():
        exact, free = (
            np.array([course(kind, regime, i) for i in range(first, first + REPLICATES)])
            for kind, first in ((kmc.Engine, 0), (TopologyFreeEngine, REPLICATES))
        )
        means = exact.mean(axis=0)
        excess = 100 * (free.mean(axis=0) / means - 1)
        error = 100 * np.sqrt((exact.var(axis=0) + free.var(axis=0)) / REPLICATES) / means
        for at in np.ndindex(means.shape):
            label = f"{regime}, {'BΓ'[at[0]]} = {means[at]:.4g} at t = {times[at[1]]}"
            figures[f"{label}: excess, % (± {error[at]:.2f})"] = excess[at]
    return figures
