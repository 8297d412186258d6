"""What a user's program may write. CI checks it with `mypy --strict`, and nothing runs it."""

from collections.abc import Sequence
from typing import assert_type

import numpy as np
from matplotlib.figure import Figure
from networkx import MultiGraph
from numpy.typing import NDArray

import kmc_engine as kmc
from kmc_engine.model import Observable, Rule, Seed


class Curious(kmc.Observer):
    def start(self) -> None:
        self.engine.bus.subscribe(kmc.Bind, self.bind, rules=["capture"])

    def bind(self, event: kmc.Bind) -> None:
        assert_type(event.molecules[0].sites()[event.positions[0]], kmc.Site)
        self.engine.stop()

    def tables(self) -> dict[str, kmc.Table]:
        return {"counts": kmc.Table(("size",), np.zeros(3, np.int64))}

    def value(self) -> float:
        engine = self.engine
        assert_type(engine.model, kmc.Model)
        assert_type(engine.snapshot(), kmc.Snapshot)
        assert_type(engine.rates(), dict[str, float])
        assert_type(engine.observers, tuple[kmc.Observer, ...])
        assert_type((engine.events, engine.null_events, engine.seed), tuple[int, int, int])
        assert_type(next(engine.aggregates()).to_networkx(), MultiGraph[int])
        return engine.observable("Bonds") / engine.time


class Drawing(kmc.Sampler):
    def rate(self, rule: kmc.ActiveRule) -> float:
        return rule.constant * rule.combinations

    def choose(self, rule: kmc.ActiveRule) -> Sequence[kmc.Match] | None:
        assert_type(self.random, kmc.Random)
        return [each.match(self.random.below(each.total)) for each in rule.reactants]


class Decay(kmc.KMCEngine):
    copies = 10

    def observable(self, name: str) -> float:
        return self.copies

    def step(self) -> bool:
        if not self.wait(self.copies):
            return False
        self.copies -= 1
        self.report("decay")
        return True


def use(model: kmc.Model) -> None:
    kmc.Model(
        seeds=[Seed("A(a)", "2*N")],
        observables=[Observable("Molecules", "Free", "A(a)")],
        rules=[Rule("lose", "A()", "0", 1)],
    )
    engine = kmc.Engine(model.extend(""), Drawing(), np.int64(1))
    assert_type(engine.attach(Curious()), Curious)
    engine.add("A(a)", np.int64(5))
    engine.set_parameters(k=np.float32(1))
    model.with_parameters(N=np.int64(5))
    Seed("A(a)", np.int64(5))
    result = engine.run(times=np.linspace(0, 1, 3))
    assert_type(result["Bonds"], NDArray[np.float64])
    assert_type(result.plot(), Figure)
    study = kmc.simulate(model, times=np.arange(3), seed=np.int64(1), engine=Decay)
    assert_type(study.plot(), Figure)
    float((2 * study.mean_table("Curious.counts").values[1:]).sum())
    assert_type(study.time_average("Bonds").mean, NDArray[np.float64])
