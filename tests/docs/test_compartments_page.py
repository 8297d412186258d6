from tests.docs.support import run_page


def test_the_example_prints_what_the_page_shows(tmp_path):
    assert run_page("bngl/compartments", tmp_path)["pair"].compartment == "Ves"
