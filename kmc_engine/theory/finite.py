"""The exact equilibrium of a system of finite size, in sol or gel."""

import math

import numpy as np
from attrs import field
from numpy.lib.stride_tricks import sliding_window_view

from kmc_engine.errors import ModelError
from kmc_engine.support.frozen import frozen
from kmc_engine.theory.arrays import BY_VALUE, Floats, log_factorial, read_only
from kmc_engine.theory.stockmayer import log_weight
from kmc_engine.theory.system import checked_system, whole_number

__all__ = ["FiniteEquilibrium", "finite_equilibrium"]

# These keep a call within about a minute and a few hundred megabytes.
_MAX_RECEPTORS = 1_000
_MAX_COMPOSITIONS = 2_000_000
_MAX_TERMS = 10**10

# Terms this far below the largest add nothing, and exp is slow where it underflows.
_LOG_NEGLIGIBLE = -100.0


@frozen
class FiniteEquilibrium:
    """Exact means over the equilibrium distribution.

    Attributes:
        bonds: B.
        free_ligands: F_L.
        free_receptors: F_R.
        free_receptor_sites: R, on free receptors and in aggregates alike.
        aggregates: N_A, which leaves out free molecules.
        average_size: Γ, the receptors in the aggregate of a receptor picked at random.
        counts: Item [a, b] is the number of aggregates of a ligands and b receptors.
    """

    bonds: float
    free_ligands: float
    free_receptors: float
    free_receptor_sites: float
    aggregates: float
    average_size: float
    counts: Floats = field(eq=BY_VALUE, hash=False, repr=False, converter=read_only)

    def count(self, *, ligands: int, receptors: int) -> float:
        """The mean number of aggregates of this composition; (1, 0) and (0, 1) are free."""
        ligands, receptors = whole_number("ligands", ligands), whole_number("receptors", receptors)
        # A slice is empty beyond the size of the system, where an index would raise.
        return float(self.counts[ligands : ligands + 1, receptors : receptors + 1].sum())

    def receptor_share(self, size: int) -> float:
        """The share of receptors in aggregates of `size` receptors. A free one has size 1."""
        size = whole_number("size", size, least=1)
        receptors = self.counts.shape[1] - 1
        return size * float(self.counts[:, size : size + 1].sum()) / int(receptors)


def finite_equilibrium(
    *,
    ligands: float,
    receptors: float,
    ligand_valence: int,
    receptor_valence: int,
    k1: float,
    k2: float,
    koff: float,
) -> FiniteEquilibrium:
    """The equilibrium of exactly these molecules, up to a few hundred of each. Needs koff > 0."""
    system = checked_system(ligands, receptors, ligand_valence, receptor_valence, k1, k2, koff)
    system.require_reversible()
    ligands, receptors = whole_number("ligands", ligands), whole_number("receptors", receptors)
    if receptors > _MAX_RECEPTORS or (ligands + 1) * (receptors + 1) > _MAX_COMPOSITIONS:
        raise _too_large(ligands, receptors)
    ligand_counts, receptor_counts = np.ogrid[: ligands + 1, : receptors + 1]
    log_weights = log_weight(system, ligand_counts, receptor_counts)
    if _terms_to_sum(log_weights) > _MAX_TERMS:
        raise _too_large(ligands, receptors)

    log_partitions = _log_partitions(log_weights)
    counts = np.exp(log_weights + log_partitions[::-1, ::-1] - log_partitions[-1, -1])
    bonds = ligand_counts + receptor_counts - 1
    free_sites = system.receptor_valence * receptor_counts - bonds
    return FiniteEquilibrium(
        bonds=float(np.sum(bonds * counts)),
        free_ligands=float(counts[:, 0].sum()),
        free_receptors=float(counts[0, 1]),
        free_receptor_sites=float(np.sum(free_sites * counts)),
        aggregates=float(counts[1:, 1:].sum()),
        average_size=float(np.sum(receptor_counts**2 * counts)) / receptors,
        counts=counts,
    )


def _too_large(ligands: int, receptors: int) -> ModelError:
    return ModelError(
        f"{ligands:g} ligands and {receptors:g} receptors make a system too large for the exact "
        "equilibrium, which reaches a few hundred of each; sol_equilibrium has no such limit"
    )


def _terms_to_sum(log_weights: Floats) -> int:
    ligand_totals, receptor_totals = log_weights.shape
    ligands, receptors = np.nonzero(np.isfinite(log_weights[:, 1:]))
    return int(np.sum((ligand_totals - ligands // 2) * (receptor_totals - 1 - receptors)))


def _log_partitions(log_weights: Floats) -> Floats:
    """log Z(m, n), the weight of all states of m ligands and n receptors, up to the full system.

    Z(m, 0) = 1 / m!. Singling out the aggregate of one receptor gives
    n Z(m, n) = Σ b W(a, b) Z(m − a, n − b).
    """
    ligand_totals, receptor_totals = log_weights.shape
    # Valences allow each size only one run of ligand counts, and the sums skip the rest.
    runs = []
    for size in range(1, receptor_totals):
        possible = np.flatnonzero(np.isfinite(log_weights[:, size]))
        if possible.size:
            runs.append((size, int(possible[0]), log_weights[possible, size] + math.log(size)))

    # One row for each number of receptors keeps the inner sums contiguous.
    rows = np.full((receptor_totals, ligand_totals), -np.inf)
    rows[0] = -log_factorial(np.arange(ligand_totals))
    for receptors in range(1, receptor_totals):
        for size, fewest_ligands, run in runs[:receptors]:
            sums = rows[receptors, fewest_ligands:]
            sums[:] = np.logaddexp(sums, _log_convolve(run, rows[receptors - size, : sums.size]))
        rows[receptors] -= math.log(receptors)
    return rows.T


def _log_convolve(kernel: Floats, signal: Floats) -> Floats:
    """The start of the convolution, as long as `signal`. All values are finite logarithms."""
    padded = np.concatenate([np.full(kernel.size - 1, -np.inf), signal])
    terms = sliding_window_view(padded, signal.size) + kernel[::-1, np.newaxis]
    largest = terms.max(axis=0)
    terms -= largest
    np.maximum(terms, _LOG_NEGLIGIBLE, out=terms)
    return np.asarray(largest + np.log(np.exp(terms, out=terms).sum(axis=0)))
