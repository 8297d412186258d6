"""A study loses nothing to a lack of memory, a failed save, a second study or a damaged file."""

import io
import json
import random
import shutil
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import kmc_engine as kmc
from kmc_engine.cli import main
from kmc_engine.support import memory
from tests.study.support import DATA, FLIP, FLIP_TEXT, content, python, wait_until
from tests.study.test_control import everything
from tests.study.test_resume import _study

WIDE = FLIP_TEXT.replace(
    "end observables", "".join(f"Molecules A{i} A()\n" for i in range(300)) + "end observables"
)


class Wide(kmc.Observer):
    """Its table has 10,000 numbers for each row: from the start, or once anything has happened."""

    every_event = False

    def __init__(self, at_once):
        super().__init__()
        self.at_once = at_once

    def value(self):
        return 0

    def tables(self):
        width = 10_000 if self.at_once or self.engine.events else 1
        return {"wide": kmc.Table(("time", "x"), np.ones((len(self.time), width)))}


class Meddle(kmc.Observer):
    """Calls `act` at time 1."""

    every_event = False
    act = None

    def value(self):
        if self.engine.time == 1 and Meddle.act:
            Meddle.act()
        return 0


@pytest.fixture
def one_gigabyte(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 1e9)


@pytest.fixture(autouse=True)
def _beside_a_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("flip.bngl").write_text(FLIP_TEXT)


@pytest.mark.parametrize(
    ("model", "settings", "named"),
    [
        (WIDE, {"steps": 10_000, "replicates": 100}, "301 columns"),
        (FLIP_TEXT, {"replicates": 200, "observers": [Wide(True)]}, "table Wide.wide"),
        (FLIP_TEXT.replace("up 20", "up 1e5"), {"replicates": 999, "final_states": True}, "states"),
    ],
    ids=["columns", "tables", "states"],
)
def test_too_large_a_result_is_refused_before_any_run(model, settings, named, one_gigabyte):
    with pytest.raises(kmc.ModelError, match=f"{named}.*would not fit in memory") as caught:
        kmc.simulate(kmc.parse_bngl(model), t_end=1e9, **settings)
    assert kmc.partial_result(caught.value) is None


def test_a_table_that_grows_too_large_ends_the_study_after_its_first_run(one_gigabyte):
    with (
        pytest.warns(kmc.KMCWarning, match="left out of the result"),
        pytest.raises(kmc.ModelError, match=r"table Wide\.wide") as caught,
    ):
        kmc.simulate(FLIP, t_end=1, replicates=200, observers=[Wide(False)], jobs=1)
    assert kmc.partial_result(caught.value).finished.sum() == 1


@pytest.mark.parametrize("command", ["run", "run --replicates 2", "scan --vary k=1,2"])
def test_the_commands_heed_a_limit_on_address_space(command, tmp_path):
    Path("wide.bngl").write_text(WIDE)
    script = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))\n"
        "from kmc_engine.cli import main; main()"
    )
    line = f"{command} wide.bngl --t-end 1e9 --steps 3e5 -o x.csv"
    with python("-c", script, *line.split(), cwd=tmp_path) as process:
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 2
    assert "would not fit in memory" in said


@pytest.mark.parametrize("command", ["run", "run --replicates 2", "scan --vary k=1,2"])
def test_results_whose_folder_is_gone_are_kept_elsewhere(command, tmp_path, monkeypatch):
    def invoke(*more):
        flags = f"flip.bngl --t-end 2 --steps 2 --observer {__name__}:Meddle -q"
        return CliRunner().invoke(main, [*command.split(), *flags.split(), *more])

    def replace_the_folder():
        if Path("out").is_dir():
            Path("out").rmdir()
            Path("out").touch()

    Path("out").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with monkeypatch.context() as patch:
        patch.setattr(Meddle, "act", replace_the_folder)
        outcome = invoke("-o", "out/x.csv")
    assert outcome.exit_code == 2
    (kept,) = tmp_path.glob("kmc-engine-*/x.csv.partial")
    assert str(kept) in outcome.output
    seed = outcome.output.rpartition("seed ")[2].strip()
    assert invoke("-o", "again.csv", "--seed", seed).exit_code == 0
    assert kept.read_bytes() == Path("again.csv").read_bytes()


@pytest.mark.parametrize("resume", [False, True])
def test_a_second_study_in_this_process_is_refused(resume, monkeypatch):
    settings = {"t_end": 2, "steps": 2, "checkpoint": "saved", "observers": [Meddle()]}
    refusals = []

    def second():
        Meddle.act = None  # or a second study that is let in would start a third
        with ThreadPoolExecutor(1) as thread:
            refusals.append(
                thread.submit(kmc.simulate, FLIP, resume=resume, **settings).exception()
            )

    monkeypatch.setattr(Meddle, "act", second)
    first = kmc.simulate(FLIP, **settings)
    assert ["in use by another study" in str(each) for each in refusals] == [True]
    assert content(kmc.simulate(FLIP, resume=True, **settings)) == content(first)


def test_a_lock_dies_with_its_owner_though_a_forked_child_lives_on(tmp_path):
    script = (
        "import os, time, kmc_engine as kmc\n"
        "class Meddle(kmc.Observer):\n"
        "    every_event = False\n"
        "    def value(self):\n"
        "        if os.fork(): open('running', 'w').close()\n"
        "        time.sleep(99)\n"
        "kmc.simulate('flip.bngl', t_end=1, checkpoint='saved', observers=[Meddle()])"
    )
    settings = {"t_end": 1, "checkpoint": "saved", "observers": [Meddle()]}
    with python("-c", script, cwd=tmp_path) as owner:
        wait_until(Path("running").exists)
        for resume in (False, True):
            with pytest.raises(kmc.CheckpointError, match="in use by another study"):
                kmc.simulate(FLIP, resume=resume, **settings)
        owner.kill()
        owner.wait()
        assert kmc.simulate(FLIP, resume=True, **settings).finished.all()


def damage(path, chance):
    """Change one value or array of an archive, which keeps valid checksums."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    if len(members) > 1 and chance.random() < 0.3:
        name = chance.choice(sorted(members.keys() - {"header.json"}))
        array, file = np.load(io.BytesIO(members[name])), io.BytesIO()
        wrong = [array + 1, array[:-1], array[None], array.astype(str), np.float64(1)]
        np.save(file, chance.choice(wrong))
        members[name] = file.getvalue()
    else:
        header = json.loads(members["header.json"])
        holder, key = chance.choice(list(places(header)))
        if chance.random() < 0.3:
            del holder[key]
        else:
            holder[key] = chance.choice([None, -1, 1, 0.5, 10**30, "x", "", [], [[]], {}, True])
        members["header.json"] = json.dumps(header)
    with zipfile.ZipFile(path, "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)


def places(holder):
    for key in holder if isinstance(holder, dict) else range(len(holder)):
        yield holder, key
        if isinstance(holder[key], dict | list):
            yield from places(holder[key])


@pytest.mark.parametrize("version", [1, 2])
def test_wrong_contents_are_refused_or_change_nothing(version):
    """Format 1 has no digest, so there another number may go unnoticed, but nothing malformed."""

    def resume():
        if version == 1:
            return _study(Path("saved"), resume=True)
        return everything(checkpoint="saved", resume=True, jobs=1)

    chance, refused = random.Random(version), 0
    whole = None
    for trial in range(151):
        shutil.rmtree("saved", ignore_errors=True)
        shutil.copytree(DATA / f"checkpoint-{version}", "saved")
        if not trial:
            whole = resume()
            continue
        damage(chance.choice(sorted(Path("saved").glob("*.zip"))), chance)
        try:
            result = resume()
        except kmc.CheckpointError:
            refused += 1
            continue
        assert result.finished.all()
        assert list(result.columns) == list(whole.columns)
        assert len(result.to_pandas()) == len(whole.to_pandas())
        assert version == 1 or content(result) == content(whole)
    assert refused > 75
