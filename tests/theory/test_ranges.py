"""What every function of the theory refuses, and what it needs installed."""

import math
import re
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pytest

from kmc_engine.errors import KMCError, ModelError
from kmc_engine.theory import bivalent_kinetics, finite_equilibrium, phase, sol_equilibrium

ROOT = Path(__file__).parents[2]
EQUILIBRIA = [phase, sol_equilibrium, finite_equilibrium]
FUNCTIONS = [*EQUILIBRIA, partial(bivalent_kinetics, 1)]
PAIR: dict[str, Any] = {
    "ligands": 4,
    "receptors": 3,
    "ligand_valence": 2,
    "receptor_valence": 2,
    "k1": 0.1,
    "k2": 0.2,
    "koff": 1,
}


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("name", PAIR)
def test_a_bad_number_is_refused_by_name(function: Callable[..., object], name: str) -> None:
    for value in (-1, math.nan, math.inf, 10**400, "2", None, True):
        with pytest.raises(ModelError, match=f"^{name} must be"):
            function(**PAIR | {name: value})


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(
    ("name", "value"),
    [("receptors", 0), ("ligand_valence", 0), ("receptor_valence", 1.5), ("ligand_valence", 1e9)],
)
def test_a_senseless_system_is_refused(
    function: Callable[..., object], name: str, value: float
) -> None:
    with pytest.raises(ModelError, match=f"^{name} "):
        function(**PAIR | {name: value})


@pytest.mark.parametrize("function", EQUILIBRIA)
def test_irreversible_binding_has_no_equilibrium(function: Callable[..., object]) -> None:
    with pytest.raises(ModelError, match="koff > 0"):
        function(**PAIR | {"koff": 0})


@pytest.mark.parametrize("size", [0, -1, 1.5])
def test_a_size_is_a_positive_whole_number(size: Any) -> None:
    for by_size in (
        sol_equilibrium(**PAIR).receptor_share,
        finite_equilibrium(**PAIR).receptor_share,
        bivalent_kinetics(1, **PAIR).chains,
    ):
        with pytest.raises(ModelError, match="size must be"):
            by_size(size)


def test_an_enormous_aggregate_is_refused() -> None:
    with pytest.raises(ModelError, match="size is too large"):
        sol_equilibrium(**PAIR).receptor_share(10**12)


def test_missing_scipy_is_met_with_the_install_command(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setitem(sys.modules, "scipy.integrate", None)
    with pytest.raises(KMCError, match=re.escape('pip install ".[theory]"')):
        bivalent_kinetics(1, **PAIR)


def test_the_equilibria_never_import_scipy() -> None:
    script = (
        "import sys; from kmc_engine import theory;"
        f"theory.sol_equilibrium(**{PAIR}); theory.finite_equilibrium(**{PAIR});"
        "assert 'scipy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)
