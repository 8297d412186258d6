"""BioNetGen's network of a model, and a comparison of an engine with it.

BNG2.pl is looked for in the folder that BNGPATH names, and then in the package `bionetgen`.
"""

import importlib.util
import os
import re
import subprocess
from collections import Counter, defaultdict
from math import isclose, perm, prod, sqrt
from pathlib import Path

import pytest
from attrs import evolve

import kmc_engine as kmc
from kmc_engine.bngl import parse_expression, parse_species
from kmc_engine.model import Seed
from kmc_engine.model.expressions import evaluate
from kmc_engine.plan import plan_for
from kmc_engine.testing.oracle import change
from kmc_engine.testing.species import census, pattern_of, written_species

MOST_ITERATIONS = 20
SIGMAS = 5


class NoNetworkError(Exception):
    """BioNetGen stopped with this message."""


def bng2():
    spec = importlib.util.find_spec("bionetgen")
    folders = [Path(os.environ["BNGPATH"])] if "BNGPATH" in os.environ else []
    folders += sorted(Path(spec.origin).parent.glob("bng-*")) if spec else []
    for folder in folders:
        if (folder / "BNG2.pl").is_file():
            return folder / "BNG2.pl"
    pytest.skip("BioNetGen is missing: set BNGPATH, or pip install bionetgen")


class Network:
    """Every reaction must come from one rule, so give rules that could coincide their own rates."""

    def __init__(self, text, folder):
        self.model = model = kmc.parse_bngl(text)
        action = f"generate_network({{overwrite=>1,max_iter=>{MOST_ITERATIONS}}})"
        (folder / "model.bngl").write_text(f"{text}\n{action}\n")
        command = ["perl", str(bng2()), "model.bngl"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
        if done.returncode:
            raise NoNetworkError(done.stdout[-300:] + done.stderr[-900:])
        assert not re.search(rf"Iteration +{MOST_ITERATIONS}:", done.stdout), "it may be cut short"
        net = (folder / "model.net").read_text()
        self.species = {
            number: written_species(model, parse_species(written, model))
            for number, written, *_ in _block(net, "species")
        }
        self.parameters = {}
        for _, name, value, *_ in _block(net, "parameters"):
            self.parameters[name] = evaluate(parse_expression(value), self.parameters)
        self.groups = {name: "".join(terms) for _, name, *terms in _block(net, "groups")}
        self.functions = {
            name.removesuffix("()"): parse_expression(body)
            for _, name, body, *_ in _block(net, "functions")
        }
        self.reactions = [
            (rule.removeprefix("#"), self._side(left), self._side(right), parse_expression(rate))
            for _, left, right, rate, rule, *_ in _block(net, "reactions")
        ]
        self.clamped = {written_species(model, s.species) for s in model.seeds if s.clamped}

    def observable(self, name, state):
        terms = (term.rpartition("*") for term in self.groups[name].split(",") if term)
        return sum(int(weight or 1) * state[self.species[number]] for weight, _, number in terms)

    def propensities(self, state):
        """For each rule, the rate of each change of the state."""
        values = self.parameters | {name: self.observable(name, state) for name in self.groups}
        for name, body in self.functions.items():
            values[name] = evaluate(body, values)
        found = {rule.name: defaultdict(float) for rule in self.model.rules}
        for rule, left, right, rate in self.reactions:
            if ways := prod(perm(state[species], n) for species, n in left.items()):
                moved = frozenset(
                    each for each in change(left, right) if each[0] not in self.clamped
                )
                found[rule][moved] += ways * evaluate(rate, values)
        return found

    def _side(self, numbers):
        return Counter(self.species[number] for number in numbers.split(",") if number != "0")


def _block(net, name):
    found = re.search(rf"begin {name}\n(.*?)end {name}", net, re.DOTALL)
    return [line.split() for line in found[1].splitlines()] if found else []


def assert_follows(network, sampler=None, events=150, seed=1):
    """Run from a few copies of every species of the network, and hold each step against it.

    Observables and rates must be equal, and each event one of its reactions. A rule with null
    events has only a bound for a rate, so the count of each change is also compared with the
    integral of its propensity, which is both its mean and its variance.
    """
    seeds = [
        Seed(pattern_of(species), 3 + n % 2, species in network.clamped)
        for n, species in enumerate(network.species.values())
    ]
    model = evolve(network.model, seeds=seeds)
    thinned = {rule.name for rule in plan_for(model).rules if rule.null_reasons}
    engine, heard = kmc.Engine(model, sampler, seed), []
    engine.bus.subscribe(kmc.Fire, heard.append)
    state, counted, expected = census(engine.snapshot()), Counter(), Counter()
    for _ in range(events):
        for name in network.groups:
            assert engine.observable(name) == network.observable(name, state), name
        true, start, rates = network.propensities(state), engine.time, engine.rates()
        for name, rate in rates.items():
            total = sum(true[name].values())
            is_bound = name in thinned or isinstance(sampler, kmc.Rejection)
            assert isclose(rate, total, rel_tol=1e-6) or (is_bound and rate > total), (name, total)
        fired = engine.run(start + 50 / (sum(rates.values()) or 1), events=1, steps=1).events
        for name, outcomes in true.items():
            for moved, rate in outcomes.items():
                expected.update(dict.fromkeys([name, (name, moved)], rate * (engine.time - start)))
        before, state = state, census(engine.snapshot())
        if fired:
            rule, moved = heard[-1].rule, change(before, state)
            assert true[rule][moved] > 0, f"an event of {rule} is no reaction of the network"
            counted.update([rule, (rule, moved)])
    for what, mean in expected.items():
        # The added events cover the long tail of a count whose mean is small.
        assert abs(counted[what] - mean) <= SIGMAS * sqrt(mean) + 4, (what, counted[what], mean)
    return engine.events
