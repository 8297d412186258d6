"""Whatever the text, the reader gives a model or a located fault."""

import random
import re
from pathlib import Path

import pytest

from kmc_engine.bngl import find_faults, parse_bngl, read_bngl, render_fault
from kmc_engine.errors import ModelError

TOKENS = re.findall(r"\w+|\s+|.", Path(__file__).with_name("tour.bngl").read_text())
STRANGERS = [*"\\@$%~!?+-^.,;:'\"()[]{}<>=#\0\r٣²é", "1e999", "9" * 5000, "MINUS", "time", "_pi"]


def mutated(rng: random.Random) -> str:
    tokens = list(TOKENS)
    for _ in range(rng.choice((1, 1, 2, 5))):
        start = rng.randrange(len(tokens))
        source = rng.randrange(len(TOKENS))
        tokens[start : start + rng.choice((0, 1, 1, 4))] = rng.choice(
            ([], [rng.choice(STRANGERS)], [TOKENS[source]], TOKENS[source : source + 6])
        )
    return "".join(tokens)


@pytest.mark.parametrize("seed", range(4))
def test_a_mutated_file_is_a_model_or_a_clean_refusal(seed: int, tmp_path: Path) -> None:
    rng, path = random.Random(seed), tmp_path / "mutant.bngl"
    accepted = 0
    for _ in range(150):
        path.write_bytes(mutated(rng).encode())
        faults = find_faults(path)
        assert all(fault.location and fault.cause in render_fault(fault) for fault in faults)
        try:
            model = read_bngl(path)
        except ModelError as fault:
            assert str(fault) in map(str, faults)
        else:
            accepted += 1
            assert parse_bngl(model.to_bngl()) == model
    assert 0 < accepted < 150
