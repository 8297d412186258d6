"""The work of an event does not grow with the aggregate in which it happens."""

import sys

import kmc_engine as kmc
from tests.oracle.interpreted import interpreted
from tests.oracle.text import model_of

EVENTS = 150


def calls_per_event(size):
    """In one chain whose links flip, and bind a ligand, as their neighbours favour."""
    chain = ".".join(f"A(l!{i + 1},r!{(i + 1) % size + 1},b,s~0)" for i in range(size))
    model = model_of(
        "A(l,r,b,s~0~1); L(a)",
        f"{chain} 1; L(a) {size}",
        [
            "A(s~0) <-> A(s~1) Arrhenius(0.5,0)",
            f"A(b) + L(a) <-> A(b!1).L(a!1) Arrhenius(1,ln({size}))",
        ],
        energies="A(r!1,s~0).A(l!1,s~1) 1; A(r!1,b!+).A(l!1,b!+) -1; A(s~1).A(s~1) 1e-6",
    )
    engine, calls = kmc.Engine(model, seed=1), []
    engine.run(events=EVENTS, steps=1)
    sys.setprofile(lambda _frame, event, _argument: event == "call" and calls.append(None))
    try:
        engine.run(events=EVENTS, steps=1)
    finally:
        sys.setprofile(None)
    return len(calls) / EVENTS


def small_and_large():
    return calls_per_event(100), calls_per_event(1600)


def test_an_event_does_not_walk_its_aggregate():
    small, large = interpreted(small_and_large)
    # A walk would take sixteen times the calls. The trees over an aggregate add a logarithm.
    assert 10 < large < 2 * small
