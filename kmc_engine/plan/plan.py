"""A model as tables. Parameter values are left open, so one plan serves a whole scan."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from kmc_engine.errors import Location, ModelError
from kmc_engine.model import Arrhenius, Expression, Model
from kmc_engine.model.snapshot import Integers, Snapshot
from kmc_engine.model.transformation import transformation
from kmc_engine.model.values import has_arrhenius
from kmc_engine.plan.calculations import Calculation, calculation
from kmc_engine.plan.contact_map import ContactMap, InitialContacts
from kmc_engine.plan.context import with_states_carried
from kmc_engine.plan.counting import EXISTENCE, Counting, compile_part
from kmc_engine.plan.first_parts import FirstPartCounting
from kmc_engine.plan.layout import Layout
from kmc_engine.plan.one_complex import families_with_rings
from kmc_engine.plan.places import PlaceMap
from kmc_engine.plan.pools import Suppliers, pool_plans, pooled_species, pools_of_seeds
from kmc_engine.plan.rates import Resolver
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.rules import RulePlan, RulePlanner
from kmc_engine.plan.shapes import Shape

if TYPE_CHECKING:
    from kmc_engine.plan.energy import EnergyPlanner

_LARGEST_CLAMPED_SPECIES = 100
_PLANS_KEPT = 8

_Amount = TypeVar("_Amount", int, float)


class ClampPlan(NamedTuple):
    """The seed whose amount is held, and a counter that finds its copies."""

    seed: int
    counter: int


class Plan:
    """`observables` gives the index of each one's source.

    A rule of the model may become several `rules`, which stand together and bear its name.
    `origins` gives for each the position of its rule in the model. `surface_counters` lists for
    each family the counters of its molecules on a surface, each with the surface's hidden state.
    `pool_of_seed` gives the position among the `pools` for each seed that is kept as a count.
    With `by_terms`, a rate that is a sum of products becomes a rule for each.
    """

    def __init__(self, model: Model, contacts: InitialContacts, by_terms: bool = True) -> None:
        self.initial_contacts = contacts
        edits = [transformation(rule) for rule in model.rules]
        self.contact_map = ContactMap(model, edits, contacts)
        homes = {(m.name, str(m.compartment)) for each in contacts.pooled for m in each.molecules}
        self.places = PlaceMap(model, edits, self.contact_map, contacts.residents | homes)
        pooled = pooled_species(model, contacts, self.places)
        shapes = [self.contact_map.shape_of(species) for species in pooled]
        kind = FirstPartCounting if model.nfsim else Counting
        counting = kind(self.contact_map, self.places, bool(pooled))
        if model.nfsim and not model.nfsim.complex:
            rules = zip(model.rules, edits, strict=True)
            read = [ResolvedRule(rule, edit, self.contact_map, model.nfsim) for rule, edit in rules]
            self.contact_map.ringed_families.update(families_with_rings(read, self.contact_map))
        self.sources = counting.sources
        self._resolver = Resolver(model, counting)
        self.observables: dict[str, int] = {}
        for observable in model.observables:
            with _blaming(f"observable {observable.name}", observable.location):
                self.observables[observable.name] = counting.total(observable)
        self.rules: list[RulePlan] = []
        self.origins: list[int] = []
        suppliers = Suppliers(model, shapes)
        energy = self._energy_planner(model, counting) if has_arrhenius(model.rules) else None
        for origin, (rule, edit) in enumerate(zip(model.rules, edits, strict=True)):
            with _blaming(f"rule {rule.name}", rule.location):
                resolved = ResolvedRule(rule, edit, self.contact_map, model.nfsim)
                placed = resolved.variants(self.places)
                for variant in (v for each in placed for v in with_states_carried(each, counting)):
                    planner = RulePlanner(variant, counting, self._resolver)
                    if energy and isinstance(rule.rate, Arrhenius):
                        plans = energy.plans(planner, variant)
                    else:
                        plans = planner.plans(by_terms)
                    plans = [p for x in plans for p in suppliers.versions(x, variant)]
                    self.rules += plans
                    self.origins += [origin] * len(plans)
        self.seeds = [
            Snapshot.of_species(model.molecule_types, seed.species, model.compartments)
            for seed in model.seeds
        ]
        self.surface_counters = [
            [
                (counting.surface_counter(molecule_type, surface), self.places.state_of[surface])
                for molecule_type, surface in self.places.surface_dwellers(family)
            ]
            for family in range(len(self.contact_map.families))
        ]
        self.pool_of_seed = pools_of_seeds(model, pooled)
        fixed = {p for index, p in self.pool_of_seed.items() if model.seeds[index].clamped}
        counters = [self._copies(shape, counting) for shape in shapes]
        self.pools = list(pool_plans(model, pooled, counters, counting, fixed))
        self.clamps = []
        for index, seed in enumerate(model.seeds):
            if seed.clamped and index not in self.pool_of_seed:
                with _blaming("a clamped species", seed.location):
                    self.clamps.append(self._clamp(index, model, counting))
        self.layout = Layout(model, self.contact_map, self.sources)

    @cached_property
    def surface_columns(self) -> tuple[Integers, Integers]:
        """`SURFACE` rows for those `surface_counters` with a column, and each family's start."""
        column = self.layout.column
        table: list[int] = []
        starts = [0]
        for own in self.surface_counters:
            for counter, state in own:
                table += [column[counter], state] if counter in column else []
            starts.append(len(table))
        return np.array(table, np.int32), np.array(starts, np.int32)

    def per_rule(self, values: Iterable[_Amount]) -> list[_Amount]:
        """Sums of a value of each of `rules`, one for each rule of the model."""
        sums: dict[int, _Amount] = {}
        for origin, value in zip(self.origins, values, strict=True):
            sums[origin] = sums.get(origin, 0) + value
        return list(sums.values())

    def calculation(self, expression: Expression) -> Calculation:
        """An expression of the model's parameters, observables, functions and time."""
        with _blaming("an expression", None):
            return calculation(self._resolver.resolve(expression))

    def _energy_planner(self, model: Model, counting: Counting) -> "EnergyPlanner":
        from kmc_engine.plan.energy import EnergyPlanner  # Only such models pay for this import.

        energy = EnergyPlanner(counting)
        for each in model.energy_patterns:
            with _blaming("an energy pattern", each.location):
                energy.add(each.pattern, self._resolver.resolve(each.energy))
        return energy

    def _clamp(self, index: int, model: Model, counting: Counting) -> ClampPlan:
        shape = self.contact_map.shape_of(self.places.tree.placed(model.seeds[index].species))
        if len(shape) > _LARGEST_CLAMPED_SPECIES:
            raise ModelError(f"it may have at most {_LARGEST_CLAMPED_SPECIES} molecules")
        return ClampPlan(index, self._copies(shape, counting))

    def _copies(self, shape: Shape, counting: Counting) -> int:
        """A counter from which the copies of a species can be picked."""
        compiled = compile_part(shape, range(len(shape)), range(len(shape)), EXISTENCE)
        counter = counting.counter(compiled)
        self.sources.pooled.add(counter)
        return counter


_recent: list[tuple[object, Plan]] = []


def plan_for(
    model: Model,
    contacts: InitialContacts = InitialContacts(),  # noqa: B008
    by_terms: bool = True,
) -> Plan:
    """The plan of a model, reused for any that differs from it only in parameter values."""
    key = (
        model.rules,
        model.observables,
        model.molecule_types,
        model.functions,
        model.energy_patterns,
        [(seed.species, seed.clamped) for seed in model.seeds],
        [parameter.name for parameter in model.parameters],
        model.compartments,
        model.number_per_quantity_unit,
        model.nfsim,
        contacts,
        by_terms,
    )
    for known, plan in _recent:
        if known == key:
            return plan
    plan = Plan(model, contacts, by_terms)
    _recent[:] = [(key, plan), *_recent[: _PLANS_KEPT - 1]]
    return plan


@contextmanager
def _blaming(subject: str, location: Location | None) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise ModelError(f"{subject}: {error.cause}", error.location or location) from None
    except RecursionError:
        raise ModelError(f"{subject} is nested too deeply", location) from None
