"""The Python interface in one script, which passes `mypy --strict`."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import kmc_engine as kmc


def gel() -> None:
    """Build a model, observe it, listen to its events, and look at its aggregates."""
    model: kmc.Model = kmc.ligand_receptor(
        ligands=5000,
        receptors=5000,
        ligand_valence=3,
        receptor_valence=2,
        k1=6.67e-7,
        k2=6.67e-5,
        koff=0.01,
    )
    engine: kmc.KMCEngine = kmc.Engine(model, sampler=kmc.RejectionFree(), seed=1)
    gamma = engine.attach(kmc.AverageSize("R", burn_in=250))  # keeps its type, AverageSize

    gel_times: list[float] = []

    def watch(event: kmc.Merge) -> None:
        if event.aggregate.count("R") >= 1000:
            gel_times.append(event.time)
            engine.bus.unsubscribe(kmc.Merge, watch)

    engine.bus.subscribe(kmc.Merge, watch)

    result: kmc.Result = engine.run(t_end=500, steps=100)
    bonds: NDArray[np.float64] = result["Bonds"]
    print(f"{bonds[-1]:.0f} bonds at time {result.time[-1]:g}; mean gamma {gamma.mean:.0f}")
    print(f"an aggregate first held 1000 receptors at time {gel_times[0]:.1f}")

    largest: kmc.Aggregate = max(engine.aggregates(), key=lambda aggregate: aggregate.size)
    print(
        f"the largest has {largest.size} molecules, {largest.count('R')} receptors "
        f"and {largest.free_sites('R', 'l')} free receptor sites"
    )


def sol() -> None:
    """Read a model, change a parameter, choose an index, and go by events."""
    model = kmc.read_bngl(Path(__file__).with_name("tlbr.bngl")).with_parameters(koff=0.17)
    engine = kmc.Engine(model, sampler=kmc.RejectionFree(index=kmc.SortedWeightIndex), seed=1)
    engine.run(events=2000)
    engine.step()
    print(f"{engine.events} events took the model to time {engine.time:.2f}")


if __name__ == "__main__":
    gel()
    sol()
