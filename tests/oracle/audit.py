"""Step an engine, and after every event compare all that it keeps with the oracle's recount."""

from collections import Counter
from functools import cache
from math import isclose

import kmc_engine as kmc
from kmc_engine.bngl import parse_species
from kmc_engine.model import Arrhenius
from kmc_engine.plan import plan_for
from kmc_engine.testing.oracle import Oracle, change
from kmc_engine.testing.species import census, components, molecules_of, place_of, written_species
from tests.oracle.models import random_model

MOST_MOLECULES, LARGEST_COMPLEX = 40, 10
LEAST_EVENTS = 5


def audit_random_models(label, make_sampler, seed, late=0, draw=random_model, **options):
    """Audit one model after another, until one has fired enough events to show something."""
    for attempt in range(12):
        text = draw(f"{label} {seed} {attempt}", **options)
        audit = Audit(kmc.parse_bngl(text), make_sampler(), seed, late)
        try:
            audit.run(20, largest=8)
        except Exception as error:
            error.add_note(text)
            raise
        if audit.engine.events >= LEAST_EVENTS:
            return
    raise AssertionError(f"no model fired {LEAST_EVENTS} events")


class Audit:
    """Aggregates are first asked for their counts after `late` events, which widens them then."""

    def __init__(self, model, sampler, seed, late=0):
        self.views, handles = {}, sampler.handles

        def note(rule):
            self.views.setdefault(rule.name, []).append(rule)
            return handles(rule)

        sampler.handles = note
        self.model, self.late, self.oracle = model, late, Oracle(model)
        self.engine = kmc.Engine(model, sampler, seed)
        self.thinned = {rule.name for rule in plan_for(model).rules if rule.null_reasons}
        self.species = cache(lambda text: written_species(model, parse_species(text, model)))
        self.heard = []
        self.engine.bus.subscribe(kmc.Event, self.heard.append)

    def run(self, events, most=MOST_MOLECULES, largest=LARGEST_COMPLEX):
        engine = self.engine
        state, bonds = self.check_state(), self.bonds()
        for _ in range(events):
            if max(map(len, state), default=0) > largest or len(engine.snapshot().types) > most:
                return
            prospects = self.check_rates(state)
            attempts = sum(engine.rates().values())
            if engine.time + 300 / (attempts or 1) == engine.time:
                return  # a bound so loose that its attempts cannot move the clock
            self.heard.clear()
            try:
                fired = engine.run(engine.time + 300 / (attempts or 1), events=1, steps=1).events
            except kmc.SimulationError as error:
                if not any(p.may_stop and f"rule {n} " in str(error) for n, p in prospects.items()):
                    raise
                return
            before, state = state, self.check_state()
            if not fired:
                assert state == before, "null events changed the state"
                assert not self.heard
                assert sum(p.least for p in prospects.values()) <= attempts / 10, "nothing fired"
                return
            rule = self.heard[0].rule
            assert change(before, state) in prospects[rule].outcomes, f"illegal outcome of {rule}"
            self.replay(bonds)
            assert +bonds == self.bonds(), f"the events of {rule} do not add up to its bonds"

    def check_state(self):
        engine, snapshot = self.engine, self.engine.snapshot()
        snapshot.check(self.model.molecule_types, self.model.compartments)
        state, molecules = census(snapshot), molecules_of(snapshot)
        held = census(snapshot.parts()[0][0])
        assert held.keys().isdisjoint(self.species(str(each)) for each in snapshot.pools)
        labels = [{int(snapshot.aggregates[m]) for m in part} for part in components(molecules)]
        assert sorted(map(sorted, labels)) == [[n] for n in range(len(labels))], "connectivity"
        for name in (observable.name for observable in self.model.observables):
            assert engine.observable(name) == self.oracle.observable(name, state), name
        aggregates = {
            aggregate: self.species(aggregate.to_bngl()) for aggregate in engine.aggregates()
        }
        assert sorted(a.size for a in aggregates) == sorted(map(len, held.elements()))
        assert Counter(aggregates.values()) == held
        assert len({aggregate.id for aggregate in aggregates}) == len(aggregates)
        for aggregate, species in aggregates.items():
            assert aggregate.size == len(species)
            assert all(molecule.aggregate == aggregate for molecule in aggregate.molecules())
            if engine.events >= self.late:
                self.check_counts(aggregate, species)
        self.check_pools(state, aggregates)
        return state

    def check_counts(self, aggregate, species):
        rooms = Counter(molecule.room and molecule.room.name for molecule in species)
        assert Counter(molecule.compartment for molecule in aggregate.molecules()) == rooms
        assert aggregate.compartment == (place_of(species) and place_of(species).name)
        for declared in self.model.molecule_types:
            own = [molecule for molecule in species if molecule.name == declared.name]
            assert aggregate.count(declared.name) == len(own)
            for name in (site.name for site in declared.sites):
                free = sum(s.name == name and not s.partner for m in own for s in m.sites)
                assert aggregate.free_sites(declared.name, name) == free
        for name in (observable.name for observable in self.model.observables):
            assert aggregate.count(name) == self.oracle.observable(name, Counter([species])), name

    def check_pools(self, state, aggregates):
        for name, (view, *others) in self.views.items():
            rule = self.oracle.rules[name]
            assert isclose(view.symmetry, rule.symmetry), f"symmetry of {name}"
            if others or self.model.compartments:  # a view then holds only some of the matches
                continue
            for position, reactant in enumerate(view.reactants if view.numbered else ()):
                expected = Counter({a: rule.matches(position, s) for a, s in aggregates.items()})
                if name in self.thinned and reactant.total != expected.total():
                    # A rate that reads a partner is attempted once for each way that it fits.
                    ways = {a: len(rule.ways(position, s)) for a, s in aggregates.items()}
                    expected = Counter(ways)
                assert reactant.total == expected.total(), f"pool {position} of {name}"
                assert Counter(m.aggregate for m in reactant.matches()) == +expected, name
                if self.engine.events >= self.late:
                    assert {a: reactant.count(a) for a in aggregates} == dict(expected), name

    def check_rates(self, state):
        prospects = {}
        for name, rate in self.engine.rates().items():
            prospects[name] = true = self.oracle.prospect(name, state, self.engine.time)
            constrained = any(view.constrained for view in self.views[name])
            rejects = isinstance(self.engine.sampler, kmc.Rejection) and constrained
            message = f"{name} has the rate {rate}, and the propensity {true.most}"
            unknown = true.may_stop and isinstance(self.oracle.rules[name].rule.rate, Arrhenius)
            if name in self.thinned or rejects or unknown:
                assert rate >= true.most * (1 - 1e-9), message
            else:
                assert isclose(rate, true.least), message
                assert isclose(rate, true.most), message
        return prospects

    def bonds(self):
        """How many bonds join each pair of molecules, counted from both ends."""
        return Counter(
            (molecule.id, site.name, site.partner.id)
            for aggregate in self.engine.aggregates()
            for molecule in aggregate.molecules()
            for site in molecule.sites()
            if site.partner
        )

    def replay(self, bonds):
        """Apply the last reaction's events to `bonds`, and check each merge and split."""
        fire, *events = self.heard
        assert fire == kmc.Fire(self.engine.time, fire.rule)
        while events:
            event = events.pop(0)
            assert (event.time, event.rule) == (fire.time, fire.rule)
            (one, other), binds = event.molecules, isinstance(event, kmc.Bind)
            was_apart = not _joined(bonds, one.id, other.id)
            for end in (one.id, event.sites[0], other.id), (other.id, event.sites[1], one.id):
                bonds[end] += 1 if binds else -1
                assert bonds[end] >= 0, "a bond broke that was not there"
            if binds and was_apart and one.alive:
                assert events.pop(0) == kmc.Merge(fire.time, fire.rule, one.aggregate)
            elif not binds and not _joined(bonds, one.id, other.id):
                parts = tuple(m.aggregate for m in event.molecules if m.alive)
                assert events.pop(0) == kmc.Split(fire.time, fire.rule, parts)


def _joined(bonds, start, goal):
    reached = {start}
    while more := {n for (m, _, n), count in bonds.items() if count and m in reached} - reached:
        reached |= more
    return goal in reached
