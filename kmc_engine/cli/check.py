"""`kmc-engine check`: list a model's faults, or summarise it."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn

import click
from attrs import evolve

from kmc_engine.bngl import Document, RefusedAction, render_fault
from kmc_engine.cli import options
from kmc_engine.cli.messages import USER_FAULT, counted, say
from kmc_engine.errors import ModelError
from kmc_engine.model import Model
from kmc_engine.model.expressions import evaluate
from kmc_engine.model.limits import MAX_FAULTS
from kmc_engine.model.pools import pooled_seeds
from kmc_engine.plan import plan_for
from kmc_engine.protocol.loading import faults_of_file, in_reading, is_xml, read_file
from kmc_engine.protocol.planner import plan_stages
from kmc_engine.protocol.sizes import check_seeds, check_sizes, seed_sizes
from kmc_engine.protocol.stages import Stage


@click.command("check")
@options.model
@options.settings
@options.allow_folders
@options.as_nfsim
@options.no_complex
@options.max_molecules
def command(
    model_file: str,
    settings: dict[str, float],
    allow_folders: tuple[Path, ...],
    as_nfsim: bool,
    no_complex: bool,
    max_molecules: int,
) -> None:
    """List all faults of the BNGL or XML file MODEL, without simulating it.

    If it has none, summarise it, and say which rules are sampled without null events.
    """
    reading = options.reading(as_nfsim, no_complex)
    try:
        document = read_file(model_file, settings, allow_folders)
    except ModelError as fault:
        if not Path(model_file).is_file():  # a pipe cannot be read again
            _refuse(model_file, [fault])
        _refuse(model_file, faults_of_file(model_file, settings, allow_folders))
    document = in_reading(document, reading, for_nfsim=is_xml(model_file))
    options.print_notices(document, actions=True)
    model = document.model
    faults = [action.error for action in document.actions if isinstance(action, RefusedAction)]
    stages: list[Stage] = []
    if not faults:
        try:
            stages = plan_stages(document, Path(model_file).stem)
        except ModelError as fault:
            faults.append(fault)
    faults += [*_planning_faults(model), *_size_faults(model, stages, max_molecules)]
    if faults:
        _refuse(model_file, sorted(faults, key=lambda f: f.location.line if f.location else 0))
    for line in _summary(model_file, document, stages, max_molecules):
        click.echo(line)


def _refuse(model_file: str, faults: list[ModelError]) -> NoReturn:
    for fault in faults:
        say(f"error: {render_fault(fault)}")
    if len(faults) > 1:
        say(f"{counted(min(len(faults), MAX_FAULTS), 'fault')} in {model_file}")
    sys.exit(USER_FAULT)


def _planning_faults(model: Model) -> Iterator[ModelError]:
    """The planner stops at its first refusal, so it is asked again without what it refused."""
    for _ in range(MAX_FAULTS):
        try:
            plan_for(model)
            return
        except ModelError as fault:
            yield fault
            rules = [r for r in model.rules if not fault.cause.startswith(f"rule {r.name}:")]
            if len(rules) == len(model.rules):
                return
            model = evolve(model, rules=rules)


def _size_faults(model: Model, stages: list[Stage], max_molecules: int) -> Iterator[ModelError]:
    try:
        check_seeds(model, max_molecules)
        check_sizes(stages, max_molecules)
    except ModelError as fault:
        yield fault


def _summary(
    model_file: str, document: Document, stages: list[Stage], max_molecules: int
) -> Iterator[str]:
    model = document.model
    if model.nfsim and stages:  # an action may have complex=>0
        model = evolve(model, nfsim=stages[0].model.nfsim)
    yield f"{model_file}: no faults"
    yield f"  {model.summary()}"
    yield f"  {counted(sum(seed_sizes(model)), 'molecule')} at the start"
    for species, copies in pooled_seeds(model, max_molecules).items():
        yield f"  the free copies of {species} are kept as a count, at first {copies:,}"
    if simulations := sum(not stage.equilibrates for stage in stages):
        yield f"  its actions run {counted(simulations, 'simulation')}"
    else:
        yield "  no action simulates it, so a run needs --t-end"
    rules: dict[str, dict[str, None]] = {}
    values = model.parameter_values()
    for rule in plan_for(model).rules:
        if rule.condition is None or evaluate(rule.condition, values):
            rules.setdefault(rule.name, {}).update(dict.fromkeys(rule.null_reasons))
    total = counted(len(rules), "rule")
    if exact := [name for name, reasons in rules.items() if not reasons]:
        yield f"Sampled without null events ({len(exact)} of {total}):"
        yield click.wrap_text(", ".join(exact), initial_indent="  ", subsequent_indent="  ")
    if thinned := [name for name, reasons in rules.items() if reasons]:
        yield f"Sampled exactly, with null events ({len(thinned)} of {total}):"
        yield from (f"  {name}: {'; '.join(rules[name])}" for name in thinned)
