"""How the cost of a real event grows: each construct of the language, at one size and ten times it.

Every model is a gel of two trivalent types, with the lines of one construct added.
"""

from time import process_time
from typing import NamedTuple

import kmc_engine as kmc
from tests.benchmarks.models import bngl

SIZE, COPIES = 3000, 5
ROUNDS, SECONDS_A_ROUND, SECONDS_TO_SETTLE = 7, 0.02, 3

BIND = "A(a#) + B(b) -> A(a!1#).B(b!1) k"
WEIGHED = "%x:A(a#) + %y:B(b) -> A(a!1#).B(b!1) f(x,y)"
ON, OFF = "A(s~0#) -> A(s~1#)", "A(s~1) -> A(s~0) 1"
MAKE = "0 -> A(a,a,a,s~0#) 0.2*N/copies"
PATH = ".B(b!1,b!2).A(a!2,a!3).B"
MEMBRANE = ("Out 3 1", "Mem 2 1 Out")


class Construct(NamedTuple):
    """A rule with a `#` is written once for each state of A's site c, which takes its place.

    The `rules` join those of the gel, and `bind` replaces the rule that makes it.
    """

    rules: tuple[str, ...] = ()
    bind: str | None = None
    function: str | None = None
    observables: tuple[str, ...] = ()
    energies: tuple[str, ...] = ()
    compartments: tuple[str, ...] = ()
    prefix: str = ""
    pooled: bool = False


def switch(rule, function=None, **more):
    return Construct((rule, OFF), function=function, **more)


def kernel(rate):
    return Construct(bind=WEIGHED, function=f"f(x,y) = {rate}")


def energy(*patterns):
    return Construct(("A(s~0#) <-> A(s~1#) Arrhenius(0.5,0)",), energies=patterns)


CONSTRUCTS = {
    "the gel alone": Construct(),
    "a change of state": switch(f"{ON} 1"),
    "binding": Construct(bind=BIND),
    "unbinding": Construct(("A(a!1#).B(b!1) -> A(a#) + B(b) 0.5",)),
    "a long pattern": switch(
        "A(s~0,a!1#).B(b!1,b!2).A(a!2,s~0) -> A(s~1,a!1#).B(b!1,b!2).A(a!2,s~0) 1"
    ),
    "~PLUS": switch("A(s~?#) -> A(s~PLUS#) 1"),
    "a catalyst": switch("A(s~0#) + B() -> A(s~1#) + B() 50/N"),
    "MatchOnce": switch("{MatchOnce}A(s~0#) -> A(s~1#) 50"),
    "TotalRate": Construct(bind="A(a#) + B(b) -> A(a!1#).B(b!1) 2*N/copies TotalRate"),
    "MM": switch("A(s~0#) + B(b) -> A(s~1#) + B(b) MM(10/copies,N)"),
    "three reactants": switch("A(s~0#) + B(b) + B(b) -> A(s~1#) + B(b) + B(b) 1000/N^2"),
    "two unconnected parts": switch("A(s~0#).B(b) -> A(s~1#).B(b) 1"),
    "parts that can overlap": switch("A(s~0#).A(a!1).B(b!1) -> A(s~1#).A(a!1).B(b!1) 1"),
    "a ring of two": Construct(("A(a!1,a#).B(b!1,b) <-> A(a!1,a!2#).B(b!1,b!2) 1, 1",)),
    "a ring of four": Construct((f"A(a,a!1#){PATH}(b!3,b) <-> A(a!4,a!1#){PATH}(b!3,b!4) 0.3, 1",)),
    "a filter of reactants": switch(f"{ON} 1 include_reactants(1,B(b,b))"),
    "a filter of products": Construct(
        ("A(a!1#).B(b!1) -> A(a#) + B(b) 0.5 exclude_products(2,A(s~1))", "A(s~0) <-> A(s~1) 1, 1")
    ),
    "deletion of complexes": Construct(
        ("%x:A(a!+#) -> 0 f(x)", MAKE.replace("0.2", "0.02"), "0 -> B(b,b,b) 0.02*N"),
        function="f(x) = if(Size(x) < 50, 1, 0)",
    ),
    "deletion of a partner": Construct(("A(a!1#).B(b!1) -> B(b) 0.3", MAKE)),
    "DeleteMolecules": Construct(("A(s#) -> 0 0.2 DeleteMolecules", MAKE)),
    "a clamped species": Construct(("A(s#) -> 0 0.2 DeleteMolecules",), prefix="$"),
    "a pool": Construct(bind=BIND, pooled=True),
    "Species observables": switch(
        f"{ON} f()",
        "f() = 1 + Large/(1 + Mixed + Pairs)",
        observables=("Species Large A>5", "Species Mixed A(s~1).B(b)", "Molecules Pairs A().B()"),
    ),
    "a global function": switch(f"{ON} f()", "f() = 2*Free/(N + Free)"),
    "time()": switch(f"{ON} f()", "f() = 1 + sin(time())/2"),
    "time() and a count": switch(f"{ON} f()", "f() = (1 + sin(time())/2)*Free/N"),
    "a table": switch(f"{ON} f()", "f() = tfun([0,1,2,3],[1,2,1,2],Free/N)"),
    "a function of a molecule": switch("A%x(s~0#) -> A%x(s~1#) f(x)", "f(x) = 1/(1 + Free(x))"),
    "a molecule and a count": switch("A%x(s~0#) -> A%x(s~1#) f(x)", "f(x) = 1/(Free(x) + Free/N)"),
    "a function of a complex": kernel("k/Size(x)^0.1"),
    "a complex and a count": kernel("k/(1 + Size(x)/(1 + Free))"),
    "a complex and time()": kernel("k/Size(x)^(0.3 + sin(time())/10)"),
    "a sum of products": kernel(
        "k*(Size(x)^(-1/3) + Size(y)^(-1/3))*(Size(x)^(1/3) + Size(y)^(1/3))/4"
    ),
    "a kernel that falls": kernel("k/(Size(x) + Size(y))^0.3"),
    "a kernel that rises": kernel("k*sqrt(Size(x) + Size(y))/30"),
    "the ballistic kernel": kernel(
        "k*(Size(x)^(1/3) + Size(y)^(1/3))^2*sqrt(1/Size(x) + 1/Size(y))/100"
    ),
    "energies of neighbours": energy("A(s~1,a!1).B(b!1,b!2).A(a!2,s~1) -0.2"),
    "energies of bonds": Construct(
        ("A(a#) + B(b) <-> A(a!1#).B(b!1) Arrhenius(1,0)",),
        energies=("A(a!1).B(b!1) ln(1/k)", "A(a!+,a!+) 0.2", "B(b!+,b!+) 0.2"),
    ),
    "energies of unconnected parts": energy("A(s~1).B(b) 0.5/N"),
    "such energies in binding": Construct(
        ("A(a#) + B(b) <-> A(a!1#).B(b!1) Arrhenius(1,0)",),
        energies=("A(a!1).B(b!1) ln(1/k)", "A().B() 1/N"),
    ),
    "compartments": Construct(bind=BIND, compartments=MEMBRANE, prefix="@Mem:"),
    "transport of a molecule": Construct(
        ("A(s#)@Out <-> A(s#)@Mem 1, 1",), compartments=MEMBRANE, prefix="@Mem:"
    ),
    "transport of a complex": Construct(
        ("@Mem:A(s#) <-> @Ves:A(s#) 0.1, 10",),
        compartments=(*MEMBRANE, "In 3 1 Mem", "Ves 2 1 In", "Lumen 3 1 Ves"),
        prefix="@Mem:",
    ),
    "MoveConnected, of the gel": Construct(
        ("A(s#)@Out <-> A(s#)@In 0.01, 1 MoveConnected",),
        compartments=(*MEMBRANE, "In 3 1 Mem"),
        prefix="@Out:",
    ),
    "MoveConnected": Construct(
        ("A(s#)@Out <-> A(s#)@Mem 0.1, 0.1 MoveConnected",), compartments=MEMBRANE, prefix="@Mem:"
    ),
}


def model(construct, n=SIZE, copies=1, rings=False):
    states = [f"~c{i}" for i in range(copies)]
    rules = [construct.bind or BIND.replace("#", ""), "A(a!1).B(b!1) -> A(a) + B(b) 1"]
    rules += [*construct.rules, *["A(a).B(b) <-> A(a!1).B(b!1) 0.2/N, 1"] * rings]
    amount = "N/copies/50" if construct.prefix == "$" else "N/copies"
    out = "@Out:" if construct.compartments else ""
    return bngl(
        parameters=[f"N {n}", "k 5/N", f"copies {copies}"],
        compartments=construct.compartments,
        molecule_types=[
            f"A(a,a,a,s~0~1,c{''.join(states)}){' population' * construct.pooled}",
            "B(b,b,b)",
        ],
        seed_species=[
            *(f"{construct.prefix}A(a,a,a,s~0,c{state}) {amount}" for state in states),
            f"{out}B(b,b,b) N",
        ],
        observables=["Molecules Size A(), B()", "Molecules Free A(a)", *construct.observables],
        functions=[construct.function] * bool(construct.function),
        energy_patterns=construct.energies,
        reaction_rules=[
            rule.replace("#", f",c{state}")
            for rule in rules
            for state in (states if "#" in rule else [""])
        ],
    )


class Meter:
    """Times an engine in pieces that grow, since an event may cost a microsecond or a second."""

    def __init__(self, text, t_settled=1.5):
        self.engine, self.piece = kmc.Engine(kmc.parse_bngl(text), seed=1), 100
        self.seconds = self.events = self.null_events = 0
        while self.engine.time < t_settled and self.seconds < SECONDS_TO_SETTLE:
            self.run()
        self.seconds = self.events = self.null_events = 0

    def run(self):
        start = process_time()
        result = self.engine.run(events=self.piece)
        seconds = process_time() - start
        self.seconds += seconds
        self.events += result.events
        self.null_events += result.null_events
        self.piece = max(500, min(4 * self.piece, int(self.piece * SECONDS_A_ROUND / seconds)))


def compared(small, large):
    """The µs of a real event in the small model, their ratio, and the null events in each model."""
    meters = Meter(small), Meter(large)
    for meter in meters * ROUNDS:
        meter.run()
    first, second = (1e6 * meter.seconds / meter.events for meter in meters)
    return first, second / first, *(meter.null_events / meter.events for meter in meters)


SETTINGS = {
    "molecules": lambda construct, scale: model(construct, SIZE * scale),
    "molecules, with rings": lambda construct, scale: model(construct, SIZE * scale, rings=True),
    "rules": lambda construct, scale: model(construct, 2500, COPIES * scale),
}


def print_table(names=CONSTRUCTS, settings=SETTINGS):
    print("\ngrowth: µs a real event, the ratio at ten times the size, null events for each")
    print(f"  {'':30}" + "".join(f"{setting:>28}" for setting in settings))
    for name in names:
        cells = (
            compared(*(SETTINGS[setting](CONSTRUCTS[name], scale) for scale in (1, 10)))
            for setting in settings
        )
        row = "".join("{:9.1f} ×{:<5.1f}{:6.1f}{:6.1f}".format(*cell) for cell in cells)
        print(f"  {name:30}{row}", flush=True)
