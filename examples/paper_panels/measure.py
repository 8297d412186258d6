"""Equilibrium averages and CPU times, with standard errors."""

import gc
from collections.abc import Sequence
from time import process_time
from typing import Any, NamedTuple

import numpy as np

import kmc_engine as kmc
from kmc_engine.registry import sampler_named

SAMPLERS = ("rejection-free", "rejection", "sorted-index", "aggregate-scan", "site-scan")
SEED = 1
K1 = 6.67e-7
BATCHES = 10

System = dict[str, Any]
"""The arguments of `kmc.ligand_receptor`, which the theory takes too."""


class Effort(NamedTuple):
    """An average takes `events`. A timing takes `timed_events`, or `seconds` if that is less."""

    replicates: int
    molecules: int
    events: int
    timed_events: int
    seconds: float
    receptors: Sequence[int]
    koffs: Sequence[float]
    valences: Sequence[int]


FULL = Effort(
    replicates=400,
    molecules=5000,
    events=1_000_000,
    timed_events=200_000,
    seconds=0.6,
    receptors=(100, 200, 350, 500, 700, 1000, 1500, 2000, 3000, 5000, 7000, 10_000),
    koffs=(1e-6, 1e-5, 1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.05, 0.07, 0.1, 0.15, 0.17, 0.3, 1, 10, 100),
    valences=(2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64),
)
QUICK = Effort(
    replicates=50,
    molecules=1000,
    events=100_000,
    timed_events=30_000,
    seconds=0.12,
    receptors=(100, 300, 700, 1500, 3000),
    koffs=(1e-6, 1e-4, 1e-3, 0.01, 0.05, 0.17, 1, 100),
    valences=(2, 3, 6, 16, 64),
)


class Estimate(NamedTuple):
    mean: float
    error: float

    @classmethod
    def of(cls, samples: Any) -> "Estimate":
        return cls(float(np.mean(samples)), float(np.std(samples, ddof=1) / len(samples) ** 0.5))

    def __str__(self) -> str:
        return f"{self.mean:.5g} ± {self.error:.2g}"


class Equilibrium(NamedTuple):
    """Averages over time, and a state to start from."""

    system: System
    snapshot: kmc.Snapshot
    gamma: Estimate
    aggregates: Estimate
    theta: Estimate


class Cost(NamedTuple):
    microseconds: Estimate
    null_share: Estimate


def system(ligands: int, receptors: int, *, k1: float = K1, **changes: float) -> System:
    """The paper's parameters, unless changed."""
    counts = {"ligands": ligands, "receptors": receptors}
    valences = {"ligand_valence": 3, "receptor_valence": 2}
    return {**counts, **valences, "k1": k1, "k2": 100 * k1, "koff": 0.01, **changes}


def equilibrium(system: System, events: int) -> Equilibrium:
    """The errors come from the spread between consecutive batches of one run."""
    engine = kmc.Engine(kmc.ligand_receptor(**system), seed=SEED)
    engine.run(events=80 * system["receptors"])  # every bond breaks about 20 times
    observers = kmc.AverageSize("R"), kmc.AggregateCount("R"), kmc.RejectionRatio()
    for observer in observers:
        engine.attach(observer)
    start, times, integrals = engine.time, [0.0], [[0.0] * len(observers)]
    for _ in range(BATCHES):
        engine.run(events=events // BATCHES)
        times.append(engine.time - start)
        integrals.append([observer.mean * times[-1] for observer in observers])
    means = np.diff(integrals, axis=0).T / np.diff(times)
    return Equilibrium(system, engine.snapshot(), *map(Estimate.of, means))


def costs(state: Equilibrium, effort: Effort) -> dict[str, Cost]:
    """The samplers take turns, so that a change in the machine's load meets them all."""
    stopwatches = {name: _Stopwatch(state, name, effort) for name in SAMPLERS}
    gc.freeze()  # one pass of the collector over matplotlib's objects takes longer than a lap
    laps = np.array([[watch.lap() for watch in stopwatches.values()] for _ in range(BATCHES)])
    gc.unfreeze()
    return {
        name: Cost(Estimate.of(laps[:, column, 0]), Estimate.of(laps[:, column, 1]))
        for column, name in enumerate(stopwatches)
    }


class _Stopwatch:
    def __init__(self, state: Equilibrium, sampler: str, effort: Effort) -> None:
        model = kmc.ligand_receptor(**state.system)
        self._engine = kmc.Engine(model, sampler_named(sampler), SEED, initial=state.snapshot)
        self._engine.run(events=600)  # a sampler builds its tables when it is first asked
        start = process_time()
        self._engine.run(events=100)
        affordable = int(effort.seconds * 100 / max(process_time() - start, 1e-6))
        self._events = max(min(effort.timed_events, affordable) // BATCHES, 20)

    def lap(self) -> tuple[float, float]:
        timings = self._engine.attach(kmc.Timings())
        result = self._engine.run(events=self._events)
        attempts = result.events + result.null_events
        return 1e6 * timings.cpu_per_event, result.null_events / attempts
