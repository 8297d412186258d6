"""Models that keep reacting, and a record of an engine by which two runs can be compared."""

import hashlib

import numpy as np

import kmc_engine as kmc
from tests.oracle.text import model_of

_BIND = "L(r) + R(l) -> L(r!1).R(l!1)"
_RELEASE = "L(r!1).R(l!1) -> L(r) + R(l) 0.3"
_TYPES, _SEEDS = "L(r,r,r); R(l,l,s~0~1)", "L(r,r,r) 100; R(l,l,s~0) 150"
_COUNTS = "Molecules Bonds R(l!+); Molecules On R(s~1); Species Large R>5; Molecules Pairs L().R()"

# Each gels within a time of 4, so that its largest aggregates are kept as Euler tours.
BUSY = {
    "trees": lambda: model_of(_TYPES, _SEEDS, [f"{_BIND} 0.05", _RELEASE], _COUNTS),
    "rings": lambda: model_of(
        _TYPES,
        _SEEDS,
        [f"{_BIND} 0.05", _RELEASE, "L(r).R(l) <-> L(r!1).R(l!1) 0.01, 0.5"],
        _COUNTS,
    ),
    "local functions": lambda: model_of(
        _TYPES,
        _SEEDS,
        [
            "L(r) + R%x(l) -> L(r!1).R%x(l!1) grip(x)",
            _RELEASE,
            "%x:R(s~0) -> %x:R(s~1) crowd(x)",
            "R%x(s~1) -> R%x(s~0) fade(x)",
        ],
        _COUNTS,
        "grip(x) = 0.05+0.03*On(x); crowd(x) = 1/(1+0.1*On(x)); fade(x) = 0.1+Bonds(x)/(1+On)",
    ),
    "thinned functions": lambda: model_of(
        _TYPES,
        _SEEDS,
        [
            f"{_BIND} 0.05",
            _RELEASE,
            "%x:R(s~0) + %y:L() -> R(s~1) + L() reach(x,y)",
            "R(s~1) -> R(s~0) 1",
        ],
        _COUNTS,
        "reach(x,y) = 0.001*(1+Bonds(x)+On(y))",
    ),
    "sums of products, and held counts": lambda: model_of(
        _TYPES,
        _SEEDS,
        [
            "%x:L(r) + %y:R(l) -> L(r!1).R(l!1) meet(x,y)",
            _RELEASE,
            "%x:R(s~0) -> %x:R(s~1) crowd(x)",
            "%x:R(s~1) -> %x:R(s~0) fade(x)",
        ],
        _COUNTS,
        "meet(x,y) = 0.03/(1+On(x))+0.03*(1+On(x))/(1+On(y)); crowd(x) = 1/(1+On(x)/(1+Bonds));"
        "fade(x) = 0.1+On(x)/(On*(1+Large))",
    ),
    "clamps": lambda: model_of(
        _TYPES,
        "$L(r,r,r) 10; R(l,l,s~0) 150",
        [f"{_BIND} 0.05", _RELEASE, "0 -> R(l,l,s~1) 30", "R() -> 0 0.05 DeleteMolecules"],
        _COUNTS,
    ),
    "energies": lambda: model_of(
        _TYPES,
        _SEEDS,
        [
            "L(r) + R(l) <-> L(r!1).R(l!1) Arrhenius(0.5,2)",
            "L(r).R(l) <-> L(r!1).R(l!1) Arrhenius(0.5,6)",
            "R(s~0) <-> R(s~1) Arrhenius(0.5,1)",
        ],
        _COUNTS,
        energies=[
            "L(r!1).R(l!1) 2",
            "R(s~1,l!1).L(r!1,r!2).R(l!2,s~1) -0.5",
            "L(r!1,r!4).R(l!1,l!2).L(r!2,r!3).R(l!3,l!4) -0.3",
        ],
    ),
    "timed rates": lambda: model_of(
        _TYPES,
        _SEEDS,
        [f"{_BIND} wave()", _RELEASE, "R(s~0) -> R(s~1) late()"],
        _COUNTS,
        "wave() = 0.05*(1+sin(5*time())); late() = if(time()>1.3,0.5,0)",
    ),
}


def every_observer():
    kinds = kmc.AverageSize, kmc.AggregateCount, kmc.LargestAggregate, kmc.SizeDistribution
    return [*(kind("R", burn_in=0.5) for kind in kinds), kmc.RejectionRatio(), kmc.EventLog(50)]


def fingerprint(engine):
    """The clock, the counts of events, and every molecule, site and bond."""
    snapshot = engine.snapshot()
    arrays = np.concatenate([snapshot.types, snapshot.states, snapshot.partners], dtype=np.int64)
    digest = hashlib.sha256(arrays.tobytes()).hexdigest()
    return [engine.time, engine.events, engine.null_events, digest]
