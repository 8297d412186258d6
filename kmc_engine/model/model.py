"""The model: everything that a simulation needs to know, as one frozen value."""

import warnings
from collections.abc import Iterable
from copy import copy
from typing import SupportsFloat

from attrs import field

from kmc_engine.errors import KMCWarning, ModelError
from kmc_engine.model.clock import energy_with_clock, function_with_clock, rule_with_clock
from kmc_engine.model.declarations import (
    Compartment,
    EnergyPattern,
    Function,
    MoleculeType,
    Observable,
    Parameter,
    Rule,
    Seed,
)
from kmc_engine.model.draft import Draft
from kmc_engine.model.expressions import Expression, Number, as_expression
from kmc_engine.model.fields import Paths, given_number, of_type, tuple_of
from kmc_engine.model.names import shortened, suggestion
from kmc_engine.model.nfsim import NO_COMPARTMENTS, NFsimReading
from kmc_engine.model.round_off import settled
from kmc_engine.model.steps import without_gaps
from kmc_engine.model.validation import model_faults
from kmc_engine.model.values import (
    describe_seed,
    has_arrhenius,
    parameter_values,
    value_faults,
    whole_copies,
)
from kmc_engine.model.writer import block_lines, write_bngl
from kmc_engine.support.frozen import frozen

__all__ = ["Model"]

_BLOCKS = {
    "parameters": "parameter",
    "compartments": "compartment",
    "molecule_types": "molecule type",
    "seeds": "seed",
    "observables": "observable",
    "functions": "function",
    "energy_patterns": "energy pattern",
    "rules": "rule",
}


def _parameters(items: Iterable[Parameter]) -> tuple[Parameter, ...]:
    return tuple_of(Parameter, "parameters", items)


def _molecule_types(items: Iterable[MoleculeType]) -> tuple[MoleculeType, ...]:
    return tuple_of(MoleculeType, "molecule_types", items)


def _seeds(items: Iterable[Seed]) -> tuple[Seed, ...]:
    return tuple_of(Seed, "seeds", items)


def _observables(items: Iterable[Observable]) -> tuple[Observable, ...]:
    return tuple_of(Observable, "observables", items)


def _functions(items: Iterable[Function]) -> tuple[Function, ...]:
    return tuple_of(Function, "functions", items)


def _rules(items: Iterable[Rule]) -> tuple[Rule, ...]:
    return tuple_of(Rule, "rules", items)


def _compartments(items: Iterable[Compartment]) -> tuple[Compartment, ...]:
    return tuple_of(Compartment, "compartments", items)


def _energy_patterns(items: Iterable[EnergyPattern]) -> tuple[EnergyPattern, ...]:
    return tuple_of(EnergyPattern, "energy_patterns", items)


# The start of one run asks for the same values many times.
_last_evaluated: list[tuple[tuple[Parameter, ...], dict[str, float]]] = [((), {})]


@frozen(kw_only=True, repr=False)
class Model:
    """Molecule types, their starting amounts, the rules that change them, and what to count.

    Every Model is valid: the constructor raises ModelError for the first fault.
    `number_per_quantity_unit` multiplies each size of a compartment that divides a rate.
    The `energy_patterns` count, also when models are compared, only if a rule has `Arrhenius`.
    `nfsim` is None unless the model comes from `as_nfsim`.
    """

    parameters: tuple[Parameter, ...] = field(default=(), converter=_parameters)
    molecule_types: tuple[MoleculeType, ...] = field(default=(), converter=_molecule_types)
    seeds: tuple[Seed, ...] = field(default=(), converter=_seeds)
    observables: tuple[Observable, ...] = field(default=(), converter=_observables)
    functions: tuple[Function, ...] = field(default=(), converter=_functions)
    rules: tuple[Rule, ...] = field(default=(), converter=_rules)
    compartments: tuple[Compartment, ...] = field(default=(), converter=_compartments)
    number_per_quantity_unit: Expression = field(default=Number(1), converter=as_expression)
    energy_patterns: tuple[EnergyPattern, ...] = field(
        default=(), converter=_energy_patterns, eq=False
    )
    nfsim: NFsimReading | None = field(
        default=None, validator=of_type("None; as_nfsim sets it", NFsimReading, type(None))
    )
    _energies_in_use: tuple[EnergyPattern, ...] = field(init=False)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "molecule_types", without_gaps(self.molecule_types, self.rules))
        if "time" not in [p.name for p in self.parameters] + [o.name for o in self.observables]:
            object.__setattr__(self, "functions", tuple(map(function_with_clock, self.functions)))
            object.__setattr__(self, "rules", tuple(map(rule_with_clock, self.rules)))
            timed = tuple(map(energy_with_clock, self.energy_patterns))
            object.__setattr__(self, "energy_patterns", timed)
        in_use = self.energy_patterns if has_arrhenius(self.rules) else ()
        object.__setattr__(self, "_energies_in_use", in_use)
        for fault in model_faults(self._draft()):
            raise fault

    def parameter_values(self) -> dict[str, float]:
        """The value of each parameter, by name."""
        parameters, values = _last_evaluated[0]
        if parameters is not self.parameters:
            values = parameter_values(self.parameters)
            _last_evaluated[0] = self.parameters, values
        return dict(values)

    def amounts(self) -> tuple[int, ...]:
        """The number of copies of each seed: the nearest, or in NFsim's reading the next lower."""
        values = self.parameter_values()
        return tuple(whole_copies(settled(seed.amount, values), self.nfsim) for seed in self.seeds)

    def rounding_warnings(self) -> list[str]:
        """A message for each seed whose amount is changed by over 1% in rounding."""
        values = self.parameter_values()
        messages = []
        for seed in self.seeds:
            amount = settled(seed.amount, values)
            if abs((whole := whole_copies(amount, self.nfsim)) - amount) > 0.01 * amount > 0:
                place = f"{seed.location}: " if seed.location else ""
                messages.append(
                    f"{place}the amount of {describe_seed(seed)} is a number of copies, "
                    f"so {amount:g} is rounded to {whole}"
                )
        return messages

    def with_parameters(self, /, **values: SupportsFloat) -> "Model":
        """A copy with these parameters replaced. Those defined in terms of them follow."""
        parameters = {parameter.name: parameter for parameter in self.parameters}
        for name, value in values.items():
            if name not in parameters:
                raise ModelError(f"the model has no parameter {name}{suggestion(name, parameters)}")
            parameters[name] = Parameter(name, given_number(name, value))
        # Numbers cannot break the structure, so the constructor's checks of it are bypassed.
        changed = copy(self)
        object.__setattr__(changed, "parameters", tuple(parameters.values()))
        for fault in value_faults(changed._draft()):
            raise fault
        return changed

    def as_nfsim(self, *, complex: bool = True, open_rings: bool = True) -> "Model":
        """A copy that means what NFsim 1.14.3 takes it to mean, where the network differs.

        Products are not checked, so `+` between them may open a ring, unless `open_rings` is
        False. With `complex=False`, as without NFsim's `-cb`, reactants may lie in one complex.
        `A().B()` in an observable, and a reactant that stays as it is or is deleted whole, count
        each first molecule once. Amounts are truncated. A model with compartments, which NFsim
        refuses, is returned as it is, with a warning.
        """
        reading = NFsimReading(complex=complex, open_rings=open_rings)
        if self.compartments:
            warnings.warn(f"{NO_COMPARTMENTS}, which is read as usual", KMCWarning, stacklevel=2)
            return self
        changed = copy(self)
        object.__setattr__(changed, "nfsim", reading)
        return changed

    def extend(self, text: str, *, allow_folders: Paths = ()) -> "Model":
        """A copy with the blocks of this BNGL text added. Its actions are passed over.

        A parameter that is defined again takes the new definition. A file that the text names is
        looked for in the first of `allow_folders`.
        """
        from kmc_engine.bngl.reader import extended  # The reader itself is built on this class.

        return extended(self, text, allow_folders)

    def to_bngl(self) -> str:
        """Text that reads back as an equal model."""
        return write_bngl(self._draft())

    def summary(self) -> str:
        """How many declarations of each kind there are."""
        counts = ((len(getattr(self, name)), noun) for name, noun in _BLOCKS.items())
        parts = [f"{count} {noun}{'s' * (count != 1)}" for count, noun in counts if count]
        reading = f", read as NFsim does ({self.nfsim})" if self.nfsim else ""
        return (", ".join(parts) or "empty") + reading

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
            energy_patterns=self.energy_patterns,
            nfsim=self.nfsim,
        )
