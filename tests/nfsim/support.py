"""Small models, each block on one line with semicolons."""

import kmc_engine as kmc


def text(types, seeds, observables="", rules="", functions="", parameters="k 1"):
    """An observable that is only a pattern is named O0, O1 and so on."""
    listed = (
        each if each.startswith(("Species", "Molecules")) else f"Molecules O{number} {each}"
        for number, each in enumerate(filter(None, observables.split(";")))
    )
    blocks = {
        "parameters": parameters,
        "molecule types": types,
        "seed species": seeds,
        "observables": ";".join(listed),
        "functions": functions,
        "reaction rules": rules,
    }
    lines = (f"begin {name};{body};end {name};" for name, body in blocks.items() if body)
    return "".join(lines).replace(";", "\n")


def model(*blocks, **more):
    return kmc.parse_bngl(text(*blocks, **more))


RING = text(
    "A(x,y);B(x,y)", "A(x!1,y!2).B(x!1,y!2) 1000", "A(x!+)", "open: A(x!1).B(x!1) -> A(x) + B(x) k"
)
# One dimer, whose free sites can meet only within it.
DIMER = text(
    "A(x,y);B(x,y)", "A(x!1,y).B(x!1,y) 1", "A(y!+)", "close: A(y) + B(y) -> A(y!1).B(y!1) 1000*k"
)
# The event starts at A, two bonds from the C at which the observable is counted.
BEHIND = text(
    "A(r);B(l,r);C(l)",
    "A(r!1).B(l!1,r!2).C(l!2) 10",
    "C(l!1).B(r!1,l)",
    "A(r!1).B(l!1) -> A(r) + B(l) 100",
)
FREED = text("A(b);B(a)", "A(b!1).B(a!1) 10", "B(a)", "A() -> 0 100 DeleteMolecules")
# B changes three bonds away from the A at which the observable is counted.
FAR = text(
    "A(r);M(l,r);N(l,r);B(l,p~0~1)",
    "A(r!1).M(l!1,r!2).N(l!2,r!3).B(l!3,p~0) 10",
    "A().B(p~1)",
    "B(p~0) -> B(p~1) 100",
)
