"""From a file's actions to stages. What can be found wrong without simulating is found here."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from attrs import evolve

from kmc_engine import bngl
from kmc_engine.engine.run import FOREVER, MOST_STEPS
from kmc_engine.errors import KMCWarning, Location, ModelError
from kmc_engine.model import (
    Expression,
    Model,
    Name,
    Number,
    Parameter,
    Pattern,
    Seed,
    canonical_species,
)
from kmc_engine.model.expressions import children, evaluate, rebuilt
from kmc_engine.model.values import (
    dependency_order,
    is_nearly_whole,
    parameter_values,
    references,
)
from kmc_engine.model.writer import write_expression
from kmc_engine.protocol.stages import Change, MeasuredAmount, ScanPoint, Stage
from kmc_engine.support.arguments import checked_count, checked_instant, checked_time

MOST_SCAN_POINTS = 10_000
MOST_STAGES = 100_000


class _Request(NamedTuple):
    """An amount that reads the mixture is `measured_in` the model as it was at that action."""

    species: Pattern
    amount: Expression
    added: bool
    location: Location
    measured_in: Model | None = None


class _Mixture(NamedTuple):
    """As in BioNetGen, an amount follows its parameters until a simulation starts from it."""

    source: int | None = None
    requests: tuple[_Request, ...] = ()


def plan_stages(document: bngl.Document, name: str, steps: int | None = None) -> list[Stage]:
    """`name` is the prefix of the simulations that give none. `steps` replaces the rows of all."""
    for action in document.actions:
        if isinstance(action, bngl.RefusedAction):
            raise action.error
    planner = _Planner(document.model, name, steps)
    for action in document.actions:
        with _located(action.location):
            planner.follow(action)
    return planner.stages


class _Planner:
    def __init__(self, model: Model, name: str, steps: int | None) -> None:
        self.stages: list[Stage] = []
        self._model, self._name, self._steps = model, name, steps
        self._redefined: dict[str, Expression] = {}
        self._values = model.parameter_values()
        self._mixture = _Mixture()
        self._saved_parameters: dict[str | None, dict[str, Expression]] = {None: {}}
        self._saved_mixtures: dict[str | None, _Mixture] = {None: _Mixture()}
        self._of_mixture = {each.name for each in model.observables}
        self._of_mixture.update(each.name for each in model.functions)
        self._rounded: set[Location] = set()

    def follow(self, action: bngl.Action) -> None:
        match action:
            case bngl.Simulate():
                self._simulate(action, self._table(action))
            case bngl.SimulateProtocol():
                self._follow_protocol(action, self._table(action))
            case bngl.ParameterScan():
                self._scan(action)
            case bngl.SetParameter():
                self._set_parameter(action.name, action.value)
            case bngl.SetConcentration():
                self._request(action.species, action.amount, False, action.location)
            case bngl.AddConcentration():
                amount = self._with_values(action.amount)
                self._settle(canonical_species(action.species), action.location)
                self._request(action.species, amount, True, action.location)
            case bngl.Save(what="parameters"):
                self._saved_parameters[action.label] = self._redefined
            case bngl.Save():
                self._saved_mixtures[action.label] = self._mixture
            case bngl.Reset(what="parameters"):
                self._redefine(self._saved_parameters[action.label])
            case bngl.Reset():
                self._mixture = self._saved_mixtures[action.label]

    def _set_parameter(self, name: str, value: Expression) -> None:
        """The definition is kept, as in BioNetGen, unless it leads back to the parameter itself."""
        number = Number(self._number(f"parameter {name}", value))
        definitions = self._definitions(self._redefined | {name: value})
        _, cycles = dependency_order({key: references(d) for key, d in definitions.items()})
        self._redefine(self._redefined | {name: number if cycles else value})

    def _redefine(self, redefined: dict[str, Expression]) -> None:
        self._redefined = redefined
        definitions = self._definitions(redefined).items()
        self._values = parameter_values([Parameter(*each) for each in definitions])

    def _definitions(self, redefined: dict[str, Expression]) -> dict[str, Expression]:
        return {parameter.name: parameter.value for parameter in self._model.parameters} | redefined

    def _request(self, species: Pattern, amount: Expression, added: bool, at: Location) -> None:
        request = _Request(canonical_species(species), amount, added, at)
        if self._of_mixture.intersection(references(amount, built_ins=frozenset())):
            request = request._replace(measured_in=evolve(self._present_model(), rules=()))
        self._mixture = self._mixture._replace(requests=(*self._mixture.requests, request))

    def _settle(self, species: Pattern, at: Location) -> None:
        """BioNetGen adds to the present amount, which then follows its parameters no longer."""
        source, requests = self._mixture
        if source is None and all(each.species != species for each in requests):
            seeds = [seed] if (seed := _seeds(self._model).get(species)) else []
            requests += tuple(_Request(species, s.amount, False, s.location or at) for s in seeds)
        settled = (
            each._replace(amount=self._with_values(each.amount))
            if each.species == species
            else each
            for each in requests
        )
        self._mixture = _Mixture(source, tuple(settled))

    def _follow_protocol(
        self, protocol: bngl.SimulateProtocol, table: str, point: ScanPoint | None = None
    ) -> None:
        for action in protocol.actions:
            with _located(action.location):
                if isinstance(action, bngl.Simulate):
                    self._simulate(action, table, point)
                else:
                    self.follow(action)

    def _scan(self, scan: bngl.ParameterScan) -> None:
        values, prefix = self._scan_values(scan), scan.simulation.prefix or self._name
        if not scan.both_ways:
            table = f"{prefix}_{scan.simulation.suffix or scan.parameter}"
            self._sweep(scan, values, table, ScanPoint(table, 0, scan.parameter, 0))
            return
        stem = self._table(scan.simulation)
        point = ScanPoint(f"{stem}_bifurcation", 0, scan.parameter, 0, both_ways=True)
        self._sweep(scan, values, f"{stem}_forward", point)
        self._sweep(scan, values[::-1], f"{stem}_backward", point._replace(back=True))

    def _sweep(
        self, scan: bngl.ParameterScan, values: list[float], folder: str, blank: ScanPoint
    ) -> None:
        start = self._mixture
        for number, value in enumerate(values, 1):
            self._redefine(self._redefined | {scan.parameter: Number(value)})
            point = blank._replace(number=number, value=value)
            table = f"{folder}/{folder.rpartition('/')[2]}_{number:05}"
            if isinstance(scan.simulation, bngl.Simulate):
                self._simulate(scan.simulation, table, point)
            else:
                self._follow_protocol(scan.simulation, table, point)
            if scan.reset_conc:
                self._mixture = start

    def _table(self, action: bngl.Simulate | bngl.SimulateProtocol) -> str:
        return "_".join(filter(None, (action.prefix or self._name, action.suffix)))

    def _scan_values(self, scan: bngl.ParameterScan) -> list[float]:
        if scan.par_scan_vals:
            checked_count(
                "the length of par_scan_vals", len(scan.par_scan_vals), 1, MOST_SCAN_POINTS
            )
            return [self._number("each of par_scan_vals", value) for value in scan.par_scan_vals]
        assert scan.par_min and scan.par_max and scan.n_scan_pts
        low, high = self._number("par_min", scan.par_min), self._number("par_max", scan.par_max)
        points = self._count("n_scan_pts", scan.n_scan_pts, 1 + (low != high), MOST_SCAN_POINTS)
        if scan.log_scale and min(low, high) <= 0:
            raise ModelError("par_min and par_max must be positive on a logarithmic scale")
        spaced = np.geomspace if scan.log_scale else np.linspace
        return [float(value) for value in spaced(low, high, points)]

    def _simulate(self, action: bngl.Simulate, table: str, point: ScanPoint | None = None) -> None:
        model = self._present_model()
        if model.nfsim and not action.complex:
            model = model.as_nfsim(complex=False, open_rings=model.nfsim.open_rings)
        source, changes = self._mixture.source, tuple(map(self._change, self._mixture.requests))
        if source is None:
            known = tuple(takewhile(lambda change: change.measure is None, changes))
            model, changes = _reseeded(model, known), changes[len(known) :]
            self._warn_of_rounding(model.rounding_warnings(), action.location)
        samples = tuple(self._number("each of sample_times", time) for time in action.sample_times)
        steps = None if samples else 1
        if self._steps:
            steps = checked_count("steps", self._steps, 1, MOST_STEPS)
        elif action.n_steps is not None:
            steps = self._count("n_steps", action.n_steps, 1, MOST_STEPS)
            if samples:
                _warn("sample_times is passed over, since n_steps is given too", action.location)
        network_free, cap = action.method == "nf", action.max_sim_steps
        interval = None if self._steps else action.output_step_interval
        stage = Stage(
            model=model,
            table=table,
            t_start=self._number("t_start", action.t_start) if action.t_start else None,
            t_end=self._number("t_end", action.t_end) if action.t_end else max(samples),
            steps=steps,
            sample_times=() if self._steps else samples,
            continues=action.resume,
            source=source,
            changes=changes,
            seed=self._count("seed", action.seed) if action.seed else None,
            stream=(len(self.stages),) if self.stages else (),
            stop_if=write_expression(action.stop_if) if action.stop_if else None,
            function_mark="()" * network_free if action.print_functions else None,
            lists_species=network_free and action.get_final_state and point is None,
            point=point,
            location=action.location,
            most_events=min(self._count("max_sim_steps", cap), FOREVER) if cap else None,
            row_events=min(self._count("output_step_interval", interval, 1), FOREVER)
            if interval
            else None,
            prints_stop=action.print_on_stop,
        )
        if len(self.stages) >= MOST_STAGES:
            raise ModelError(f"the actions may run at most {MOST_STAGES:,} simulations")
        if action.equil and (time := checked_time("equil", self._number("equil", action.equil))):
            stage = self._after_equilibration(stage, time)
        self._check_sequel(stage)
        clock = self.stages[-1] if stage.continues and self.stages else None
        start = clock.t_end if clock and not clock.may_stop else stage.t_start
        if start and start == stage.t_end:
            text = f"this simulation starts at its t_end, {start:g}, so nothing happens in it"
            _warn(f"{text}: t_end is a time, not a duration", action.location)
            stage = evolve(stage, steps=None)
        if action.get_final_state or not network_free:
            self._mixture = _Mixture(len(self.stages))
        self.stages.append(stage)

    def _after_equilibration(self, stage: Stage, duration: float) -> Stage:
        """As in NFsim, the clock runs meanwhile, and is then set back."""
        start, index = stage.t_start or 0.0, len(self.stages)
        self.stages.append(
            Stage(
                model=stage.model,
                t_start=start,
                t_end=checked_instant("the end of equil", start + duration),
                steps=1,
                source=stage.source,
                changes=stage.changes,
                seed=stage.seed,
                stream=stage.stream,
                point=stage.point,
                location=stage.location,
                equilibrates=True,
            )
        )
        return evolve(stage, source=index, changes=(), stream=(index + 1,))

    def _present_model(self) -> Model:
        if not self._redefined:
            return self._model
        try:
            return self._model.with_parameters(**{n: self._values[n] for n in self._redefined})
        except ModelError as fault:  # the declaration is sound, so the action is to blame
            raise ModelError(f"with the parameters as they are now set, {fault.cause}") from None

    def _check_sequel(self, stage: Stage) -> None:
        if not (stage.continues and self.stages):
            stage.start(0.0)
            return
        if not self.stages[-1].may_stop:  # or else only the run can tell when that one ends
            stage.start(self.stages[-1].t_end)
        begun = next((each for each in reversed(self.stages) if each.table == stage.table), stage)
        differs = (begun.function_mark is None) != (stage.function_mark is None)
        if differs and stage.model.functions:
            raise ModelError("print_functions must be as in the simulation that this one continues")

    def _change(self, request: _Request) -> Change:
        change = Change(request.species, 0, request.added, request.location)
        if request.measured_in is not None:
            measure = MeasuredAmount(self._with_values(request.amount), request.measured_in)
            return change._replace(measure=measure)
        change, warning = change.of_amount(evaluate(request.amount, self._values), self._model)
        self._warn_of_rounding([warning] if warning else [], request.location)
        return change

    def _with_values(self, node: Expression) -> Expression:
        """The expression with the present values in place of the parameters."""
        if isinstance(node, Name) and node.name in self._values:
            return Number(self._values[node.name])
        return rebuilt(node, [self._with_values(child) for child in children(node)])

    def _warn_of_rounding(self, messages: list[str], location: Location) -> None:
        """Once for each action, or a scan would warn at every point."""
        if messages and location not in self._rounded:
            self._rounded.add(location)
            for message in messages:
                warnings.warn(message, KMCWarning, stacklevel=2)

    def _number(self, name: str, expression: Expression) -> float:
        value = evaluate(expression, self._values)
        if not math.isfinite(value):
            raise ModelError(f"{name} is not finite ({value})")
        return value

    def _count(self, name: str, value: Expression, least: int = 0, most: int | None = None) -> int:
        number = self._number(name, value)
        return checked_count(
            name, round(number) if is_nearly_whole(number) else number, least, most
        )


def _seeds(model: Model) -> dict[Pattern, Seed]:
    return {canonical_species(seed.species, model.compartments): seed for seed in model.seeds}


def _reseeded(model: Model, changes: tuple[Change, ...]) -> Model:
    """The changes go into the seeds, so the engine checks their size before it allocates."""
    if not changes:
        return model
    seeds = _seeds(model)
    amounts = dict(zip(seeds, model.amounts(), strict=True))
    for change in changes:
        species = change.species
        amounts[species] = change.applied_to(amounts.get(species, 0))
        seed = seeds.get(species, Seed(species, 0))
        seeds[species] = evolve(seed, amount=float(amounts[species]), location=change.location)
    return evolve(model, seeds=seeds.values())


def _warn(text: str, location: Location) -> None:
    warnings.warn(f"{location}: {text}", KMCWarning, stacklevel=2)


@contextmanager
def _located(location: Location) -> Iterator[None]:
    try:
        yield
    except ModelError as fault:
        raise ModelError(fault.cause, fault.location or location) from None
