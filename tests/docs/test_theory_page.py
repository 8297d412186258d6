"""The example on the theory page."""

import doctest
from pathlib import Path


def test_the_example_prints_what_the_page_shows() -> None:
    page = Path(__file__).parents[2] / "docs" / "theory.md"
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted > 0
    assert outcome.failed == 0
