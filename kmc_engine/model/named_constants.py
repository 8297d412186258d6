"""BioNetGen takes only parameters in `MM(...)`, so other constants are named in a written model."""

from attrs import evolve

from kmc_engine.model.declarations import MichaelisMenten, Parameter, Rule
from kmc_engine.model.draft import Draft
from kmc_engine.model.expressions import CONSTANTS, Call, Expression, Name, walk
from kmc_engine.model.names import BUILT_INS, REACTANT_COUNTS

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

    rules = [
        evolve(rule, rate=MichaelisMenten(*(named(*each) for each in arguments)))
        if (arguments := _arguments(rule))
        else rule
        for rule in model.rules
    ]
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

    rules = [
        evolve(rule, rate=MichaelisMenten(*(in_place(*each) for each in arguments)))
        if (arguments := _arguments(rule))
        else rule
        for rule in model.rules
    ]
    parameters = [each for each in model.parameters if each.name not in placed]
    return model._replace(parameters=parameters, rules=rules)


def _arguments(rule: Rule) -> list[tuple[str, Expression]]:
    """Each argument of the rule's MM, after the name that is reserved for it."""
    if not isinstance(rule.rate, MichaelisMenten):
        return []
    return [(f"_MM_kcat_{rule.name}", rule.rate.kcat), (f"_MM_Km_{rule.name}", rule.rate.km)]


def _is_constant(value: Expression, parameters: set[str]) -> bool:
    pure = BUILT_INS - {"time", *REACTANT_COUNTS}
    return all(
        node.name in (parameters if isinstance(node, Name) else pure)
        for node in walk(value)
        if isinstance(node, Name | Call)
    )
