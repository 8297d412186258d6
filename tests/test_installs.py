"""Run with `sh tests/run -m installs`. Each test builds the committed tree afresh."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.installs
ROOT = Path(__file__).parents[1]

STUDY = """
import kmc_engine as kmc
model = kmc.ligand_receptor(ligands=30, receptors=30, k1=0.01, k2=0.01, koff=1)
study = kmc.simulate(model, t_end=1, replicates=4, jobs=2, seed=1)
print(kmc.Engine.compiled, study["Bonds"].shape, study["Bonds"].any())
"""


def call(*command, cwd, **environment):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=env | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def install_and_study(requirement, folder, **environment):
    call(sys.executable, "-m", "venv", "venv", cwd=folder)
    call("venv/bin/pip", "install", requirement, cwd=folder, **environment)
    assert "aggregate-scan" in call("venv/bin/kmc-engine", "samplers", cwd=folder).stdout
    return call("venv/bin/python", "-c", STUDY, cwd=folder)


@pytest.fixture(scope="module")
def distributions(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    call("git", "clone", str(ROOT), "clone", cwd=folder)
    call(sys.executable, "-m", "build", "clone", "--outdir", "dist", cwd=folder)
    return folder / "dist"


@pytest.mark.parametrize("pattern", ["*.whl", "*.tar.gz"])
def test_a_distribution_installs_compiled_and_runs_a_study(distributions, pattern, tmp_path):
    (built,) = distributions.glob(pattern)
    assert install_and_study(str(built), tmp_path).stdout == "True (4, 101) True\n"


def test_a_git_url_installs_compiled_and_runs_a_study(tmp_path):
    assert install_and_study(f"git+{ROOT.as_uri()}", tmp_path).stdout == "True (4, 101) True\n"


def test_without_a_compiler_it_installs_and_warns_when_run(tmp_path):
    done = install_and_study(f"git+{ROOT.as_uri()}", tmp_path, CC="false")
    assert done.stdout == "False (4, 101) True\n"
    assert "not compiled" in done.stderr
