import re

from kmc_engine.nfsim.flags import HELP
from tests.docs.support import ROOT, run_page


def test_the_page_on_nfsim_prints_what_it_shows(tmp_path):
    assert run_page("nfsim", tmp_path)["each"].nfsim


def test_the_page_on_nfsim_has_every_flag():
    page = (ROOT / "docs" / "nfsim.md").read_text(encoding="utf-8")
    flags = set(re.findall(r"(?<= )--?[a-z][\w-]*", HELP)) - {"-help", "-version"}
    assert len(flags) > 15
    assert flags <= set(re.findall(r"(?<=`)--?[a-z][\w-]*", page))
