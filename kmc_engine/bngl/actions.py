"""What a file asks to be done with its model, as frozen values.

A number is an Expression of parameters, to be evaluated when its action runs, because an
earlier action may have set them. None stands for an argument that the file leaves out.
"""

from collections.abc import Iterable, Iterator
from typing import Literal

from attrs import field

from kmc_engine.errors import Location, ModelError
from kmc_engine.model import Expression, Pattern
from kmc_engine.support.frozen import frozen

__all__ = [
    "Action",
    "AddConcentration",
    "ParameterScan",
    "RefusedAction",
    "Reset",
    "Save",
    "SetConcentration",
    "SetParameter",
    "Simulate",
    "SimulateProtocol",
    "methods_of",
    "simulations_of",
]


@frozen(kw_only=True)
class Simulate:
    """`simulate` and its variants. It has `t_end`, or `sample_times`, or both.

    `n_steps` also holds `n_output_steps`, and `resume` is the argument `continue`. `stop_if` may
    read observables, functions and the time. `prefix` and `suffix` stay inside the output folder.
    `equil`, `max_sim_steps` and `output_step_interval` are None if BioNetGen's `method` lacks them.
    `complex` is False if NFsim would get neither `-cb` nor `-bscb`, and counts only in its reading.
    `utl` is the limit that NFsim would get, and decides only whether to warn.
    """

    method: Literal["nf", "ssa", "ode"]
    t_start: Expression | None = None
    t_end: Expression | None = None
    n_steps: Expression | None = None
    sample_times: tuple[Expression, ...] = ()
    resume: bool = False
    prefix: str | None = None
    suffix: str | None = None
    seed: Expression | None = None
    print_functions: bool = False
    get_final_state: bool = True
    stop_if: Expression | None = None
    print_on_stop: bool = True
    complex: bool = True
    utl: float | None = None
    equil: Expression | None = None
    max_sim_steps: Expression | None = None
    output_step_interval: Expression | None = None
    location: Location = field(eq=False, repr=False)


@frozen(kw_only=True)
class SimulateProtocol:
    """The `actions` of the protocol block. Its simulations share the table of this name."""

    actions: "tuple[Action, ...]"
    prefix: str | None = None
    suffix: str | None = None
    location: Location = field(eq=False, repr=False)


@frozen(kw_only=True)
class ParameterScan:
    """One `simulation` for each of `par_scan_vals`; without those, the range is fully given.

    `bifurcate` is a scan that goes `both_ways`: through the values, and then back.
    """

    parameter: str
    simulation: Simulate | SimulateProtocol
    par_scan_vals: tuple[Expression, ...] = ()
    par_min: Expression | None = None
    par_max: Expression | None = None
    n_scan_pts: Expression | None = None
    log_scale: bool = False
    reset_conc: bool = True
    both_ways: bool = False
    location: Location = field(eq=False, repr=False)


@frozen
class SetParameter:
    """`setParameter`: from now on, `value` defines the parameter."""

    name: str
    value: Expression
    location: Location = field(eq=False, repr=False)


@frozen
class SetConcentration:
    """`setConcentration`: the number of copies of exactly this species.

    Here and in `AddConcentration`, `amount` may read observables and functions.
    """

    species: Pattern
    amount: Expression
    location: Location = field(eq=False, repr=False)


@frozen
class AddConcentration:
    """`addConcentration`: further copies of this species, or fewer if `amount` is negative."""

    species: Pattern
    amount: Expression
    location: Location = field(eq=False, repr=False)


@frozen
class Save:
    """`saveConcentrations` or `saveParameters`."""

    what: Literal["concentrations", "parameters"]
    label: str | None
    location: Location = field(eq=False, repr=False)


@frozen
class Reset:
    """Back to the last Save with this label. With no label and no such Save, back to the start."""

    what: Literal["concentrations", "parameters"]
    label: str | None
    location: Location = field(eq=False, repr=False)


@frozen
class RefusedAction:
    """A faulty or unsupported action. Raise its `error` before running any action of the file."""

    error: ModelError
    location: Location = field(eq=False, repr=False)


Action = (
    Simulate
    | SimulateProtocol
    | ParameterScan
    | SetParameter
    | SetConcentration
    | AddConcentration
    | Save
    | Reset
    | RefusedAction
)
"""Any action of a file."""


def simulations_of(actions: Iterable[Action]) -> Iterator[Simulate]:
    """The simulations among these actions, with those of scans and protocols."""
    for action in actions:
        inner = action.simulation if isinstance(action, ParameterScan) else action
        if isinstance(inner, SimulateProtocol):
            yield from simulations_of(inner.actions)
        elif isinstance(inner, Simulate):
            yield inner


def methods_of(actions: Iterable[Action]) -> set[str]:
    """The methods that the simulations among these actions ask for."""
    return {each.method for each in simulations_of(actions)}
