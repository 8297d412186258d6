"""Run a sampler on one tiny system, and compare what it did with the master equation."""

from collections import Counter, defaultdict
from collections.abc import Callable

from kmc_engine.engine.engine import Engine
from kmc_engine.kinetics.events import Bind, Unbind
from kmc_engine.samplers import Sampler
from kmc_engine.testing.evidence import Count, distribution_p, rates_p, surprise
from kmc_engine.testing.master_equation import Bonds, MasterEquation
from kmc_engine.testing.report import Comparison
from kmc_engine.testing.systems import TinySystem

__all__: list[str] = []


class Trial:
    """Independent runs from free molecules: their states at the system's times, and their steps."""

    def __init__(
        self, system: TinySystem, make_sampler: Callable[[], Sampler], runs: int, seed: int
    ) -> None:
        self._system, self._equation = system, MasterEquation(system)
        self._states: dict[float, Counter[int]] = {time: Counter() for time in system.times}
        self._steps: Counter[tuple[int, int, str]] = Counter()
        self._stays: dict[int, float] = defaultdict(float)
        self.events = self.null_events = 0
        for replicate in range(runs):
            self._run(Engine(system.model, make_sampler(), seed, replicate=replicate))

    def comparisons(self) -> list[Comparison]:
        return [*map(self._compare_states, self._system.times), self._compare_steps()]

    def _run(self, engine: Engine) -> None:
        history: list[Bind | Unbind] = []
        engine.bus.subscribe(Bind, history.append)
        engine.bus.subscribe(Unbind, history.append)
        engine.run(t_end=self._system.times[-1], steps=1)
        self.events += engine.events
        self.null_events += engine.null_events
        bonds: Bonds = frozenset()
        state, since = 0, 0.0
        for event in history:
            one, other = sorted((molecule.type, molecule.id) for molecule in event.molecules)
            bonds ^= {(one, other)}
            following = self._equation.number(bonds)
            self._stay(state, since, event.time)
            self._steps[state, following, event.rule] += 1
            state, since = following, event.time
        self._stay(state, since, engine.time)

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
        names, rates = list(self._equation.states), self._equation.steps
        steps: dict[str, Count] = {}
        rules: dict[str, Count] = {}
        for step in sorted({*rates, *self._steps}):
            source, target, rule = step
            seen, expected = self._steps[step], rates.get(step, 0.0) * self._stays[source]
            steps[f"{rule} from {names[source]} to {names[target]}"] = seen, expected
            so_far = rules.get(f"rule {rule}", (0, 0.0))
            rules[f"rule {rule}"] = so_far[0] + seen, so_far[1] + expected
        p = rates_p(list(steps.values()), list(rules.values()))
        return self._comparison(f"rates of {len(steps)} steps", p, steps | rules)

    def _comparison(self, subject: str, p: float, counts: dict[str, Count]) -> Comparison:
        worst = max(counts, key=lambda name: surprise(counts[name]))
        seen, expected = counts[worst]
        return Comparison(self._system.name, subject, p, worst, int(seen), expected)
