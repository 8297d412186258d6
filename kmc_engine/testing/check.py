"""Put a sampler through every tiny system."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import partial
from numbers import Real

from kmc_engine.engine.engine import Engine
from kmc_engine.errors import ModelError
from kmc_engine.registry import sampler_named
from kmc_engine.samplers import ActiveRule, Sampler
from kmc_engine.support.arguments import checked_count
from kmc_engine.testing.report import SamplerReport
from kmc_engine.testing.speed import speeds
from kmc_engine.testing.systems import FreeSite, TinySystem, tiny_systems
from kmc_engine.testing.trial import Trial

__all__ = ["check_sampler"]


def check_sampler(
    sampler: Callable[[], Sampler] | Sampler | str,
    *,
    runs: int = 1500,
    false_alarm: float = 1e-6,
    seed: int = 0,
    weight: Callable[[FreeSite, FreeSite], float] | None = None,
    speed: bool = True,
) -> SamplerReport:
    """Compare a sampler with the master equations of three tiny systems, and time it.

    `sampler` is a class, a function that makes one, an instance to copy, or a name. Each system is
    run `runs` times. The distribution over all states is compared at four times, and so is the
    rate of every step between two states. An exact sampler fails with probability `false_alarm`
    at most. For a sampler that is meant to weigh the rule `crosslink`, `weight` gives the factor
    for two sites, the ligand's first. An error that the sampler raises is passed on.
    """
    make_sampler = _maker(sampler)
    runs, seed = checked_count("runs", runs, 100), checked_count("seed", seed)
    if not isinstance(false_alarm, Real) or not 0 < false_alarm < 1:
        raise ModelError(f"false_alarm must be between 0 and 1, not {false_alarm!r}")
    if weight is not None and not callable(weight):
        raise ModelError(f"weight must be a function of two sites, not {weight!r}")
    systems = [system if weight is None else system.weighted(weight) for system in tiny_systems()]
    if not any(_takes_part(make_sampler(), system) for system in systems):
        names = ", ".join(rule.name for rule in systems[0].model.rules)
        raise ModelError(
            f"sampler {make_sampler().name} handles none of the check's rules ({names}), "
            "so a pass would say nothing of it"
        )
    trials = [Trial(system, make_sampler, runs, seed) for system in systems]
    return SamplerReport(
        sampler=make_sampler().name,
        false_alarm=false_alarm,
        runs=runs,
        events=sum(trial.events for trial in trials),
        null_events=sum(trial.null_events for trial in trials),
        comparisons=tuple(comparison for trial in trials for comparison in trial.comparisons()),
        speeds=speeds(make_sampler, seed) if speed else (),
    )


def _takes_part(sampler: Sampler, system: TinySystem) -> bool:
    handled: list[ActiveRule] = []
    start = sampler.start

    def noting_start(rules: Sequence[ActiveRule]) -> None:
        handled.extend(rules)
        start(rules)

    vars(sampler)["start"] = noting_start
    Engine(system.model, sampler, seed=0).step()
    del vars(sampler)["start"]
    return bool(handled)


def _maker(sampler: Callable[[], Sampler] | Sampler | str) -> Callable[[], Sampler]:
    if isinstance(sampler, str):
        # Looking through the installed plugins takes longer than a run.
        return partial(deepcopy, sampler_named(sampler))
    if isinstance(sampler, Sampler):
        return partial(deepcopy, sampler)
    if not callable(sampler) or not isinstance(sampler(), Sampler):
        raise ModelError(f"{sampler!r} is no Sampler, nor a class, function or name of one")
    return sampler
