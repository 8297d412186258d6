"""Stops, times, starts, lists of points, final states, records and other engines in a study."""

import math
import shutil

import numpy as np
import pytest
from kmc_plugins.topology_free import TopologyFreeEngine

import kmc_engine as kmc
from kmc_engine.plots.files import read
from tests.study.support import CROSSLINKING, DATA, FLIP, FLIP_TEXT, Diary, Trap, content

# Each molecule that is up goes down once, so the waits are exponential with rates k On.
FALL = kmc.parse_bngl(FLIP_TEXT.replace("A(s~0) <-> A(s~1) k, k", "fall: A(s~1) -> A(s~0) k"))


class Falls(kmc.Observer):
    """Records the time of each event, and stops the run at the `last`."""

    every_event = False

    def __init__(self, last=None):
        super().__init__(name="falls")
        self.last = last

    def start(self):
        self.times = []
        self.engine.bus.subscribe(kmc.Fire, self.note)

    def note(self, event):
        self.times.append(event.time)
        if len(self.times) == self.last:
            self.engine.stop()

    def value(self):
        return len(self.times)

    def tables(self):
        count = len(self.times)
        return {
            "times": kmc.Table(("fall",), np.array(self.times), records=("fall",)),
            "marks": kmc.Table(("fall", "n"), np.ones((count, count), int), records="fall"),
        }


class Faller(kmc.KMCEngine):
    def __init__(self, model, seed=None, **position):
        super().__init__(model, seed, **position)
        self.on, self.k = (model.parameter_values()[name] for name in ("up", "k"))

    def observable(self, name):
        return self.on

    def step(self):
        if not self.wait(self.k * self.on):
            return False
        self.on -= 1
        self.report("fall")
        return True


class SeedOnly(Faller):
    def __init__(self, model, seed):
        super().__init__(model, seed)


class Forgetful(Faller):
    def __init__(self, model, seed, **position):
        super().__init__(model, seed)


def same_rows(first, second):
    assert (first.stopped, first.events) == (second.stopped, second.events)
    np.testing.assert_equal(first.time, second.time)
    np.testing.assert_equal(dict(first.columns), dict(second.columns))


def everything(**changes):
    """The study of the files of format 2 in data/."""
    settings = {
        "times": np.array([0.2, 0.5, 1]), "stop_if": "gamma.R > 1.5", "replicates": 3,
        "final_states": True, "observers": ["gamma=R", kmc.SizeDistribution("R"), Falls()],
    }  # fmt: skip
    points = [{"koff": 1, "k2": 0.03}, {"koff": 3}, {"koff": 1, "k2": 0.02}]
    return kmc.scan(CROSSLINKING, points, **settings | changes)


@pytest.mark.parametrize("engine", [kmc.Engine, Faller, SeedOnly])
@pytest.mark.parametrize(
    "how", [{"stop_if": "falls >= 10", "observers": [Falls()]}, {"observers": [Falls(10)]}]
)
def test_first_passage_times_have_the_law_of_their_waits(engine, how):
    result = kmc.simulate(FALL, t_end=50, steps=5, replicates=200, seed=1, engine=engine, **how)
    waits = 1 / np.arange(11, 21)
    assert result.stopped.all()
    assert len(set(result.stop_times)) == 200
    assert abs(result.stop_times.mean() - waits.sum()) < 4 * math.sqrt((waits**2).sum() / 200)
    assert set(result.stop_values["On"]) == set(result.rule_events["fall"]) == {10}
    assert result.sampler == ("rejection-free" if engine is kmc.Engine else engine.__name__)


@pytest.mark.parametrize("stop_if", ["On <= 8", "On > 0", "time() >= 0.5"])
@pytest.mark.parametrize("rows", [{"t_end": 1, "steps": 4}, {"times": [0.5, 0.75, 1]}])
def test_a_run_has_the_rows_of_its_engine_wherever_it_stops(stop_if, rows):
    result = kmc.simulate(FALL, replicates=12, seed=np.int64(2), stop_if=stop_if, **rows)
    frame, runs = result.to_pandas(), list(result.runs())
    assert len(runs) == 12
    for replicate, run in enumerate(runs):
        alone = kmc.Engine(FALL, seed=2, replicate=replicate).run(stop_if=stop_if, **rows)
        same_rows(run, alone)
        own = frame[frame.replicate == replicate]
        assert (own.time.tolist(), own.On.tolist()) == (alone.time.tolist(), alone["On"].tolist())
        on_grid = np.isin(result.time, alone.time)
        assert np.isnan(result["On"][replicate]).tolist() == (~on_grid).tolist()


def test_tables_over_time_end_at_the_stop_and_records_are_padded_with_nan():
    observers = [Falls(), kmc.SizeDistribution("A", name="sizes")]
    result = kmc.simulate(
        FALL, t_end=1, steps=4, replicates=12, seed=2, stop_if="On<=7", observers=observers
    )
    assert 0 < result.stopped.sum() < 12
    times, marks = (result.tables[f"falls.{name}"].values for name in ("times", "marks"))
    for run, count in enumerate(result.events):
        assert np.isfinite(times[run]).tolist() == (np.arange(13) < count).tolist()
        assert np.isnan(marks[run, count:]).all()
        assert (marks[run, :count] == (np.arange(13) < count)).all()
    np.testing.assert_equal(times[:, -1], result.stop_times)
    free = result.tables["sizes.counts"].values[..., 1]
    np.testing.assert_equal(free, np.where(np.isnan(result["On"]), np.nan, 40))
    at_stop = result.tables["sizes.counts_at_stop"].values[:, 1]
    np.testing.assert_equal(at_stop, np.where(result.stopped, 40, np.nan))
    with pytest.warns(kmc.KMCWarning, match="stopped early|drifting") as caught:
        result.time_average("On")
    assert any("stopped early" in str(each.message) for each in caught)


def test_runs_go_on_from_a_final_state_and_show_functions():
    model = kmc.parse_bngl(FLIP_TEXT + "begin functions\ntwice() = 2*On\nend functions\n")
    first = kmc.scan(model, {"up": [5, 9]}, t_end=1, replicates=2, seed=1, final_states=True)
    state = first.final_state(1, up=9)
    assert state is first.final_states[1, 1]
    assert (len(state.types), state.states.sum()) == (29, first["On"][1, 1, -1])
    second = kmc.simulate(model, t_end=1, replicates=2, seed=2, initial=state, functions=True)
    same_rows(
        second.run(1), kmc.Engine(model, seed=2, replicate=1, initial=state).run(1, functions=True)
    )
    assert (second["twice"] == 2 * second["On"]).all()
    with pytest.raises(kmc.ModelError, match="final_states=True"):
        second.final_state()
    with pytest.warns(kmc.KMCWarning, match="initial replaces the seeds"):
        kmc.scan(model, {"up": [5, 9]}, t_end=1, initial=state)


def test_the_events_of_the_rules_account_for_the_bonds():
    result = kmc.simulate(CROSSLINKING, t_end=2, replicates=3, seed=1)
    capture, crosslink, release = result.rule_events.values()
    assert (capture + crosslink - release == result["Bonds"][:, -1]).all()
    assert (capture + crosslink + release == result.events).all()


def test_a_listed_point_is_the_engine_with_its_values_and_its_stream():
    points = [{"k": 2, "up": 5}, {"up": 7}, {"k": 2, "up": 9}]
    result = kmc.scan(FLIP, points, t_end=1, steps=2, replicates=2, seed=3)
    assert result["On"].shape == (3, 2, 3)
    np.testing.assert_equal(dict(result.points), {"k": [2, 1, 2], "up": [5, 7, 9]})
    for number, point in enumerate(points):
        model = FLIP.with_parameters(**point)
        alone = kmc.Engine(model, seed=3, replicate=1, stream=[number]).run(1, steps=2)
        for run in (result.run(1, **point), result.run(1, point=number)):
            same_rows(run, alone)
            assert run.model == model
    frame = result.select(k=2).to_pandas()
    assert list(frame) == ["point", "k", "up", "replicate", "time", "On"]
    assert frame[frame.time == 0][["point", "up", "On"]].values.tolist()[::2] == [
        [0, 5, 5],
        [2, 9, 9],
    ]
    with pytest.raises(kmc.ModelError, match="no point has k=1, up=9"):
        result.select(k=1, up=9)


def test_all_of_it_survives_workers_a_checkpoint_netcdf_and_select(tmp_path):
    whole = everything(seed=4, jobs=1, checkpoint=tmp_path / "saved", checkpoint_every=0)
    assert 0 < whole.stopped.sum() < 9
    assert content(everything(seed=4, jobs=2)) == content(whole)
    for late in sorted(tmp_path.glob("saved/runs-*"))[5:]:
        late.unlink()
    resumed = everything(checkpoint=tmp_path / "saved", resume=True)
    assert content(resumed) == content(whole)
    assert (resumed.seconds == whole.seconds).sum() == 5
    for part in (whole, whole.select(koff=1), whole.select(point=2)):
        part.save(tmp_path / "part.nc")
        assert content(kmc.load_result(tmp_path / "part.nc")) == content(part)
    same_rows(whole.select(koff=1).run(2, k2=0.02), list(whole.runs())[-1])


@pytest.mark.parametrize(
    "change",
    [
        {"stop_if": "Bonds > 3"},
        {"times": [0.2, 0.6, 1]},
        {"final_states": False},
        {"initial": kmc.Engine(CROSSLINKING).snapshot()},
    ],
)
def test_a_checkpoint_of_other_settings_is_refused(change, tmp_path):
    everything(checkpoint=tmp_path, replicates=1)
    with pytest.raises(kmc.CheckpointError, match=f"{next(iter(change))} was"):
        everything(checkpoint=tmp_path, replicates=1, resume=True, **change)


def test_files_of_format_2_open_and_agree(tmp_path):
    """Never regenerate them. The checkpoint holds the first five runs of the result."""
    stored = kmc.load_result(DATA / "result-2.nc")
    saved = shutil.copytree(DATA / "checkpoint-2", tmp_path / "saved")
    resumed = everything(checkpoint=saved, resume=True)
    assert resumed.finished.all()
    for first, second in list(zip(stored.runs(), resumed.runs(), strict=True))[:5]:
        same_rows(first, second)
    for run, state in zip(stored.runs(), stored.final_states.flat, strict=True):
        assert np.sum(state.partners >= 0) == 2 * run["Bonds"][-1]
        assert run.stopped == (run["gamma.R"][-1] > 1.5)


def test_a_table_of_listed_points_with_stops_is_read_back_for_plotting(tmp_path):
    points = [{"k": 1, "up": 20}, {"k": 3}, {"up": 25}]
    result = kmc.scan(FALL, points, t_end=1, steps=4, replicates=6, seed=2, stop_if="On <= 7")
    assert 0 < result.stopped.sum() < 18
    result.save(tmp_path / "result.csv")
    table = read(tmp_path / "result.csv")
    for name in ("grid", "points", "columns", "finished", "rows", "stop_times", "stop_values"):
        np.testing.assert_equal(getattr(table, name), getattr(result, name), name)
    assert table.select(k=3).plot().axes


def test_a_failed_run_has_no_final_state(tmp_path):
    with pytest.warns(kmc.KMCWarning, match="sprung"):
        result = kmc.simulate(
            FLIP, t_end=2, replicates=3, observers=[Trap(1, "raise")], final_states=True
        )
    result.save(tmp_path / "result.nc")
    loaded = kmc.load_result(tmp_path / "result.nc")
    assert content(loaded) == content(result)
    with pytest.raises(kmc.ModelError, match="did not finish"):
        loaded.final_state(1)


def test_another_engine_scans_on_workers_and_resumes(tmp_path):
    def scan(**where):
        return kmc.scan(FALL, {"k": [1, 2]}, t_end=1, replicates=2, **{"engine": Faller} | where)

    whole = scan(seed=1, jobs=2, checkpoint=tmp_path)
    same_rows(
        whole.run(1, k=2), Faller(FALL.with_parameters(k=2), 1, replicate=1, stream=[1]).run(1)
    )
    assert content(scan(checkpoint=tmp_path, resume=True)) == content(whole)
    with pytest.raises(kmc.CheckpointError, match="engine was Faller"):
        scan(checkpoint=tmp_path, resume=True, engine=kmc.Engine)


def test_the_engine_without_topology_scans_and_stops_on_an_observer():
    model = kmc.ligand_receptor(ligands=30, receptors=30, k1=0.05, k2=0.05, koff=1)
    result = kmc.scan(
        model, {"koff": np.array([0.1, 100])}, times=np.arange(1, 3), replicates=np.int8(2),
        seed=np.uint32(1), observers=["gamma=R"], stop_if="gamma.R > 3", engine=TopologyFreeEngine,
    )  # fmt: skip
    assert result.stopped.tolist() == [[True, True], [False, False]]
    assert (sum(result.rule_events.values()) == result.events).all()
    alone = TopologyFreeEngine(model.with_parameters(koff=0.1), seed=1, replicate=1, stream=[0])
    alone.attach(kmc.AverageSize("R"))
    same_rows(result.run(1, koff=0.1), alone.run(times=[1, 2], stop_if="gamma.R > 3"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"t_end": None}, "give t_end or times"),
        ({"times": [1, 2]}, "either times"),
        ({"t_end": None, "times": [2, 1]}, "rising"),
        ({"stop_if": "Onn > 3"}, "Onn"),
        ({"stop_if": 3}, "BNGL text"),
        ({"initial": "A(s~0)"}, "Snapshot"),
        ({"initial": kmc.Engine(CROSSLINKING).snapshot()}, "other molecule types"),
        ({"final_states": "yes"}, "True or False"),
        ({"grid": []}, "at least one point"),
        ({"grid": [{"k": 1}, 2]}, "list of points"),
        ({"grid": [{"k": [1, 2]}]}, "must be a number"),
        ({"grid": [{"k": 1}, {"upp": 1}]}, "did you mean up"),
        ({"engine": kmc.Engine(FALL)}, "subclass of KMCEngine"),
        ({"engine": kmc.KMCEngine}, "lacks observable and step"),
        ({"engine": SeedOnly, "sampler": "rejection"}, "takes no sampler"),
        ({"engine": Faller, "sampler": "rejection"}, "takes no sampler"),
        ({"engine": Faller, "final_states": True}, "cannot give a snapshot"),
        ({"engine": Forgetful}, "must hand its replicate on"),
    ],
)
def test_a_fault_is_reported_before_any_run(settings, message, tmp_path):
    diary = Diary(tmp_path / "diary")
    call = {"grid": {"k": [1, 2]}, "t_end": 1, "replicates": 2, "observers": [diary]} | settings
    with pytest.raises(kmc.ModelError, match=message) as caught:
        kmc.scan(FALL, **call)
    assert kmc.partial_result(caught.value) is None
