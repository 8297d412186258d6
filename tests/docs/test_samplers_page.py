from pathlib import Path

from kmc_engine import RejectionFree
from kmc_engine.testing import check_sampler
from tests.docs.support import run_page


def test_the_guides_code_runs_and_its_sampler_and_index_are_exact(tmp_path: Path) -> None:
    names = run_page("samplers.md", tmp_path)
    assert check_sampler(names["DrawOrSearch"], runs=100, speed=False)
    assert check_sampler(RejectionFree(names["PairByPair"]), runs=100, speed=False)


def test_the_page_on_names_prints_what_it_says(tmp_path: Path) -> None:
    assert run_page("plugins.md", tmp_path)["gamma"].name == "gamma.R"
