from tests.docs.support import run_page


def test_the_page_on_events_prints_what_it_says(tmp_path):
    assert {event.rule for event in run_page("events", tmp_path)["marked"]} == {"mark"}
