"""The checks of what a user asks an engine to change between runs."""

import math
import warnings
from collections.abc import Iterable
from numbers import Real

import numpy as np

from kmc_engine.bngl import parse_expression, parse_species
from kmc_engine.errors import KMCWarning, ModelError
from kmc_engine.kinetics.simulation import Simulation
from kmc_engine.mixture.amounts import AmountChange, present_copies
from kmc_engine.model import Expression, Model, Pattern, canonical_species
from kmc_engine.model.expressions import CONSTANTS, evaluate
from kmc_engine.model.names import suggestion
from kmc_engine.model.pools import can_pool, require_room
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.model.values import references, whole_copies
from kmc_engine.plan import InitialContacts

ADD, SET, REMOVE = 1, 0, -1


def planned_change(
    simulation: Simulation, species: object, amount: object, action: int
) -> AmountChange:
    """What to do to the mixture. Nothing has changed if it raises."""
    model, mixture = simulation.model, simulation.mixture
    if not isinstance(species, str | Pattern):
        raise ModelError(f'a species is BNGL text, such as "L(r,r,r)", not {species!r}')
    pattern = canonical_species(parse_species(str(species), model))
    one = Snapshot.of_species(model.molecule_types, pattern, model.compartments)
    copies = _whole_copies(model, f"the amount of {species}", amount, signed=action == ADD)
    pool, limit = mixture.pool_of(pattern), simulation.loop.most_molecules
    room = (limit - mixture.graph.total) // len(one.types)
    if pool or (action == ADD and 0 <= copies <= room):
        present = np.zeros(0, np.int32)  # no need to look for them
    else:
        present = present_copies(mixture, one, pattern)
    there = pool.count if pool else len(present)
    copies = copies - there if action == SET else action * copies
    if -copies > there:
        raise ModelError(f"cannot take {-copies:,} copies of {species} from {there:,}")
    pooled = pool is not None or copies > max(room, 0)
    if pooled and can_pool(pattern):
        require_room(f"this brings {species} to", there + copies)
    elif pooled:
        raise ModelError(
            f"{copies:.9g} more copies of {species} bring the molecules over the limit of "
            f"{limit:,}, which is set by max_molecules"
        )
    return AmountChange(pattern, pooled, one, copies, present)


def unforeseen_contacts(simulation: Simulation, change: AmountChange) -> InitialContacts | None:
    """What a new plan must allow for, if the present one cannot hold the species."""
    plan, needed = simulation.plan, InitialContacts.of(change.one)
    has_bonds = plan.contact_map.allows(needed, int(change.one.types[0]))
    pooled = frozenset(pool.species for pool in plan.pools)
    if change.pooled and change.species not in pooled:
        return plan.initial_contacts.with_(InitialContacts(pooled=pooled | {change.species}))
    if change.copies < 0 or (has_bonds and plan.places.allows(needed.residents)):
        return None
    return plan.initial_contacts.with_(needed._replace(pooled=pooled))


def warn_of_seed_parameters(simulation: Simulation, names: Iterable[str]) -> None:
    model = simulation.model
    formulas = simulation.mixture.assembly.formulas
    read = [constant for formula in formulas for constant in formula.calculation.constants]
    read += [function.body for function in model.functions]
    idle = _parameters_of(model, [seed.amount for seed in model.seeds])
    idle -= _parameters_of(model, read)
    for name in names:
        if name in idle:
            warnings.warn(
                f"parameter {name} only sets the amount of a seed species at the start, so this "
                "changes nothing; use add, remove or set_count",
                KMCWarning,
                stacklevel=3,
            )


def _parameters_of(model: Model, expressions: Iterable[Expression]) -> set[str]:
    """Those that the expressions name, and those that define them."""
    definitions = {parameter.name: parameter.value for parameter in model.parameters}
    found: set[str] = set()
    pending = list(expressions)
    while pending:
        new = (set(references(pending.pop())) & definitions.keys()) - found
        found |= new
        pending += [definitions[name] for name in new]
    return found


def _whole_copies(model: Model, subject: str, amount: object, signed: bool) -> int:
    value = _value(model, subject, amount)
    if not math.isfinite(value):
        raise ModelError(f"{subject} is not finite ({value})")
    if value < 0 and not signed:
        raise ModelError(f"{subject} is negative ({value:g})")
    copies = whole_copies(value, model.nfsim)
    if abs(copies - value) > 0.01 * abs(value):
        message = f"{subject} is a number of copies, so {value:g} is rounded to {copies}"
        warnings.warn(message, KMCWarning, stacklevel=5)
    return copies


def _value(model: Model, subject: str, amount: object) -> float:
    if isinstance(amount, str):
        expression, values = parse_expression(amount), model.parameter_values()
        for name in references(expression):
            if name not in values and name not in CONSTANTS:
                hint = suggestion(name, values)
                raise ModelError(f"{subject} reads {name}, which is no parameter{hint}")
        try:
            return evaluate(expression, values)
        except (KeyError, IndexError, TypeError, ValueError, ZeroDivisionError):
            raise ModelError(f"{subject}, {amount}, is no expression of parameters") from None
    if isinstance(amount, bool) or not isinstance(amount, Real):
        raise ModelError(f"{subject} must be a number, not {amount!r}")
    try:
        return float(amount)
    except OverflowError:
        return math.inf
