"""BioNetGen takes only parameters in `MM`, `Sat` and `Hill`, so a written model names the rest."""

from collections.abc import Callable

from attrs import evolve

from kmc_engine.model.declarations import Parameter, Rule
from kmc_engine.model.draft import Draft
from kmc_engine.model.expressions import CONSTANTS, Call, Expression, Name, walk
from kmc_engine.model.names import BUILT_INS, REACTANT_COUNTS, REPLACEABLE
from kmc_engine.model.rate_laws import Hill, MichaelisMenten, Saturation

__all__ = ["with_constants_in_place", "with_constants_named"]


def with_constants_named(model: Draft) -> Draft:
    parameters = list(model.parameters)
    known = {parameter.name for parameter in parameters} | set(CONSTANTS)

    def named(name: str, value: Expression) -> Expression:
        is_parameter = isinstance(value, Name) and value.name not in CONSTANTS
        if is_parameter or name in known or not _is_constant(value, known):
            return value
        parameters.append(Parameter(name, value))
        return Name(name)

    rules = [_with_arguments(rule, named) for rule in model.rules]
    return model._replace(parameters=parameters, rules=rules)


def with_constants_in_place(model: Draft) -> Draft:
    """Undoes `with_constants_named`."""
    values = {parameter.name: parameter.value for parameter in model.parameters}
    placed = set()

    def in_place(name: str, value: Expression) -> Expression:
        if value != Name(name) or name not in values:
            return value
        placed.add(name)
        return values[name]

    rules = [_with_arguments(rule, in_place) for rule in model.rules]
    parameters = [each for each in model.parameters if each.name not in placed]
    return model._replace(parameters=parameters, rules=rules)


def _with_arguments(rule: Rule, replace: Callable[[str, Expression], Expression]) -> Rule:
    """`replace` gets each argument of the rule's law, after the name that is reserved for it."""
    law = rule.rate
    if not isinstance(law, MichaelisMenten | Saturation | Hill):
        return rule
    arguments = []
    for i, value in enumerate(law.arguments()):
        label = law.labels[i] if i < len(law.labels) else f"K{i}"
        arguments.append(replace(f"_{law.keyword}_{label}_{rule.name}", value))
    return evolve(rule, rate=law.of(arguments))


def _is_constant(value: Expression, parameters: set[str]) -> bool:
    pure = BUILT_INS - {"time", *REACTANT_COUNTS, *REPLACEABLE}
    return all(
        node.name in (parameters if isinstance(node, Name) else pure)
        for node in walk(value)
        if isinstance(node, Name | Call)
    )
