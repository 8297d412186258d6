"""Short ways to write a model in a test."""

import kmc_engine as kmc

SAMPLERS = {
    "rejection-free": kmc.RejectionFree,
    "sum-tree-index": lambda: kmc.RejectionFree(direct=False),
    "sorted-index": lambda: kmc.RejectionFree(kmc.SortedWeightIndex),
    "rejection": kmc.Rejection,
}


def bngl(
    types="",
    seeds="",
    rules="",
    observables="",
    functions="",
    parameters="",
    compartments="",
    energies="",
):
    """The lines of each block are parted by semicolons, or given as a list."""
    blocks = {
        "parameters": parameters,
        "compartments": compartments,
        "molecule types": types,
        "seed species": seeds,
        "observables": observables,
        "functions": functions,
        "energy patterns": energies,
        "reaction rules": rules,
    }
    text = ["begin model"]
    for name, lines in blocks.items():
        if lines:
            listed = lines.split(";") if isinstance(lines, str) else lines
            text += [f"begin {name}", *(f"  {line.strip()}" for line in listed), f"end {name}"]
    return "\n".join([*text, "end model", ""])


def model_of(*blocks, **named):
    return kmc.parse_bngl(bngl(*blocks, **named))
