"""The guide to observers, and the examples that go with it."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import kmc_engine as kmc
from tests.docs.support import ROOT, run_page

EXAMPLES = ROOT / "examples"


def test_the_observers_of_the_guide_measure_what_it_says(tmp_path: Path) -> None:
    page = run_page("observers.md", tmp_path)
    np.testing.assert_allclose(page["result"]["bound"], page["result"]["Bonds"] / 600)
    assert page["restored"].counts[:2].tolist() == [0, 0]
    assert page["restored"].counts[2] > 0


def test_a_page_that_misquotes_its_output_fails(tmp_path: Path) -> None:
    (tmp_path / "page.md").write_text("Text\n\n```python\nprint(1 + 1)\n```\n```text\n3\n```\n")
    with pytest.raises(AssertionError, match=r"page.md:3 prints:\s+2"):
        run_page(str(tmp_path / "page.md"), tmp_path)


def test_the_typed_example_reaches_a_gel(capsys: pytest.CaptureFixture[str]) -> None:
    runpy.run_path(str(EXAMPLES / "typed_api.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert "first held 1000 receptors" in printed
    assert "2001 events" in printed


def test_the_custom_observer_runs_as_a_script(capsys: pytest.CaptureFixture[str]) -> None:
    runpy.run_path(str(EXAMPLES / "custom_observer.py"), run_name="__main__")
    assert float(capsys.readouterr().out.split()[0]) > 0


def test_every_unbinding_of_a_tree_is_a_fission_across_a_checkpoint(tmp_path: Path) -> None:
    fissions = runpy.run_path(str(EXAMPLES / "custom_observer.py"))["Fissions"]
    engine = kmc.Engine(kmc.read_bngl(EXAMPLES / "condensate.bngl"), seed=1)
    engine.attach(fissions(least=1))
    engine.run(events=1000)
    engine.save(tmp_path / "half.ckpt")
    observer = fissions(least=1)
    engine = kmc.Engine.load(tmp_path / "half.ckpt", observers=[observer])
    engine.run(events=1000)
    bonds = engine.observable("SH2_bonds") + engine.observable("SH3_bonds")
    assert observer.value() == (2000 - bonds) / 2
    assert observer.tables()["smaller_piece"].values.sum() == observer.value()


@pytest.mark.parametrize("name", ["custom_observer:Fissions=5", "fissions=5"])
def test_the_command_finds_an_observer_by_module_or_entry_point(tmp_path: Path, name: str) -> None:
    package = tmp_path / "fissions-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: fissions\nVersion: 1\n")
    (package / "entry_points.txt").write_text(
        "[kmc_engine.observers]\nfissions = custom_observer:Fissions\n"
    )
    command = ["run", "tlbr.bngl", "--t-end", "1", "--observer", name, "-o", tmp_path / "out.csv"]
    subprocess.run(
        [sys.executable, "-B", "-m", "kmc_engine", *map(str, command)],
        cwd=EXAMPLES,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        check=True,
    )
    assert (tmp_path / "out.csv").read_text().splitlines()[0].endswith(",fissions")
