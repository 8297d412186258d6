"""The tutorial and the page on clusters run, and the phase diagram is where theory has it."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from tests.docs.support import ROOT, run_page

TEXT = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")


def test_the_tutorial_finds_the_condensate_where_theory_puts_it(tmp_path: Path) -> None:
    page: dict[str, Any] = run_page("tutorial.md", tmp_path)
    phases = page["phases"]
    branching = page["branching"](*np.meshgrid(*phases.grid.values(), indexing="ij"))
    share = phases.mean("clusters.mean_largest_share")
    assert share[branching < 0.7].max() < 0.2 < share[branching > 1.8].min()

    shown = set(re.findall(r"\(images/(.*?)\)", TEXT))
    assert shown == {path.name for path in tmp_path.glob("*.png")}
    assert all((ROOT / "docs" / "images" / name).is_file() for name in shown)


def test_the_tutorial_quotes_the_model_as_it_is() -> None:
    model = (ROOT / "examples" / "condensate.bngl").read_text()
    quotes = re.findall(r"```bngl\n(.*?)```", TEXT, re.DOTALL)
    assert [quote in model for quote in quotes] == [True, True]


def test_the_page_on_clusters_runs(tmp_path: Path) -> None:
    assert 0 < run_page("clusters.md", tmp_path)["in_large_clusters"] < 1
    assert (tmp_path / "sizes.pdf").is_file()
