"""A real Dask scheduler, on loopback, that is killed or frozen in the middle of a study."""

import json
import signal
from contextlib import ExitStack
from subprocess import DEVNULL

import pytest

from tests.study.support import python, wait_until

pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")

STUDY = """
import sys
import distributed
import kmc_engine as kmc
from kmc_engine.study import dask_pool
from pathlib import Path
from tests.study.support import FLIP, Diary

dask_pool.SILENT_SECONDS = float(sys.argv[3])
address = sys.argv[1]
where = {"executor": distributed.Client(address)} if sys.argv[2] else {"scheduler": address}
diary = Diary(Path("diary").absolute())
try:
    kmc.simulate(FLIP, t_end=1, replicates=10**5, observers=[diary], **where)
except (kmc.SimulationError, KeyboardInterrupt) as error:
    print(kmc.partial_result(error).finished.any(), repr(error))
"""


@pytest.fixture
def cluster(tmp_path):
    quiet = {"cwd": tmp_path, "stdout": DEVNULL, "stderr": DEVNULL}
    note = tmp_path / "scheduler.json"
    with ExitStack() as stack:
        command = ("-m", "distributed.cli.dask_scheduler", "--port", "0", *LOOPBACK)
        scheduler = stack.enter_context(python(*command, "--scheduler-file", str(note), **quiet))
        wait_until(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
        address = json.loads(note.read_text())["address"]
        command = ("-m", "distributed.cli.dask_worker", address, "--nthreads", "1", "--no-nanny")
        stack.enter_context(python(*command, *LOOPBACK, **quiet))
        yield scheduler, address


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("fate", "own_client", "message"),
    [
        ("SIGKILL", "", "lost the connection to the Dask scheduler at {}"),
        ("SIGSTOP", "", "the Dask scheduler at {} has not answered for 3 s"),
        slow("SIGTERM", "", "lost the connection to the Dask scheduler at {}"),
        slow("SIGKILL", "yes", "lost the connection to the Dask scheduler at {}"),
        slow("SIGSTOP", "yes", "the Dask scheduler at {} has not answered for 3 s"),
    ],
)
def test_a_lost_scheduler_is_one_message(fate, own_client, message, cluster, tmp_path):
    scheduler, address = cluster
    diary = tmp_path / "diary"
    with python("-c", STUDY, address, own_client, "3", cwd=tmp_path) as study:
        wait_until(lambda: diary.exists() and len(diary.read_text().split()) > 50)
        scheduler.send_signal(getattr(signal, fate))
        expected = f"True SimulationError('{message.format(address)}')\n"
        assert study.communicate(timeout=90) == (expected, "")


@pytest.mark.slow
def test_ctrl_c_does_not_wait_for_a_frozen_scheduler(cluster, tmp_path):
    scheduler, address = cluster
    diary = tmp_path / "diary"
    with python("-c", STUDY, address, "", "600", cwd=tmp_path) as study:
        wait_until(lambda: diary.exists() and len(diary.read_text().split()) > 50)
        scheduler.send_signal(signal.SIGSTOP)
        study.send_signal(signal.SIGINT)
        assert study.communicate(timeout=60) == ("True KeyboardInterrupt()\n", "")
