"""The example of cooperative binding has the equilibrium that its comment gives."""

from math import comb, sqrt

import numpy as np
import pytest

import kmc_engine as kmc
from tests.docs.support import ROOT


@pytest.mark.parametrize("ligands", [500, 1000, 2000])
def test_the_bound_sites_follow_monod_wyman_and_changeux(ligands):
    model = kmc.read_bngl(ROOT / "examples" / "cooperative_binding.bngl")
    engine = kmc.Engine(model.with_parameters(ligands=ligands), seed=1)
    engine.run(60, steps=1)
    x, k = ligands / 100, np.arange(5)
    weights = np.array([comb(4, n) * (x**n + 10000 * (0.01 * x) ** n) for n in k])
    mean, square = (np.average(k**power, weights=weights) for power in (1, 2))
    # The free ligands are clamped, so the 500 proteins are independent.
    assert abs(engine.observable("Bound") - 500 * mean) < 4 * sqrt(500 * (square - mean**2))
    assert engine.null_events == 0
