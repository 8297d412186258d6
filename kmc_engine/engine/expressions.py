"""The BNGL expressions that a run evaluates: the model's functions, and its `stop_if`."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypeGuard

from kmc_engine.bngl import parse_expression
from kmc_engine.errors import KMCWarning, ModelError
from kmc_engine.graph.sources import Source
from kmc_engine.kinetics.dynamics import Dynamics
from kmc_engine.kinetics.followers import Follower, follow_all
from kmc_engine.matching.formula import Formula
from kmc_engine.model import Call, Expression, Name
from kmc_engine.model.expressions import CONSTANTS, children, rebuilt, walk
from kmc_engine.model.names import suggestion
from kmc_engine.observers.attachment import Attachment
from kmc_engine.plan.calculations import Input
from kmc_engine.support.regex import Regex

_DOTTED_NAME = Regex(r"(?<![\w.])[A-Za-z_]\w*(?:\.\w+)+")


class LiveExpression:
    """An expression of parameters, observables, functions, time and the named `observers`."""

    def __init__(
        self, expression: Expression, dynamics: Dynamics, observers: Mapping[str, Attachment]
    ) -> None:
        self._dynamics = dynamics
        self._polled: list[Follower] = []
        plan = dynamics.planned()
        sources: list[Source] = [*dynamics.sources(self._polled)]
        inputs = {}
        for name, attachment in observers.items():
            inputs[name] = Input(scope="global", source=len(sources))
            sources.append(attachment.source(self._polled))
        calculation = plan.calculation(_with_inputs(expression, inputs) if inputs else expression)
        self._formula = Formula(calculation, plan.layout, sources)
        self._formula.set_parameters(dynamics.model.parameter_values())

    def now(self) -> float:
        time = self._dynamics.loop.time
        follow_all(self._polled, time)
        return self._formula.at_time(time)

    @contextmanager
    def ending(self) -> Iterator[None]:
        """Meanwhile the loop stops after an event that makes the expression true."""
        loop = self._dynamics.loop
        loop.stop_if = self._formula
        loop.followers.extend(self._polled)
        try:
            yield
        finally:
            loop.stop_if = None
            for follower in self._polled:
                loop.followers.remove(follower)


def function_value(name: str, dynamics: Dynamics) -> LiveExpression:
    return LiveExpression(Call(name), dynamics, {})


def global_functions(dynamics: Dynamics) -> list[str]:
    """The functions that have a value outside a rule."""
    names = []
    for function in dynamics.model.functions:
        if not function.arguments:
            try:
                dynamics.planned().calculation(Call(function.name))
            except ModelError:  # it counts the reactants of whichever rule uses it
                continue
            names.append(function.name)
    return names


def stop_condition(
    text: str, dynamics: Dynamics, attachments: Sequence[Attachment]
) -> LiveExpression:
    """An observer's name may be any text, so each that BNGL cannot spell gets a stand-in."""
    parameters = {parameter.name for parameter in dynamics.model.parameters}
    observers = {}
    for attachment in sorted(attachments, key=lambda each: -len(each.observer.name)):
        name = alias = attachment.observer.name
        if not (name.isascii() and name.isidentifier()):
            alias = "o" + re.sub(r"\W", "_", name[1:], flags=re.ASCII)
            while alias in text or alias in observers:
                alias += "_"
            text = re.sub(rf"(?<![\w.]){re.escape(name)}(?![\w.])", alias, text)
        observers[alias] = attachment
    known = ", ".join(attachment.observer.name for attachment in attachments) or "none"
    if unknown := _DOTTED_NAME.compiled.search(text):
        raise ModelError(f"stop_if reads {unknown[0]}, which is no observer; attached are: {known}")
    expression = parse_expression(text)
    used = {node.name for node in walk(expression) if _is_bare_name(node)}
    for name in sorted(used & parameters & observers.keys()):
        message = f"in stop_if, {name} is the parameter; to read the observer, give it another name"
        warnings.warn(message, KMCWarning, stacklevel=3)
    read = {name: each for name, each in observers.items() if name in used - parameters}
    try:
        return LiveExpression(expression, dynamics, read)
    except ModelError as error:
        functions = (function.name for function in dynamics.model.functions)
        declared = {*parameters, *dynamics.observables, *functions}
        if strangers := used - {*declared, *observers, *CONSTANTS, "time"}:
            name = min(strangers)
            hint = suggestion(name, declared) or f"; the observers are: {known}"
            raise ModelError(
                f"stop_if reads {name}, which is no parameter, observable, function or observer"
                f"{hint}"
            ) from error
        raise


def _is_bare_name(node: Expression) -> TypeGuard[Name | Call]:
    """BNGL reads `x()` as it reads `x`."""
    return isinstance(node, Name | Call) and not children(node)


def _with_inputs(node: Expression, inputs: Mapping[str, Input]) -> Expression:
    if _is_bare_name(node):
        return inputs.get(node.name, node)
    return rebuilt(node, [_with_inputs(child, inputs) for child in children(node)])
