"""Checkpoints that earlier releases wrote. Never regenerate the files in data/."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import kmc_engine as kmc

STORED = Path(__file__).parent / "data" / "checkpoint-1.ckpt"

# The warning of another memory layout must never come by accident.
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def content():
    """The file as docs/engine.md describes it, read without the package."""
    with zipfile.ZipFile(STORED) as archive:

        def fetch(value):
            return np.load(archive.open(value["$array"])) if "$array" in value else value

        return json.loads(archive.read("header.json"), object_hook=fetch)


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
