"""The files in data/. `python -m tests.pools.stored_pools` writes them.

Write a file only while its format is unreleased. The files of a release never change.
"""

from pathlib import Path

import kmc_engine as kmc
from tests.oracle.text import model_of

DATA = Path(__file__).parent / "data"
LIGANDS, SECRETED = 10**12, 7


def secreting_model():
    """It has a huge pool of a complex, and a population with a pool that is empty at first."""
    return model_of(
        "L(r,d); R(l); S() population",
        f"L(r,d!1).L(r,d!1)@Out {LIGANDS // 2}; R(l)@Mem 20; S()@Cyt {SECRETED}",
        "L(r) + R(l) <-> L(r!1).R(l!1) k, 1; S()@Cyt -> S()@Out 1",
        "Molecules Ls L(); Molecules Ss S(); Molecules Bound R(l!+)",
        parameters="k 1e-12",
        compartments="Out 3 1; Mem 2 1 Out; Cyt 3 1 Mem",
    )


if __name__ == "__main__":
    engine = kmc.Engine(secreting_model(), seed=7)
    engine.run(1, steps=1)
    engine.save(DATA / "checkpoint-2.ckpt")
    study = kmc.simulate(
        secreting_model(), t_end=1, steps=1, replicates=2, seed=7, final_states=True
    )
    study.save(DATA / "result-2.nc")
