"""Full disks, permissions, and what a killed writer leaves."""

import os
import resource
import signal
import stat
import subprocess
import sys
from pathlib import Path

import pytest

import kmc_engine as kmc
from kmc_engine.io.files import replacing
from tests.cli.support import COMMAND, folder_with_models, succeeds  # noqa: F401
from tests.plots.studies import study
from tests.study.support import FLIP, python


def on_a_full_disk(*command, room=1000, **options):
    """No file may grow beyond `room`, and a write that tries fails."""
    return subprocess.run(
        command,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        text=True,
        timeout=120,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
    )


def assert_kept(name):
    assert Path(name).read_text() == "old"
    assert not list(Path().glob(".*"))


SAVE_ALL = """
import kmc_engine as kmc
model = kmc.read_bngl("tlbr.bngl")
result = kmc.simulate(model, t_end=1, steps=5000, seed=1)
engine = kmc.Engine(model)
for name in ("r.nc", "r.csv", "r.gdat", "r"):
    try:
        (engine if name == "r" else result).save(name)
    except kmc.KMCError as error:
        print(error)
"""


def test_python_outlives_a_full_disk_and_the_old_files_stay():
    names = ["r.nc", "r.csv", "r.gdat", "r"]
    for name in names:
        Path(name).write_text("old")
    done = on_a_full_disk(sys.executable, "-c", SAVE_ALL, room=20_000)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.splitlines() == [f"cannot write {name}: File too large" for name in names]
    for name in names:
        assert_kept(name)


@pytest.mark.parametrize(
    ("line", "name", "room"),
    [
        ("scan tlbr.bngl --vary koff=1,2 --t-end 1 --steps 5000 --jobs 1 -o r.nc", "r.nc", 20_000),
        ("run tlbr.bngl --t-end 1 --steps 5000 -o r.nc", "r.nc", 20_000),
        ("run tlbr.bngl --t-end 1 -o r.gdat", "r.gdat", 1000),
        ("run tlbr.bngl --t-end 1 -o /dev/null --stats r.json", "r.json", 20),
        ("run species.bngl", "species.species", 20),
        ("plot r.csv -o r.pdf", "r.pdf", 1000),
    ],
)
def test_a_command_gives_one_error_on_a_full_disk(line, name, room):
    action = 'simulate({method=>"nf",t_end=>1,n_steps=>1,get_final_state=>1})\n'
    Path("species.bngl").write_text(Path("decay.bngl").read_text() + action)
    study({}).save("r.csv")
    Path(name).write_text("old")
    done = on_a_full_disk(*COMMAND, *line.split(), room=room)
    assert done.returncode == 2, done.stderr
    assert f"error: cannot write {name}: File too large" in done.stderr
    assert done.stderr.count("error") == 1
    assert "Traceback" not in done.stderr
    assert_kept(name)


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_standard_output_is_one_error(unbuffered, monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    with open("log", "w") as log:
        line = "run decay.bngl --t-end 1 --steps 50 -o -"
        done = on_a_full_disk(*COMMAND, *line.split(), stdout=log)
    assert done.returncode == 2
    assert "error: cannot write standard output: File too large" in done.stderr
    assert "Exception" not in done.stderr


def test_rows_that_standard_output_did_not_take_are_kept_in_a_file(monkeypatch):
    monkeypatch.setenv("TMPDIR", os.getcwd())
    Path("log").write_text("x" * 100_000)
    with open("log", "a") as log:
        line = "run decay.bngl --t-end 1 --steps 50 -o -"
        done = on_a_full_disk(*COMMAND, *line.split(), stdout=log, room=100_000)
    [kept] = Path.cwd().glob("kmc-engine-*/output.partial")
    assert f"wrote {kept}" in done.stderr
    assert len(kept.read_text().splitlines()) == 52


def test_a_full_log_costs_no_result():
    Path("log").write_text("x" * 1000)
    with open("log", "a") as log:
        line = "run decay.bngl --t-end 1 --steps 2 -o r.csv"
        assert on_a_full_disk(*COMMAND, *line.split(), stderr=log).returncode == 0
    assert len(Path("r.csv").read_text().splitlines()) == 4


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
@pytest.mark.parametrize("name", ["r.nc", "r.csv", "r.ckpt"])
def test_a_replaced_file_keeps_its_permissions(name, mode):
    path = Path(name)
    path.write_text("old")
    os.utime(path, (0, 0))
    path.chmod(mode)
    (kmc.Engine(FLIP) if name == "r.ckpt" else study({})).save(path)
    assert path.read_bytes() != b"old"
    assert stat.S_IMODE(path.stat().st_mode) == mode
    assert path.stat().st_mtime > 0


def test_a_private_file_is_private_while_it_is_written_and_a_new_one_follows_the_umask():
    Path("private").touch(0o600)
    with replacing("private") as temporary:
        assert stat.S_IMODE(temporary.stat().st_mode) == 0o600
    study({}).save("new.csv")
    assert Path("new.csv").stat().st_mode == Path("decay.bngl").stat().st_mode


WRITER = """
import sys
from kmc_engine.io.files import replacing
with replacing(sys.argv[1]) as temporary:
    temporary.write_text("slow")
    print(flush=True)
    sys.stdin.read()
"""


def test_a_killed_writers_file_is_cleared_and_a_living_writers_is_not(tmp_path):
    with (
        python("-c", WRITER, "r.csv", cwd=tmp_path, stdin=subprocess.PIPE) as living,
        python("-c", WRITER, "r.csv.partial", cwd=tmp_path, stdin=subprocess.PIPE) as killed,
    ):
        living.stdout.readline()
        killed.stdout.readline()
        killed.send_signal(signal.SIGKILL)
        killed.wait()
        Path(f".r.csv.{killed.pid}.tmp").touch()  # as release 0.1.0 names them
        others = {f".r.csv.{living.pid}.tmp", ".r.csv.mine.tmp", f".notes.{killed.pid}.tmp"}
        for name in others:
            Path(name).touch()
        succeeds("run decay.bngl --t-end 1 -o r.csv")
        (left,) = {path.name for path in Path().glob(".*")} - others
        assert str(living.pid) in left
        assert living.communicate("") == ("", "")
    assert Path("r.csv").read_text() == "slow"
    assert {path.name for path in Path().glob(".*")} == others


def test_two_writers_in_one_process_do_not_share_a_temporary_file():
    with replacing("r") as first:
        first.write_text("first")
        with replacing("r") as second:
            second.write_text("second")
    assert Path("r").read_text() == "first"


def test_a_long_name_in_another_script_can_be_written():
    name = "Γ" * 124 + ".csv"
    study({}).save(name)
    assert Path(name).exists()
