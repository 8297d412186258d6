"""Run a sampler on one tiny system, and compare what it did with the master equation."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from kmc_engine.engine.engine import Engine
from kmc_engine.model import Model
from kmc_engine.samplers import ActiveRule, Sampler
from kmc_engine.testing.evidence import Count, distribution_p, rates_p, surprise
from kmc_engine.testing.markov import MarkovChain, Step
from kmc_engine.testing.report import Comparison

__all__: list[str] = []


class SolvedModel(NamedTuple):
    """A model, its master equation, and the rising times at which to compare the two."""

    name: str
    model: Model
    equation: MarkovChain
    times: Sequence[float]


def handled_rules(sampler: Sampler, model: Model) -> list[str]:
    """The rules of this model that an engine asks the sampler about."""
    handled: list[str] = []
    start = sampler.start

    def noting_start(rules: Sequence[ActiveRule]) -> None:
        handled.extend(rule.name for rule in rules)
        start(rules)

    vars(sampler)["start"] = noting_start
    Engine(model, sampler, seed=0).step()
    del vars(sampler)["start"]
    return handled


class Trial:
    """Independent runs from the seeds: their states at the given times, and their steps."""

    def __init__(
        self, system: SolvedModel, make_sampler: Callable[[], Sampler], runs: int, seed: int
    ) -> None:
        self._system, self._equation = system, system.equation
        self._states: dict[float, Counter[int]] = {time: Counter() for time in system.times}
        self._steps: Counter[Step] = Counter()
        self._stays: dict[int, float] = defaultdict(float)
        self.events = self.null_events = 0
        for replicate in range(runs):
            self._run(Engine(system.model, make_sampler(), seed, replicate=replicate))

    def comparisons(self) -> list[Comparison]:
        return [*map(self._compare_states, self._system.times), self._compare_steps()]

    def firings(self) -> Counter[str]:
        """How often each rule fired."""
        return Counter(rule for _, _, rule in self._steps.elements())

    def _run(self, engine: Engine) -> None:
        state, since, end = 0, 0.0, self._system.times[-1]
        for time, rule, following in self._equation.follow(engine, end):
            self._stay(state, since, time)
            self._steps[state, following, rule] += 1
            state, since = following, time
        self._stay(state, since, end)
        self.events += engine.events
        self.null_events += engine.null_events

    def _stay(self, state: int, start: float, end: float) -> None:
        self._stays[state] += end - start
        for time, states in self._states.items():
            if start < time <= end:
                states[state] += 1

    def _compare_states(self, time: float) -> Comparison:
        seen = self._states[time]
        expected = (self._equation.probabilities(time) * seen.total()).tolist()
        states = self._equation.states
        cells: dict[str, Count] = {name: (seen[n], expected[n]) for name, n in states.items()}
        p = distribution_p(list(cells.values()))
        return self._comparison(f"{len(cells)} states at t = {time:g}", p, cells)

    def _compare_steps(self) -> Comparison:
        """Each step alone, and pooled by reaction and by rule, where a small error adds up."""
        names, rates = list(self._equation.states), self._equation.steps
        steps: dict[str, Count] = {}
        reactions: dict[str, Count] = {}
        rules: dict[str, Count] = {}
        for step in sorted({*rates, *self._steps}):
            source, target, rule = step
            seen, expected = self._steps[step], rates.get(step, 0.0) * self._stays[source]
            steps[f"{rule} from {names[source]} to {names[target]}"] = seen, expected
            pools = (rules, f"rule {rule}"), (reactions, self._equation.reactions.get(step))
            for pool, name in pools:
                if name:
                    so_far = pool.get(name, (0, 0.0))
                    pool[name] = so_far[0] + seen, so_far[1] + expected
        p = rates_p(*(list(each.values()) for each in (steps, reactions, rules) if each))
        return self._comparison(f"rates of {len(steps)} steps", p, steps | reactions | rules)

    def _comparison(self, subject: str, p: float, counts: dict[str, Count]) -> Comparison:
        worst = max(counts, key=lambda name: surprise(counts[name]))
        seen, expected = counts[worst]
        return Comparison(self._system.name, subject, p, worst, int(seen), expected)
