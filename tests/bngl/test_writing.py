"""What `to_bngl` writes reads back equal."""

import random
from pathlib import Path

import pytest

from kmc_engine.bngl import RefusedAction, parse_bngl, read_bngl, read_document
from kmc_engine.model import Binary, Call, Expression, Function, Model, Name, Number, Unary
from kmc_engine.model.expressions import BINARY

CORPUS = Path(__file__).parents[3] / "shared" / "corpus"
LEAVES: list[Expression] = [Number(-2), Number(1e-300), Number(0.1), Name("_pi"), Call("time")]


def test_every_construct_reads_back_equal() -> None:
    model = read_bngl(Path(__file__).with_name("tour.bngl"))
    assert parse_bngl(model.to_bngl()) == model


def test_what_bionetgen_wants_declared_is_declared_again() -> None:
    lines = read_bngl(Path(__file__).with_name("tour.bngl")).to_bngl().split("\n")
    assert "  B(a,n~0~1~2~PLUS)" in lines and "  reactant_1()" in lines


def test_the_constants_of_mm_are_written_as_parameters() -> None:
    text = Path(__file__).with_name("tour.bngl").read_text()
    model = parse_bngl(text.replace("MM(k,N)", "MM(3,2*N)"))
    written = model.to_bngl()
    kcat, km = written.partition("MM(")[2].partition(")")[0].split(",")
    assert f"  {kcat} 3\n  {km} 2*N\nend parameters" in written
    assert parse_bngl(written) == model


def random_expression(rng: random.Random, depth: int) -> Expression:
    if not depth:
        return rng.choice(LEAVES)
    first, second = (random_expression(rng, levels) for levels in (depth - 1, rng.randrange(depth)))
    binaries: list[Expression] = [
        Binary(rng.choice(list(BINARY)), *pair) for pair in ((first, second), (second, first))
    ]
    trees: list[Expression] = [Unary(rng.choice("-!"), first), Call("max", [first, second])]
    return rng.choice([*binaries, *trees])


def test_any_tree_of_operators_reads_back_equal() -> None:
    rng = random.Random(1)
    long_sum: Expression = Number(0)
    for n in range(99):
        long_sum = Binary("-", long_sum, Number(n))
    bodies = [long_sum, *(random_expression(rng, 5) for _ in range(300))]
    model = Model(functions=[Function(f"f{n}", body) for n, body in enumerate(bodies)])
    assert parse_bngl(model.to_bngl()) == model


@pytest.mark.skipif(not CORPUS.is_dir(), reason="the reference corpus is not here")
def test_the_reference_corpus_is_accepted_and_reads_back_equal() -> None:
    paths = sorted(CORPUS.glob("*/*.bngl"))
    assert paths
    for path in paths:
        document = read_document(path)
        assert not any(isinstance(action, RefusedAction) for action in document.actions), path
        assert parse_bngl(document.model.to_bngl()) == document.model, path
