"""Tiny systems, each told twice: as a model for the engine, and as the rates of single bonds."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from attrs import evolve

from kmc_engine.bngl import parse_bngl
from kmc_engine.model import Model, ligand_receptor
from kmc_engine.support.frozen import frozen

__all__ = ["FreeSite"]


class FreeSite(NamedTuple):
    """An unbound site: its molecule's `type` and `bonds`, and the `size` of its aggregate."""

    type: str
    bonds: int
    size: int


PairRate = Callable[[FreeSite, FreeSite], float]


@frozen
class TinySystem:
    """`molecules` gives each type's copies and valence. Only the types in `partners` bind.

    The rates are those of one ordered pair of sites; `release` sees them as they are left. Where a
    type binds itself, the pair's rate is the mean over both orders. `capture` applies while the
    first site's molecule is free, unless it is None.
    """

    name: str
    model: Model
    molecules: Mapping[str, tuple[int, int]]
    partners: tuple[str, str]
    capture: PairRate | None
    crosslink: PairRate
    release: PairRate
    times: tuple[float, ...] = (0.2, 0.5, 1.2, 6.0)

    def weighted(self, weight: PairRate) -> "TinySystem":
        return evolve(self, crosslink=lambda a, b: self.crosslink(a, b) * weight(a, b))


def tiny_systems() -> list[TinySystem]:
    """Their rates make pairs within one aggregate common, and aggregates of unequal sizes.

    Only those tell the weight l_i (R − r_i) from l_i, and trivalent receptors do it best.
    """
    return [
        ligands_and_receptors((3, 3), (4, 2), k1=0.15, k2=0.5, koff=0.7),
        ligands_and_receptors((3, 3), (4, 3), k1=0.2, k2=0.7, koff=1.0),
        self_binding_receptors((6, 3), k=0.06, koff=1.0),
    ]


def ligands_and_receptors(
    ligands: tuple[int, int], receptors: tuple[int, int], k1: float, k2: float, koff: float
) -> TinySystem:
    model = ligand_receptor(
        ligands=ligands[0],
        ligand_valence=ligands[1],
        receptors=receptors[0],
        receptor_valence=receptors[1],
        k1=k1,
        k2=k2,
        koff=koff,
    )
    name = f"{_copies('L', 'r', *ligands)} + {_copies('R', 'l', *receptors)}"
    molecules = {"L": ligands, "R": receptors}
    return TinySystem(name, model, molecules, ("L", "R"), _flat(k1), _flat(k2), _flat(koff))


def self_binding_receptors(receptors: tuple[int, int], k: float, koff: float) -> TinySystem:
    """Its rules have the symmetry factor 1/2. L is declared, for samplers that ask about it."""
    name = _copies("R", "l", *receptors)
    copies, species = name.split()
    model = parse_bngl(f"""
        begin molecule types
          L(r)
          {species}
        end molecule types
        begin seed species
          {species} {copies}
        end seed species
        begin reaction rules
          crosslink: R(l) + R(l) -> R(l!1).R(l!1) {k}
          release: R(l!1).R(l!1) -> R(l) + R(l) {koff}
        end reaction rules
    """)
    return TinySystem(name, model, {"R": receptors}, ("R", "R"), None, _flat(k), _flat(koff))


def _copies(molecule: str, site: str, copies: int, valence: int) -> str:
    return f"{copies} {molecule}({','.join([site] * valence)})"


def _flat(rate: float) -> PairRate:
    return lambda first, second: rate
