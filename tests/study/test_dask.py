"""A real Dask scheduler and two worker processes, on loopback."""

import socket
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

import pytest

import kmc_engine as kmc
from kmc_engine.study import dask_pool
from tests.study.support import CROSSLINKING, FLIP, Diary, Trap, content, python, wait_until
from tests.study.test_control import FALL, Faller, everything

distributed = pytest.importorskip("distributed")

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None}


def _scheduler() -> Any:
    # Without an address of its own, the scheduler's HTTP server would listen on every interface.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return distributed.LocalCluster(
        n_workers=0, scheduler_port=0, scheduler_kwargs=scheduler, protocol="tcp://", **LOOPBACK
    )


@pytest.fixture(scope="module")
def client(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Any]:
    with ExitStack() as stack:
        address = stack.enter_context(_scheduler()).scheduler_address
        command = [
            *("-m", "distributed.cli.dask_worker", address, "--nthreads", "1", "--no-nanny"),
            *("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
        ]
        for _ in range(2):
            directory = tmp_path_factory.mktemp("worker")
            stack.enter_context(python(*command, cwd=directory, stdout=DEVNULL, stderr=DEVNULL))
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=60)
        yield client


def test_dask_gives_the_same_bytes_as_one_process(client: Any) -> None:
    class Local(kmc.Observer):
        def value(self) -> float:
            return self.engine.events

    def scan(**where: Any) -> dict[str, Any]:
        result = kmc.scan(
            CROSSLINKING, {"koff": [0.1, 1]}, t_end=3, replicates=9, seed=2,
            observers=[kmc.SizeDistribution("R"), Local()], **where,
        )  # fmt: skip
        return content(result)

    assert scan(jobs=1) == scan(executor=client) == scan(scheduler=client.scheduler.address)
    assert client.status == "running"


def test_stops_states_records_and_other_engines_come_back_from_dask(client: Any) -> None:
    assert content(everything(seed=4, executor=client)) == content(everything(seed=4, jobs=1))
    settings = {"t_end": 2, "replicates": 4, "seed": 1, "engine": Faller, "stop_if": "On < 9"}
    remote = kmc.simulate(FALL, executor=client, **settings)
    assert content(remote) == content(kmc.simulate(FALL, jobs=1, **settings))


def test_a_class_from_a_file_that_the_workers_lack_travels_too(
    client: Any, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    (tmp_path / "beside_the_script.py").write_text(
        "import kmc_engine as kmc\nSEVEN = 7\n"
        "class Seven(kmc.Observer):\n    def value(self): return SEVEN"
    )
    monkeypatch.syspath_prepend(tmp_path)
    result = kmc.simulate(FLIP, t_end=1, observers=["beside_the_script:Seven"], executor=client)
    assert (result["Seven"] == 7).all()


@pytest.mark.parametrize("form", ["http://{}", "tcp:/{}", "tcp://{}/", "tls://{}"])
def test_a_mistyped_address_is_refused_before_a_client_is_made(
    form: str, client: Any, monkeypatch: pytest.MonkeyPatch
) -> None:
    address = form.format(client.scheduler.address.removeprefix("tcp://"))
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: pytest.fail("it would hang"))
    with pytest.raises(kmc.KMCError, match="cannot reach"):
        kmc.simulate(FLIP, t_end=1, scheduler=address)


def test_an_interrupted_study_frees_the_workers(client: Any, tmp_path: Path) -> None:
    diary = Diary(tmp_path / "diary")

    def interrupt(self: object, done: int, under_way: float) -> None:
        if diary.path.exists():
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("kmc_engine.support.progress.Progress.show", interrupt)
        diary_step = {"t_end": 1e5, "steps": 10**5, "observers": [diary]}
        model = FLIP.with_parameters(k=1e4)
        kmc.simulate(model, replicates=4, executor=client, **diary_step)  # type: ignore[arg-type]
    wait_until(lambda: not any(client.run(lambda dask_worker: dask_worker.active_keys).values()))
    assert kmc.simulate(FLIP, t_end=1, replicates=4, executor=client).finished.all()


def test_a_dask_worker_that_dies_costs_no_result(client: Any, tmp_path: Path) -> None:
    trap = Trap(5, "SIGKILL", tmp_path / "sprung")
    settings: dict[str, Any] = {"t_end": 2, "replicates": 12, "seed": 1, "observers": [trap]}
    disturbed = kmc.simulate(FLIP, executor=client, **settings)
    assert len(client.nthreads()) == 1
    assert content(disturbed) == content(kmc.simulate(FLIP, jobs=1, **settings))


def test_an_unreachable_scheduler_is_reported_before_any_work(
    monkeypatch: pytest.MonkeyPatch, tmp_path: Path
) -> None:
    monkeypatch.setattr(dask_pool, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(kmc.KMCError, match=f"cannot reach a Dask scheduler at {address}"):
            kmc.simulate(FLIP, t_end=1, scheduler=address, checkpoint=tmp_path / "saved")
    assert not (tmp_path / "saved").exists()


def test_a_cluster_without_workers_hangs_nothing(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(dask_pool, "WARN_SECONDS", 0)
    monkeypatch.setattr(dask_pool, "GIVE_UP_SECONDS", 0.9)
    with (
        _scheduler() as empty,
        pytest.warns(kmc.KMCWarning, match="has no worker"),
        pytest.raises(kmc.SimulationError, match="has had no worker"),
    ):
        kmc.simulate(FLIP, t_end=1, scheduler=empty.scheduler_address)


def test_a_scheduler_that_goes_away_hangs_nothing(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(dask_pool, "CONNECT_SECONDS", 2)
    with ThreadPoolExecutor(1) as thread:
        with _scheduler() as doomed:
            study = thread.submit(kmc.simulate, FLIP, t_end=1, scheduler=doomed.scheduler_address)
            wait_until(lambda: doomed.scheduler.tasks)
        assert isinstance(study.exception(timeout=60), kmc.SimulationError)
