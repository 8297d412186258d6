import subprocess
import sys


def test_the_outer_packages_are_imported_only_when_named():
    script = (
        "import sys, kmc_engine as kmc; print('kmc_engine.theory' in sys.modules); "
        "print(kmc.theory.finite_equilibrium.__name__, kmc.testing.check_sampler.__name__)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == ["False", "finite_equilibrium", "check_sampler"]
