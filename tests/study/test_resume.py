"""The checkpoint of a study."""

import json
import shutil
import warnings
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pytest

import kmc_engine as kmc
from kmc_engine.study import checkpoint
from tests.study.support import CROSSLINKING, DATA, FLIP, FLIP_TEXT, Diary, Trap, content


class SavedTrap(Trap):
    def state(self) -> dict[str, Any]:
        return {}


def _study(path: Path | None, model: kmc.Model = CROSSLINKING, **changes: Any) -> kmc.StudyResult:
    """The study of the files in data/."""
    settings = {
        "grid": {"koff": [0.5, 2]}, "t_end": 2, "steps": 4, "replicates": 2, "burn_in": 1,
        "jobs": 1, "observers": [kmc.SizeDistribution("R", name="sizes")],
    }  # fmt: skip
    return kmc.scan(model, checkpoint=path, **settings | changes)  # type: ignore[arg-type]


@pytest.fixture
def saved(tmp_path: Path) -> Path:
    return shutil.copytree(DATA / "checkpoint-1", tmp_path / "saved")


@pytest.mark.parametrize(
    ("action", "stop"), [("SIGINT", KeyboardInterrupt), ("SIGTERM", SystemExit)]
)
def test_an_interrupted_study_repeats_nothing_and_needs_no_seed(
    action: str, stop: type[BaseException], tmp_path: Path
) -> None:
    diary = Diary(tmp_path / "diary")
    observers = [diary, Trap(3, action, tmp_path / "sprung"), kmc.SizeDistribution("A")]
    settings: dict[str, Any] = {"t_end": 4, "steps": 4, "replicates": 6, "jobs": 1}
    settings["observers"] = observers
    with pytest.raises(stop) as caught:
        kmc.simulate(FLIP, checkpoint=tmp_path / "saved", **settings)
    done = kmc.partial_result(caught.value)
    assert done is not None
    assert done.rows.tolist() == [5, 5, 5, 3, 0, 0]
    assert diary.take() == [0, 1, 2, 3]
    resumed = kmc.simulate(FLIP, checkpoint=tmp_path / "saved", resume=True, **settings)
    # Nobody knows what these observers remember, so the run under way starts over.
    assert diary.take() == [3, 4, 5]
    assert content(resumed) == content(kmc.simulate(FLIP, seed=done.seed, **settings))


def test_a_run_under_way_goes_on_from_its_saved_engine(tmp_path: Path) -> None:
    class SavedDiary(Diary):
        def state(self) -> dict[str, Any]:
            return {}

    diary = SavedDiary(tmp_path / "diary")
    observers = [diary, SavedTrap(1, "SIGINT", tmp_path / "sprung"), kmc.SizeDistribution("R")]
    settings: dict[str, Any] = {"grid": {}, "t_end": 4, "observers": observers, "seed": 4}
    with pytest.raises(KeyboardInterrupt):
        _study(tmp_path / "saved", **settings)
    assert diary.take() == [0, 1]
    resumed = _study(tmp_path / "saved", resume=True, **settings)
    assert diary.take() == []
    assert content(resumed) == content(_study(None, **settings))
    assert not list((tmp_path / "saved").glob("engine-*"))


def test_a_checkpoint_of_format_1_resumes(saved: Path) -> None:
    """It holds the first three runs of the result in data/."""
    headers = [
        zipfile.Path(file, "header.json").read_text() for file in sorted(saved.glob("runs*"))
    ]
    seconds = [run["seconds"] for header in headers for run in json.loads(header)["runs"]]
    resumed, whole = _study(saved, resume=True), kmc.load_result(DATA / "result-1.nc")
    assert resumed.finished.all()
    assert resumed.seed == 11
    assert resumed.seconds.ravel()[:3].tolist() == seconds  # so none of them was repeated
    assert np.array_equal(resumed["Bonds"].reshape(4, 5)[:3], whole["Bonds"].reshape(4, 5)[:3])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": CROSSLINKING.with_parameters(k1=1)}, "another model: its parameter k1 is 0.02"),
        ({"seed": 12}, "seed was 11, and is now 12"),
        ({"t_end": 3}, "t_end was 2"),
        ({"steps": 5}, "steps"),
        ({"replicates": 3}, "replicates"),
        ({"burn_in": 0}, "burn_in"),
        ({"grid": {"koff": [0.5, 3]}}, "grid"),
        ({"sampler": kmc.Rejection()}, "sampler"),
        ({"observers": [kmc.SizeDistribution("L", name="sizes")]}, "observers"),
        ({"resume": False}, "already holds runs"),
    ],
)
def test_a_checkpoint_of_another_study_is_refused(
    saved: Path, changes: dict[str, Any], message: str
) -> None:
    with pytest.raises(kmc.CheckpointError, match=message):
        _study(saved, **{"resume": True} | changes)  # type: ignore[arg-type]


@pytest.mark.parametrize("name", ["study.zip", "runs-000001.zip"])
def test_a_truncated_checkpoint_is_refused(saved: Path, name: str) -> None:
    (saved / name).write_bytes((saved / name).read_bytes()[:-50])
    with pytest.raises(kmc.CheckpointError, match=f"{name} is truncated"):
        _study(saved, resume=True)


def test_a_newer_checkpoint_is_refused(saved: Path) -> None:
    with zipfile.ZipFile(saved / "study.zip", "w") as archive:
        header = {"format": checkpoint.FORMAT, "format_version": 99, "version": "9.0"}
        archive.writestr("header.json", json.dumps(header))
    with pytest.raises(kmc.CheckpointError, match=r"has format 99, from kmc-engine 9\.0"):
        _study(saved, resume=True)


def test_a_missing_or_unwritable_checkpoint_is_reported_before_any_run(tmp_path: Path) -> None:
    diary = Diary(tmp_path / "diary")
    with pytest.raises(kmc.CheckpointError, match="no checkpoint of a study"):
        _study(tmp_path / "absent", resume=True, observers=[diary])
    with pytest.raises(kmc.CheckpointError, match="cannot write"):
        _study(tmp_path / "absent" / "saved", observers=[diary])
    assert diary.take() == []


def test_each_run_is_written_once(tmp_path: Path) -> None:
    _study(tmp_path, replicates=40, checkpoint_every=0)
    numbers = []
    for path in tmp_path.glob("runs-*.zip"):
        with zipfile.ZipFile(path) as archive:
            numbers += [run["number"] for run in json.loads(archive.read("header.json"))["runs"]]
    assert sorted(numbers) == list(range(80))


@pytest.mark.parametrize(("first", "second"), [(1, 2), ({"a"}, {"b"}), (np.ones(2), np.zeros(2))])
def test_other_settings_of_a_users_own_class_are_refused(
    first: object, second: object, tmp_path: Path
) -> None:
    class Tuned(kmc.Rejection):
        def __init__(self, setting: object) -> None:
            self.setting = setting

    class Set(kmc.AverageSize):
        def __init__(self, setting: object) -> None:
            super().__init__("R")
            self.setting = setting

    _study(tmp_path, sampler=Tuned(first), observers=[Set(first)])
    _study(tmp_path, sampler=Tuned(first), observers=[Set(first)], resume=True)
    with pytest.raises(kmc.CheckpointError, match=r"sampler was Tuned\(setting="):
        _study(tmp_path, sampler=Tuned(second), observers=[Set(first)], resume=True)
    with pytest.raises(kmc.CheckpointError, match="observers was"):
        _study(tmp_path, sampler=Tuned(first), observers=[Set(second)], resume=True)


def test_a_saved_run_goes_on_under_a_raised_limit(tmp_path: Path) -> None:
    model = kmc.parse_bngl(FLIP_TEXT.replace("<-> A(s~1) k, k", "-> A(s~1) + A(s~0) k"))
    settings: dict[str, Any] = {"t_end": 9, "seed": 1, "checkpoint": tmp_path}
    settings["observers"] = [SavedTrap(0, "SIGINT", tmp_path / "sprung")]
    with pytest.raises(KeyboardInterrupt):  # at about 60 molecules, of 220 in the end
        kmc.simulate(model, max_molecules=100, **settings)
    assert list(tmp_path.glob("engine-*"))
    assert kmc.simulate(model, resume=True, **settings).finished.all()


def test_saving_warns_of_counts_that_an_observer_would_lose(tmp_path: Path) -> None:
    class Reads(kmc.Observer):
        def start(self) -> None:
            self.step, self.count = 1, 0

        def value(self) -> float:
            self.count += self.step
            return self.count

    engine = kmc.Engine(FLIP, seed=1)
    engine.attach(Reads())
    engine.run(events=5)
    with pytest.warns(kmc.KMCWarning, match="does not keep count of observer Reads"):
        engine.save(tmp_path / "saved")


@attrs.define
class Tally:
    count: int = 0


@pytest.mark.parametrize(
    "make", [partial(kmc.AverageSize, "A"), kmc.ClusterStatistics, kmc.EventLog]
)
def test_saving_warns_of_counts_that_a_subclass_adds_and_of_no_others(
    make: Callable[[], kmc.Observer], tmp_path: Path
) -> None:
    engine = kmc.Engine(FLIP, seed=1)
    observer, tally = make(), Tally()
    vars(observer)["tally"] = tally
    engine.attach(observer)
    engine.run(t_end=1, steps=2)
    with warnings.catch_warnings(action="error"):
        engine.save(tmp_path / "saved")
    tally.count += 1
    with pytest.warns(kmc.KMCWarning, match="does not keep tally of observer"):
        engine.save(tmp_path / "saved")


class Slotted(kmc.Observer):
    __slots__ = ("level",)

    def __init__(self, level: float) -> None:
        super().__init__()
        self.level = level

    def value(self) -> float:
        return self.level


def test_settings_in_slots_are_copied_and_compared(tmp_path: Path) -> None:
    assert (_study(tmp_path, observers=[Slotted(2)])["Slotted"] == 2).all()
    with pytest.raises(kmc.CheckpointError, match="observers was"):
        _study(tmp_path, observers=[Slotted(3)], resume=True)


@attrs.define
class Late(kmc.Observer):
    scale: float

    def __attrs_post_init__(self) -> None:
        super().__init__(burn_in=1.5, name="late")

    def value(self) -> float:
        return self.scale * (self.engine.time >= 1.5)


@pytest.mark.parametrize("jobs", [1, 2])
def test_copies_of_an_attrs_observer_keep_its_name_and_burn_in(jobs: int, tmp_path: Path) -> None:
    result = _study(tmp_path, observers=[Late(3)], jobs=jobs)
    assert (result["late"][..., -1] == 3).all()
    assert result.to_xarray()["late.mean"].attrs["burn_in"] == 1.5


def test_an_engine_refuses_an_observer_with_other_settings(tmp_path: Path) -> None:
    engine = kmc.Engine(FLIP, seed=1)
    engine.attach(Slotted(2))
    engine.save(tmp_path / "saved")
    kmc.Engine.load(tmp_path / "saved", observers=[Slotted(2)])
    with pytest.raises(kmc.CheckpointError, match="made with level=2, not 3"):
        kmc.Engine.load(tmp_path / "saved", observers=[Slotted(3)])
