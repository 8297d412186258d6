"""Put a sampler through every tiny system."""

from collections.abc import Callable, Iterable, Sequence
from copy import deepcopy
from functools import partial
from math import inf
from numbers import Real

from attrs import evolve

from kmc_engine.errors import ModelError
from kmc_engine.model import Model
from kmc_engine.registry import sampler_named
from kmc_engine.samplers import Sampler
from kmc_engine.support.arguments import checked_count
from kmc_engine.testing.master_equation import MasterEquation
from kmc_engine.testing.model_equation import BEYOND, ModelEquation
from kmc_engine.testing.report import SamplerReport
from kmc_engine.testing.speed import speeds
from kmc_engine.testing.systems import FreeSite, PairRate, tiny_systems
from kmc_engine.testing.trial import SolvedModel, Trial, handled_rules

__all__ = ["check_sampler"]

_FEWEST_FIRINGS = 20


def check_sampler(
    sampler: Callable[[], Sampler] | Sampler | str,
    *,
    runs: int = 1500,
    false_alarm: float = 1e-6,
    seed: int = 0,
    weight: Callable[[FreeSite, FreeSite], float] | None = None,
    speed: bool = True,
    model: Model | None = None,
    times: Iterable[float] | None = None,
) -> SamplerReport:
    """Compare a sampler with the master equations of three tiny systems, or of `model`; time it.

    `sampler` is a class, a function that makes one, an instance to copy, or a name. Each system is
    run `runs` times. The distribution over all states is compared at each of `times`, by default
    four, and so is the rate of every step between two states. An exact sampler fails with
    probability `false_alarm` at most. For a sampler that is meant to weigh the rule `crosslink`,
    `weight` gives the factor for two sites, the ligand's first.

    `model` should start with a handful of molecules. One that cannot be enumerated is a
    `ModelError`. An error that the sampler raises is passed on, unless it is being timed: then the
    report has it in `timing_faults`.
    """
    make_sampler = _maker(sampler)
    runs, seed = checked_count("runs", runs, 100), checked_count("seed", seed)
    if not isinstance(false_alarm, Real) or not 0 < false_alarm < 1:
        raise ModelError(f"false_alarm must be between 0 and 1, not {false_alarm!r}")
    if weight is not None and not callable(weight):
        raise ModelError(f"weight must be a function of two sites, not {weight!r}")
    if not isinstance(model, Model | None):
        raise ModelError(f"model must be a Model, such as read_bngl gives, not {model!r}")
    if model is not None and weight is not None:
        raise ModelError("weight applies to the check's own systems, and cannot go with model")
    chosen_times = () if times is None else _checked_times(times)

    systems = _own_systems(weight) if model is None else [_solved(model, make_sampler())]
    handled = [handled_rules(make_sampler(), system.model) for system in systems]
    name = make_sampler().name
    if not any(handled):
        names = ", ".join(rule.name for rule in systems[0].model.rules)
        raise ModelError(
            f"sampler {name} handles none of the {'check' if model is None else 'model'}'s "
            f"rules ({names}), so a pass would say nothing of it"
        )
    trials = [
        Trial(system._replace(times=chosen_times or system.times), make_sampler, runs, seed)
        for system in systems
    ]
    report = SamplerReport(
        sampler=name,
        false_alarm=false_alarm,
        runs=runs,
        events=sum(trial.events for trial in trials),
        null_events=sum(trial.null_events for trial in trials),
        comparisons=tuple(comparison for trial in trials for comparison in trial.comparisons()),
        speeds=(),
    )
    fired = sum(t.firings()[r] for t, rules in zip(trials, handled, strict=True) for r in rules)
    if report.passed and fired < _FEWEST_FIRINGS:
        names = ", ".join(dict.fromkeys(rule for rules in handled for rule in rules))
        raise ModelError(
            f"the rules that sampler {name} handles ({names}) fired only {fired} times, so a pass "
            "would say little of it; give them higher rates, or give more runs or later times"
        )
    if not speed:
        return report
    timings, faults = speeds(make_sampler, seed)
    return evolve(report, speeds=timings, timing_faults=faults)


def _own_systems(weight: PairRate | None) -> list[SolvedModel]:
    systems = [system if weight is None else system.weighted(weight) for system in tiny_systems()]
    return [SolvedModel(s.name, s.model, MasterEquation(s), s.times) for s in systems]


def _solved(model: Model, sampler: Sampler) -> SolvedModel:
    equation = ModelEquation(model)
    end = equation.fitting_end(handled_rules(sampler, model))
    name = f"the model, from {next(iter(equation.states))}"
    if BEYOND in equation.states:
        name += f", in its {len(equation.states) - 1:,} likeliest states"
    return SolvedModel(name, model, equation, [end / 25, end / 10, end / 4, end])


def _checked_times(times: Iterable[float]) -> Sequence[float]:
    listed = list(times) if isinstance(times, Iterable) else []
    if not listed or not all(isinstance(time, Real) and 0 < time < inf for time in listed):
        raise ModelError(f"times must be a list of finite times above 0, not {times!r}")
    return sorted(set(map(float, listed)))


def _maker(sampler: Callable[[], Sampler] | Sampler | str) -> Callable[[], Sampler]:
    if isinstance(sampler, str):
        # Looking through the installed plugins takes longer than a run.
        return partial(deepcopy, sampler_named(sampler))
    if isinstance(sampler, Sampler):
        return partial(deepcopy, sampler)
    if not callable(sampler) or not isinstance(sampler(), Sampler):
        raise ModelError(f"{sampler!r} is no Sampler, nor a class, function or name of one")
    return sampler
