"""The engine in data/checkpoint-2.ckpt. `python -m tests.engine.stored_checkpoint` writes it.

Write a file only while its format is unreleased. The files of a release never change.
"""

from pathlib import Path

import kmc_engine as kmc
from kmc_engine.engine.checkpoint import FORMAT_VERSION
from tests.oracle.courses import every_observer
from tests.oracle.text import model_of

DATA = Path(__file__).parent / "data"
SAVED_AT, T_END = 300, 4


def cell_model():
    """It has compartments, rings, a gel, deleted molecules, and local and timed rates."""
    return model_of(
        "L(r,r,r); R(l,l,s~0~1); S()",
        "L(r,r,r)@Out 40; R(l,l,s~0)@Mem 60; S()@Cyt 20",
        [
            "L(r) + R(l) -> L(r!1).R(l!1) 0.2",
            "L(r).R(l) -> L(r!1).R(l!1) 0.01",
            "L(r!1).R(l!1) -> L(r) + R(l) 0.3",
            "%x:R(s~0) -> %x:R(s~1) crowd(x)",
            "R(s~1) -> R(s~0) 1",
            "0 -> S()@Cyt wave()",
            "S()@Cyt <-> S()@Out 1, 1",
            "S() -> 0 2",
        ],
        "Molecules Bonds R(l!+); Molecules On R(s~1); Molecules Secreted S()@Out",
        "crowd(x) = 1/(1+0.1*On(x)); wave() = 10*(1+sin(5*time()))",
        compartments="Out 3 2; Mem 2 1 Out; Cyt 3 1 Mem",
    )


def whole_run(save_to=None):
    engine = kmc.Engine(cell_model(), seed=7)
    engine.notes["sample"] = "format 2"
    others = kmc.ClusterStatistics(), kmc.Timings(), kmc.EventTable(kmc.MoleculeEvent)
    for observer in (*every_observer(), *others):
        engine.attach(observer)

    def save(event):
        if save_to and engine.events == SAVED_AT:
            engine.save(save_to)

    engine.bus.subscribe(kmc.Fire, save)
    engine.run(T_END, steps=8)
    return engine


if __name__ == "__main__":
    whole_run(DATA / f"checkpoint-{FORMAT_VERSION}.ckpt")
