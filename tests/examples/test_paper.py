import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"

SMALLEST_EFFORT = """
import sys, paper
paper.QUICK = paper.Effort(10, 100, 2000, 200, 0.01, (100, 1000), (1e-4, 0.01, 1), (2, 4))
sys.argv[1:] = ["--out", sys.argv[1], "--quick"]
paper.main()
"""


def python(*arguments: str) -> str:
    return subprocess.check_output([sys.executable, *arguments], cwd=EXAMPLES, text=True)


@pytest.mark.slow
def test_the_paper_script_draws_the_seven_panels_that_the_docs_show(tmp_path: Path) -> None:
    pytest.importorskip("matplotlib")
    printed = python("-c", SMALLEST_EFFORT, str(tmp_path / "new" / "panels"))
    panels = sorted((tmp_path / "new" / "panels").iterdir())
    assert len(panels) == 7
    page = (EXAMPLES.parent / "docs" / "paper.md").read_text(encoding="utf-8")
    for panel in panels:
        assert panel.read_bytes().startswith(b"\x89PNG")
        assert f"images/paper/{panel.name}" in page
    assert printed.count("site-scan") == 2


@pytest.mark.slow
def test_size_dependent_crosslinking_keeps_a_gel_from_forming() -> None:
    rows = python("size_dependent_crosslinking.py", "--replicates", "2").splitlines()[1:]
    plain, *slowed = (float(row.split()[-4]) for row in rows)
    assert max(slowed) < 50 < plain
    assert [row.endswith(" 0.0%") for row in rows] == [True, True, True, True, False]
