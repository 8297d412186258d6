"""What a checkpoint is compared by: all that decides the rows of stages, besides their rules.

The names of files are left out, since they may change between the two halves of a run.
"""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Any

from attrs import evolve

from kmc_engine.model.writer import write_expression
from kmc_engine.protocol.stages import Change, Stage
from kmc_engine.protocol.stored import snapshot_arrays

# The fields that went into `first_digest`. Never add to them.
_FIRST_FIELDS = {
    "Stage": "model table t_end steps t_start sample_times continues source changes seed stop_if "
    "function_mark lists_species point location",
    "Pattern": "molecules tag match_once count",
    "MoleculePattern": "name sites tag",
    "SitePattern": "name state bond tag",
}


def described(stages: Sequence[Stage]) -> dict[str, Any]:
    """Values by name, as JSON gives them back. A later stage lists only what changes with it."""
    description: dict[str, Any] = {"simulations": len(stages)} if len(stages) > 1 else {}
    before: dict[str, Any] = {}
    for number, stage in enumerate(stages, 1):
        now: dict[str, Any] = {
            "t_end": stage.t_end,
            "steps": stage.steps,
            "t_start": stage.t_start or None,
            "sample_times": None if stage.steps else list(stage.sample_times),
            "stop_if": stage.stop_if,
            "max_sim_steps": stage.most_events,
            "output_step_interval": stage.row_events,
            "equil": stage.equilibrates or None,
            "NFsim's reading": stage.model.nfsim and str(stage.model.nfsim),
            "functions": (bool(stage.model.functions) and stage.function_mark is not None) or None,
        }
        if stage.only_samples:
            now["times"], now["sample_times"] = now["sample_times"], None
        if stage.initial is not None:
            arrays = snapshot_arrays(stage.initial).values()
            now["initial"] = sha256(b"".join(a.astype("<i8").tobytes() for a in arrays)).hexdigest()
        if len(stages) > 1 or stage.changes:
            seeds = zip(stage.model.seeds, stage.model.amounts(), strict=True)
            now |= {"continue": stage.continues, "source": stage.source, "seed": stage.seed}
            now |= {f"parameter {name}": v for name, v in stage.model.parameter_values().items()}
            now["amounts"] = [[str(seed.species), copies] for seed, copies in seeds]
            now["changes"] = [[str(c.species), _amount(c), c.added] for c in stage.changes]
        place = f" in simulation {number}" * (len(stages) > 1)
        description |= {n + place: v for n, v in now.items() if not before or before[n] != v}
        before = now
    return description


def _amount(change: Change) -> object:
    if change.measure is None:
        return change.copies
    return [write_expression(change.measure.expression), change.measure.model.parameter_values()]


def difference(saved: Mapping[str, Any], now: Mapping[str, Any]) -> str | None:
    """The first name with two values. One that is absent has None, so names can be added."""
    return next((name for name in (*now, *saved) if saved.get(name) != now.get(name)), None)


def first_digest(stages: Sequence[Stage]) -> str:
    """What the checkpoints of the first release hold in place of a description."""
    digest = sha256()
    for stage in stages:
        placeless = evolve(stage, table="", point=None, changes=(), location=None)
        changes = (f"({_first_repr(c.species)}, {c.copies}, {c.added})" for c in stage.changes)
        numbers = stage.model.parameter_values(), stage.model.amounts()
        digest.update(f"({_first_repr(placeless)}, [{', '.join(changes)}], {numbers})".encode())
    return digest.hexdigest()


def _first_repr(value: object) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_first_repr, value))}{',' * (len(value) == 1)})"
    if (kind := type(value).__name__) not in _FIRST_FIELDS:
        return repr(value)
    fields = (f"{name}={_first_repr(getattr(value, name))}" for name in _FIRST_FIELDS[kind].split())
    return f"{kind}({', '.join(fields)})"
