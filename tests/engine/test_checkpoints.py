"""A run that is saved and loaded ends exactly as one that was left alone."""

import json
import pickle
import zipfile
from copy import deepcopy
from random import Random
from unittest.mock import patch

import numpy as np
import pytest

import kmc_engine as kmc
from kmc_engine.mixture import mixture
from tests.engine.stored_checkpoint import cell_model
from tests.oracle.courses import BUSY, every_observer, fingerprint
from tests.oracle.models import random_model
from tests.oracle.placed_models import random_placed_model
from tests.oracle.text import SAMPLERS

MODELS = BUSY | {"compartments": cell_model}


def observed(name, sampler="rejection-free"):
    engine = kmc.Engine(MODELS[name](), SAMPLERS[sampler](), seed=3)
    for observer in every_observer():
        engine.attach(observer)
    return engine


def record(engine):
    *_, sizes, theta, log = engine.observers
    means = [observer.mean for observer in engine.observers]
    series = [observer.series for observer in engine.observers]
    extras = [sizes.mean_counts, sizes.snapshots, theta.null_share, list(log.entries)]
    return [fingerprint(engine), dict(engine.result.columns), means, series, extras]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.checkpoint"


@pytest.fixture
def saved(path):
    engine = kmc.Engine(kmc.ligand_receptor(ligands=20, receptors=20, k1=1, k2=1, koff=1), seed=1)
    engine.run(events=50)
    engine.save(path)
    return engine


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("name", MODELS)
def test_a_run_that_is_reloaded_again_and_again_ends_the_same(name, sampler, path):
    random, plain, engine = Random(name + sampler), observed(name, sampler), observed(name, sampler)
    for time in [0, *sorted(random.uniform(0, 3) for _ in range(3)), 4]:
        engine.save(path)
        engine = kmc.Engine.load(path, sampler=SAMPLERS[sampler]())
        events = random.choice([None, random.randrange(400)])
        for each in (plain, engine):
            each.run(time, events=events if time < 4 else None, steps=3)
    np.testing.assert_equal(record(engine), record(plain))


@pytest.mark.parametrize("name", MODELS)
def test_a_checkpoint_from_inside_a_run_resumes_it_with_all_its_rows(name, path):
    plain, engine = observed(name), observed(name)

    def save_once(event):
        if engine.events == 300:
            engine.save(path)

    engine.bus.subscribe(kmc.Fire, save_once)
    for each in (plain, engine):
        each.run(3, steps=30)
    loaded = kmc.Engine.load(path)
    assert loaded.events == 300
    loaded.resume()
    np.testing.assert_equal(record(loaded), record(plain))


@pytest.mark.parametrize("seed", range(20))
def test_a_random_model_goes_on_from_a_checkpoint_as_it_would_have(seed, path):
    model, make = kmc.parse_bngl(random_model(seed)), list(SAMPLERS.values())[seed % len(SAMPLERS)]
    with patch.object(mixture, "LARGEST_WALKED", 2 + seed % 3):
        engine = kmc.Engine(model, make(), seed)
        engine.run(1, events=seed)
        engine.save(path)
        loaded = kmc.Engine.load(path, sampler=make())
    assert loaded.rates() == engine.rates()
    rows = [dict(each.run(3, events=60, steps=5).columns) for each in (loaded, engine)]
    assert fingerprint(loaded) == fingerprint(engine)
    np.testing.assert_equal(*rows)


def reloaded(engine, path):
    engine.save(path)
    return kmc.Engine.load(path, sampler=type(engine.sampler)())


COPIERS = [reloaded, lambda engine, _: deepcopy(engine), lambda e, _: pickle.loads(pickle.dumps(e))]


def ending(engine, events):
    """A random rule may make an invalid complex, and then both must stop at the same place."""
    try:
        engine.run(engine.time + 3, events=events, steps=2)
    except kmc.SimulationError as error:
        return str(error)
    state = engine.snapshot()
    return [*fingerprint(engine), state.serials.tolist(), state.molecule_compartments.tolist()]


@pytest.mark.filterwarnings("error:.*in law")
@pytest.mark.parametrize("draw", [random_model, random_placed_model])
@pytest.mark.parametrize(
    "seed", [*range(15), *(pytest.param(n, marks=pytest.mark.slow) for n in range(15, 300))]
)
def test_a_copy_of_a_copy_of_a_random_model_stays_on_course(seed, draw, path):
    model, make = kmc.parse_bngl(draw(f"copy {seed}")), [kmc.RejectionFree, kmc.Rejection][seed % 2]
    with patch.object(mixture, "LARGEST_WALKED", 2 + seed % 4):
        plain, engine = kmc.Engine(model, make(), seed), kmc.Engine(model, make(), seed)
        for copy in COPIERS:
            engine = copy(engine, path)
            expected = ending(plain, 25)
            assert ending(engine, 25) == expected
            if isinstance(expected, str):
                break


def test_changed_parameters_and_notes_travel_with_a_checkpoint(saved, path):
    saved.set_parameters(koff=1 / 3)
    saved.notes["stage"] = [2, "wash"]
    saved.save(path)
    loaded = kmc.Engine.load(path)
    assert loaded.notes == {"stage": [2, "wash"]}
    assert loaded.run(events=100).time[-1] == saved.run(events=100).time[-1]


def test_a_checkpoint_of_another_layout_keeps_its_molecules_and_says_so(saved, path):
    rewrite_header(path, lambda header: header["memory"].update(layout="other"))
    with pytest.warns(kmc.KMCWarning, match="in law"):
        loaded = kmc.Engine.load(path)
    assert (loaded.time, loaded.events) == (saved.time, 50)
    assert loaded.snapshot().species() == saved.snapshot().species()
    assert loaded.run(events=10).time[-1] > saved.time


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.999])
def test_a_truncated_checkpoint_is_refused(saved, path, share):
    whole = path.read_bytes()
    path.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(kmc.CheckpointError, match="truncated"):
        kmc.Engine.load(path)


def test_a_flipped_bit_is_refused_or_harmless(saved, path):
    whole, random, refused = path.read_bytes(), Random(1), 0
    saved.run(events=20)
    for _ in range(60):
        damaged = bytearray(whole)
        damaged[random.randrange(len(whole))] ^= 1 << random.randrange(8)
        path.write_bytes(damaged)
        try:
            loaded = kmc.Engine.load(path)
        except kmc.CheckpointError:
            refused += 1
        else:
            loaded.run(events=20)
            assert fingerprint(loaded) == fingerprint(saved)
    assert refused


def rewrite_header(path, edit):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    header = json.loads(members["header.json"])
    edit(header)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {"header.json": json.dumps(header)}).items():
            archive.writestr(name, content)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"format_version": 999}, "upgrade"), ({"format": "spreadsheet"}, "spreadsheet")],
)
def test_a_newer_or_foreign_file_is_refused(saved, path, changes, cause):
    rewrite_header(path, lambda header: header.update(changes))
    with pytest.raises(kmc.CheckpointError, match=cause):
        kmc.Engine.load(path)


def test_a_missing_file_is_refused(path):
    with pytest.raises(kmc.CheckpointError, match="cannot read"):
        kmc.Engine.load(path)


def test_a_checkpoint_of_another_model_sampler_or_observers_is_refused(saved, path):
    with pytest.raises(kmc.CheckpointError, match="koff"):
        kmc.Engine.load(path, model=saved.model.with_parameters(koff=2))
    with pytest.raises(kmc.CheckpointError, match="another model"):
        kmc.Engine.load(path, model=BUSY["trees"]())
    with pytest.raises(kmc.CheckpointError, match="rejection-free"):
        kmc.Engine.load(path, sampler=kmc.Rejection())
    with pytest.raises(kmc.CheckpointError, match="observers"):
        kmc.Engine.load(path, observers=[kmc.AverageSize("R")])


@pytest.mark.parametrize(
    ("kind", "burn_in", "difference"),
    [("L", 1, "molecule_type='R', not 'L'"), ("R", 2, "burn_in=1.0, not 2.0")],
)
def test_a_built_in_observer_with_other_settings_is_refused(path, kind, burn_in, difference):
    engine = kmc.Engine(kmc.ligand_receptor(ligands=5, receptors=5, k1=1, k2=1, koff=1), seed=1)
    engine.attach(kmc.AverageSize("R", burn_in=1))
    engine.save(path)
    with pytest.raises(kmc.CheckpointError, match=difference):
        kmc.Engine.load(path, observers=[kmc.AverageSize(kind, burn_in=burn_in)])


def test_a_failed_save_leaves_the_earlier_checkpoint(saved, path):
    saved.run(events=5)
    saved.notes["unstorable"] = object()
    with pytest.raises(kmc.CheckpointError):
        saved.save(path)
    assert kmc.Engine.load(path).events == 50


def test_cluster_statistics_come_back_without_being_given(path):
    engine = kmc.Engine(BUSY["trees"](), seed=1)
    engine.attach(kmc.ClusterStatistics())
    engine.run(events=50)
    engine.save(path)
    loaded = kmc.Engine.load(path)
    assert loaded.run(events=50)["clusters"].tolist() == engine.run(events=50)["clusters"].tolist()
