"""The model: everything that a simulation needs to know, as one frozen value."""

from collections.abc import Iterable

from attrs import evolve, field, frozen

from kmc_engine.errors import ModelError
from kmc_engine.model.declarations import Function, MoleculeType, Observable, Parameter, Rule, Seed
from kmc_engine.model.expressions import evaluate

__all__ = ["Model"]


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


@frozen(kw_only=True)
class Model:
    """Molecule types, their starting amounts, the rules that change them, and what to count."""

    parameters: tuple[Parameter, ...] = field(default=(), converter=_parameters)
    molecule_types: tuple[MoleculeType, ...] = field(default=(), converter=_molecule_types)
    seeds: tuple[Seed, ...] = field(default=(), converter=_seeds)
    observables: tuple[Observable, ...] = field(default=(), converter=_observables)
    functions: tuple[Function, ...] = field(default=(), converter=_functions)
    rules: tuple[Rule, ...] = field(default=(), converter=_rules)

    def parameter_values(self) -> dict[str, float]:
        values: dict[str, float] = {}
        for parameter in self.parameters:
            values[parameter.name] = evaluate(parameter.value, values)
        return values

    def amounts(self) -> tuple[int, ...]:
        """The number of copies of each seed, rounded to the nearest."""
        values = self.parameter_values()
        return tuple(int(evaluate(seed.amount, values) + 0.5) for seed in self.seeds)

    def with_parameters(self, /, **values: float) -> "Model":
        """A copy with these parameters replaced. Those defined in terms of them follow."""
        for name in values.keys() - {parameter.name for parameter in self.parameters}:
            raise ModelError(f"the model has no parameter {name}")
        return evolve(
            self,
            parameters=[
                evolve(p, value=values[p.name]) if p.name in values else p for p in self.parameters
            ],
        )
