"""Which parameters can bear on a simulation."""

from collections.abc import Iterable

from kmc_engine.model.expressions import Expression
from kmc_engine.model.model import Model
from kmc_engine.model.values import has_arrhenius, rate_expressions, references


def names_read_by(expressions: Iterable[Expression], model: Model) -> set[str]:
    """The names in these expressions, and those in the definitions of their parameters."""
    definitions = {parameter.name: parameter.value for parameter in model.parameters}
    waiting = [name for expression in expressions for name in references(expression)]
    read: set[str] = set()
    while waiting:
        if (name := waiting.pop()) not in read:
            read.add(name)
            waiting += references(definitions[name]) if name in definitions else ()
    return read


def names_read(model: Model) -> set[str]:
    """The names that a seed, a size, an energy, a rate or a function depends on."""
    expressions = [
        *(seed.amount for seed in model.seeds),
        *(compartment.size for compartment in model.compartments),
        model.number_per_quantity_unit,
        *(function.body for function in model.functions),
        *(each.energy for each in model.energy_patterns if has_arrhenius(model.rules)),
        *(rate for rule in model.rules for rate in rate_expressions(rule)),
    ]
    return names_read_by(expressions, model)
