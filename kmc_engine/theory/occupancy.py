"""How many ligands of a large system are bound once, twice and so on, at equilibrium."""

import math
from collections.abc import Callable

import numpy as np

from kmc_engine.support.frozen import frozen
from kmc_engine.theory.arrays import Floats, log_factorial, log_power
from kmc_engine.theory.system import System

__all__ = ["Occupancy", "equilibrium_occupancy", "first_occupancy"]

# Wider than the logarithm of any product of a few floats, so that it brackets every root.
_LOG_ACTIVITY_BOUND = 4096.0
_BISECTIONS = 70


@frozen(eq=False)
class Occupancy:
    """The ligands at one activity s = R / koff, where R counts the free receptor sites.

    y_j = C(v_l, j) k1 k2^(j−1) s^j F_L ligands are bound j times, and `log_shares[j]` is
    log(y_j / N_L). Bonds and crosslinking both rise with s, so bisection finds either.
    """

    system: System
    log_activity: float
    log_shares: Floats

    @property
    def ligands_by_bonds(self) -> Floats:
        return self.system.ligands * np.exp(self.log_shares)

    @property
    def bonds(self) -> float:
        return float(np.arange(self.log_shares.size) @ self.ligands_by_bonds)

    @property
    def log_free_receptor_sites(self) -> float:
        return self.log_activity + math.log(self.system.koff)

    @property
    def crosslinking(self) -> float:
        """ν = Σ j (j − 1) y_j / (v_r N_R): the receptors that one receptor site leads to."""
        bonds = np.arange(self.log_shares.size)
        return float((bonds * (bonds - 1)) @ self.ligands_by_bonds) / self.system.receptor_sites

    @property
    def branching(self) -> float:
        return (self.system.receptor_valence - 1) * self.crosslinking


def equilibrium_occupancy(system: System) -> Occupancy:
    """The occupancy at which free and bound receptor sites add up to all of them."""
    system.require_reversible()

    def uses_every_site(occupancy: Occupancy) -> bool:
        unbound = system.receptor_sites - occupancy.bonds
        return unbound <= 0 or occupancy.log_free_receptor_sites >= math.log(unbound)

    return first_occupancy(system, uses_every_site)


def first_occupancy(system: System, holds: Callable[[Occupancy], bool]) -> Occupancy:
    """The occupancy at the lowest activity from which on `holds` is true."""
    valence = system.ligand_valence
    bonds = np.arange(valence + 1)
    log_coefficients = (
        log_factorial(valence)
        - log_factorial(bonds)
        - log_factorial(valence - bonds)
        + log_power(system.k1, np.minimum(bonds, 1))
        + log_power(system.k2, np.maximum(bonds - 1, 0))
    )

    def occupancy_at(log_activity: float) -> Occupancy:
        log_weights = log_coefficients + bonds * log_activity
        return Occupancy(system, log_activity, log_weights - np.logaddexp.reduce(log_weights))

    low, high = -_LOG_ACTIVITY_BOUND, _LOG_ACTIVITY_BOUND
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if holds(occupancy_at(middle)):
            high = middle
        else:
            low = middle
    return occupancy_at(high)
