"""The time course of a bivalent ligand and a bivalent receptor, after Perelson and DeLisi."""

import warnings

import numpy as np
from attrs import field
from numpy.typing import ArrayLike

from kmc_engine.errors import ModelError
from kmc_engine.support.extras import require
from kmc_engine.support.frozen import frozen
from kmc_engine.theory.arrays import BY_VALUE, Floats, read_only
from kmc_engine.theory.system import System, checked_system, whole_number

__all__ = ["BivalentKinetics", "bivalent_kinetics"]


@frozen
class BivalentKinetics:
    """Mean numbers in a large system, as arrays with one item for each time.

    Attributes:
        time: The times, in the order given.
        singly_bound: m, the ligands with one bond.
        doubly_bound: M, the ligands with two.
    """

    time: Floats = field(eq=BY_VALUE, hash=False, converter=read_only)
    singly_bound: Floats = field(eq=BY_VALUE, hash=False, converter=read_only)
    doubly_bound: Floats = field(eq=BY_VALUE, hash=False, converter=read_only)
    _system: System = field(repr=False)

    @property
    def bonds(self) -> Floats:
        """The number of bonds at each time."""
        return self.singly_bound + 2 * self.doubly_bound

    @property
    def free_ligands(self) -> Floats:
        """The number of ligands with no bond."""
        return np.maximum(self._system.ligands - self.singly_bound - self.doubly_bound, 0)

    @property
    def free_receptor_sites(self) -> Floats:
        """The number of receptor sites with no bond."""
        return np.maximum(self._system.receptor_sites - self.bonds, 0)

    @property
    def free_receptors(self) -> Floats:
        """The number of receptors with no bond."""
        free_share = self.free_receptor_sites / self._system.receptor_sites
        return self._system.receptors * free_share**2

    @property
    def average_size(self) -> Floats:
        """Γ, the receptors in the chain of a receptor picked at random."""
        return (1 + self._linked_share) / (1 - self._linked_share)

    def chains(self, size: int) -> Floats:
        """The number of chains of `size` receptors. Free receptors are among those of size 1."""
        links = whole_number("size", size, least=1) - 1
        return self._system.receptors * (1 - self._linked_share) ** 2 * self._linked_share**links

    @property
    def _linked_share(self) -> Floats:
        """p = M / N_R, the chance that a receptor site leads to another receptor."""
        return self.doubly_bound / self._system.receptors


def bivalent_kinetics(
    times: ArrayLike,
    *,
    ligands: float,
    receptors: float,
    ligand_valence: int = 2,
    receptor_valence: int = 2,
    k1: float,
    k2: float,
    koff: float,
) -> BivalentKinetics:
    """The state at each of `times`, with every molecule free at time 0. Needs scipy."""
    system = checked_system(ligands, receptors, ligand_valence, receptor_valence, k1, k2, koff)
    if (system.ligand_valence, system.receptor_valence) != (2, 2):
        raise ModelError(
            "the Perelson-DeLisi kinetics hold only where both valences are 2, not for "
            f"ligand_valence = {ligand_valence} and receptor_valence = {receptor_valence}"
        )
    time = _checked_times(times)
    grid, places = np.unique(np.append(time, 0.0), return_inverse=True)
    singly_bound, doubly_bound = _integrate(system, grid)[places[:-1]].T
    return BivalentKinetics(time, singly_bound, doubly_bound, system)


def _checked_times(times: ArrayLike) -> Floats:
    expected = "times must be a number or a flat sequence of numbers"
    try:
        time = np.array(times, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError, OverflowError) as error:
        raise ModelError(f"{expected}: {error}") from error
    if time.ndim > 1:
        raise ModelError(f"{expected}, not an array of shape {time.shape}")
    if not np.all(np.isfinite(time) & (time >= 0)):
        raise ModelError("times must be finite and not negative")
    return time


def _integrate(system: System, grid: Floats) -> Floats:
    """Singly and doubly bound ligands, a row for each time of a grid that rises from 0."""
    integrate = require("scipy.integrate", "theory")
    if grid.size == 1 or system.ligands == 0:
        return np.zeros((grid.size, 2))

    def slopes(state: Floats, _time: float) -> tuple[float, float]:
        singly_bound, doubly_bound = state
        free_ligands = system.ligands - singly_bound - doubly_bound
        free_sites = system.receptor_sites - singly_bound - 2 * doubly_bound
        capture = 2 * system.k1 * free_ligands * free_sites - system.koff * singly_bound
        crosslinking = system.k2 * singly_bound * free_sites - 2 * system.koff * doubly_bound
        return capture - crosslinking, crosslinking

    # Unlike solve_ivp, odeint bounds its steps, so absurd rates fail instead of hanging.
    with warnings.catch_warnings(action="ignore"):
        states, report = integrate.odeint(
            slopes,
            (0.0, 0.0),
            grid,
            rtol=1e-10,
            atol=1e-14 * min(system.ligands, system.receptors),
            mxstep=100_000,
            full_output=True,
        )
    if report["message"] != "Integration successful." or not np.all(np.isfinite(states)):
        raise ModelError(
            f"the kinetics cannot be integrated to t = {grid[-1]:g}: "
            "the rates or the times are too extreme"
        )
    return np.asarray(np.maximum(states, 0))
