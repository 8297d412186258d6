"""`kmc-nfsim` agrees in distribution with the real NFsim, with `-cb` and without."""

import subprocess
from math import sqrt
from pathlib import Path

import numpy as np
import pytest

from kmc_engine.nfsim.command import run
from tests.nfsim.support import BEHIND, FAR, FREED, text
from tests.peers.network import bng2

pytestmark = pytest.mark.peers

SIGMAS = 4.5
BATCHES, ROWS = 40, 25
TIME = 4_000  # Every bond and state lasts about 1, so batches of 100 are independent.

MODELS = {
    "rings that a rule closes": text(
        "A(l,r)",
        "A(l,r) 8",
        "A(l!+);A(l!1,r!2).A(l!2,r!1)",
        "A(l) + A(r) <-> A(l!1).A(r!1) 0.3, 1;A(l!1,r).A(l,r!1) -> A(l!1,r!2).A(l!2,r!1) 2",
    ),
    "trivalent and bivalent": text(
        "L(r,r,r);R(l,l)",
        "L(r,r,r) 4;R(l,l) 6",
        "R(l!+);R(l!+,l!+);L(r,r,r);L(r!1,r!2).R(l!1,l!2)",
        "L(r,r,r) + R(l) -> L(r!1,r,r).R(l!1) 0.1;L(r!+,r) + R(l) -> L(r!+,r!1).R(l!1) 0.5;"
        "L(r!1).R(l!1) -> L(r) + R(l) 1",
    ),
    "like reactants": text(
        "A(a,a,a)",
        "A(a,a,a) 6",
        "A(a!+);A(a!1,a!2).A(a!1,a!2)",
        "A(a) + A(a) <-> A(a!1).A(a!1) 0.3, 1",
    ),
    "reactants that overlap": text(
        "H(x,y);X(h,c);Y(h,c)",
        "H(x,y) 3;X(h,c) 3;Y(h,c) 3",
        "X(c!+);H(x!1,y!2).X(h!1,c!3).Y(h!2,c!3)",
        "H(x) + X(h) <-> H(x!1).X(h!1) 2, 1;H(y) + Y(h) <-> H(y!1).Y(h!1) 2, 1;"
        "X(h!1,c).H(x!1) + Y(h!2,c).H(y!2) -> X(h!1,c!3).H(x!1).Y(h!2,c!3).H(y!2) 1;"
        "X(c!1).Y(c!1) -> X(c) + Y(c) 1",
    ),
    "a catalyst that overlaps its substrate": text(
        "K(s,d);S(k,p~0~1)",
        "K(s,d) 3;S(k,p~0) 3",
        "S(p~1);S(k!+,p~1)",
        "K(s) + S(k) <-> K(s!1).S(k!1) 1, 1;K(d) + K(d) <-> K(d!1).K(d!1) 2, 1;"
        "K(s!1).S(k!1) + S(p~0) -> K(s!1).S(k!1) + S(p~1) 1;S(p~1) -> S(p~0) 1",
    ),
    "two bonds at once": text(
        "A(x,y);B(x,y)",
        "A(x,y) 4;B(x,y) 4",
        "A(x!+);A(y!+);A(x!1,y!2).B(x!1,y!2)",
        "A(x,y) + B(x,y) -> A(x!1,y!2).B(x!1,y!2) 0.5;A(x!1).B(x!1) -> A(x) + B(x) 1;"
        "A(y) + B(y) <-> A(y!1).B(y!1) 0.3, 1",
    ),
    "an observable of two parts": text(
        "A(b,b);B(a,a)",
        "A(b,b) 4.9;B(a,a) 5",
        "A().B();B().A();A().A();A(b).B()",
        "A(b) + B(a) <-> A(b!1).B(a!1) 0.3, 1",
    ),
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def batch_means(path):
    rows = np.loadtxt(path, ndmin=2)[1:, 1:]
    return rows.reshape(BATCHES, ROWS, -1).mean(axis=1)


def run_both(model, flags):
    """Into the tables `real` and `ours`."""
    Path("m.bngl").write_text(model + "writeXML()\n")
    subprocess.run(["perl", bng2(), "m.bngl"], check=True, capture_output=True)
    flags = ["-xml", "m.xml", "-seed", "1", *flags]
    nfsim = bng2().resolve().with_name("bin") / "NFsim"
    real = subprocess.run([nfsim, *flags, "-o", "real"], check=True, capture_output=True)
    assert b"kmc-engine" not in real.stdout, "BNGPATH must name the original BioNetGen"
    assert run([*flags, "-o", "ours"]) == 0


@pytest.mark.parametrize("strict", [["-cb"], []], ids=["with -cb", "without"])
@pytest.mark.parametrize("name", MODELS)
def test_long_run_means_agree_with_nfsims(name, strict):
    flags = f"-eq 20 -sim {TIME} -oSteps {BATCHES * ROWS} -utl 100".split()
    run_both(MODELS[name], [*flags, *strict])
    ours, theirs = batch_means("ours"), batch_means("real")
    error = np.sqrt(ours.var(axis=0, ddof=1) + theirs.var(axis=0, ddof=1)) / sqrt(BATCHES)
    print(name, strict, ours.mean(axis=0), theirs.mean(axis=0), error)
    assert np.all(np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) <= SIGMAS * error)


PAIR = "A(b,s~0~1);B(a)", "A(b!1,s~0).B(a!1) 10", "A(s~1)"
RIPENING = "P(f~a~b);R(f~a~b)", "P(f~b) 10", "R(f~b)"


@pytest.mark.parametrize(
    ("model", "right", "words"),
    [
        (FAR, 10, "no -utl may miss"),
        (BEHIND, 10, "no -utl may miss"),
        (FREED, 10, "no -utl may miss"),
        (text(*PAIR, "A(s~0).B().B() -> A(s~1).B().B() 100"), 0, "like ones fall on one"),
        (text(*PAIR, "A(s~0) -> A(s~1) 100 exclude_reactants(1,B())"), 0, "included or excluded"),
        (text(*RIPENING, "P(f%1) -> R(f%1) 100"), 10, "ignores the tag"),
        (text("A()", "$A() 10", "A()", "A() -> 0 100"), 10, "keeps the amount fixed"),
    ],
    ids=["far part", "far event", "freed partner", "like parts", "filter", "site tag", "clamp"],
)
def test_where_nfsim_is_wrong_we_are_not_and_say_so(model, right, words, capsys):
    run_both(model, ["-cb", "-sim", "1"])
    assert (np.loadtxt("ours")[-1, 1], np.loadtxt("real")[-1, 1]) == (right, 10 - right)
    assert words in capsys.readouterr().err
