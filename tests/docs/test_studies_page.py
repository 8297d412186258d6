"""docs/studies.md."""

from pathlib import Path

from tests.docs.support import run_page


def test_the_code_of_the_page_runs_and_prints_what_it_shows(tmp_path: Path) -> None:
    assert run_page("studies", tmp_path)["phases"].finished.all()
