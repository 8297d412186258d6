"""A checkpoint with right zip checksums and wrong contents is refused, or is a sound state."""

import json

import pytest

import kmc_engine as kmc
from kmc_engine.io.archive import write_archive
from tests.engine.checkpoint_fuzz import course, read_content
from tests.engine.stored_checkpoint import DATA, whole_run
from tests.study.support import python

FIRST = DATA / "checkpoint-1.ckpt"


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path = tmp_path_factory.mktemp("sound") / "sound.ckpt"
    whole_run(path)
    return path


@pytest.fixture
def path(tmp_path):
    return tmp_path / "damaged.ckpt"


def fuzzed(folder, *arguments):
    """How many files were refused, loaded with a warning, or loaded."""
    with python("-m", "tests.engine.checkpoint_fuzz", *map(str, arguments), cwd=folder) as process:
        output, trials = process.communicate(timeout=1800)
    assert process.returncode == 0, trials[-3000:]
    return json.loads(output)


SIZES = [(1, 100), pytest.param(2, 3000, marks=pytest.mark.slow)]


def test_an_edited_checkpoint_never_takes_another_course_in_silence(sound, tmp_path):
    assert fuzzed(tmp_path, sound, 1, 100)["refused"] > 50


@pytest.mark.parametrize(("seed", "trials"), SIZES)
def test_wrong_contents_under_a_right_digest_are_refused_or_sound(sound, tmp_path, seed, trials):
    assert fuzzed(tmp_path, sound, seed, trials, "--reseal").keys() >= {"refused", "warned"}


@pytest.mark.parametrize(("seed", "trials"), SIZES)
def test_wrong_contents_of_format_1_are_refused_or_sound(tmp_path, seed, trials):
    assert fuzzed(tmp_path, FIRST, seed, trials).keys() >= {"refused", "loaded"}


@pytest.mark.parametrize("version", [1, 2])
def test_a_checkpoint_that_lacks_any_key_is_refused(sound, path, version):
    content = read_content(FIRST if version == 1 else sound)
    for key in content:
        write_archive(path, {name: value for name, value in content.items() if name != key})
        with pytest.raises(kmc.CheckpointError, match=path.name):
            kmc.Engine.load(path)


def test_the_counts_in_format_1_are_counted_again(path):
    content = read_content(FIRST)
    for counter in content["memory"]["mixture"]["counters"]:
        counter["total"] += 1000
    write_archive(path, content)
    assert course(kmc.Engine.load(path)) == course(kmc.Engine.load(FIRST))


def test_a_bond_with_one_end_is_refused(path):
    content = read_content(FIRST)
    partners = content["molecules"]["partners"]
    partners[partners.argmax()] = -1
    write_archive(path, content)
    with pytest.raises(kmc.CheckpointError, match="do not describe molecules"):
        kmc.Engine.load(path)
