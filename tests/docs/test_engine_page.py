from tests.docs.support import run_page


def test_the_page_on_the_engine_prints_what_it_says(tmp_path):
    assert run_page("engine", tmp_path)["engine"].time == 500


def test_the_page_on_checkpoints_prints_what_it_says(tmp_path):
    assert run_page("checkpoints", tmp_path)["again"].time == 600


def test_the_readme_runs(tmp_path):
    assert run_page("../README", tmp_path)["study"].mean("Bonds").shape == (3, 101)
