"""Records that do not come from compiled code: from `Bus.publish`, and from a checkpoint."""

from typing import Any

import numpy as np

from kmc_engine.errors import ModelError
from kmc_engine.kinetics.bus import Bus
from kmc_engine.kinetics.events import (
    KINDS,
    Bind,
    Create,
    Event,
    Merge,
    MoleculeEvent,
    Split,
    StateChange,
    Unbind,
)
from kmc_engine.kinetics.recorder import Recorder, Records
from kmc_engine.mixture.aggregate import Molecule
from kmc_engine.observers.event_batch import Vocabulary
from kmc_engine.plan import rows
from kmc_engine.support.stored import require, stored_array


def record_event(recorder: Recorder, words: Vocabulary, bus: Bus, event: Event) -> None:
    serials, sites, values, states = [-1, -1], [-1, -1], [-1, -1], []
    bond = bus._bond if isinstance(event, Bind | Unbind | Merge | Split) else None
    try:
        rule = words.rules.index(event.rule) if event.rule else -1
        if bond is not None:
            serials = [molecule.serial for molecule in bond.molecules]
            ends = zip(bond.molecules, bond.sites, bond.positions, strict=True)
            sites = [_site(words, *end) for end in ends]
        if isinstance(event, Merge | Split):
            values = list(event.sizes)
        if isinstance(event, MoleculeEvent):
            serials[0], values[0] = event.molecule.serial, words.types.index(event.molecule.type)
        if isinstance(event, StateChange):
            sites[0] = _site(words, event.molecule, event.site, event.position)
            known = words.sites.states[sites[0] % len(words.sites.names)]
            values = [known.index(event.old), known.index(event.new)]
        if isinstance(event, Create):
            declared = words.sites.states[slice(*words.sites.starts[values[0] : values[0] + 2])]
            own = zip(declared, event.molecule.sites(), strict=True)
            states = [known.index(site.state) if known else 0 for known, site in own]
    except ValueError:
        raise ModelError(
            f"{event} has a rule, type, site or state that the model has not"
        ) from None
    recorder.describe(recorder.add(event.time, rule, KINDS[type(event)], *serials), *sites, *values)
    for state in states:
        recorder.add_state(state)
    recorder.hand_over()


def _site(words: Vocabulary, molecule: Molecule, name: str, position: int) -> int:
    kind, names = words.types.index(molecule.type), words.sites.names
    start, end = words.sites.starts[kind : kind + 2]
    if position < 0:
        return names.index(name, start, end) + len(names)
    return names.index(name, start + position, min(start + position + 1, end))


def checked_records(saved: dict[str, Any], words: Vocabulary) -> Records:
    times = stored_array(saved["times"], "the times of events", "f")
    serials = stored_array(saved["serials"], "serials", "i", (len(times), rows.PAIR_ROW))
    fields = stored_array(saved["fields"], "events", "i", (len(times), rows.RECORD_ROW))
    states = stored_array(saved["states"], "the states of new molecules", "i")
    kinds, rule, site, other_site, value, other_value = fields.T
    state_counts = np.array([len(each) or 1 for each in words.sites.states * 2] + [0])
    sound = (
        np.all(np.isfinite(times))
        and np.all(np.diff(times) >= 0)
        and np.all(serials >= -1)
        and _within(kinds, 1, 1 << len(KINDS))
        and _within(rule, -1, len(words.rules))
        and _within(np.stack([site, other_site]), -1, max(len(state_counts) - 1, 1))
        and _within(value[kinds & (rows.CREATE | rows.DELETE) != 0], 0, len(words.types))
    )
    require(sound, "an EventTable holds events that its model cannot have")
    changed, made = kinds & rows.STATE_CHANGE != 0, value[kinds & rows.CREATE != 0]
    valences = words.valences[made]
    shifts = np.array(words.sites.starts)[made] - (np.cumsum(valences) - valences)
    sound = (
        len(states) == valences.sum()
        and _within(states, 0, state_counts[np.arange(len(states)) + np.repeat(shifts, valences)])
        and _within(np.stack([value, other_value])[:, changed], 0, state_counts[site[changed]])
    )
    require(sound, "an EventTable holds states that its model does not have")
    return Records(times, serials, fields.astype(np.int32), states.astype(np.int32))


def _within(values: Any, least: int, end: Any) -> bool:
    return bool(np.all((values >= least) & (values < end)))
