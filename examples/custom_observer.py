"""An observer of your own: how often a broken bond parts an aggregate into two large pieces.

Run this file, or in its directory:

    kmc-engine run tlbr.bngl --t-end 100 --observer custom_observer:Fissions=5
"""

from typing import Any

import numpy as np

import kmc_engine as kmc


class Fissions(kmc.Observer):
    """The splits since `burn_in` that left two pieces of at least `least` molecules each."""

    every_event = False  # the bus brings what matters, so `value` is needed at the rows only

    def __init__(self, least: int | str = 2, *, burn_in: float = 0.0) -> None:
        super().__init__(burn_in=burn_in, name="fissions")
        self.least = int(least)  # the command line gives text

    def start(self) -> None:
        self.smaller_pieces: list[int] = []
        self.engine.bus.subscribe(kmc.Split, self.note)

    def note(self, event: kmc.Split) -> None:
        sizes = [aggregate.size for aggregate in event.aggregates]
        if event.time >= self.burn_in and len(sizes) == 2 and min(sizes) >= self.least:
            self.smaller_pieces.append(min(sizes))

    def value(self) -> float:
        return len(self.smaller_pieces)

    def tables(self) -> dict[str, kmc.Table]:
        by_size = np.bincount(np.array(self.smaller_pieces, np.int64), minlength=1)
        return {"smaller_piece": kmc.Table(("size",), by_size)}

    def state(self) -> dict[str, Any]:
        return {"smaller_pieces": self.smaller_pieces}

    def restore(self, state: dict[str, Any]) -> None:
        self.smaller_pieces = state["smaller_pieces"]


def main() -> None:
    model = kmc.ligand_receptor(
        ligands=500,
        receptors=500,
        ligand_valence=3,
        receptor_valence=2,
        k1=6.67e-6,
        k2=6.67e-4,
        koff=0.05,
    )
    engine = kmc.Engine(model, seed=1)
    fissions = engine.attach(Fissions(least=5, burn_in=100))
    engine.run(t_end=300, steps=30)
    print(f"{fissions.value() / 200:.2f} fissions per unit of time")
    print(f"the largest piece to break off had {max(fissions.smaller_pieces)} molecules")


if __name__ == "__main__":
    main()
