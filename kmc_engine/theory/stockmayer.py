"""The statistical weight of an aggregate without rings."""

import numpy as np
from numpy.typing import ArrayLike

from kmc_engine.theory.arrays import Floats, log_factorial, log_power
from kmc_engine.theory.system import System

__all__ = ["log_weight"]


def log_weight(system: System, ligands: ArrayLike, receptors: ArrayLike) -> Floats:
    """log W(a, b) for a `ligands` and b `receptors`, broadcast; −∞ where no such tree exists.

    W = v_l^a v_r^b (v_l a − a)! (v_r b − b)! K1^a K2^(b−1) / (l! r! a! b!), with l free ligand
    sites, r free receptor sites, K1 = k1 / koff and K2 = k2 / koff. A free molecule weighs 1.
    """
    ligands, receptors = np.broadcast_arrays(np.asarray(ligands, float), receptors)
    bonds = ligands + receptors - 1
    is_tree = (
        (bonds > 0)
        & (bonds <= system.ligand_valence * ligands)
        & (bonds <= system.receptor_valence * receptors)
    )
    weights = np.where(bonds == 0, 0.0, -np.inf)
    ligands, receptors, bonds = ligands[is_tree], receptors[is_tree], bonds[is_tree]
    weights[is_tree] = (
        _log_arrangements(ligands, system.ligand_valence, bonds)
        + _log_arrangements(receptors, system.receptor_valence, bonds)
        + log_power(system.k1, ligands)
        + log_power(system.k2, receptors - 1)
        - log_power(system.koff, bonds)
    )
    return weights


def _log_arrangements(molecules: Floats, valence: int, bonds: Floats) -> Floats:
    """The factors of the weight that belong to one kind of molecule."""
    return (
        log_power(valence, molecules)
        + log_factorial((valence - 1) * molecules)
        - log_factorial(valence * molecules - bonds)
        - log_factorial(molecules)
    )
