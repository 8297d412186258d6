"""How many times the throughput of one process two give. Run it on two idle cores."""

import resource
import sys
from time import perf_counter

import kmc_engine as kmc

WANTED = 1.7


def measured(jobs: int) -> tuple[float, float]:
    """Wall and CPU seconds, the start of the workers included."""
    model = kmc.ligand_receptor(ligands=5000, receptors=5000, k1=6.67e-7, k2=6.67e-5, koff=0.17)
    wall, cpu = perf_counter(), _cpu_seconds()
    kmc.simulate(model, t_end=500, replicates=32, seed=1, jobs=jobs)
    return perf_counter() - wall, _cpu_seconds() - cpu


def _cpu_seconds() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


if __name__ == "__main__":
    one, two = measured(1), measured(2)
    for name, (wall, cpu) in {"one process": one, "two processes": two}.items():
        print(f"{name}: {wall:.2f} s, {cpu:.2f} s of CPU")
    print(f"{one[0] / two[0]:.2f} times the throughput")
    sys.exit(one[0] / two[0] < WANTED)
