"""A model as tables. Parameter values are left open, so one plan serves a whole scan."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from kmc_engine.errors import Location, ModelError
from kmc_engine.model import Expression, Model
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.model.transformation import transformation
from kmc_engine.plan.calculations import Calculation, calculation
from kmc_engine.plan.contact_map import ContactMap, InitialContacts
from kmc_engine.plan.counting import EXISTENCE, Counting, compile_part
from kmc_engine.plan.layout import Layout
from kmc_engine.plan.rates import Resolver
from kmc_engine.plan.resolved_rule import ResolvedRule
from kmc_engine.plan.rules import RulePlanner

_LARGEST_CLAMPED_SPECIES = 100
_PLANS_KEPT = 8


class ClampPlan(NamedTuple):
    """The seed whose amount is held, and a counter that finds its copies."""

    seed: int
    counter: int


class Plan:
    """`observables` gives the index of each one's source."""

    def __init__(self, model: Model, contacts: InitialContacts) -> None:
        self.initial_contacts = contacts
        edits = [transformation(rule) for rule in model.rules]
        self.contact_map = ContactMap(model, edits, contacts)
        counting = Counting(self.contact_map)
        self.sources = counting.sources
        self._resolver = Resolver(model, counting)
        self.observables: dict[str, int] = {}
        for observable in model.observables:
            with _blaming(f"observable {observable.name}", observable.location):
                self.observables[observable.name] = counting.total(observable)
        self.rules = []
        for rule, edit in zip(model.rules, edits, strict=True):
            with _blaming(f"rule {rule.name}", rule.location):
                resolved = ResolvedRule(rule, edit, self.contact_map)
                self.rules.append(RulePlanner(resolved, counting, self._resolver).plan())
        self.seeds = [Snapshot.of_species(model.molecule_types, s.species) for s in model.seeds]
        self.clamps = []
        for index, seed in enumerate(model.seeds):
            if seed.clamped:
                with _blaming("a clamped species", seed.location):
                    self.clamps.append(self._clamp(index, model, counting))
        self.layout = Layout(model, self.contact_map, self.sources)

    def calculation(self, expression: Expression) -> Calculation:
        """An expression of the model's parameters, observables, functions and time."""
        with _blaming("an expression", None):
            return calculation(self._resolver.resolve(expression))

    def _clamp(self, index: int, model: Model, counting: Counting) -> ClampPlan:
        shape = self.contact_map.shape_of(model.seeds[index].species)
        if len(shape) > _LARGEST_CLAMPED_SPECIES:
            raise ModelError(f"it may have at most {_LARGEST_CLAMPED_SPECIES} molecules")
        compiled = compile_part(shape, range(len(shape)), range(len(shape)), EXISTENCE)
        counter = counting.counter(compiled)
        self.sources.pooled.add(counter)
        return ClampPlan(index, counter)


_recent: list[tuple[object, Plan]] = []


def plan_for(model: Model, contacts: InitialContacts = InitialContacts()) -> Plan:  # noqa: B008
    """The plan of a model, reused for any that differs from it only in parameter values."""
    key = (
        model.rules,
        model.observables,
        model.molecule_types,
        model.functions,
        [(seed.species, seed.clamped) for seed in model.seeds],
        [parameter.name for parameter in model.parameters],
        contacts,
    )
    for known, plan in _recent:
        if known == key:
            return plan
    plan = Plan(model, contacts)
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
