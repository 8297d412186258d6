"""Refuse a model that the oracle would misread, or take too long over."""

from collections import Counter

from attrs import NOTHING, fields

from kmc_engine.errors import ModelError
from kmc_engine.model import Model, Rule

__all__: list[str] = []

MOST_MOLECULES = 100
LARGEST_COMPLEX = 12
MOST_EQUIVALENT_SITES = 6

# Listing what the oracle reads means that a new part of the language is refused, not ignored.
_UNDERSTOOD = {
    Model: {
        "parameters",
        "molecule_types",
        "seeds",
        "observables",
        "functions",
        "rules",
        "compartments",
        "number_per_quantity_unit",
        "_energies_in_use",
    },
    Rule: {
        "name",
        "reactants",
        "products",
        "rate",
        "delete_molecules",
        "total_rate",
        "filters",
        "move_connected",
    },
}


def refusal(reason: str) -> ModelError:
    return ModelError(f"check_sampler cannot enumerate this model: {reason}")


def require_enumerable(model: Model) -> None:
    """What shows only in some state, such as a rate that reads the time, is refused there."""
    if model.nfsim:
        raise refusal("it is read as NFsim does")
    _require_understood(model, Model, "it")
    for rule in model.rules:
        _require_understood(rule, Rule, f"rule {rule.name}")
    for declared in model.molecule_types:
        for name, copies in Counter(site.name for site in declared.sites).items():
            if copies > MOST_EQUIVALENT_SITES:
                raise refusal(
                    f"{declared.name} has {copies} sites named {name}, "
                    f"and the most is {MOST_EQUIVALENT_SITES}"
                )
    sizes = [len(seed.species.molecules) for seed in model.seeds]
    molecules = sum(size * copies for size, copies in zip(sizes, model.amounts(), strict=True))
    if molecules > MOST_MOLECULES:
        raise refusal(
            f"it starts with {molecules:,} molecules, which have too many states; "
            f"the most is {MOST_MOLECULES}, and about six are best"
        )
    if max(sizes, default=0) > LARGEST_COMPLEX:
        raise refusal(f"a seed has {max(sizes)} molecules, and the most is {LARGEST_COMPLEX}")


def _require_understood(part: Model | Rule, kind: type[Model | Rule], subject: str) -> None:
    for field in fields(kind):
        if field.eq and field.name not in _UNDERSTOOD[kind]:
            value = getattr(part, field.name)
            if value and (field.default is NOTHING or value != field.default):
                raise refusal(f"{subject} has {field.name.replace('_', ' ')}")
