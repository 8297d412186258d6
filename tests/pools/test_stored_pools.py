"""Files that hold pools go on opening, and damaged ones are refused."""

from collections import Counter

import pytest

import kmc_engine as kmc
from kmc_engine.io.archive import DIGEST, write_archive
from tests.engine.checkpoint_fuzz import read_content
from tests.pools.stored_pools import DATA, LIGANDS, SECRETED, secreting_model

CHECKPOINT = DATA / "checkpoint-2.ckpt"


def molecules_in(state):
    found = Counter()
    for species, copies in state.species().items():
        for molecule in species.molecules:
            found[molecule.name] += copies
    return found


@pytest.mark.filterwarnings("error", "ignore:this copy of kmc-engine is not compiled")
def test_a_stored_checkpoint_has_its_pools_and_goes_on():
    engine = kmc.Engine.load(CHECKPOINT)
    assert engine.model == secreting_model()
    pools = {str(species): copies for species, copies in engine.snapshot().pools.items()}
    assert pools == {text: copies for text, copies in read_content(CHECKPOINT)["pools"] if copies}
    assert engine.run(events=50).events == 50
    assert molecules_in(engine.snapshot()) == {"L": LIGANDS, "R": 20, "S": SECRETED}
    assert (engine.observable("Ls"), engine.observable("Ss")) == (LIGANDS, SECRETED)


def test_the_final_states_of_a_stored_result_have_their_pools():
    states = kmc.load_result(DATA / "result-2.nc").final_states
    assert list(map(molecules_in, states)) == [{"L": LIGANDS, "R": 20, "S": SECRETED}] * 2


@pytest.mark.parametrize(
    "pools",
    [
        None,
        [["S()@Out"]],
        [["S()@Out", -1]],
        [["S()@Out", 1.5]],
        [["S()@Out", 10**13 + 1]],
        [["S()@Out", 1], ["@Out:S()", 1]],
        [["S()", 1]],
        [["Z()@Out", 1]],
        [["L(r!+,d)@Out", 1]],
        [[3, 1]],
    ],
)
def test_a_checkpoint_with_impossible_pools_is_refused(pools, tmp_path):
    content = read_content(CHECKPOINT) | {"pools": pools}
    del content[DIGEST]
    write_archive(tmp_path / "damaged.ckpt", content, sealed=True)
    with pytest.raises(kmc.CheckpointError, match=r"damaged\.ckpt is damaged"):
        kmc.Engine.load(tmp_path / "damaged.ckpt")
