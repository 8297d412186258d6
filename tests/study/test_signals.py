"""Hang-ups, and Ctrl-C at awkward moments."""

import fcntl
import os
import pty
import signal
import subprocess
import termios
from contextlib import suppress
from pathlib import Path

import pytest

import kmc_engine as kmc
from tests.cli.support import COMMAND, folder_with_models  # noqa: F401
from tests.study.support import python, wait_until

ENDLESS = "tlbr.bngl --set N=50 --t-end 1e9 --seed 1"
SAVING = "--checkpoint saved --checkpoint-every 0"


def engines_saved(count):
    return lambda: len(list(Path().glob("saved/engine-*"))) >= count


@pytest.mark.parametrize(
    ("line", "ready"),
    [
        (f"run {ENDLESS} {SAVING} -o r.csv", Path("saved").exists),
        (f"scan {ENDLESS} {SAVING} --vary koff=1,2 --jobs 2 -o r.csv", engines_saved(2)),
    ],
    ids=["run", "scan"],
)
def test_a_terminal_that_closes_leaves_a_checkpoint_and_the_rows(line, ready):
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, *line.split()],
        stdin=terminal,
        stdout=terminal,
        stderr=terminal,
        start_new_session=True,
        preexec_fn=lambda: (
            fcntl.ioctl(0, termios.TIOCSCTTY, 0),
            signal.signal(signal.SIGHUP, signal.SIG_DFL),
        ),
    ) as process:
        try:
            os.close(terminal)
            wait_until(ready)
            while b"%" not in os.read(screen, 1000):  # the progress bar
                pass
            os.close(screen)
            os.killpg(process.pid, signal.SIGHUP)  # as the shell then does
            assert process.wait(60) == 129
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    saved = list(Path().glob("saved/engine-*")) or ["saved"]
    assert min(kmc.Engine.load(path).time for path in saved) > 0
    assert Path("r.csv.partial").exists() or line.startswith("scan")


HANGS_UP = """
import os, signal, sys
import kmc_engine as kmc
from kmc_engine.cli import main
from kmc_engine.protocol import run_actions
from tests.study.support import FLIP, Trap

signal.signal(signal.SIGHUP, getattr(signal, sys.argv[1]))

class HangingUp(kmc.Rejection):
    calls = 0
    def choose(self, rule):
        HangingUp.calls += 1
        if HangingUp.calls == 5:
            os.kill(os.getpid(), signal.SIGHUP)
        return super().choose(rule)

if sys.argv[2] == "study":
    trap = Trap(1, "SIGHUP")
    kmc.simulate(FLIP, t_end=2, replicates=3, jobs=1, observers=[trap], checkpoint="saved")
elif sys.argv[2] == "actions":
    run_actions("tlbr.bngl", sampler=HangingUp())
else:
    main("run tlbr.bngl --t-end 1 -q --sampler __main__:HangingUp".split())
"""


@pytest.mark.parametrize(
    ("way", "left"),
    [("study", "saved/runs-*"), ("actions", "tlbr.gdat.partial"), ("command", "tlbr.gdat.partial")],
)
@pytest.mark.parametrize("disposition", ["SIG_DFL", "SIG_IGN"])
def test_sighup_saves_the_work_unless_it_is_ignored(disposition, way, left, tmp_path):
    model = Path("tlbr.bngl").read_text().partition("simulate(")[0]
    Path("tlbr.bngl").write_text(model + 'simulate({method=>"nf", t_end=>1, n_steps=>9})\n')
    with python("-c", HANGS_UP, disposition, way, cwd=tmp_path) as process:
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == (129 if disposition == "SIG_DFL" else 0)
    assert any(Path().glob(left)) == (disposition == "SIG_DFL" or way == "study")


def test_a_programs_own_handlers_all_run_and_only_between_events():
    heard = []

    class Signalling(kmc.Rejection):
        def choose(self, rule):
            if not heard:
                heard.append("event")
                signal.raise_signal(signal.SIGHUP)
                signal.raise_signal(signal.SIGTERM)
                heard.append("still the event")
            return super().choose(rule)

    numbers = (signal.SIGHUP, signal.SIGTERM)
    before = [signal.signal(number, lambda n, _: heard.append(n)) for number in numbers]
    try:
        kmc.Engine(kmc.read_bngl("tlbr.bngl"), sampler=Signalling(), seed=1).run(t_end=1)
    finally:
        list(map(signal.signal, numbers, before))
    assert heard == ["event", "still the event", *numbers]


SLIM = """
import os, sys
sys.modules["psutil"] = None
os.environ["PATH"] = ""
"""


def test_ctrl_c_needs_neither_psutil_nor_pgrep(tmp_path):
    script = f"""{SLIM}
import time
import kmc_engine as kmc
from tests.study.support import FLIP

PARENT = os.getpid()

class Stuck(kmc.Observer):
    def value(self):
        if os.getpid() == PARENT:
            return 0
        open(f"worker-{{os.getpid()}}", "w").close()
        time.sleep(600)

try:
    kmc.simulate(FLIP, t_end=1, replicates=2, jobs=2, observers=[Stuck()])
except KeyboardInterrupt:
    print("interrupted")
"""
    with python("-c", script, cwd=tmp_path) as process:
        wait_until(lambda: len(list(tmp_path.glob("worker-*"))) == 2)
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate(timeout=30) == ("interrupted\n", "")


def test_a_workers_death_needs_neither_psutil_nor_pgrep(tmp_path):
    script = f"""{SLIM}
from pathlib import Path
import kmc_engine as kmc
from tests.study.support import FLIP, Trap

trap = Trap(1, "SIGKILL", Path("sprung").absolute())
print(kmc.simulate(FLIP, t_end=2, replicates=4, jobs=2, observers=[trap]).finished.all())
"""
    with python("-c", script, cwd=tmp_path) as process:
        assert process.communicate(timeout=30) == ("True\n", "")


@pytest.mark.parametrize("name", ["SIGINT", "SIGHUP"])
def test_a_signal_while_a_worker_starts_prints_no_traceback(name, tmp_path):
    """Python imports sitecustomize as it starts, and here the first worker signals from it."""
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text(
        "import os, signal, sys\n"
        "if any('popen_loky' in word for word in sys.orig_argv) and not os.path.exists('sent'):\n"
        "    os.makedirs('sent', exist_ok=True)\n"
        f"    os.killpg(0, signal.{name})\n"
    )
    script = (
        "import os, signal; from kmc_engine.cli import main\n"
        "signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
        f"os.environ['PYTHONPATH'] += os.pathsep + {str(tmp_path / 'site')!r}\n"
        f"main('run {ENDLESS} --replicates 2 --jobs 2'.split())"
    )
    with python("-c", script, cwd=tmp_path) as process:
        messages = process.communicate(timeout=60)[1]
    assert process.returncode == 128 + getattr(signal, name)
    assert messages.startswith(("interrupted", "terminated"))
    assert "Traceback" not in messages and "Warning" not in messages
