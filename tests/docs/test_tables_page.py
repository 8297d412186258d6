from tests.docs.support import run_page


def test_the_pulse_of_the_page_on_tables_is_a_poisson_count(tmp_path):
    assert abs(run_page("bngl/tables", tmp_path)["during"] - 1000) < 5 * 1000**0.5
