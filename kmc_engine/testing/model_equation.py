"""The master equation of a user's tiny model, from the oracle."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import cache
from math import inf

import numpy as np

from kmc_engine.engine.engine import Engine
from kmc_engine.errors import ModelError
from kmc_engine.kinetics.events import Fire
from kmc_engine.model import Model, canonical_species
from kmc_engine.model.snapshot import Snapshot
from kmc_engine.testing.enumerable import LARGEST_COMPLEX, refusal, require_enumerable
from kmc_engine.testing.markov import Floats, MarkovChain
from kmc_engine.testing.oracle import Change, Oracle
from kmc_engine.testing.species import Species, census, pattern_of, written_species

__all__: list[str] = []

MOST_STATES = 1000
BEYOND = "a state beyond those listed"

# What an average run should hold: enough events in all, and of the rules under test.
_EVENTS, _TESTED_EVENTS, _MOST_EVENTS = 20, 2, 100
_MOST_DOUBLINGS = 60


class _LeftTheListError(Exception):
    pass


class ModelEquation(MarkovChain):
    """Lists the likeliest states, and makes all others one state, `BEYOND`, in which a run ends.

    Synthesis gives a model endless states. The chain that ends there is still exact.
    """

    def __init__(self, model: Model) -> None:
        super().__init__()
        require_enumerable(model)
        self._oracle = Oracle(model)
        self._text = cache(lambda species: str(canonical_species(pattern_of(species))))
        self._names: dict[bytes, str] = {}
        self._exits: set[tuple[int, str, str]] = set()
        start: Counter[Species] = Counter()
        for seed, copies in zip(model.seeds, model.amounts(), strict=True):
            start[written_species(model, seed.species)] += copies
        for source, target, rule, reaction, rate in self._explore(+start):
            if target not in self.states:
                self._exits.add((source, target, rule))
                target, reaction = BEYOND, f"{rule} to {BEYOND}"
            step = source, self.states.setdefault(target, len(self.states)), rule
            self.steps[step] += rate
            self.reactions[step] = reaction
        if not self.steps:
            raise refusal("no rule can fire at the start")

    def follow(self, engine: Engine, t_end: float) -> list[tuple[float, str, int]]:
        history: list[tuple[float, str, int]] = []

        def note(event: Fire) -> None:
            source, name = history[-1][2] if history else 0, self._name_of(engine.snapshot())
            if (source, name, event.rule) in self._exits:
                name = BEYOND
            # A state that is new here cannot be reached, and fails the comparison.
            history.append((event.time, event.rule, self.states.setdefault(name, len(self.states))))
            if name == BEYOND or (source, history[-1][2], event.rule) not in self.steps:
                raise _LeftTheListError

        engine.bus.subscribe(Fire, note)
        with suppress(_LeftTheListError):
            engine.run(t_end=t_end, steps=1)
        return history

    def fitting_end(self, tested: Collection[str]) -> float:
        """A time by which an average run has had enough events, or has little left to do."""
        every, of_tested = self._firing(self._oracle.rules), self._firing(tested)
        now, time, events, tested_events = self.probabilities(0), 0.0, 0.0, 0.0
        for _ in range(_MOST_DOUBLINGS):
            span = time or 0.25 / every[0]
            later = self.probabilities(span, now)
            stays = span * (now + later) / 2
            events += float(stays @ every)
            tested_events += float(stays @ of_tested)
            now, time = later, time + span
            enough = events >= (_EVENTS if tested_events >= _TESTED_EVENTS else _MOST_EVENTS)
            if enough or now[every > 0].sum() < 0.05:
                break
        return float(f"{time:.2g}")

    def _firing(self, rules: Collection[str]) -> Floats:
        """The total rate of these rules in each state."""
        rates = np.zeros(len(self.states))
        for (source, _, rule), rate in self.steps.items():
            rates[source] += rate * (rule in rules)
        return rates

    def _explore(self, start: Counter[Species]) -> list[tuple[int, str, str, str, float]]:
        """Number the states, always taking next the one that most paths so far lead to."""
        steps = []
        waiting = {self._name(start.items()): start}
        reach: dict[str, float] = defaultdict(float, dict.fromkeys(waiting, 1.0))
        while waiting and len(self.states) < MOST_STATES:
            name = max(waiting, key=reach.__getitem__)
            state, source = waiting.pop(name), self.states.setdefault(name, len(self.states))
            outcomes = list(self._outcomes(state))
            total = sum(rate for _, _, rate in outcomes)
            for rule, moved, rate in outcomes:
                after = state + Counter(dict(moved))
                target = self._name(after.items())
                steps.append((source, target, rule, f"{rule}: {self._reaction(moved)}", rate))
                reach[target] += reach[name] * rate / total
                if target not in self.states and max(map(len, after), default=0) <= LARGEST_COMPLEX:
                    waiting[target] = after
        return steps

    def _outcomes(self, state: Counter[Species]) -> Iterator[tuple[str, Change, float]]:
        """In an order that does not depend on hashes, which differ between processes."""
        state = Counter({species: state[species] for species in sorted(state, key=self._text)})
        for rule in self._oracle.rules:
            try:
                prospect = self._oracle.prospect(rule, state, None)
            except ModelError as error:
                raise refusal(f"in rule {rule}, {error}") from error
            if prospect.may_stop:
                raise refusal(
                    f"in {self._name(state.items())}, rule {rule} makes an invalid complex"
                )
            if not prospect.certain:
                raise refusal(
                    f"in {self._name(state.items())}, rule {rule} has one match with several "
                    "outcomes, depending on where the rest of its pattern is laid"
                )
            for moved in sorted(prospect.outcomes, key=self._reaction):
                if not 0 <= (rate := prospect.outcomes[moved]) < inf:
                    raise refusal(f"rule {rule} has the rate {rate} in {self._name(state.items())}")
                yield rule, moved, float(f"{rate:.13g}")

    def _name_of(self, snapshot: Snapshot) -> str:
        arrays = [len(snapshot.types)], snapshot.types, snapshot.states, snapshot.partners
        key = np.concatenate([*arrays, snapshot.molecule_compartments], dtype=np.int32).tobytes()
        key += repr(snapshot.pools).encode()
        if key not in self._names:
            self._names[key] = self._name(census(snapshot).items())
        return self._names[key]

    def _name(self, counts: Iterable[tuple[Species, int]]) -> str:
        terms = sorted((self._text(species), copies) for species, copies in counts if copies > 0)
        return " + ".join(text if n == 1 else f"{n} {text}" for text, n in terms) or "nothing"

    def _reaction(self, moved: Change) -> str:
        return f"{self._name((species, -n) for species, n in moved)} -> {self._name(moved)}"
