"""The model: everything that a simulation needs to know, as one frozen value."""

from collections.abc import Iterable
from copy import copy
from numbers import Real

from attrs import field, frozen

from kmc_engine.errors import ModelError
from kmc_engine.model.declarations import (
    Compartment,
    Function,
    MoleculeType,
    Observable,
    Parameter,
    Rule,
    Seed,
)
from kmc_engine.model.draft import Draft
from kmc_engine.model.expressions import Expression, Number, as_expression, evaluate
from kmc_engine.model.names import shortened, suggestion
from kmc_engine.model.validation import model_faults
from kmc_engine.model.values import describe_seed, nearest_whole, parameter_values, value_faults
from kmc_engine.model.writer import block_lines, write_bngl

__all__ = ["Model"]

_BLOCKS = {
    "parameters": (Parameter, "parameter"),
    "compartments": (Compartment, "compartment"),
    "molecule_types": (MoleculeType, "molecule type"),
    "seeds": (Seed, "seed"),
    "observables": (Observable, "observable"),
    "functions": (Function, "function"),
    "rules": (Rule, "rule"),
}


def _parameters(items: Iterable[Parameter]) -> tuple[Parameter, ...]:
    return tuple(items)


def _molecule_types(items: Iterable[MoleculeType]) -> tuple[MoleculeType, ...]:
    return tuple(items)


def _seeds(items: Iterable[Seed]) -> tuple[Seed, ...]:
    return tuple(items)


def _observables(items: Iterable[Observable]) -> tuple[Observable, ...]:
    return tuple(items)


def _functions(items: Iterable[Function]) -> tuple[Function, ...]:
    return tuple(items)


def _rules(items: Iterable[Rule]) -> tuple[Rule, ...]:
    return tuple(items)


def _compartments(items: Iterable[Compartment]) -> tuple[Compartment, ...]:
    return tuple(items)


@frozen(kw_only=True, repr=False)
class Model:
    """Molecule types, their starting amounts, the rules that change them, and what to count.

    Every Model is valid: the constructor raises ModelError for the first fault.
    `number_per_quantity_unit` multiplies each size of a compartment that divides a rate.
    """

    parameters: tuple[Parameter, ...] = field(default=(), converter=_parameters)
    molecule_types: tuple[MoleculeType, ...] = field(default=(), converter=_molecule_types)
    seeds: tuple[Seed, ...] = field(default=(), converter=_seeds)
    observables: tuple[Observable, ...] = field(default=(), converter=_observables)
    functions: tuple[Function, ...] = field(default=(), converter=_functions)
    rules: tuple[Rule, ...] = field(default=(), converter=_rules)
    compartments: tuple[Compartment, ...] = field(default=(), converter=_compartments)
    number_per_quantity_unit: Expression = field(default=Number(1), converter=as_expression)

    def __attrs_post_init__(self) -> None:
        for name, (kind, _) in _BLOCKS.items():
            for item in getattr(self, name):
                if not isinstance(item, kind):
                    raise ModelError(f"{name} must hold {kind.__name__} values, not {item!r}")
        for fault in model_faults(self._draft()):
            raise fault

    def parameter_values(self) -> dict[str, float]:
        return parameter_values(self.parameters)

    def amounts(self) -> tuple[int, ...]:
        """The number of copies of each seed, rounded to the nearest."""
        values = self.parameter_values()
        return tuple(nearest_whole(evaluate(seed.amount, values)) for seed in self.seeds)

    def rounding_warnings(self) -> list[str]:
        """A message for each seed whose amount is changed by over 1% in rounding."""
        values = self.parameter_values()
        messages = []
        for seed in self.seeds:
            amount = evaluate(seed.amount, values)
            if abs(nearest_whole(amount) - amount) > 0.01 * amount:
                place = f"{seed.location}: " if seed.location else ""
                messages.append(
                    f"{place}the amount of {describe_seed(seed)} is a number of copies, "
                    f"so {amount:g} is rounded to {nearest_whole(amount)}"
                )
        return messages

    def with_parameters(self, /, **values: float) -> "Model":
        """A copy with these parameters replaced. Those defined in terms of them follow."""
        parameters = {parameter.name: parameter for parameter in self.parameters}
        for name, value in values.items():
            if name not in parameters:
                raise ModelError(f"the model has no parameter {name}{suggestion(name, parameters)}")
            parameters[name] = Parameter(name, _number(name, value))
        # Numbers cannot break the structure, so the constructor's checks of it are bypassed.
        changed = copy(self)
        object.__setattr__(changed, "parameters", tuple(parameters.values()))
        for fault in value_faults(changed._draft()):
            raise fault
        return changed

    def to_bngl(self) -> str:
        """Text that reads back as an equal model."""
        return write_bngl(self._draft())

    def summary(self) -> str:
        """How many declarations of each kind there are."""
        counts = ((len(getattr(self, name)), noun) for name, (_, noun) in _BLOCKS.items())
        parts = [f"{count} {noun}{'s' * (count != 1)}" for count, noun in counts if count]
        return ", ".join(parts) or "empty"

    def __repr__(self) -> str:
        return f"<Model: {self.summary()}>"

    def _repr_html_(self) -> str:
        from html import escape  # Only notebooks pay for this import.

        parts = [f"<b>Model</b>: {self.summary()}"]
        for name, lines in block_lines(self._draft()).items():
            body = escape("\n".join(shortened(line, 300) for line in lines))
            opened = " open" * (len(lines) <= 12)
            parts.append(f"<details{opened}><summary>{name}</summary><pre>{body}</pre></details>")
        return f"<div>{''.join(parts)}</div>"

    def _draft(self) -> Draft:
        return Draft(
            self.parameters,
            self.molecule_types,
            self.seeds,
            self.observables,
            self.functions,
            self.rules,
            compartments=self.compartments,
            number_per_quantity_unit=self.number_per_quantity_unit,
        )


def _number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ModelError(f"parameter {name} must be a number, not {value!r}")
    try:
        return float(value)
    except OverflowError:
        raise ModelError(f"parameter {name} is too large for a floating-point number") from None
