from pathlib import Path

import pytest

import kmc_engine as kmc
from kmc_engine.bngl import read_document
from kmc_engine.protocol import run_actions
from tests.oracle.audit import Audit

EXAMPLES = Path(__file__).parents[2] / "examples"
ENDOCYTOSIS = EXAMPLES / "endocytosis.bngl"


def test_the_files_action_takes_receptors_in_and_loses_none(tmp_path):
    document = read_document(ENDOCYTOSIS)
    assert not document.notices
    [result] = run_actions(document, tmp_path, seed=1).values()
    assert set(result["Surface"] + result["Internal"]) == {5000}
    assert result["Internal"][0] == 0 < result["Internal"][-1]
    assert result["TakenLigands"][-1] > 0


def test_with_no_uptake_it_has_the_rates_of_the_papers_model():
    engine = kmc.Engine(kmc.read_bngl(ENDOCYTOSIS, {"kin": 0, "N": 500}), seed=1)
    engine.run(300, steps=1)
    plain, state = kmc.read_bngl(EXAMPLES / "tlbr.bngl", {"N": 500}), engine.snapshot()
    arrays = state.types, state.aggregates, state.states, state.partners
    twin = kmc.Engine(plain, seed=1, initial=kmc.Snapshot(plain.molecule_types, *arrays))
    assert list(engine.rates().values()) == pytest.approx([*twin.rates().values(), 0, 0, 0])


def test_each_of_its_rates_and_events_agrees_with_a_recount():
    rates = {"N": 4, "k1": 20, "k2": 0.5, "koff": 0.2, "kin": 1, "kout": 0.3, "kdeg": 20}
    audit = Audit(kmc.read_bngl(ENDOCYTOSIS, rates), kmc.RejectionFree(), seed=1)
    fired = set()
    audit.engine.bus.subscribe(kmc.Fire, lambda event: fired.add(event.rule))
    audit.run(120)
    assert fired == {rule.name for rule in audit.model.rules}
