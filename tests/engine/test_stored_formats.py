"""Checkpoints of each format. Never write the file of a released format again."""

import numpy as np
import pytest

import kmc_engine as kmc
from tests.engine.checkpoint_fuzz import read_content
from tests.engine.stored_checkpoint import DATA, SAVED_AT, cell_model

STORED, SECOND = DATA / "checkpoint-1.ckpt", DATA / "checkpoint-2.ckpt"

# The warning of another memory layout must never come by accident.
pytestmark = pytest.mark.filterwarnings("error", "ignore:this copy of kmc-engine is not compiled")


@pytest.fixture
def content():
    return read_content(STORED)


def test_a_checkpoint_of_format_1_opens_whole(content):
    engine = kmc.Engine.load(STORED)
    assert engine.model == kmc.ligand_receptor(ligands=60, receptors=60, k1=0.01, k2=0.1, koff=0.2)
    assert (engine.seed, engine.notes) == (7, {"sample": "format 1"})
    assert engine.time == content["clock"]["time"]
    assert engine.events == sum(content["clock"]["events"])
    molecules = content["molecules"]
    assert engine.observable("Bonds") == np.count_nonzero(molecules["partners"] >= 0) / 2
    sizes = sorted(aggregate.size for aggregate in engine.aggregates())
    assert sizes == sorted(np.bincount(molecules["aggregates"]))
    for observer, saved in zip(engine.observers, content["observers"], strict=True):
        assert (type(observer).__name__, observer.burn_in) == (saved["class"], saved["burn_in"])
        np.testing.assert_array_equal(observer.series, saved["values"])


def test_a_checkpoint_of_format_1_finishes_its_run(content):
    result = kmc.Engine.load(STORED).resume()
    assert result.time.tolist() == list(range(11))
    table = np.column_stack([result.time, *result.columns.values()])
    assert len(content["run"]["rows"]) == 6
    np.testing.assert_array_equal(table[:6], content["run"]["rows"])


def test_a_checkpoint_of_format_2_opens_whole():
    content, engine = read_content(SECOND), kmc.Engine.load(SECOND)
    assert content["format_version"] == 2
    assert engine.model == cell_model()
    assert (engine.seed, engine.notes) == (7, {"sample": "format 2"})
    assert (engine.time, engine.events) == (content["clock"]["time"], SAVED_AT)
    state = engine.snapshot()
    for name, saved in content["molecules"].items():
        np.testing.assert_array_equal(getattr(state, name), saved)
    assert all(len(each) for each in content["memory"]["order"].values())
    for observer, saved in zip(engine.observers, content["observers"], strict=True):
        assert (type(observer).__name__, observer.burn_in) == (saved["class"], saved["burn_in"])
        np.testing.assert_array_equal(observer.series, saved["values"])


def test_a_checkpoint_of_format_2_finishes_its_run():
    rows, engine = read_content(SECOND)["run"]["rows"], kmc.Engine.load(SECOND)
    result = engine.resume()
    table = np.column_stack([result.time, *result.columns.values()])
    assert len(table) > len(rows) > 0
    np.testing.assert_array_equal(table[: len(rows)], rows)
    assert engine.events > SAVED_AT
