"""Load checkpoints whose zip checksums are right and whose contents are not.

    python -m tests.engine.checkpoint_fuzz FILE SEED TRIALS [--reseal]

Each trial changes or drops one value, and writes `damaged.ckpt` in the present folder.
"""

import json
import sys
import warnings
import zipfile
from collections import Counter
from copy import deepcopy
from math import inf, nan
from random import Random

import numpy as np

import kmc_engine as kmc
from kmc_engine.io.archive import DIGEST, write_archive
from tests.oracle.courses import fingerprint

STRANGERS = [None, "x", "", -1, 0, 1, 2**31, 2**70, 0.5, nan, inf, True, [], [[0]], {}, np.zeros(2)]


def read_content(path):
    """The file as docs/checkpoint-file.md describes it, read without the package."""
    with zipfile.ZipFile(path) as archive:

        def fetch(value):
            return np.load(archive.open(value["$array"])) if "$array" in value else value

        return json.loads(archive.read("header.json"), object_hook=fetch)


def places(value, path=()):
    """The path to each value. Of a long list, only the first few."""
    items = value.items() if isinstance(value, dict) else ()
    items = enumerate(value[:12]) if isinstance(value, list) else items
    for key, item in items:
        yield (*path, key)
        yield from places(item, (*path, key))


def changed_array(array, random):
    array, way = array.copy(), random.randrange(8)
    if way < 3 or not array.size:
        twice = np.concatenate([array, array])
        return random.choice([array[:-1], twice, array[None], array.astype("f4"), array[::-1]])
    flat, i, j = array.reshape(-1), random.randrange(array.size), random.randrange(array.size)
    if way == 3:
        flat[[i, j]] = flat[[j, i]]
    else:
        odd = [nan, inf] if array.dtype.kind == "f" else [-(2**31), 2**31 - 1]
        flat[i] = random.choice([flat[i] + 1, flat[i] - 1, flat[j], 0, -1, 10**6, *odd])
    return array


def changed(value, random):
    if random.random() < 0.25 or value is None:
        return random.choice(STRANGERS)
    if isinstance(value, np.ndarray):
        return changed_array(value, random)
    if isinstance(value, bool):
        return not value
    if isinstance(value, int | float):
        return random.choice([value + 1, value - 1, -value, 1000 * value])
    if isinstance(value, dict):
        return value | {"more": 1}
    return random.choice([value[1:], value[:-1], value * 2, value[::-1]])


def damage(content, path, random):
    *above, key = path
    for step in above:
        content = content[step]
    if random.random() < 0.15:
        del content[key]
        return "dropped"
    content[key] = changed(content[key], random)
    return f"{content[key]!r:.80}"


def require_consistency(engine):
    """All that it counts must be what a new engine counts in the same molecules."""
    state = engine.snapshot()
    fresh = kmc.Engine(engine.model, seed=0, initial=state, t_start=engine.time)
    for observable in engine.model.observables:
        assert engine.observable(observable.name) == fresh.observable(observable.name)
    assert sorted(each.size for each in engine.aggregates()) == sorted(state.sizes)
    assert len(set(state.serials.tolist())) == len(state.types)


def course(engine):
    engine.run(events=60, steps=2)
    for observer in engine.observers:
        observer.tables()
    return fingerprint(engine)


def outcome(expected):
    """With an `expected` course, any other is a fault unless it comes with a warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", kmc.KMCWarning)
        try:
            engine = kmc.Engine.load("damaged.ckpt")
        except kmc.CheckpointError as error:
            if "damaged.ckpt" not in str(error):
                raise
            return "refused"
    taken = course(engine)
    require_consistency(engine)
    assert caught or expected in (None, taken)
    return "warned" if caught else "loaded"


def fuzz(path, seed, trials, reseal):
    sound, random, outcomes = read_content(path), Random(seed), Counter()
    expected = course(kmc.Engine.load(path)) if DIGEST in sound and not reseal else None
    if reseal:
        del sound[DIGEST]
    parts = {}
    for place in places(sound):
        parts.setdefault(place[0], []).append(place)
    weights = [len(each) ** 0.5 * (3 if name == "memory" else 1) for name, each in parts.items()]
    for trial in range(trials):
        content, place = deepcopy(sound), random.choice(*random.choices([*parts.values()], weights))
        print(trial, place, damage(content, place, random), file=sys.stderr, flush=True)
        try:
            write_archive("damaged.ckpt", content, sealed=reseal)
        except (LookupError, TypeError, ValueError):  # what says how to seal it is damaged
            write_archive("damaged.ckpt", content)
        try:
            outcomes[outcome(expected)] += 1
        except kmc.SimulationError as error:
            # Any limit is a sound one, and with no digest nothing tells that it was lowered.
            if (
                expected
                or tuple(place) != ("max_molecules",)
                or "raise the limit" not in str(error)
            ):
                raise
            outcomes["stopped"] += 1
    return outcomes


if __name__ == "__main__":
    print(json.dumps(fuzz(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), "--reseal" in sys.argv)))
