"""The model of multivalent ligands that bind and crosslink multivalent receptors."""

import operator
from typing import Literal

from kmc_engine.errors import ModelError
from kmc_engine.model.declarations import MoleculeType, Observable, Parameter, Rule, Seed, SiteType
from kmc_engine.model.limits import MAX_SITES
from kmc_engine.model.model import Model
from kmc_engine.model.patterns import MoleculePattern, Pattern, SitePattern

__all__ = ["ligand_receptor"]

_Bond = int | Literal["+"] | None


def ligand_receptor(
    *,
    ligands: float,
    receptors: float,
    ligand_valence: int = 3,
    receptor_valence: int = 2,
    k1: float,
    k2: float,
    koff: float,
) -> Model:
    """Ligands L(r,...) and receptors R(l,...), all free at the start, which form no rings.

    The rule `capture` binds a free ligand, at the rate `k1` for each pair of sites. `crosslink`
    binds a further site of a bound ligand, at the rate `k2`; a ligand with one site has no such
    rule. `release` breaks a bond at the rate `koff`. The observables are `Bonds`, and the numbers
    of molecules with no bond, `FreeLigands` and `FreeReceptors`.
    """
    arms = _valence("ligand_valence", ligand_valence)
    sites = _valence("receptor_valence", receptor_valence)
    free_arms: list[_Bond] = [None] * arms
    free_ligand = Pattern([_ligand(*free_arms)])
    free_receptor = Pattern([_receptor(*[None] * sites)])
    free_site = Pattern([_receptor(None)])
    rules = [Rule("capture", [free_ligand, free_site], [_bound(1, *free_arms[1:])], "k1")]
    if arms > 1:
        rules.append(
            Rule("crosslink", [Pattern([_ligand("+", None)]), free_site], [_bound("+", 1)], "k2")
        )
    rules.append(Rule("release", [_bound(1)], [Pattern([_ligand(None)]), free_site], "koff"))
    values = {"ligands": ligands, "receptors": receptors, "k1": k1, "k2": k2, "koff": koff}
    model = Model(
        parameters=[Parameter(name, 0) for name in values],
        molecule_types=[
            MoleculeType("L", [SiteType("r")] * arms),
            MoleculeType("R", [SiteType("l")] * sites),
        ],
        seeds=[Seed(free_ligand, "ligands"), Seed(free_receptor, "receptors")],
        observables=[
            Observable("Molecules", "Bonds", [Pattern([_receptor("+")])]),
            Observable("Species", "FreeLigands", [free_ligand]),
            Observable("Species", "FreeReceptors", [free_receptor]),
        ],
        rules=rules,
    )
    return model.with_parameters(**values)


def _valence(name: str, value: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or not 1 <= value <= MAX_SITES:
        raise ModelError(f"{name} must be a whole number from 1 to {MAX_SITES:,}, not {value!r}")
    return operator.index(value)


def _ligand(*bonds: _Bond) -> MoleculePattern:
    return MoleculePattern("L", [SitePattern("r", bond=bond) for bond in bonds])


def _receptor(*bonds: _Bond) -> MoleculePattern:
    return MoleculePattern("R", [SitePattern("l", bond=bond) for bond in bonds])


def _bound(*ligand_bonds: _Bond) -> Pattern:
    return Pattern([_ligand(*ligand_bonds), _receptor(1)])
