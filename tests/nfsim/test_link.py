"""`kmc-engine link`, on a stand-in for a BioNetGen folder."""

import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from kmc_engine.errors import KMCError
from kmc_engine.nfsim import folder
from kmc_engine.nfsim.folder import find_bionetgen, make_folder
from tests.cli.support import succeeds

XML = str(Path(__file__).with_name("data") / "dimer.xml")
ENDLESS = str(Path(__file__).parents[1] / "bngxml" / "data" / "cell.xml")


@pytest.fixture
def bionetgen(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("BNGPATH", "BioNetGenRoot", "CONDA_PREFIX"):
        monkeypatch.delenv(name, raising=False)
    home = (tmp_path / "the user's").resolve()
    for name in ("BNG2.pl", "VERSION", "Perl2/Model.pm", "bin/NFsim", "bin/run_network"):
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text('print "$ENV{BNGPATH} @ARGV";' if name == "BNG2.pl" else name)
        (home / name).chmod(0o755)
    return home


def contents(home):
    return {path: path.is_file() and path.read_text() for path in home.rglob("*")}


def test_the_folder_runs_our_engine_and_leaves_the_original_alone(bionetgen):
    before, made = contents(bionetgen), Path("a folder").resolve()
    advice = succeeds("link", "a folder", "--bionetgen", str(bionetgen)).stdout
    for setting in (f"BNGPATH='{made}'", f"bngpath = {made}", "bngl_backend", "NO_BNGSIM=1"):
        assert setting in advice
    make_folder(made, find_bionetgen(made))  # again, as after an upgrade
    assert (made / "bin/run_network").read_text() == "bin/run_network"
    Path("numpy.py").write_text("raise SystemExit('a file in the working directory was imported')")
    done = subprocess.run([made / "bin/NFsim", "-xml", XML, "-o", "a table"], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert Path("a table").exists()
    assert contents(bionetgen) == before


@pytest.mark.skipif(not shutil.which("perl"), reason="needs Perl")
def test_its_bng2_needs_no_bngpath(bionetgen):
    make_folder(made := Path("made").resolve(), bionetgen)
    assert subprocess.check_output([made / "BNG2.pl", "m.bngl"], text=True) == f"{made} m.bngl"


def test_a_simulator_that_is_killed_leaves_an_error_for_bng2(bionetgen, monkeypatch):
    Path("python").write_text("#!/bin/sh\nkill -9 $$\n")
    Path("python").chmod(0o755)
    monkeypatch.setattr(folder.sys, "executable", os.path.abspath("python"))
    make_folder(Path("made"), bionetgen)
    done = subprocess.run("made/bin/NFsim", capture_output=True, text=True)
    assert "error: kmc-nfsim ended with status 137" in done.stderr


def test_ending_the_stand_in_ends_the_simulation(bionetgen):
    make_folder(Path("made"), bionetgen)
    command = ["made/bin/NFsim", "-xml", ENDLESS, "-sim", "1e12", "-o", "m.gdat"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        while not process.stdout.readline().startswith(b"seed"):
            assert process.poll() is None
        process.send_signal(signal.SIGTERM)
        assert process.communicate(timeout=60)[1].startswith(b"error: terminated")
    assert not Path("m.gdat").exists()


def test_bionetgen_is_found_by_bngpath_and_on_the_path(bionetgen, monkeypatch):
    monkeypatch.setattr(folder, "find_spec", lambda name: None)
    Path("programs").mkdir()
    Path("programs/BNG2.pl").symlink_to(bionetgen / "BNG2.pl")
    monkeypatch.setenv("PATH", os.path.abspath("programs"))
    assert find_bionetgen() == bionetgen
    shutil.copytree(bionetgen, other := Path("other").resolve())
    monkeypatch.setenv("BNGPATH", str(other))
    assert find_bionetgen() == other


def test_nothing_that_exists_is_overwritten(bionetgen):
    before = contents(bionetgen)
    shutil.copytree(bionetgen, "other")
    for target, cause in [
        (bionetgen, "never changed"),
        (bionetgen / "new", "never changed"),
        (Path("other"), "already exists"),
        (Path("other/VERSION"), "already exists"),
    ]:
        with pytest.raises(KMCError, match=cause):
            make_folder(target, bionetgen)
    with pytest.raises(KMCError, match="is no BioNetGen folder"):
        find_bionetgen(Path("other/bin"))
    assert contents(bionetgen) == before
