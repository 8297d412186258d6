"""The work of an event does not grow with an aggregate on a membrane, or one that lands on it."""

import sys

import kmc_engine as kmc
from tests.oracle.interpreted import interpreted
from tests.oracle.text import model_of

EVENTS = 150
CELL = "Out 3 4; Mem 2 2 Out; Cyt 3 3 Mem; Ves 2 1 Cyt; Lum 3 1 Ves"


def ring(size):
    return ".".join(f"A(l!{i + 1},r!{(i + 1) % size + 1},b,s~0)" for i in range(size))


def on_a_membrane(size):
    """Ligands bind from both sides, and then each other, which may cross the membrane."""
    return model_of(
        "A(l,r,b,s~0~1); L(a,x)",
        f"@Mem:{ring(size)} 1; @Out:L(a,x) {size}; @Cyt:L(a,x) {size}",
        [
            f"A(b) + L(a) <-> A(b!1).L(a!1) 2/{size}, 1",
            f"L(x) + L(x) <-> L(x!1).L(x!1) 1/{size}, 4",
            "L(a!+,x)@Out <-> L(a!+,x)@Cyt 1, 1",
            "@Mem:A() -> @Ves:A() 0",
        ],
        "Molecules Held @Mem:L(); Species Large @Mem:A().L()",
        compartments=CELL,
    )


def landing(size):
    """One anchor binds the ring and lets it go, which changes the place of all of its molecules."""
    return model_of(
        "A(l,r,b,s~0~1); R(a)",
        f"@Cyt:{ring(size)} 1; @Mem:R(a) 1",
        [f"A(b) + R(a) <-> A(b!1).R(a!1) 3/{size}, 1", f"@Mem:A(s~0) -> @Mem:A(s~1) 1/{size}"],
        "Molecules Landed @Mem:A(); Molecules Afloat @Cyt:A(s~0)",
        compartments=CELL,
    )


def calls_per_event(model):
    engine, calls = kmc.Engine(model, seed=1), []
    engine.run(events=EVENTS, steps=1)
    sys.setprofile(lambda _frame, event, _argument: event == "call" and calls.append(None))
    try:
        assert engine.run(events=EVENTS, steps=1).events == EVENTS
    finally:
        sys.setprofile(None)
    return len(calls) / EVENTS


def small_and_large():
    return [[calls_per_event(model(n)) for n in (100, 1000)] for model in (on_a_membrane, landing)]


def test_an_event_does_not_walk_its_aggregate():
    # A walk would take ten times the calls. The trees over an aggregate add a logarithm.
    for small, large in interpreted(small_and_large):
        assert 10 < large < 2 * small
